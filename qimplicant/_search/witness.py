"""The search under witness semantics: the chosen strategy, and a proof if one is asked for."""

import numpy as np

from qimplicant._base.clock import Stopped, StopReason
from qimplicant._encoding.problem import Problem
from qimplicant._search.auto import run_auto
from qimplicant._search.effort import Until
from qimplicant._search.first_answer import find_model
from qimplicant._search.paper import run_paper_strategy
from qimplicant._search.proving.cores import Cores
from qimplicant._search.proving.cp_sat import CpSat
from qimplicant._search.run import Run
from qimplicant._search.schedule import Schedule
from qimplicant._search.task import Task


def search_witnesses(run: Run, problem: Problem, model: np.ndarray | None) -> None:
    options = run.options
    if options.prove and (options.raw or options.strategy != "auto"):
        search_briefly(run, problem, model)  # an unaided sampler must finish before any proof
        _prove(Task(run, run.best.problem or problem))
    else:
        _run_strategy(run, problem, model, Until.asked_by(options))


def search_briefly(run: Run, problem: Problem, model: np.ndarray | None) -> None:
    """Leave half of a time limit to what follows, though a first model may take it all."""
    is_auto, half = run.options.strategy == "auto", run.clock.remaining / 2
    if is_auto and model is None and (model := find_model(run, problem)) is None:
        return
    try:
        with run.clock.sparing(half):
            _run_strategy(run, problem, model, Until.STALLED)
    except Stopped as stop:
        if run.clock.expired or stop.reason is StopReason.DRY_RUN:
            raise
        run.stopped = stop.reason


def _run_strategy(run: Run, problem: Problem, model: np.ndarray | None, until: Until) -> None:
    run.best.raise_bound("model", problem.lower_bound)
    if run.options.strategy == "auto":
        run_auto(run, problem, model, until)
    else:
        run_paper_strategy(run, problem, model)
        run.sampler.raise_if_cut_short()


def _prove(task: Task) -> None:
    run, problem = task.run, task.problem
    if run.best.state is None:
        if run.best.is_unsatisfiable or (model := find_model(run, problem, "prove")) is None:
            return
        task.offer_pruned("prove", problem.on_rails(model))
    Schedule(
        run, [Cores(task), CpSat(task)], len(problem.clauses.literals), Until.PROOF
    ).carry_out()
