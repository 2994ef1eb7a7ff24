"""The phases that carry a search over to the simplified problem."""

import numpy as np

from qimplicant._base.errors import InternalError
from qimplicant._encoding.problem import Problem
from qimplicant._search.simplification.rules import simplify
from qimplicant._search.task import Task


def simplify_and_prune(task: Task) -> Task:
    run, problem = task.run, task.problem
    if run.is_controlled:
        return task
    with run.stage("simplify"):
        smaller, state = simplify(problem, task.best_state, run.clock)
        if len(smaller.clauses):
            task = Task(run, smaller, None, task.until, problem)
            task.start = state = smaller.on_rails(task.pruner.pruned(state))
        else:  # the sampler is owed a round, so it keeps the problem that it would have had
            state = problem.state_from(smaller.lift(state))
        _hand_in(task, state, smaller)
    return task


def simplify_unless_solved(task: Task) -> Task:
    """Rules that would leave the sampler nothing to do are not used."""
    run, problem = task.run, task.problem
    if run.is_controlled:
        return task
    with run.stage("simplify"):
        smaller, state = simplify(problem, task.best_state, run.clock)
        if len(smaller.clauses):
            task = Task(run, smaller, state := smaller.on_rails(state), task.until, problem)
            _hand_in(task, state, smaller)
    return task


def _hand_in(task: Task, state: np.ndarray, smaller: Problem) -> None:
    run, before = task.run, task.unsimplified.qubo_size
    run.best.offer("simplify", task.problem, state)
    if run.best.problem is not task.problem:  # a step would get a state of the wrong length
        raise InternalError("simplification made the best answer dearer")
    run.best.raise_bound("simplify", smaller.lower_bound)
    run.stages.note("simplify", qubo_before=before, qubo_after=smaller.qubo_size)
