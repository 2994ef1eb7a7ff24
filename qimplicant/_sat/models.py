"""A first model, or the proof that there is none."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import numpy as np

from qimplicant._base.clock import Clock
from qimplicant._formula.clauses import Clauses
from qimplicant._sat.local_search import LocalSearch
from qimplicant._sat.race import Race, cadical_model
from qimplicant._sat.solver import Solver

# Our own solver starts at once, but the others are stronger and take a moment to load. Local
# search joins it on a second thread after the first of these.
_WORK_ALONE, _WORK_BEFORE_THE_RACE, _WORK_A_LITERAL = 3_000_000, 30_000_000, 20
# A refutation this short is confirmed sooner than a process could start.
_CONFLICTS_IN_PROCESS = 1000


def first_model(clauses: Clauses, num_variables: int, clock: Clock) -> np.ndarray | None:
    """A total state that satisfies the clauses, or None if there is none. Raises `Stopped`.

    The checker cannot confirm that there is no model, so that takes a solver other than ours.
    The clauses have no repeated or opposite literals.
    """
    solver, local, model = Solver(clauses, num_variables, clock), None, None
    brief = min(_WORK_ALONE, _WORK_BEFORE_THE_RACE) + _WORK_A_LITERAL * len(clauses.literals)
    if (outcome := solver.solve(work=brief)) is None:
        local = LocalSearch(clauses, num_variables)
        outcome, model = _try_both(solver, local, clock)
    if outcome:
        return solver.model()
    if model is not None:
        return model
    if outcome is False and solver.state.conflicts < _CONFLICTS_IN_PROCESS:
        return cadical_model(clauses, num_variables)
    del solver  # the racers need the memory
    with closing(Race(clauses, num_variables, local if outcome is None else None, clock)) as race:
        return race.model()


def _try_both(
    solver: Solver, local: LocalSearch, clock: Clock
) -> tuple[bool | None, np.ndarray | None]:
    """The solver's outcome, and any model that local search finds meanwhile."""
    work, model = _WORK_BEFORE_THE_RACE - _WORK_ALONE, None
    with ThreadPoolExecutor(1) as pool:
        solving = pool.submit(solver.solve, work=work)
        while model is None and local.work < work and not clock.expired:
            if solving.done() and solving.result() is not None:
                break
            model = local.take_turn()
    return solving.result(), model
