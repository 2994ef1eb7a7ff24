"""The default strategy: a SAT model, simplification, and then all steps under one schedule."""

from collections.abc import Callable

import numpy as np

from qimplicant._encoding.problem import Problem
from qimplicant._sat.models import first_model
from qimplicant._search.improving.restart import Restart
from qimplicant._search.improving.sampling import Sampling
from qimplicant._search.improving.walk import Walk
from qimplicant._search.proving.cores import Cores
from qimplicant._search.proving.cp_sat import CpSat
from qimplicant._search.run import Run
from qimplicant._search.schedule import Schedule
from qimplicant._search.simplifying.rules import simplify
from qimplicant._search.step import Step
from qimplicant._search.task import Task

#: The classical steps that work beside the sampler.
HELPERS: tuple[Callable[[Task], Step], ...] = (Cores, Walk, Restart)
# On up to so many literals, CP-SAT's proofs are cheap enough to try within any time limit.
_SMALL_FOR_CP_SAT = 20_000
# Checking, naming and printing an answer, which takes seconds for a million variables.
_REPORTING_SECONDS_A_VARIABLE = 2.5e-6


def run_auto(
    run: Run, problem: Problem, model: np.ndarray | None, *, spared: float, proves: bool
) -> None:
    """`spared` seconds are left for later work, though a first model may take them all."""
    options = run.options
    if not _begin(task := Task(run, problem), model) or (run.at_target and not proves):
        return
    with run.clock.sparing(max(spared, _REPORTING_SECONDS_A_VARIABLE * len(problem))):
        run.clock.check()
        task, start = _simplified(task)
        sampling = Sampling(task, start, is_last=not spared and not proves)
        steps: list[Step] = [sampling]
        if not options.raw:
            steps += [step(task) for step in HELPERS]
            has_time = options.time_limit is not None and not spared
            if proves or (has_time and len(task.problem.clauses.literals) <= _SMALL_FOR_CP_SAT):
                steps.append(CpSat(task))
        schedule = Schedule(run, steps, len(task.problem.clauses.literals), is_last=not spared)
        schedule.carry_out(first=None if run.at_target else sampling)


def run_one_round(run: Run, problem: Problem, model: np.ndarray) -> None:
    if _begin(task := Task(run, problem), model):
        assert run.state is not None
        Sampling(task, run.state, is_last=False).run_round()


def _begin(task: Task, model: np.ndarray | None) -> bool:
    """Get a first answer. True if propagation has left anything to choose."""
    run, problem = task.run, task.problem
    with run.stage("model"):
        if model is None:
            model = first_model(problem.clauses, len(problem), run.clock)
        if model is None:
            run.unsatisfiable = True
            return False
        model = problem.on_rails(model)
        run.offer("model", problem, model)
    if not run.options.raw:
        with run.stage("greedy"):
            run.offer("greedy", problem, task.guide.pruned(model))
    return len(problem.clauses) > 0


def _simplified(task: Task) -> tuple[Task, np.ndarray]:
    """The task for the steps, with the run's best state carried over, and the sampler's start."""
    run, problem, start = task.run, task.problem, task.run.state
    assert start is not None
    if run.options.embedding is not None:
        return task, start  # a stored embedding is one of the QUBO that `encode` gives
    with run.stage("simplify"):
        smaller, state = simplify(problem, start, run.clock)
        if len(smaller.clauses):
            task = Task(run, smaller)
            start = state = smaller.on_rails(state if run.options.raw else task.guide.pruned(state))
        elif run.options.raw:
            return task, start
        else:  # the sampler is owed a round, so it keeps the problem that it would have had
            state = problem.state_from(smaller.lift(state))
        run.offer("simplify", task.problem, state)
        run.raise_bound("simplify", smaller.lower_bound)
        run.note("simplify", qubo_before=problem.qubo_size, qubo_after=smaller.qubo_size)
    return task, start
