"""The first phase of a search: any answer at all, or the proof that there is none."""

import math

import numpy as np

from qimplicant._encoding.problem import Problem
from qimplicant._sat.models import first_model
from qimplicant._search.run import Run
from qimplicant._search.task import Task


def find_model(run: Run, problem: Problem, name: str = "model") -> np.ndarray | None:
    """A total state, or None after telling the run that there is none."""
    with run.stage(name):
        model = first_model(problem.clauses, len(problem), run.clock)
    if model is None:
        run.best.raise_bound(name, math.inf)
    return model


def offer_model(task: Task, model: np.ndarray) -> None:
    """Hand in the model, and unless the run is raw, what pruning makes of it."""
    run, problem = task.run, task.problem
    with run.stage("model"):
        run.best.offer("model", problem, model := problem.on_rails(model))
    if not run.options.raw:
        with run.stage("greedy"):
            run.best.offer("greedy", problem, task.pruner.pruned(model))
