"""A first model, or the proof that there is none."""

import numpy as np

from qimplicant._base.clock import Clock
from qimplicant._formula.clauses import Clauses
from qimplicant._sat.solver import Solver

_WORK_BEFORE_THE_RACE, _WORK_A_LITERAL = 30_000_000, 20
_CONFLICTS_IN_PROCESS = 1000


def first_model(clauses: Clauses, num_variables: int, clock: Clock) -> np.ndarray | None:
    """A total state that satisfies the clauses, or None if there is none.

    The checker cannot confirm that there is none, so a second solver must agree.
    """
    solver = Solver(clauses, num_variables, clock)
    outcome = solver.solve(work=_WORK_BEFORE_THE_RACE + _WORK_A_LITERAL * len(clauses.literals))
    if outcome:
        return solver.model()
    is_easy = outcome is False and solver.state.conflicts < _CONFLICTS_IN_PROCESS
    del solver
    from qimplicant._sat.race import cadical_model, raced_model

    if is_easy:
        return cadical_model(clauses, num_variables)
    return raced_model(clauses, num_variables, clock)
