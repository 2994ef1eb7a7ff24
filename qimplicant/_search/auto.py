"""The default strategy: simplify, and then run all steps under one schedule."""

from collections.abc import Callable
from functools import partial

import numpy as np

from qimplicant._base.errors import InternalError
from qimplicant._encoding.problem import Problem
from qimplicant._search.effort import Until
from qimplicant._search.first_answer import first_answer
from qimplicant._search.improving.restart import Restart
from qimplicant._search.improving.sampling import Sampling
from qimplicant._search.improving.walk import Walk
from qimplicant._search.incumbent import Incumbent
from qimplicant._search.proving.cores import Cores
from qimplicant._search.proving.cp_sat import CpSat
from qimplicant._search.relaxing.step import Relax
from qimplicant._search.run import Run
from qimplicant._search.schedule import Schedule
from qimplicant._search.simplifying.rules import simplify
from qimplicant._search.step import Step
from qimplicant._search.task import Task
from qimplicant._search.weighting.step import Weight
from qimplicant._search.whole import given_start

#: The classical steps that work beside the sampler.
HELPERS: tuple[Callable[[Task], Step], ...] = (
    Cores,
    Walk,
    Restart,
    Weight,
    partial(Weight, twin=1),
    Relax,
)
# On up to so many literals, CP-SAT's proofs are cheap enough to try within any time limit.
_SMALL_FOR_CP_SAT = 20_000
# On up to so many literals, so many rounds of the fast sampler take about as long as the set-up.
_SMALL, _QUICK_ROUNDS = 2000, 4
# Checking, naming and printing an answer, which takes seconds for a million variables.
_REPORTING_SECONDS_A_VARIABLE = 2.5e-6


def run_auto(task: Task, until: Until) -> None:
    """The run has a first answer."""
    run, problem = task.run, task.problem
    if not len(problem.clauses) or (run.at_target and until is not Until.PROOF):
        return
    with run.clock.sparing(_REPORTING_SECONDS_A_VARIABLE * len(problem)):
        run.clock.check()
        if until is Until.TARGET and _ends_at_once(task):
            return
        task, start = _simplified(task)
        _improve(task, start, until)


def run_one_round(run: Run, problem: Problem, model: np.ndarray) -> np.ndarray:
    """The best state after one round of the sampler. The run's earlier answers are forgotten."""
    run.best = Incumbent(run.stages)
    first_answer(task := Task(run, problem), model)
    if len(problem.clauses):
        Sampling(task, task.best_state, Until.STALLED).run_round()
    return task.best_state


def _ends_at_once(task: Task) -> bool:
    """Whether a few short anneals of a small problem meet the target.

    Each takes less time than polishing its reads would, or setting up the other steps.
    """
    run, problem = task.run, task.problem
    if run.options.max_jobs or len(problem.clauses.literals) > _SMALL:
        return False
    plan = run.sampler.back_end.plan(problem)
    if plan.work is None:  # such a sampler may be slow, or paid for
        return False
    qubo = run.sampler.encode(problem, task.best_state, plan.penalties)
    count = run.options.reads or plan.reads // 2
    for round in range(_QUICK_ROUNDS):
        reads = run.sample(qubo, reads=count, round=round, start=task.best_state).reads
        if (best := reads.best_valid) is not None:
            run.best.offer("sample", problem, best)
            if not run.options.raw:
                with run.stage("prune"):
                    run.best.offer("prune", problem, task.pruner.pruned(best))
        if run.at_target or run.best.is_minimum:
            return True
    return False


def _simplified(task: Task) -> tuple[Task, np.ndarray]:
    """The task for the steps, with the run's best state carried over, and the sampler's start."""
    run, problem, start = task.run, task.problem, task.best_state
    if run.is_controlled:
        return task, start if run.initial is None else given_start(problem, run.initial, run.clock)
    with run.stage("simplify"):
        smaller, state = simplify(problem, start, run.clock)
        if len(smaller.clauses):
            task = Task(run, smaller, problem)
            start = state = smaller.on_rails(
                state if run.options.raw else task.pruner.pruned(state)
            )
        elif run.options.raw:
            return task, start
        else:  # the sampler is owed a round, so it keeps the problem that it would have had
            state = problem.state_from(smaller.lift(state))
        run.best.offer("simplify", task.problem, state)
        if run.best.problem is not task.problem:  # a step would get a state of the wrong length
            raise InternalError("simplification made the best answer dearer")
        run.best.raise_bound("simplify", smaller.lower_bound)
        run.stages.note("simplify", qubo_before=problem.qubo_size, qubo_after=smaller.qubo_size)
    return task, start


def _improve(task: Task, start: np.ndarray, until: Until) -> None:
    run, size = task.run, len(task.problem.clauses.literals)
    sampling = Sampling(task, start, until)
    steps: list[Step] = [sampling]
    if not run.options.raw:
        steps += [step(task) for step in HELPERS]
        if until is Until.PROOF or (until is not Until.STALLED and size <= _SMALL_FOR_CP_SAT):
            steps.append(CpSat(task))
    Schedule(run, steps, size, until).carry_out(first=None if run.at_target else sampling)
