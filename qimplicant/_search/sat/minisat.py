"""SAT calls that respect the clock."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
from pysat.solvers import Minisat22

from qimplicant._base.clock import Clock

# Effort is counted in propagations, so that a run does not depend on the machine's speed.
_SLICE = 300_000


class Undecided(Exception):
    """A call used up its effort."""


class Sat:
    """An incremental MiniSat: quick to start, and the one solver that stops when it is told."""

    def __init__(self, clauses: Iterable[Sequence[int]], num_variables: int, clock: Clock) -> None:
        self.num_variables = num_variables
        self._clock = clock
        self._solver = Minisat22()
        self._declared = num_variables
        self._has_run = False
        if num_variables:
            self.add([num_variables, -num_variables])  # so that a model covers every variable
        add = self._solver.add_clause
        for count, clause in enumerate(clauses, 1):
            add(clause)
            if not count & 0xFFFF:
                clock.check()

    def add(self, clause: Sequence[int]) -> None:
        self._solver.add_clause(clause)

    def new_variable(self) -> int:
        self.num_variables += 1
        return self.num_variables

    def prefer(self, literals: Sequence[int]) -> None:
        """Try these values first."""
        self._solver.set_phases(literals)

    def solve(self, assumptions: Sequence[int] = (), *, slices: float = math.inf) -> bool:
        """Raises `Stopped` when the clock expires, and `Undecided` after so many slices of work."""
        while slices > 0:
            if self._has_run:  # so that an easy formula is answered under any limit
                self._clock.check()
            self._has_run = True
            self._solver.prop_budget(_SLICE + 2 * self.num_variables)
            # expect_interrupt keeps PySAT's own Ctrl-C handler, which jumps out of C++, away.
            answer = self._solver.solve_limited(assumptions, expect_interrupt=True)
            if answer is not None:
                return bool(answer)
            slices -= 1
        raise Undecided

    def model(self) -> np.ndarray:
        """The last model as a state, without the variables made by `new_variable`."""
        literals = self._solver.get_model()[: self._declared]
        return np.sign(np.array(literals, np.int32)).astype(np.int8)

    def core(self) -> list[int]:
        """Assumptions of the last call that cannot hold together."""
        return self._solver.get_core() or []
