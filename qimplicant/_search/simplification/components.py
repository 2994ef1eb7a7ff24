"""Settling the small independent parts of a problem, each at its minimum."""

from dataclasses import replace

import numpy as np

from qimplicant._base.clock import Clock
from qimplicant._encoding.problem import Problem
from qimplicant._sat.maxsat.oll import CoreSearch
from qimplicant._sat.rails import RailModel

# Settling larger parts, or trying for longer, leaves the search less but more often fails.
_MOST_VARIABLES = 100
_WORK_A_LITERAL = 2000


def without_small_components(problem: Problem, clock: Clock) -> Problem:
    """The largest component always stays, so this never does the sampler's whole job."""
    sizes = np.bincount(problem.components)
    if len(sizes) < 2:
        return problem
    sizes[sizes.argmax()] += _MOST_VARIABLES
    is_small = sizes[problem.components] <= _MOST_VARIABLES
    if not is_small.any():
        return problem
    small = problem.part(is_small)
    rails = RailModel(small)
    search = CoreSearch(rails.solver(clock), rails.costs)
    search.minimise(_WORK_A_LITERAL * len(small.clauses.literals), None)
    if not search.is_finished:
        return problem
    assert search.best is not None, "the problem has a solution"
    state = rails.state_of(search.best)
    literals = (small.variables * state)[state != 0]
    forced = np.concatenate([problem.forced, literals])
    return replace(problem.part(~is_small), forced=forced, forced_cost=small.cost(state))
