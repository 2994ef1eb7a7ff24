"""Making an implicant prime and cheap, by whichever method its problem needs."""

from functools import cached_property

import numpy as np

from qimplicant._base.clock import Clock
from qimplicant._encoding.problem import Problem, literals_in, rails_of
from qimplicant._formula.clauses import Clauses
from qimplicant._shrinker.entailment import EntailmentOracle
from qimplicant._shrinker.hitting_set import HittingSet
from qimplicant._shrinker.witness import WitnessOracle


class Engine:
    """Everything here is a state of the problem, whose rail r costs `rail_costs[r]`.

    With `entailment`, that decides what an implicant is, and added clauses have no hidden literal.
    """

    def __init__(
        self,
        problem: Problem,
        rail_costs: np.ndarray,
        clock: Clock,
        entailment: EntailmentOracle | None = None,
        seed: int = 0,
    ) -> None:
        self.problem, self.rail_costs, self.entailment = problem, rail_costs, entailment
        self._clock, self._rng = clock, np.random.default_rng(seed)
        self._uses = problem.occurrences.widths.reshape(-1, 2).sum(axis=1)
        self.hitting_set = HittingSet(problem.clauses, rail_costs, seed)

    @cached_property
    def _witness(self) -> WitnessOracle:
        return WitnessOracle(self.hitting_set.clauses(), self.problem.visible, self._clock)

    @cached_property
    def _added(self) -> HittingSet:
        """Under entailment, the clauses that its oracle does not know."""
        return HittingSet(Clauses.from_rows([]), self.rail_costs)

    @property
    def work(self) -> int:
        oracle = self.entailment or vars(self).get("_witness")
        return 0 if oracle is None else oracle.work

    def add(self, clause: list[int]) -> None:
        """It has no repeated or opposite literals."""
        self.hitting_set.add(clause)
        if "_witness" in vars(self):
            self._witness.add(clause)
        if self.entailment is not None:
            self._added.add(clause)

    def shrunk(
        self, state: np.ndarray, kept: np.ndarray, effort: int = 1, *, is_thorough: bool = True
    ) -> np.ndarray | None:
        """A part of the state in which only the variables that `kept` marks could be dropped.

        None if the state is no implicant. The result may be the same array, and it has a witness,
        except under entailment. There, unless it `is_thorough`, a literal may stay if
        its case is hard.
        """
        if not self.problem.has_hidden:
            return state if self.hitting_set.shrink(state, kept, effort) else None
        if self.entailment is not None and not is_thorough:
            return self.entailment.shrunk(
                state, self.dropping_order(state, kept), is_thorough=False
            )
        best = self._in_order(state, kept, self.dropping_order(state, kept))
        for _ in range(effort - 1):
            if best is not None:
                other = self._in_order(state, kept, self._changed_order(state, kept, best))
                best = min(other, best, key=self.cost)  # type: ignore[arg-type]
        return best

    def open_clauses(self, state: np.ndarray, kept: np.ndarray) -> Clauses:
        """Those that leave a choice among paid literals, under one witness, as variables from 0.

        The state gets that witness, and loses the literals that no choice needs. An implicant that
        has no witness stays as it is, with no open clause.
        """
        if self.problem.has_hidden:
            if (witnessed := self._witness.shrunk(state, np.zeros(0, int))) is None:
                return Clauses.from_rows([])
            state[:] = witnessed
        is_free = self.rail_costs[2 * np.arange(len(state)) + (state < 0)] == 0
        is_wanted = self.hitting_set.staying(state, kept | is_free)
        assert is_wanted is not None, "it is an implicant"
        clauses = self.hitting_set.open_clauses()
        is_wanted[clauses.literals] = True
        state *= is_wanted
        return clauses

    def cost(self, state: np.ndarray) -> int:
        return int(self.rail_costs[rails_of(literals_in(state))].sum())

    def dropping_order(self, state: np.ndarray, kept: np.ndarray) -> np.ndarray:
        """The variables that may go: the dearest first, and then the rarest."""
        loose = np.flatnonzero((state != 0) & (kept == 0) & self.problem.visible)
        costs = self.rail_costs[2 * loose + (state[loose] < 0)]
        return loose[np.lexsort((self._uses[loose], -costs))]

    def _changed_order(self, state: np.ndarray, kept: np.ndarray, best: np.ndarray) -> np.ndarray:
        """One literal of the best cube is tried first, and the others of that cube last."""
        loose = self._rng.permutation(self.dropping_order(state, kept))
        inside, outside = loose[best[loose] != 0], loose[best[loose] == 0]
        return np.concatenate([inside[:1], outside, inside[1:]])

    def _in_order(
        self, state: np.ndarray, kept: np.ndarray, loose: np.ndarray
    ) -> np.ndarray | None:
        if self.entailment is None:
            return self._witness.shrunk(state, loose)
        core, cube = self.entailment.shrunk(state, loose), state.copy()
        if core is None or "_added" not in vars(self):
            return core
        if not self._added.shrink(cube, np.abs(core)):
            return None
        if np.array_equal(cube, core):
            return core
        # The literals that the added clauses need may make others needless.
        for variable in loose[core[loose] != 0]:
            staying = self._added.staying(cube, kept)
            if staying is not None and not staying[variable]:
                shorter = self.entailment.shrunk(cube, np.array([variable]))
                cube = cube if shorter is None else shorter
        return cube
