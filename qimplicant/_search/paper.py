"""The paper's strategies, Basic and Iter, with no classical help."""

import math

import numpy as np

from qimplicant._encoding.problem import Problem
from qimplicant._search.task import Task
from qimplicant._search.whole import classical_start

# The reads are the paper's. The rounds serve only a dry run's estimate.
_FIRST_READS = 1000
_READS_A_ROUND = 100
_USUAL_ROUNDS = 2


def prepare_start(task: Task) -> Task:
    """A reverse anneal's start is no answer, but its stage shows what the sampler was given."""
    run, problem = task.run, task.problem
    if not len(problem.clauses):
        run.best.offer("propagate", problem, np.zeros(len(problem), np.int8))
    elif run.sampler.back_end.plan(problem).needs_start:
        with run.stage("model"):
            task.start = classical_start(problem, run.clock) if task.start is None else task.start
        if task.start is None:
            run.best.raise_bound("model", math.inf)
        else:
            run.stages.credit("model", *problem.measure(task.start))
    return task


def sample_once(task: Task) -> Task:
    _has_gained(task, task.problem, task.run.options.reads or _FIRST_READS, ())
    task.run.sampler.raise_if_cut_short()
    return task


def sample_while_shrinking(task: Task) -> Task:
    """Each round allows only the literals of the last one's answer."""
    run, problem = task.run, task.problem
    reads = run.options.reads or _FIRST_READS
    later = (min(reads, _READS_A_ROUND),) * _USUAL_ROUNDS
    while _has_gained(task, problem, reads, later) and not run.at_target:
        run.sampler.counts.update(rounds=1)
        problem, task.start, reads = task.problem.frozen(task.best_state), task.best_state, later[0]
    run.sampler.raise_if_cut_short()
    return task


def _has_gained(task: Task, problem: Problem, reads: int, later: tuple[int, ...]) -> bool:
    """Keep the valid read of lowest energy, if it beats the best answer."""
    run = task.run
    qubo = run.sampler.encode(
        problem, task.start, run.sampler.back_end.plan(task.problem).penalties
    )
    draw = run.sample(qubo, reads=reads, start=task.start, later=later)
    samples, drawn = draw.samples, draw.reads
    row = drawn.lowest_valid_row(drawn.costs if samples is None else samples.record.energy)
    if row is None or task.problem.cost(drawn.states[row]) >= run.best.cost:
        return False
    run.best.offer("sample", task.problem, drawn.states[row])
    return True
