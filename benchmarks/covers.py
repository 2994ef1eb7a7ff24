"""The number of cubes in a cover, beside greedy dropping with blocking clauses."""

from collections import Counter
from statistics import fmean

from common import row, run_sections, timed
from pysat.solvers import Minisat22

import qimplicant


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


if __name__ == "__main__":
    run_sections(__doc__, cubes)
