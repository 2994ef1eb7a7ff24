"""The step `cores`: raising the lower bound by sets of rails that cannot all be off."""

from qimplicant._sat.maxsat.oll import CoreSearch
from qimplicant._search.step import Step
from qimplicant._search.task import Task


class Cores(Step):
    def __init__(self, task: Task) -> None:
        self.name = "prove" if task.run.options.prove else "cores"
        self._task = task
        self._search: CoreSearch | None = None

    def advance(self, work: float) -> float:
        run, rails, before = self._task.run, self._task.rails, 0
        if self._search is None:
            self._search = CoreSearch(rails.solver(run.clock), rails.costs)
        else:
            before = self._search.work
        self._search.minimise(work, rails.values_of(self._task.best_state))
        return self._search.work - before

    def publish(self) -> None:
        task, search = self._task, self._search
        if search is not None:
            if search.best is not None:
                task.offer_pruned(self.name, task.rails.state_of(search.best))
            task.run.best.raise_bound(self.name, task.problem.forced_cost + search.lower_bound)
