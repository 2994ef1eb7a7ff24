"""The search under witness semantics: the chosen strategy, and a proof if one is asked for."""

import math

import numpy as np

from qimplicant._base.clock import Stopped, StopReason
from qimplicant._encoding.problem import Problem
from qimplicant._sat.models import first_model
from qimplicant._search.auto import run_auto
from qimplicant._search.effort import Until
from qimplicant._search.first_answer import first_answer
from qimplicant._search.paper import run_paper_strategy
from qimplicant._search.proving.cores import Cores
from qimplicant._search.proving.cp_sat import CpSat
from qimplicant._search.relaxing.step import Relax
from qimplicant._search.run import Run
from qimplicant._search.schedule import Schedule
from qimplicant._search.task import Task
from qimplicant._search.whole import given_start


def search_witnesses(run: Run, problem: Problem, model: np.ndarray | None) -> None:
    options = run.options
    if options.prove and (options.raw or options.strategy != "auto"):
        search_briefly(run, problem, model)  # an unaided sampler must finish before any proof
        _prove(Task(run, run.best.problem or problem, problem))
    elif task := _begin(run, problem, model):
        _run_strategy(task, model, Until.asked_by(options))


def search_briefly(run: Run, problem: Problem, model: np.ndarray | None) -> None:
    """Leave half of a time limit to what follows, though a first answer may take it all."""
    half = run.clock.remaining / 2
    if not (task := _begin(run, problem, model)):
        return
    try:
        with run.clock.sparing(half):
            _run_strategy(task, model, Until.STALLED)
    except Stopped as stop:
        if run.clock.expired or stop.reason is StopReason.DRY_RUN:
            raise
        run.stopped = stop.reason


def _begin(run: Run, problem: Problem, model: np.ndarray | None) -> Task | None:
    """None if the problem turns out to have no answer."""
    task = Task(run, problem)
    run.best.raise_bound("model", problem.lower_bound)
    if run.options.strategy == "auto":
        first_answer(
            task, model if run.initial is None else given_start(problem, run.initial, run.clock)
        )
    return None if run.best.is_unsatisfiable else task


def _run_strategy(task: Task, model: np.ndarray | None, until: Until) -> None:
    if task.run.options.strategy == "auto":
        run_auto(task, until)
    else:
        run_paper_strategy(task.run, task.problem, model)
        task.run.sampler.raise_if_cut_short()


def _prove(task: Task) -> None:
    run, problem = task.run, task.problem
    if run.best.is_unsatisfiable:
        return
    if run.best.state is None:
        with run.stage("prove"):
            model = first_model(problem.clauses, len(problem), run.clock)
        if model is None:
            run.best.raise_bound("prove", math.inf)
            return
        task.offer_pruned("prove", problem.on_rails(model))
    steps = [Cores(task), Relax(task), CpSat(task)]
    Schedule(run, steps, len(problem.clauses.literals), Until.PROOF).carry_out()
