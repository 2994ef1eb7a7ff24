"""What a strategy is made of. The strategies themselves are in `search.py`."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from qimplicant._base.clock import Stopped, StopReason
from qimplicant._search.entailment.cubes import Cubes
from qimplicant._search.schedule import Schedule
from qimplicant._search.step import Step
from qimplicant._search.task import Task

#: A part of a search that runs once. It returns the task to go on with, which is mostly the same.
Phase = Callable[[Task], Task]

# Checking, naming and printing an answer, which takes seconds for a million variables.
_REPORTING_SECONDS_A_VARIABLE = 2.5e-6


@dataclass(frozen=True)
class Strategy:
    #: These all run, and may take all the time that there is.
    opening: tuple[Phase, ...]
    #: These run until the task is over.
    improvement: tuple[Phase, ...]
    #: What searches among cubes under entailment, after the witnesses.
    cube_steps: tuple[Callable[[Cubes], Step], ...] = ()
    #: Whether its own steps give a proof. Otherwise one that is asked for comes after it.
    proves: bool = False
    #: Whether it takes the paper's model, with every rail and no recovered circuit, and counts
    #: nothing but a read as an answer.
    is_papers: bool = False

    def open(self, task: Task) -> Task:
        task.run.best.raise_bound("model", task.problem.lower_bound)
        for phase in self.opening:
            task = phase(task)
        return task

    def improve(self, task: Task) -> None:
        clock = task.run.clock
        with clock.sparing(_REPORTING_SECONDS_A_VARIABLE * len(task.problem)):
            for phase in self.improvement:
                if not task.is_over:
                    clock.check()
                    task = phase(task)

    def run_briefly(self, task: Task) -> None:
        """Leave half of a time limit to what follows, though the opening may take it all."""
        run, half = task.run, task.run.clock.remaining / 2
        task = self.open(task)
        try:
            with run.clock.sparing(half):
                self.improve(task)
        except Stopped as stop:
            if run.clock.expired or stop.reason is StopReason.DRY_RUN:
                raise
            run.stopped = stop.reason


def in_turns(*kinds: Callable[[Task], Step], is_first_owed: bool = False) -> Phase:
    """A phase of these steps under one schedule. An owed turn is taken even after a proof."""

    def phase(task: Task) -> Task:
        steps, size = [kind(task) for kind in kinds], len(task.problem.clauses.literals)
        first = steps[0] if is_first_owed and not task.run.at_target else None
        Schedule(task.run, steps, size, task.until).carry_out(first)
        return task

    return phase


def alone(kind: Callable[[Task], Step]) -> Phase:
    """A phase of one step, which takes turns until it is done or has reached the bound."""

    def phase(task: Task) -> Task:
        step, run = kind(task), task.run
        while (work := step.next_work(0)) < math.inf:
            run.clock.check()
            step.advance(work)
            step.publish()
            if run.best.is_minimum:
                break
        return task

    return phase
