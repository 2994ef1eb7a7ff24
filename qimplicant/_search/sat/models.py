"""A first model, or the proof that there is none."""

import numpy as np
from pysat.solvers import Cadical195

from qimplicant._base.child import call_in_child
from qimplicant._base.clock import Clock
from qimplicant._formula.clauses import Clauses
from qimplicant._search.sat.minisat import Sat, Undecided

_SLICES_BEFORE_CADICAL = 6


def first_model(clauses: Clauses, num_variables: int, clock: Clock) -> np.ndarray | None:
    """A total state that satisfies the clauses, or None if there is none."""
    sat = Sat(clauses, num_variables, clock)
    try:
        return sat.model() if sat.solve(slices=_SLICES_BEFORE_CADICAL) else None
    except Undecided:
        del sat
    # CaDiCaL is far stronger on hard formulas, but only killing its process stops it in time.
    return call_in_child(_cadical_model, clauses, num_variables, clock=clock)


def _cadical_model(clauses: Clauses, num_variables: int) -> np.ndarray | None:
    solver = Cadical195(bootstrap_with=clauses)
    if not solver.solve():
        return None
    signs = np.sign(solver.get_model()).astype(np.int8)
    return np.pad(signs, (0, num_variables - len(signs)), constant_values=-1)
