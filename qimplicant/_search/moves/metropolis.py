"""What the steps that anneal a `Walker` have in common."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from qimplicant._search.crossover import crossed
from qimplicant._search.moves.walker import Walker, jump, new_walker
from qimplicant._search.step import Step
from qimplicant._search.task import Task

# Temperatures, in units of the mean cost of a literal.
_HOT, _COLD = 0.4, 0.12
# Short cycles polish the best answer, and long ones get further from it.
_FIRST_CYCLE_A_LITERAL = 100


class MetropolisStep(Step):
    """Cools again and again from the best answer, each time for twice as long."""

    #: Makes moves at a temperature until the solver's work has passed a limit.
    moves: Callable[[Walker, float, int], None]

    def __init__(self, task: Task) -> None:
        self._task, self._seed = task, task.run.new_seed()
        self._cycle = _FIRST_CYCLE_A_LITERAL * len(task.problem.clauses.literals) // 2
        self._cycle_end = 0
        self._known_cost: float = np.inf
        self._found: np.ndarray | None = None

    @cached_property
    def _walker(self) -> Walker:
        return new_walker(self._task.rails, self._seed, self._task.run.clock)

    def advance(self, work: float) -> float:
        run, problem, rails, w = self._task.run, self._task.problem, self._task.rails, self._walker
        incumbent = self._task.best_state
        started, has_cooled = w.sat.work, w.sat.work >= self._cycle_end
        if has_cooled:
            self._cycle *= 2
            self._cycle_end = started + self._cycle
        if has_cooled or run.best.cost < self._known_cost:
            jump(w, rails.values_of(incumbent))
        for _ in range(4):
            left = max(0, self._cycle_end - w.sat.work) / self._cycle
            self.moves(w, _COLD * (_HOT / _COLD) ** left, w.sat.work + int(work / 4))
        best, current = (rails.state_of(~codes & 1) for codes in (w.best, w.current))
        self._known_cost = min(run.best.cost, problem.cost(best))
        # In a large problem, heat always spoils some part, so each part is judged alone.
        self._found = crossed(problem, min(best, incumbent, key=problem.cost), current[None])
        return w.sat.work - started + len(problem.clauses.literals)

    def publish(self) -> None:
        if self._found is not None:
            self._task.offer_pruned(self.name, self._found)
        self._found = None
