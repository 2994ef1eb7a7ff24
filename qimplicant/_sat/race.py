"""CaDiCaL and MiniSat side by side, for a formula that is hard to satisfy at all.

Either may be luckier by far. The winner is decided by propagations and not by the clock, so that
the same formula always gives the same model.
"""

from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import closing

import numpy as np
from pysat.solvers import Cadical195, Minisat22

from qimplicant._base.child import Child
from qimplicant._base.clock import Clock
from qimplicant._formula.clauses import Clauses

_CONFLICTS_AT_ONCE = 4000
# MiniSat propagates about so many times as fast.
_HANDICAP = 3
_POLL_SECONDS = 0.02

_in_child: list[Cadical195] = []


def raced_model(clauses: Clauses, num_variables: int, clock: Clock) -> np.ndarray | None:
    minisat = Minisat22(bootstrap_with=clauses)

    def minisat_work() -> float:
        return minisat.accum_stats()["propagations"] / _HANDICAP

    # Only killing its process stops CaDiCaL in time.
    with closing(Child()) as child, ThreadPoolExecutor(1) as pool:
        solving = pool.submit(minisat.solve_limited, expect_interrupt=True)
        try:
            child.call(_load, clauses, clock=clock)
            while True:
                outcome, model, work = child.call(_advance, clock=clock)
                while outcome and not solving.done() and minisat_work() <= work:
                    if not wait([solving], _POLL_SECONDS).done and clock.expired:
                        return _as_state(model, num_variables)
                if solving.done() and (not solving.result() or minisat_work() <= work):
                    return _as_state(minisat.get_model(), num_variables)
                if outcome is not None:
                    return _as_state(model, num_variables)
        finally:
            minisat.interrupt()


def cadical_model(clauses: Clauses, num_variables: int) -> np.ndarray | None:
    """In this process, for a formula that is known to be easy."""
    solver = Cadical195(bootstrap_with=clauses)
    return _as_state(solver.get_model() if solver.solve() else None, num_variables)


def _load(clauses: Clauses) -> None:
    _in_child.append(Cadical195(bootstrap_with=clauses))


def _advance() -> tuple[bool | None, list[int] | None, int]:
    solver = _in_child[0]
    solver.conf_budget(_CONFLICTS_AT_ONCE)
    outcome = solver.solve_limited()
    return outcome, solver.get_model() if outcome else None, solver.accum_stats()["propagations"]


def _as_state(model: list[int] | None, num_variables: int) -> np.ndarray | None:
    if model is None:
        return None
    signs = np.sign(model).astype(np.int8)
    return np.pad(signs, (0, num_variables - len(signs)), constant_values=-1)
