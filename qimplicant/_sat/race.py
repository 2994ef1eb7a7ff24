"""CaDiCaL, MiniSat and local search side by side, for a formula that is hard to satisfy at all.

Any of them may be luckier by far. The winner is decided by work and not by the clock, so that the
same formula always gives the same model. A refutation ends the race at once.
"""

import math
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from typing import TYPE_CHECKING

import numpy as np
from pysat.solvers import Cadical195, Minisat22

from qimplicant._base.child import Child
from qimplicant._base.clock import Clock
from qimplicant._formula.clauses import Clauses

if TYPE_CHECKING:  # CaDiCaL's process loads this file, and needs no Numba
    from qimplicant._sat.local_search import LocalSearch

# CaDiCaL tells its work after so many. More spare it restarts, and keep a winner waiting.
_CONFLICTS_AT_ONCE = 4000
# MiniSat propagates about so many times as fast.
_HANDICAP = 3
# Local search refutes nothing, and takes the solvers' time. So it has less of it as it fails: the
# first share for so much work, and then the second. If its head start has left more than a few
# clauses open, it has the second from the outset.
_FEW_OPEN = 30
_EARLY_SHARE, _EARLY_WORK, _LATE_SHARE = 1 / 2, 150_000_000, 1 / 16
# What loading the solvers counts for. The closer all racers' counts follow the clock, the less a
# winner waits for the others to pass it.
_START_UP = 50_000_000
_SECONDS_A_WORK, _POLL_SECONDS = 1e-8, 0.005

_in_child: list[Cadical195] = []


class Race:
    """The solvers run in the background, and local search while `model` waits for them."""

    def __init__(
        self, clauses: Clauses, num_variables: int, local: "LocalSearch | None", clock: Clock
    ) -> None:
        self._num_variables, self._clock, self._own_clock = num_variables, clock, Clock()
        self._local, self._head_start = local, 0 if local is None else local.work
        self._early_work = _EARLY_WORK * (local is None or local.fewest_open <= _FEW_OPEN)
        self._local_model: np.ndarray | None = None
        self._work_a_propagation = 40 + 8 * len(clauses.literals) / num_variables
        self._cadical_propagations = 0
        self._minisat = Minisat22(bootstrap_with=clauses)
        self._pool = ThreadPoolExecutor(2)
        self._solvers = (
            self._pool.submit(self._run_cadical, clauses),
            self._pool.submit(self._run_minisat),
        )

    def model(self) -> np.ndarray | None:
        """The winner's total state, or None if there is none. Raises `Stopped`."""
        while True:
            if any(each.done() and each.result() is None for each in self._solvers):
                return None
            standings = self._standings()
            finishers = [(work, model) for work, model in standings if model is not None]
            goal, best = min(finishers, key=lambda each: each[0], default=(math.inf, None))
            is_behind = [model is None and done <= goal for done, model in standings]
            if finishers and (self._clock.expired or not any(is_behind)):
                return best
            self._clock.check()
            is_due = standings[-1][0] * _SECONDS_A_WORK < self._own_clock.elapsed
            if self._local is not None and is_behind[-1] and (finishers or is_due):
                self._local_model = self._local.take_turn()
            else:
                time.sleep(_POLL_SECONDS)

    def close(self) -> None:
        self._own_clock.interrupted = True
        self._minisat.interrupt()
        self._pool.shutdown()

    def _standings(self) -> list[tuple[float, np.ndarray | None]]:
        """Each racer's work so far, and its model if it has one. Local search comes last."""
        models = [each.result() if each.done() else None for each in self._solvers]
        counts = self._cadical_propagations, self._minisat.accum_stats()["propagations"] / _HANDICAP
        work = math.inf if self._local is None else self._local.work - self._head_start
        early = min(work, self._early_work)
        charged = early / _EARLY_SHARE + (work - early) / _LATE_SHARE
        works = [*(_START_UP + self._work_a_propagation * count for count in counts), charged]
        return list(zip(works, [*models, self._local_model], strict=True))

    def _run_minisat(self) -> np.ndarray | None:
        is_satisfiable = self._minisat.solve_limited(expect_interrupt=True)
        return _as_state(self._minisat.get_model() if is_satisfiable else None, self._num_variables)

    def _run_cadical(self, clauses: Clauses) -> np.ndarray | None:
        with closing(Child()) as child:  # only killing its process stops CaDiCaL in time
            child.call(_load, clauses, clock=self._own_clock)
            while True:
                outcome, model, self._cadical_propagations = child.call(
                    _advance, clock=self._own_clock
                )
                if outcome is not None:
                    return _as_state(model, self._num_variables)
                self._own_clock.check()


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
