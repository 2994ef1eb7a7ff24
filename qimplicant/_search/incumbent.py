"""The best answer and the lower bound. Nothing else accepts either."""

import math

import numpy as np

from qimplicant._base.errors import InternalError
from qimplicant._encoding.problem import Problem
from qimplicant._formula.certificate import Answer, Multipliers
from qimplicant._search.stages import Stages


class Incumbent:
    """The cost only falls and the bound only rises, so stopping at any moment loses nothing.

    Attributes:
        problem, state: The best witness, as a state of the problem that its step worked on.
        cost, bound: Whole numbers. The cost is infinite while there is no answer, and the bound
            is infinite once it is proved that there is none.
        bound_from, proof: The step that gave the bound, and what the checker can verify of it.
        pool: The literals of the `pool_size` shortest witnesses.
    """

    def __init__(self, stages: Stages, pool_size: int = 0) -> None:
        self.problem: Problem | None = None
        self.state: np.ndarray | None = None
        self.size: int | None = None
        self.cost: float = math.inf
        self.bound: float = 0
        self.bound_from: str | None = None
        self.proof: Multipliers | None = None
        self.pool: list[np.ndarray] = []
        self._stages, self._pool_size = stages, pool_size
        #: Under entailment: cubes that need no witness, the best first.
        self._cubes: list[Answer] = []

    @property
    def is_minimum(self) -> bool:
        return self.cost == self.bound

    @property
    def is_unsatisfiable(self) -> bool:
        return self.bound == math.inf

    def offer(self, name: str, problem: Problem, state: np.ndarray) -> None:
        """Hand in a valid state. An equal one replaces the best, so that the search drifts."""
        if self._accepts(name, *problem.measure(state)):
            self.problem, self.state = problem, state
        if self._pool_size:
            self.pool = sorted([problem.lift(state), *self.pool], key=len)[: self._pool_size]

    def offer_variation(self, name: str, state: np.ndarray) -> None:
        """Hand in a changed copy of the best state. Only a gain is credited to the step."""
        assert self.problem is not None
        if (cost := self.problem.cost(state)) < self.cost:
            self.offer(name, self.problem, state)
        elif cost == self.cost:
            self.state, self.size = state, self.problem.size(state)

    def offer_cube(self, name: str, answer: Answer, cost: int) -> None:
        """Hand in visible literals that entail the formula."""
        if self._accepts(name, len(answer.literals), cost):
            self._cubes[:0] = [answer]
            del self._cubes[1:-1]

    def raise_bound(self, name: str, bound: float, proof: Multipliers | None = None) -> None:
        """Hand in a proved lower bound. The step that closes the gap is listed for it."""
        if bound > self.bound:
            self._require_order(name, bound, self.cost)
            self.bound, self.bound_from, self.proof = bound, name, proof
            if self.is_minimum and self.size is not None:
                self._stages.credit(name, self.size, self.cost)

    def turn_to_entailment(self, answers: list[Answer]) -> None:
        """Every witness entails the formula, but a bound on witnesses says nothing of cubes.

        `answers` replace the best state, which may be one of a recovered circuit.
        """
        self.problem, self.state, self._cubes = None, None, answers
        self.bound, self.bound_from, self.proof = 0, None, None

    def answers(self) -> list[Answer]:
        """The best first. Later ones serve if the checker cannot confirm it in time."""
        if self.problem is None or self.state is None:
            return list(self._cubes)
        return [Answer(self.problem.lift(self.state))]

    def _accepts(self, name: str, size: int, cost: int) -> bool:
        self._require_order(name, self.bound, cost)
        is_best = cost <= self.cost
        saved = self.size - size if is_best and self.size is not None else 0
        self._stages.credit(name, size, cost, saved)
        if is_best:
            self.size, self.cost = size, cost
        return is_best

    @staticmethod
    def _require_order(name: str, bound: float, cost: float) -> None:
        if bound > cost:
            raise InternalError(f"after the step {name!r}, the lower bound is above an answer")
