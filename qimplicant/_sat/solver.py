"""An incremental SAT solver for many small calls.

PySAT's solvers take clauses and give models one Python integer at a time, which costs more than
most of our calls. This one works on arrays, releases the GIL, and can be given preferred literals.
"""

import math
from collections.abc import Sequence

import numpy as np

from qimplicant._base.clock import Clock
from qimplicant._encoding.problem import literals_of
from qimplicant._formula.clauses import Clauses
from qimplicant._sat import cdcl
from qimplicant._sat.state import UNLIMITED, State

Literals = Sequence[int] | np.ndarray

# About 50 ms: each check ends the call, which then has to find its place again.
_WORK_BETWEEN_CLOCK_CHECKS = 5_000_000
_NOTHING = np.zeros(0, np.int32)
# How many entries each array of the state needs for one variable. There may be an assumption for
# each literal, and a level for each assumption and each variable.
_ENTRIES = {
    np.int8: {"value": 2, "phase": 1, "is_sticky": 1, "seen": 1},
    np.int32: {"lists": 6, "level_starts": 3, "decisions": 3}
    | dict.fromkeys(("assumptions", "preferred", "core", "stack"), 2)
    | dict.fromkeys(("level", "reason", "trail", "older", "newer", "learnt", "marked"), 1),
    np.int64: {"stamp": 1, "level_seen": 3},
}


def _arrays(room: int) -> dict[str, np.ndarray]:
    return {
        name: np.zeros(entries * room, dtype)
        for dtype, fields in _ENTRIES.items()
        for name, entries in fields.items()
    }


class Solver:
    """Literals are signed numbers from 1, as everywhere outside the compiled code."""

    def __init__(self, clauses: Clauses, num_variables: int, clock: Clock) -> None:
        self._room = num_variables + 1
        self.state = State(newest=-1, **_arrays(self._room))
        self.clock = clock
        self.new_variables(num_variables)
        self.add(clauses)

    @property
    def work(self) -> int:
        return self.state.work

    @property
    def num_variables(self) -> int:
        return self.state.num_variables

    def _reserve(self, room: int) -> None:
        for name, array in _arrays(room).items():
            old = getattr(self.state, name)
            array[: len(old)] = old
            setattr(self.state, name, array)
        self._room = room

    def new_variables(self, count: int) -> int:
        """Make so many, each false at first, and return the number of the first."""
        s = self.state
        first, end = s.num_variables, s.num_variables + count
        if end >= self._room:
            self._reserve(end + end // 2 + 1)
        if count:
            fresh = np.arange(first, end)
            s.older[first:end], s.newer[first:end], s.phase[first:end] = fresh - 1, fresh + 1, 1
            s.stamp[first:end] = fresh - first + 1 + s.stamp[s.newest]
            s.older[first], s.newer[s.newest] = s.newest, first
            s.num_variables, s.newest, s.next_free = end, end - 1, end - 1
        return first + 1

    def add(self, clauses: Clauses | Sequence[Sequence[int]]) -> None:
        """This forgets the last model."""
        packed = clauses if isinstance(clauses, Clauses) else Clauses.from_rows(clauses)
        cdcl.add_clauses(self.state, packed.literals, packed.starts)

    def lean_to(self, values: np.ndarray) -> None:
        """Try the first variables true where `values` is positive, and else false."""
        self.add(())  # the last model would otherwise overwrite the phases
        self.state.phase[: len(values)] = values <= 0

    def solve(
        self,
        assumptions: Literals = _NOTHING,
        preferred: Literals = _NOTHING,
        *,
        conflicts: float = math.inf,
        work: float = math.inf,
    ) -> bool | None:
        """Is there a model with these assumptions? None if the conflicts or the work ran out.

        A model has each preferred literal that the assumptions and those before it allow.
        Neither list repeats a literal. Raises `Stopped` if the clock expires in a long call.
        """
        s = self.state
        assumed = np.ascontiguousarray(assumptions, np.int32)
        preferred = np.ascontiguousarray(preferred, np.int32)
        assert max(len(assumed), len(preferred)) <= 2 * s.num_variables
        cdcl.set_assumptions(s, assumed, preferred)
        last_conflict = s.conflicts + int(min(conflicts, UNLIMITED))
        last_work = s.work + int(min(work, UNLIMITED))
        while True:
            pause = s.work + _WORK_BETWEEN_CLOCK_CHECKS + 100 * s.num_variables
            outcome = cdcl.search(s, last_conflict, min(pause, last_work), True)
            if outcome != cdcl.UNDECIDED:
                return outcome == cdcl.SATISFIED
            if s.conflicts > last_conflict or s.work > last_work:
                return None
            self.clock.check()

    def model(self) -> np.ndarray:
        """After a satisfiable call: 1 or -1 for each variable."""
        return self.state.value[: 2 * self.num_variables : 2].copy()

    def core(self) -> np.ndarray:
        """After an unsatisfiable call: assumptions that cannot hold together, the latest first."""
        return literals_of(self.state.core[: self.state.core_size])

    def shrink_core(self, *, conflicts: int | None, work: float) -> bool:
        """Try the core without each of its literals in turn. True if it is then minimal.

        Each try gets so many conflicts; with None, propagation alone.
        """
        s = self.state
        untried = np.empty(s.core_size, np.int32)
        each = -1 if conflicts is None else conflicts
        return cdcl.shrink_core(s, untried, each, s.work + int(work))
