"""Which state the next pieces are cut from. They seldom leave the basin that they began in."""

from functools import cached_property

import numpy as np

from qimplicant._sat.solver import Solver
from qimplicant._search.task import Task

# After so many challengers in a row have lost, the best state gets one more round between two.
_LOSSES_A_ROUND = 2
# A draw that is harder counts as a challenger that lost. The next one may well be easy.
_CONFLICTS_A_MODEL = 2000


class Descent:
    """Always from the best state."""

    #: After so many rounds in a row without a piece that can change, there is no point in more.
    most_stuck = 1

    def __init__(self, task: Task) -> None:
        self._task = task

    def next_state(self) -> np.ndarray:
        return self._task.best_state

    def record(self, state: np.ndarray) -> None:
        """Note what the round made of that state."""


class RestartedDescent(Descent):
    """When the best state stalls, a random model challenges it.

    A challenger keeps the sampler for as long as it gains, and is ahead of where the best state's
    descent was after as many rounds. So a poor basin costs only one round. A descent that gains
    again after a stall is drifting along a plateau, and may then stall for twice as long.
    """

    most_stuck = 3

    def __init__(self, task: Task) -> None:
        super().__init__(task)
        #: The cost at the start and after each round, of the best descent and of the challenger.
        self._pace, self._costs = [task.problem.cost(task.best_state)], list[int]()
        self._challenger: np.ndarray | None = None
        self._stalled = self._patience = self._losses = self._restarts = 0

    def next_state(self) -> np.ndarray:
        is_due = self._stalled > self._patience + self._losses // _LOSSES_A_ROUND
        if self._challenger is None and is_due:
            self._draw_challenger()
        return self._task.best_state if self._challenger is None else self._challenger

    def record(self, state: np.ndarray) -> None:
        cost, pace, costs = self._task.problem.cost(state), self._pace, self._costs
        if self._challenger is None:
            self._stalled += 1
            if cost < pace[-1]:
                self._stalled = 0
                self._patience = max(self._patience, 2 * (pace.count(pace[-1]) - 1))
            pace.append(cost)
            return
        costs.append(cost)
        self._challenger, self._stalled = None, 0
        if cost < pace[-1]:
            self._pace, self._patience, self._losses = costs, 0, 0
        elif cost < min(costs[-2], pace[: len(costs)][-1]):
            self._challenger = state
        else:
            self._losses += 1

    @cached_property
    def _solver(self) -> Solver:
        problem = self._task.problem
        return Solver(problem.clauses, len(problem), self._task.run.clock)

    def _draw_challenger(self) -> None:
        """A coin for each paid variable, as far as the clauses allow. Size plays no part."""
        run, problem = self._task.run, self._task.problem
        with run.stage("model"):
            coins = run.rng.choice([-1, 1], len(problem))
            paid = run.rng.permutation(np.flatnonzero(problem.visible))
            self._solver.lean_to(coins)
            wanted = (paid + 1) * coins[paid]
            is_found = self._solver.solve((), wanted, conflicts=_CONFLICTS_A_MODEL)
        if not is_found:
            self._losses, self._stalled = self._losses + 1, 0
            return
        self._challenger = model = problem.on_rails(self._solver.model())
        self._costs = [problem.cost(model)]
        self._restarts += 1
        run.best.offer("model", problem, model)
        run.stages.note("model", restarts=self._restarts)
