"""The phases that give a search any answer at all, or the proof that there is none."""

import math

import numpy as np

from qimplicant._encoding.problem import Problem
from qimplicant._sat.models import first_model
from qimplicant._search.guess import guessed
from qimplicant._search.run import Run
from qimplicant._search.task import Task


def guess_model(task: Task) -> Task:
    if task.start is None:
        with task.run.stage("model"):
            task.start = guessed(task.problem)
    return task


def take_model(task: Task) -> Task:
    """The one that is known, or else a SAT solver's."""
    run, problem = task.run, task.problem
    model = find_model(run, problem) if task.start is None else task.start
    if model is None:
        run.best.raise_bound("model", math.inf)
    else:
        task.start = problem.on_rails(model)
        run.best.offer("model", problem, task.start)
    return task


def prune_model(task: Task) -> Task:
    run = task.run
    if task.start is not None:
        with run.stage("greedy"):
            run.best.offer("greedy", task.problem, task.pruner.pruned(task.start))
        if run.initial is None:  # the user's own start stays as it was given
            task.start = task.best_state
    return task


def find_model(run: Run, problem: Problem) -> np.ndarray | None:
    with run.stage("model"):
        return first_model(problem.clauses, len(problem), run.clock)
