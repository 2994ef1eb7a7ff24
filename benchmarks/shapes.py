"""Extreme shapes on each command: does time grow with the size alone, and do limits hold?

Each row has the processor's seconds at a size and at ten times that size, their ratio, and by how
many seconds the larger one overran a time limit. A ratio near 10 is linear, and 100 is quadratic.
"""

import argparse
import itertools
import multiprocessing
import os
import re
import tempfile
import time
import warnings
from contextlib import suppress
from pathlib import Path

from common import load_kernels, row
from pysat.solvers import Glucose4

import qimplicant

CUBES = 10


def wide(n):
    """Each shape gives clauses and a minimum implicant of them."""
    return [list(range(1, n + 1)), [-1, -2, n]], [n]


def busy(n):
    pairs = range(2, n, 2)
    return [[1, v, v + 1] for v in pairs] + [[-1, -v, n + 1] for v in pairs], [1, n + 1]


def chain(n):
    return [[-v, v + 1] for v in range(1, n)] + [[1, n]], list(range(2, n + 1))


def components(n):
    firsts = range(1, n, 3)
    clauses = [c for v in firsts for c in ([v, v + 1], [-v, v + 2], [-v - 1, -v - 2, v])]
    return clauses, [x for v in firsts for x in (v, v + 2)]


def wide_gate(n):
    """Each of these gives an expression, and the names that are true in a minimum implicant."""
    return f"(({' | '.join(f'x{i}' for i in range(n))}) & y) | (~y & ~x0)", ["x1", "y"]


def busy_input(n):
    gates = [f"({'~' * (i % 2)}y & x{i})" for i in range(n)]
    while len(gates) > 1:
        gates = [f"({' | '.join(gates[i : i + 3])})" for i in range(0, len(gates), 3)]
    return gates[0], ["x0", "y"]


def deep_gates(n):
    steps = "".join(f" {'&|'[i % 2]} x{i})" for i in range(n))
    return f"({'(' * n}~y{steps} & y) | (~y & ~x0)", [f"x{n - 1}", "y"]


def many_gates(n):
    parts = range(n // 3)
    text = " & ".join(f"((a{i} & b{i}) | (~a{i} & c{i}))" for i in parts)
    return text, [f"{name}{i}" for i in parts for name in "ab"]


def plain(shape, n):
    clauses, cube = shape(n)
    return qimplicant.Formula(clauses), cube, {}


def circuit(shape, n):
    text, names = shape(n)
    formula = qimplicant.parse(text)
    numbers = {name: variable for variable, name in formula.names.items()}
    return formula, [numbers[name] for name in names], {"semantics": "entailment"}


def tseitin(shape, n):
    formula, cube, options = circuit(shape, n)
    gates, clauses = formula.circuit.gates, [[formula.circuit.output]]
    for gate, operands in enumerate(gates, formula.num_inputs + 1):
        clauses += [[gate, *(-x for x in operands)], *([-gate, x] for x in operands)]
    return qimplicant.Formula(clauses, projection=formula.projection), cube, options


CASES = [(plain, shape) for shape in (wide, busy, chain, components)] + list(
    itertools.product((circuit, tseitin), (wide_gate, busy_input, deep_gates, many_gates))
)


def model_with(formula, cube):
    solver = Glucose4(bootstrap_with=formula.clauses)
    solver.solve(cube)
    return solver.get_model()[: formula.num_inputs]


def solving(**extra):
    return lambda formula, _, options: (
        lambda **limit: qimplicant.solve(formula, seed=0, **options | extra | limit)
    )


def shrinking(formula, cube, options):
    model = model_with(formula, cube)
    return lambda **limit: qimplicant.shrink(formula, model, seed=0, **options | limit)


def checking(**extra):
    return lambda formula, cube, options: (
        lambda **limit: qimplicant.check(formula, cube, **options | extra | limit)
    )


def enumerating(**extra):
    return lambda formula, _, options: (
        lambda **limit: list(
            qimplicant.enumerate(formula, max_cubes=CUBES, **options | extra | limit)
        )
    )


def encoding(suffix):
    return lambda formula, *_: lambda: qimplicant.encode(formula).save(scratch(f"shape{suffix}"))


def decoding(formula, cube, _):
    true = set(model_with(qimplicant.Formula(formula.clauses), cube))
    bits = [int(literal in true) for literal in qimplicant.encode(formula).rails]
    return lambda: qimplicant.decode(formula, [bits])


def embedding(formula, *_):
    def embed(**limit):
        with suppress(qimplicant.BackendError):  # that it does not fit is an answer too
            qimplicant.embed(formula, dry_run=True, seed=0, **limit)

    return embed


def scratch(name):
    return Path(os.environ["QIMPLICANT_CACHE"], name)


#: Each takes a case, and gives the call to time.
COMMANDS = {
    "solve": solving(),
    "shrink": shrinking,
    "check": checking(),
    "check --prove": checking(prove=True),
    "enumerate": enumerating(),
    "enumerate --overlap": enumerating(overlap=True, no_count=True),
    "enumerate --primes": enumerating(primes=True),
    "encode": encoding(".qubo"),
    "encode --format wcnf": encoding(".wcnf"),
    "decode": decoding,
    "embed": embedding,
    "solve --sampler neal": solving(sampler="neal", max_jobs=1),
    "solve --sampler mock": solving(sampler="mock", max_jobs=1),
}


def _measure(pipe, command, form, shape, n, limit):
    call = COMMANDS[command](*form(shape, n))
    pipe.send(None)
    started, used = time.perf_counter(), sum(os.times()[:4])
    call(**limit)
    pipe.send((sum(os.times()[:4]) - used, time.perf_counter() - started))


def measured(*case, patience, **limit):
    """The processor's seconds and the clock's, or None if the patience runs out."""
    ours, theirs = multiprocessing.Pipe()
    with tempfile.TemporaryDirectory() as os.environ["QIMPLICANT_CACHE"]:
        worker = multiprocessing.get_context("fork").Process(
            target=_measure, args=(theirs, *case, limit)
        )
        worker.start()
        theirs.close()
        try:
            ours.recv()
            return ours.recv() if ours.poll(patience) else None
        finally:
            worker.kill()
            worker.join()


def report(command, form, shape, size, limit, patience):
    small = measured(command, form, shape, size, patience=patience)
    large = small and measured(command, form, shape, 10 * size, patience=patience)
    cells = [f"{each[0]:.2f}" if each else f"over {patience:g}" for each in (small, large)]
    ratio = f"{large[0] / max(small[0], 0.01):.0f}" if large else "-"
    overrun = "-"
    if not command.startswith(("encode", "decode")):  # they take no limit
        cut = large
        if not large or large[1] > limit:
            cut = measured(command, form, shape, 10 * size, patience=patience, time_limit=limit)
        overrun = f"{max(0, cut[1] - limit):.2f}" if cut else f"over {patience - limit:g}"
    row(form.__name__, shape.__name__, command, *cells, ratio, overrun)


def warm_up():
    load_kernels()
    for command, form in itertools.product(COMMANDS.values(), (circuit, tseitin)):
        with tempfile.TemporaryDirectory() as os.environ["QIMPLICANT_CACHE"]:
            command(*form(many_gates, 12))()
    with tempfile.TemporaryDirectory() as os.environ["QIMPLICANT_CACHE"]:
        COMMANDS["solve --sampler mock"](*plain(components, 3000))()  # this one is cut in pieces
        COMMANDS["solve --sampler mock"](*plain(wide, 3000))()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pattern", nargs="?", default="", help="such as 'tseitin .* check$'")
    parser.add_argument("--size", type=int, default=4000, help="the smaller size, in variables")
    parser.add_argument("--limit", type=float, default=1.0, help="the time limit, in seconds")
    parser.add_argument("--patience", type=float, default=30.0, help="seconds until a run is ended")
    given = parser.parse_args()
    warnings.simplefilter("ignore", qimplicant.QimplicantWarning)
    warm_up()
    row(
        "form",
        "shape",
        "command",
        f"{given.size} (s)",
        f"{10 * given.size} (s)",
        "ratio",
        "overrun",
    )
    for command, (form, shape) in itertools.product(COMMANDS, CASES):
        if re.search(given.pattern, f"{form.__name__} {shape.__name__} {command}"):
            report(command, form, shape, given.size, given.limit, given.patience)


if __name__ == "__main__":
    main()
