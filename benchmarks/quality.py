"""How short the default answer is, and how soon it comes."""

import subprocess
from pathlib import Path
from statistics import median

from common import (
    COMMAND,
    CORPUS,
    corpus_rows,
    cp_sat,
    minimum,
    row,
    run_sections,
    timed,
)
from pysat.solvers import Minisat22

import qimplicant


def corpus(seed):
    row("seed", "right status", "prime", "at the minimum", "proved", "slowest (s)", "missed")
    for each in range(seed, seed + 5):
        runs = [(e, qimplicant.solve(CORPUS / e["file"], seed=each)) for e in corpus_rows()]
        statuses = {"sat": "implicant", "unsat": "unsatisfiable"}
        right = [r.status == statuses[e["status"]] for e, r in runs]
        primes = [bool(r.prime) for e, r in runs if e["status"] == "sat"]
        known = [(e, r) for e, r in runs if e["minimum"]]
        missed = [e["file"] for e, r in known if r.size != int(e["minimum"])]
        reached = [e["file"] not in missed for e, _ in known]
        tallies = (right, primes, reached, [bool(r.minimum) for _, r in known])
        slowest = max(r.seconds for _, r in runs)
        row(each, *(f"{sum(t)}/{len(t)}" for t in tallies), slowest, missed)


def time_to_minimum(seed):
    """Around the whole call, from a list of clauses, beside CP-SAT's first sight of the minimum."""
    ours, theirs, reached = [], [], 0
    for instance in range(seed, seed + 30):
        formula = qimplicant.generate("3sat", 200, seed=instance)
        size, is_proved, seconds = cp_sat(formula)
        result, elapsed = timed(qimplicant.solve, list(formula.clauses), target=size, seed=instance)
        reached += is_proved and result.size == size
        ours.append(elapsed)
        theirs.append(seconds)
    ratio = median(peer / own for own, peer in zip(ours, theirs, strict=True))
    row("at the minimum", "median (ms)", "slowest (ms)", "CP-SAT median (ms)", "median ratio")
    row(f"{reached}/{len(ours)}", 1e3 * median(ours), 1e3 * max(ours), 1e3 * median(theirs), ratio)


def shrinking(seed):
    reached, instances = 0, range(seed, seed + 50)
    for instance in instances:
        formula = qimplicant.generate("3sat", 200, seed=instance)
        solver = Minisat22(bootstrap_with=[*formula.clauses, [200, -200]])
        solver.solve()
        model = solver.get_model()
        reached += qimplicant.shrink(formula, model, seed=instance).size == minimum(
            formula, within=model
        )
    row("at the minimum within the model", f"{reached}/{len(instances)}")


def non_cnf(seed):
    row("depth", "at the witness minimum", "median (s)")
    for depth in (6, 7, 8):
        hits, seconds = [], []
        for index in range(44):
            formula = qimplicant.generate(
                "noncnf", 20 + 4 * (index % 11), seed=seed + index, depth=depth
            )
            result = qimplicant.solve(formula, seed=seed + index)
            hits.append(result.size == minimum(formula))
            seconds.append(result.seconds)
        row(depth, f"{sum(hits)}/{len(hits)}", median(seconds))


def start_up(seed):
    example = Path(__file__).parents[1] / "examples" / "alarm.cnf"
    random = subprocess.check_output(
        [COMMAND, "generate", "3sat", "-n", "100", "--seed", str(seed)]
    )
    row("file", "median from the shell (s)")
    for name, data in (("alarm.cnf", example.read_bytes()), ("3-SAT, n = 100", random)):
        command = [COMMAND, "solve", "-"]
        row(name, median(timed(subprocess.check_output, command, input=data)[1] for _ in range(7)))


if __name__ == "__main__":
    run_sections(__doc__, corpus, time_to_minimum, shrinking, non_cnf, start_up)
