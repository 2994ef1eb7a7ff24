"""A first model, or the proof that there is none."""

import math
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import numpy as np

from qimplicant._base.clock import Clock
from qimplicant._formula.clauses import Clauses
from qimplicant._sat.flipping import LocalSearch
from qimplicant._sat.race import Race, cadical_model
from qimplicant._sat.solver import Solver

# Our own solver starts at once, but the others are stronger and take a moment to load. Local
# search joins it on the second core after the first of these.
_WORK_ALONE, _WORK_BEFORE_THE_RACE, _WORK_A_LITERAL = 3_000_000, 30_000_000, 20
# A refutation this short is confirmed sooner than a process could start.
_CONFLICTS_IN_PROCESS = 1000


def first_model(clauses: Clauses, num_variables: int, clock: Clock) -> np.ndarray | None:
    """A total state that satisfies the clauses, or None if there is none."""
    with closing(ModelSearch(clauses, num_variables, clock)) as search:
        search.is_decided(math.inf)
        return search.model


class ModelSearch:
    """A hard formula is raced in the background, until `close`.

    The checker cannot confirm that there is no model, so that takes a solver other than ours.
    The clauses have no repeated or opposite literals.
    """

    def __init__(self, clauses: Clauses, num_variables: int, clock: Clock) -> None:
        #: Once it is decided: a total state, or None if there is none.
        self.model: np.ndarray | None = None
        #: Whether the first, brief attempts have left it open.
        self.is_hard = False
        self._race: Race | None = None
        solver, local = Solver(clauses, num_variables, clock), None
        brief = min(_WORK_ALONE, _WORK_BEFORE_THE_RACE) + _WORK_A_LITERAL * len(clauses.literals)
        if (outcome := solver.solve(work=brief)) is None:
            local = LocalSearch(clauses, num_variables)
            outcome = self._try_both(solver, local, clock)
        if outcome:
            self.model = solver.model()
        if self.model is not None:
            return
        if outcome is False and solver.state.conflicts < _CONFLICTS_IN_PROCESS:
            self.model = cadical_model(clauses, num_variables)
        else:
            self.is_hard = outcome is None
            self._race = Race(clauses, num_variables, local if self.is_hard else None, clock)

    def _try_both(self, solver: Solver, local: LocalSearch, clock: Clock) -> bool | None:
        """The solver's outcome. Local search leaves its model, if it finds one meanwhile."""
        work = _WORK_BEFORE_THE_RACE - _WORK_ALONE
        with ThreadPoolExecutor(1) as pool:
            solving = pool.submit(solver.solve, work=work)
            while self.model is None and local.work < work and not clock.expired:
                if solving.done() and solving.result() is not None:
                    break
                self.model = local.take_turn()
        return solving.result()

    def is_decided(self, work: float) -> bool:
        """Whether the question is settled within so much work in all. Raises `Stopped`."""
        if self._race is not None and self._race.is_decided(work):
            self.model = self._race.model
            self.close()
        return self._race is None

    def close(self) -> None:
        if self._race is not None:
            self._race.close()
            self._race = None
