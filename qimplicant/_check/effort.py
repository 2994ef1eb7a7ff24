"""The checker's own use of a SAT solver."""

import math
from collections.abc import Iterable, Iterator
from typing import TypeVar

from pysat.solvers import Minisat22

from qimplicant._base.clock import Clock, Stopped, StopReason
from qimplicant._base.pace import paced

T = TypeVar("T")

#: MiniSat looks for a new watch from a clause's start, which is quadratic in a wider one.
WIDEST = 500

_PROPAGATIONS_AT_ONCE = 500_000
# With no time limit, a question that may stay open gets this much work: some seconds.
_USUAL_PROPAGATIONS = 1e8


class Effort:
    """Bounds the checker by a clock, and by work where the user has set no limit."""

    def __init__(self, clock: Clock, propagations: float = math.inf) -> None:
        self._clock = clock
        self._propagations = propagations
        self._whole: Effort | None = None

    def at_most(self, propagations: float) -> "Effort":
        """A part of this effort: what it spends is spent here too."""
        part = Effort(self._clock, min(propagations, self._propagations))
        part._whole = self
        return part

    def bound(self, extra: float = 0) -> None:
        """From now on, give up some time even if the clock never expires."""
        if self._clock.remaining == math.inf:
            self._propagations = min(self._propagations, _USUAL_PROPAGATIONS + extra)

    def renew(self, clock: Clock) -> None:
        """Begin another question, under this clock."""
        self._clock, self._propagations = clock, math.inf

    def spend(self, propagations: int) -> None:
        """Raises `Stopped` if there is nothing left to spend."""
        self._clock.check()
        if self._propagations <= 0:
            raise Stopped(StopReason.EFFORT)
        self._charge(propagations)

    def _charge(self, propagations: int) -> None:
        self._propagations -= propagations
        if self._whole is not None:
            self._whole._charge(propagations)

    def check_clock(self) -> None:
        self._clock.check()

    def paced(self, items: Iterable[T]) -> Iterator[T]:
        """For a long loop, which raises `Stopped` if the clock expires."""
        return paced(items, self.check_clock)

    def load(self, clauses: Iterable[list[int]], num_variables: int) -> Minisat22:
        """Wide clauses are split, with new variables after the given ones."""
        self._clock.check()
        solver = Minisat22()
        for clause in self.paced(clauses):
            while len(clause) > WIDEST:
                parts = [clause[at : at + WIDEST] for at in range(0, len(clause), WIDEST)]
                clause = list(range(num_variables + 1, num_variables + len(parts) + 1))
                num_variables += len(parts)
                for label, part in zip(clause, parts, strict=True):
                    solver.add_clause([-label, *part])
            solver.add_clause(clause)
        return solver

    def model(self, solver: Minisat22, assumptions: list[int]) -> set[int] | None:
        """The true literals of a model, or None if there is none. Raises `Stopped`."""
        return set(solver.get_model()) if self.is_satisfiable(solver, assumptions) else None

    def is_satisfiable(self, solver: Minisat22, assumptions: list[int]) -> bool:
        while True:
            self.spend(0)
            before = solver.accum_stats()["propagations"]
            solver.prop_budget(_PROPAGATIONS_AT_ONCE + 2 * solver.nof_vars())
            outcome = solver.solve_limited(assumptions, expect_interrupt=True)
            self._charge(solver.accum_stats()["propagations"] - before + solver.nof_vars())
            if outcome is not None:
                return bool(outcome)
