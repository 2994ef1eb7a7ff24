"""The step `cores`: raising the lower bound by sets of rails that cannot all be off."""

from qimplicant._search.proving.oll import CoreSearch
from qimplicant._search.step import Step
from qimplicant._search.task import Task


class Cores(Step):
    def __init__(self, task: Task) -> None:
        self.name = "prove" if task.run.options.prove else "cores"
        self._task = task
        self._search: CoreSearch | None = None

    def advance(self, work: float) -> float:
        task, before = self._task, 0 if self._search is None else self._search.work
        self._search = self._search or CoreSearch(task.problem, task.rails, task.run.clock)
        self._search.advance(work, task.run.state)
        return self._search.work - before

    def publish(self) -> None:
        if self._search is not None:
            if self._search.best is not None:
                self._task.offer_pruned(self.name, self._search.best)
            self._task.run.raise_bound(self.name, self._search.lower_bound)
