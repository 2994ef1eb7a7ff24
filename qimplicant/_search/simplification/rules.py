"""Applying the rules until they gain little, and the problem that is left."""

from collections.abc import Callable

import numpy as np

from qimplicant._base.clock import Clock
from qimplicant._base.compiled import compiled
from qimplicant._encoding.problem import Problem, literals_of, renumbered
from qimplicant._encoding.reconstruction import Reconstruction
from qimplicant._formula.clauses import Clauses
from qimplicant._search.simplification.backbones import probe
from qimplicant._search.simplification.components import without_small_components
from qimplicant._search.simplification.database import Array, ClauseDatabase, database_of, tidy
from qimplicant._search.simplification.domination import drop_dominated
from qimplicant._search.simplification.elimination import eliminate
from qimplicant._search.simplification.equivalences import merge_equivalents
from qimplicant._search.simplification.subsumption import subsume

#: A rule rewrites a tidy database until its work passes a limit, and says whether it changed it.
#: It may rule answers out, but keeps a minimum one, and keeps prime ones prime.
Rule = Callable[[ClauseDatabase, int], bool]

RULES: tuple[Rule, ...] = (merge_equivalents, probe, subsume, drop_dominated, eliminate)

# Further rounds shrink the problem a little more, and delay the first read.
_MOST_ROUNDS, _LEAST_GAIN = 12, 0.03
# A rule's work in one round, and the literals that all rounds together may pass over.
_WORK_A_LITERAL, _LEAST_WORK, _MOST_WORK, _LITERALS_IN_ALL = 10, 3_000_000, 12_000_000, 4_000_000


def simplify(problem: Problem, state: np.ndarray, clock: Clock) -> tuple[Problem, np.ndarray]:
    """A smaller problem with the same minimum, and a state of it that is no dearer than this."""
    d, passed = database_of(problem), 0
    for _ in range(_MOST_ROUNDS):
        before = int(d.starts[d.num_clauses])
        work = min(_WORK_A_LITERAL * before + _LEAST_WORK, _MOST_WORK)
        for rule in RULES:
            if not clock.expired and rule(d, d.work + work):
                tidy(d)
        passed += before
        if d.starts[d.num_clauses] >= (1 - _LEAST_GAIN) * before or passed > _LITERALS_IN_ALL:
            break
    smaller, state = _finished(problem, d), problem.completed(state)
    _swap(d.swaps[: d.swaps_size], state)
    del d
    smaller = without_small_components(smaller, clock)
    return smaller, state[np.searchsorted(problem.variables, smaller.variables)]


@compiled
def _swap(swaps: Array, state: Array) -> None:
    for at in range(0, len(swaps), 2):
        old, new = swaps[at], swaps[at + 1]
        if state[old >> 1] == 1 - 2 * (old & 1):
            state[old >> 1] = 0
            state[new >> 1] = 1 - 2 * (new & 1)


def _finished(problem: Problem, d: ClauseDatabase) -> Problem:
    def in_formula(rails: np.ndarray) -> np.ndarray:
        return problem.variables[rails >> 1] * (1 - 2 * (rails & 1))

    starts = d.starts[: d.num_clauses + 1].copy()
    clauses, kept = renumbered(Clauses(literals_of(d.rails[: starts[-1]]), starts), len(problem))
    forced, (if_true, if_false) = np.flatnonzero(d.is_forced), d.costs.reshape(-1, 2).T
    paid_already = d.paid + d.costs[forced].sum()
    has_default, reconstruction = (d.is_assigned > 0) | (if_true + if_false == 0), None
    if has_default.any():
        rows = d.kept[: d.kept_size]
        ends = np.flatnonzero(rows < 0)
        restoring = Clauses(in_formula(rows[rows >= 0]), np.append(0, ends - np.arange(len(ends))))
        reconstruction = Reconstruction(
            (problem.variables * np.where(if_false, 1, -1))[has_default], restoring
        )
    return Problem(
        problem.formula,
        clauses,
        problem.variables[kept],
        d.costs[kept.repeat(2)],
        forced=np.concatenate([problem.forced, in_formula(forced)]).astype(np.int32),
        forced_cost=problem.forced_cost + int(paid_already),
        unit=problem.unit,
        reconstruction=reconstruction,
    )
