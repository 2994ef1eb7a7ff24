"""The search under witness semantics: the chosen strategy, and a proof if one is asked for."""

import numpy as np

from qimplicant._base.clock import Stopped
from qimplicant._encoding.problem import Problem
from qimplicant._sat.models import first_model
from qimplicant._search.auto import run_auto
from qimplicant._search.paper import run_paper_strategy
from qimplicant._search.proving.cores import Cores
from qimplicant._search.proving.cp_sat import CpSat
from qimplicant._search.run import Run
from qimplicant._search.schedule import Schedule
from qimplicant._search.task import Task


def search_witnesses(
    run: Run, problem: Problem, model: np.ndarray | None, *, is_last: bool
) -> None:
    """Unless it `is_last`, it leaves half of a time limit, and any proof, to what follows."""
    options, is_auto = run.options, run.options.strategy == "auto"
    run.lower_bound = problem.lower_bound
    proves = options.prove and is_last
    proves_after = proves and (options.raw or not is_auto)  # an unaided sampler must finish first
    spared = run.clock.remaining / 2 if proves_after or not is_last else 0
    try:
        if is_auto:
            run_auto(run, problem, model, spared=spared, proves=proves and not proves_after)
        else:
            run_paper_strategy(run, problem, model, spared)
    except Stopped as stop:
        if not spared or run.clock.expired or str(stop) == "dry run":
            raise
        run.stopped = str(stop)
    if proves_after and not run.unsatisfiable:
        _prove(Task(run, run.problem or problem))


def _prove(task: Task) -> None:
    run, problem = task.run, task.problem
    if run.state is None:
        with run.stage("prove"):
            model = first_model(problem.clauses, len(problem), run.clock)
        if model is None:
            run.unsatisfiable = True
            return
        task.offer_pruned("prove", problem.on_rails(model))
    Schedule(
        run, [Cores(task), CpSat(task)], len(problem.clauses.literals), is_last=True
    ).carry_out()
