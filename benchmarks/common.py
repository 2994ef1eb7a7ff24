"""What the benchmarks share: seeds, the peer, and printing."""

import argparse
import csv
import multiprocessing
import queue
import subprocess
import sys
import time
import warnings
from pathlib import Path

from ortools.sat.python import cp_model
from pysat.examples.rc2 import RC2
from pysat.formula import WCNF

import qimplicant

CORPUS = Path(__file__).resolve().parents[2] / "shared" / "corpus"
LARGE = CORPUS.with_name("large")
COMMAND = str(Path(sys.executable).with_name("qimplicant"))


def run_sections(description, *sections):
    """Run the sections named on the command line, or all. Each takes the first seed."""
    by_name = {section.__name__: section for section in sections}
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=", ".join(by_name))
    parser.add_argument("--seed", type=int, default=900_000, help="the first instance's seed")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", qimplicant.QimplicantWarning)
    load_kernels()
    for name in arguments.sections or by_name:
        print(f"\n## {name}", flush=True)
        by_name[name](arguments.seed)


def load_kernels():
    subprocess.run([COMMAND, "compile"], check=True, capture_output=True)
    circuit = qimplicant.generate("noncnf", 40, depth=9)
    clauses = qimplicant.Formula(circuit.clauses, projection=circuit.projection)
    qimplicant.solve(clauses, semantics="entailment", seed=0)
    qimplicant.solve(qimplicant.generate("3sat", 200), prove=True, seed=0)


def row(*cells):
    shown = [f"{cell:.4g}" if isinstance(cell, float) else str(cell) for cell in cells]
    print(f"| {' | '.join(shown)} |", flush=True)


def timed(function, *arguments, **options):
    started = time.perf_counter()
    value = function(*arguments, **options)
    return value, time.perf_counter() - started


def shared(name):
    if not (folder := CORPUS.with_name(name)).is_dir():
        sys.exit(f"this section needs ../shared/{name}")
    return folder


def shared_rows(name):
    with (shared(name) / "expected.tsv").open(newline="") as table:
        return list(csv.DictReader(table, delimiter="\t", quoting=csv.QUOTE_NONE, restval=""))


def corpus_rows():
    return [each for each in shared_rows("corpus") if each["status"] in ("sat", "unsat")]


def is_circuit(entry):
    return entry["file"].endswith((".smt2", ".aag", ".aig", ".bench"))


class _Log(cp_model.CpSolverSolutionCallback):
    def __init__(self):
        super().__init__()
        self.found = {}

    def on_solution_callback(self):
        self.found[round(self.objective_value)] = self.wall_time


def cp_sat(formula, **options):
    """The best size, whether it is proved, and when it was first found."""
    found, is_proved = cp_sat_trace(formula, **options)
    best = min(found, default=None)
    return best, is_proved, found.get(best)


def cp_sat_trace(formula, *, within=None, seconds=600.0, full_lp=True):
    """The peer: CP-SAT on the dual-rail model, with two workers, one of them on the full LP.

    Returns when each size was found, and whether the last is proved. Building the model is not
    counted.
    """
    model = cp_model.CpModel()
    visible = set(formula.projection or range(1, formula.num_variables + 1))
    rails = {}
    for variable in range(1, formula.num_variables + 1):
        rails[variable] = model.new_bool_var("")
        rails[-variable] = model.new_bool_var("") if variable in visible else ~rails[variable]
        model.add_at_most_one(rails[variable], rails[-variable])
    for literal in within or ():
        model.add(rails[-literal] == 0)
    for clause in formula.clauses:
        if set(clause).isdisjoint(-literal for literal in clause):
            model.add_bool_or([rails[literal] for literal in clause])
    model.minimize(sum(rail for literal, rail in rails.items() if abs(literal) in visible))
    solver, log = cp_model.CpSolver(), _Log()
    solver.parameters.num_workers = 2
    if full_lp:
        solver.parameters.subsolvers.append("max_lp")
    solver.parameters.max_time_in_seconds = seconds
    status = solver.solve(model, log)
    return log.found, status == cp_model.OPTIMAL


def minimum(formula, **options):
    size, is_proved, _ = cp_sat(formula, **options)
    if not is_proved:
        sys.exit("CP-SAT did not prove a minimum")
    return size


def rc2(answers, path, costs=None):
    """The peer: RC2 on the dual-rail model, for `in_process`."""
    formula, wcnf = qimplicant.read(path), WCNF()
    count, visible = formula.num_variables, formula.visible.tolist()
    for clause in formula.clauses:
        if set(clause).isdisjoint(-literal for literal in clause):
            wcnf.append([count - x if x < 0 and visible[-x] else x for x in clause])
    for variable in filter(visible.__getitem__, range(count + 1)):
        wcnf.append([-variable, -variable - count])
        wcnf.extend(
            [[-variable], [-variable - count]], weights=[(costs or {}).get(variable, 1)] * 2
        )
    peer = RC2(wcnf, adapt=True, exhaust=True, minz=True)
    answers.put(None)
    _, seconds = timed(peer.compute)
    answers.put((peer.cost, seconds))


def in_process(function, *arguments, seconds):
    """`function(answers, *arguments)` puts None once it is set up, and then its answer.

    Returns that answer and its seconds, or None if it takes longer than `seconds`.
    """
    answers = multiprocessing.Queue()
    peer = multiprocessing.Process(target=function, args=(answers, *arguments))
    peer.start()
    try:
        answers.get(timeout=120)
        return answers.get(timeout=seconds)
    except queue.Empty:
        return None
    finally:
        peer.kill()
        peer.join()
