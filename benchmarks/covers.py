"""Covers, reliability and minimal cut sets, beside plain loops on PySAT's solvers."""

import time
from collections import Counter
from itertools import islice
from pathlib import Path
from statistics import fmean, median

from common import in_process, row, run_sections, shared, shared_rows, timed
from pysat.examples.rc2 import RC2
from pysat.formula import WCNF
from pysat.solvers import Minisat22

import qimplicant
from qimplicant._base.figures import STYLES, new_figure, save_figure

ROOT = Path(__file__).parents[1]
# The plain loop's cubes, as published with the files.
PLAIN_CUBES = {"c880": 1, "c3540": 1, "pi_129": 96, "priority": 128, "c499": 784, "pi_2009": 2057}
PEER_SECONDS = 60


def _greedy(formula, *, by_occurrence):
    """The peer: drop each literal that no clause or blocking clause needs, in a fixed order."""
    count, clauses = formula.num_variables, list(formula.clauses)
    uses = Counter(abs(literal) for clause in clauses for literal in clause)
    order = sorted(range(1, count + 1), key=lambda v: uses[v] if by_occurrence else v)
    solver = Minisat22(bootstrap_with=[*clauses, [count, -count]])
    masks = [_masks(clause) for clause in clauses]
    while solver.solve():
        model = solver.get_model()
        true, false = _masks(model)
        supports = [(positive & true) | (negative & false) for positive, negative in masks]
        kept = true | false
        for variable in order:
            fewer = kept & ~(1 << variable)
            if all(support & fewer for support in supports):
                kept = fewer
        blocking = [-literal for literal in model if kept >> abs(literal) & 1]
        solver.add_clause(blocking)
        masks.append(_masks(blocking))
    return len(masks) - len(clauses)


def _masks(literals):
    return sum(1 << x for x in literals if x > 0), sum(1 << -x for x in literals if x < 0)


def _ours(**options):
    return lambda formula: sum(1 for _ in qimplicant.enumerate(formula, **options))


def cubes(seed):
    methods = {
        "greedy, index order": lambda formula: _greedy(formula, by_occurrence=False),
        "greedy, by occurrence": lambda formula: _greedy(formula, by_occurrence=True),
        "default": _ours(),
        "--sampler fast": _ours(sampler="fast", seed=seed),
        "--overlap": _ours(overlap=True),
        "--overlap --sampler fast": _ours(overlap=True, sampler="fast", seed=seed),
    }
    methods["default"](qimplicant.generate("3sat", 10))
    row("n", "method", "mean cubes", "fewer than index order", "cubes a second")
    for n in (20, 22, 24):
        formulas = [qimplicant.generate("3sat", n, seed=seed + index) for index in range(10)]
        baseline = None
        for name, method in methods.items():
            counts, seconds = zip(*(timed(method, formula) for formula in formulas), strict=True)
            baseline = baseline or fmean(counts)
            fewer = f"{1 - fmean(counts) / baseline:.0%}"
            row(n, name, round(fmean(counts)), fewer, round(sum(counts) / sum(seconds)))


def _plain_loop(answers, path):
    """The peer: find a model, shrink it by cores of the negation, and block it."""
    circuit = qimplicant.read(path).circuit
    true, false = (Minisat22(bootstrap_with=c.to_cnf()[0]) for c in (circuit, circuit.negated()))
    answers.put(None)
    count, started = 0, time.perf_counter()
    while true.solve():
        false.solve(true.get_model()[: circuit.num_inputs])
        cube = false.get_core() or []
        for literal in list(cube):
            if literal in cube and not false.solve([x for x in cube if x != literal]):
                cube = false.get_core() or []
        true.add_clause([-literal for literal in cube])
        count += 1
    answers.put((count, time.perf_counter() - started))


def _finished(formula, **options):
    cover = qimplicant.enumerate(formula, **options)
    return cover, [len(cube) for cube in cover]


def circuits(_):
    options = {"semantics": "entailment", "overlap": True, "no_count": True, "time_limit": 10}
    _finished(qimplicant.generate("noncnf", 8, depth=4), **options)
    row("circuit", "cubes", "complete", "seconds", "plain loop", "its seconds", "as published")
    for path in sorted(shared("covers").iterdir()):
        (cover, _), seconds = timed(_finished, path, **options)
        peer = in_process(_plain_loop, path, seconds=PEER_SECONDS) or ("-", "-")
        row(path.stem, cover.cubes, cover.complete, seconds, *peer, PLAIN_CUBES.get(path.stem, "-"))


def _grid(side):
    """As examples/grid.cnf: true when the working links do not join two opposite corners."""
    nodes = side * side
    links = [(a, a + 1) for a in range(nodes) if (a + 1) % side]
    links += [(a, a + side) for a in range(nodes - side)]
    first = len(links) + 1
    rows = [[first], [-(first + nodes - 1)]]
    for link, ends in enumerate(links, 1):
        rows += [[-link, -(first + a), first + b] for a, b in (ends, ends[::-1])]
    return qimplicant.Formula(rows, projection=range(1, first))


def network(_):
    _finished(_grid(3), probabilities=0.99)
    row("side", "lower", "upper", "cubes", "seconds to 1%")
    for side in (5, 8, 10, 12):
        options = {"probabilities": 0.99, "tolerance": 0.01, "time_limit": 30}
        (cover, _), seconds = timed(_finished, _grid(side), **options)
        row(side, *(f"{bound:.5g}" for bound in cover.probability_bounds), cover.cubes, seconds)


def picture(_):
    _finished(_grid(3), probabilities=0.99)
    cover = qimplicant.enumerate(ROOT / "examples" / "grid.cnf", probabilities=0.99, time_limit=1)
    started = time.perf_counter()
    history = [(time.perf_counter() - started, *cover.probability_bounds) for _ in cover]
    seconds, lower, upper = zip(*history, strict=True)
    figure = new_figure(8, 2.8)
    bounds, gap = figure.subplots(1, 2, sharex=True)
    for label, values, style in zip(("upper", "lower"), (upper, lower), STYLES, strict=False):
        bounds.plot(seconds, values, drawstyle="steps-post", label=label, **style | {"marker": ""})
    gap.plot(seconds, [high / low - 1 for _, low, high in history], color="black")
    bounds.set(xscale="log", yscale="log", xlabel="seconds", ylabel="probability of failure")
    gap.set(yscale="log", xlabel="seconds", ylabel="gap, relative to the lower")
    bounds.legend(frameon=False)
    save_figure(figure, ROOT / "docs" / "bounds.png")


def _rc2_cut_sets(answers, path, most):
    """The peer: RC2 with blocking clauses. The events of one file are equally likely."""
    formula, wcnf = qimplicant.read(path), WCNF()
    wcnf.extend(formula.clauses)
    for event in formula.projection:
        wcnf.append([-event], weight=1)
    answers.put(None)
    started, sizes = time.perf_counter(), []
    with RC2(wcnf) as peer:
        for model in islice(iter(peer.compute, None), most):
            cut_set = [x for x in model if 0 < x <= formula.num_inputs]
            peer.add_clause([-x for x in cut_set])
            sizes.append(len(cut_set))
    answers.put((sizes, time.perf_counter() - started))


def fault_trees(_):
    """Our seconds include reading the file and checking each set; the peer's include neither."""
    folder, ratios = shared("fault-trees"), {1000: [], None: []}
    _finished(folder / "baobab2.xml.xz", primes=True)
    row("tree", "sets", "as published", "as RC2's", "seconds", "RC2 (s)")
    for entry in shared_rows("fault-trees"):
        path, count = folder / entry["file"], int(entry["minimal_cut_sets"] or 0)
        sizes = dict(pair.split(":") for pair in entry["sizes_of_the_likeliest_1000"].split())
        likeliest = [int(size) for size, times in sizes.items() for _ in range(int(times))]
        for most in [1000] * bool(sizes) + [None] * (0 < count <= 50_000):
            (_, found), seconds = timed(_finished, path, primes=True, max_cubes=most)
            is_right = found == likeliest if most else len(found) == count
            peer = in_process(_rc2_cut_sets, path, most, seconds=PEER_SECONDS)
            agrees, peer_seconds = (
                ("-", PEER_SECONDS) if peer is None else (peer[0] == found, peer[1])
            )
            row(path.name.split(".")[0], len(found), is_right, agrees, seconds, peer_seconds)
            ratios[most].append(peer_seconds / seconds)
    for most, name in ((1000, "the likeliest 1,000"), (None, "in full")):
        each = ratios[most]
        row(name, "RC2 / ours: median", median(each), "from", min(each), "to", max(each))


if __name__ == "__main__":
    run_sections(__doc__, circuits, network, picture, fault_trees, cubes)
