"""The first phase of a search: any answer at all, or the proof that there is none."""

import math
from contextlib import closing

import numpy as np

from qimplicant._base.clock import Stopped, StopReason
from qimplicant._base.errors import NoEmbedding
from qimplicant._encoding.problem import Problem
from qimplicant._sat.models import ModelSearch
from qimplicant._search.guessing import guessed
from qimplicant._search.run import Run
from qimplicant._search.task import Task

# While a model is hard to find, the race gets so much work after the sampler's first round, and
# so many times as much after each later one. More leaves the sampler less, and refutes sooner.
_FIRST_RACE_WORK, _RACE_GROWTH = 100_000_000, 3


def first_answer(task: Task, model: np.ndarray | None) -> None:
    """Give the run an answer, from the model if there is one, or else an infinite bound."""
    run, problem = task.run, task.problem
    source, state = "model", None
    if model is None and not run.options.raw:  # a guess would do much of an unaided sampler's work
        with run.stage(source):
            state = guessed(problem)
    if state is None:
        source, model = find_answer(run, problem) if model is None else (source, model)
        if model is None:
            run.best.raise_bound(source, math.inf)
            return
        state = problem.on_rails(model)
    run.best.offer(source, problem, state)
    if not run.options.raw:
        with run.stage(name := "greedy" if source == "model" else "prune"):
            run.best.offer(name, problem, task.pruner.pruned(state))


def find_answer(run: Run, problem: Problem) -> tuple[str, np.ndarray | None]:
    """A valid state, or None if there is none, and the step that found that out."""
    with run.stage("model"):
        search = ModelSearch(problem.clauses, len(problem), run.clock)
    with closing(search):
        if search.is_hard and (read := _sample_meanwhile(run, problem, search)) is not None:
            return "sample", read
        with run.stage("model"):
            search.is_decided(math.inf)
        return "model", search.model


def _sample_meanwhile(run: Run, problem: Problem, search: ModelSearch) -> np.ndarray | None:
    """A valid read, if any. Pieces are cut from an answer, so a chip must take it whole."""
    plan = run.sampler.back_end.plan(problem)
    is_too_large = plan.room is not None and problem.qubo_size > plan.room.whole
    if is_too_large or plan.needs_start or run.options.strategy != "auto":
        return None
    qubo = run.sampler.encode(problem, None, plan.penalties)
    for round in range(min(plan.rounds, run.options.max_jobs or plan.rounds)):
        try:
            reads = run.sample(qubo, reads=run.options.reads or plan.reads, round=round).reads
        except NoEmbedding:
            break
        except Stopped as stop:
            if stop.reason is StopReason.DRY_RUN:
                raise
            break  # the race may still have a model, or find one
        if (best := reads.best_valid) is not None:
            return best
        with run.stage("model"):
            if search.is_decided(_FIRST_RACE_WORK * _RACE_GROWTH**round):
                break
    return None
