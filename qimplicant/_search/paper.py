"""The paper's strategies, Basic and Iter, with no classical help."""

import math

import numpy as np

from qimplicant._encoding.problem import Problem
from qimplicant._search.run import Run
from qimplicant._search.whole import classical_start, given_start

# The reads are the paper's. The rounds serve only a dry run's estimate.
_FIRST_READS = 1000
_READS_A_ROUND = 100
_USUAL_ROUNDS = 2


def run_paper_strategy(run: Run, problem: Problem, model: np.ndarray | None) -> None:
    """Keep the valid read of lowest energy. Iter freezes its polarities while it shrinks."""
    if not len(problem.clauses):
        run.best.offer("propagate", problem, np.zeros(len(problem), np.int8))
        return
    iterates = run.options.strategy == "iter"
    plan = run.sampler.back_end.plan(problem)
    if plan.needs_start and (model := _start(run, problem, model)) is None:
        run.best.raise_bound("model", math.inf)
        return
    current, start, reads = problem, model, run.options.reads or _FIRST_READS
    while True:
        qubo = run.sampler.encode(current, start, plan.penalties)
        later = (min(reads, _READS_A_ROUND),) * (_USUAL_ROUNDS * iterates)
        draw = run.sample(qubo, reads=reads, start=start, later=later)
        samples, drawn = draw.samples, draw.reads
        row = drawn.lowest_valid_row(drawn.costs if samples is None else samples.record.energy)
        if row is None or problem.cost(best := drawn.states[row]) >= run.best.cost:
            return
        run.best.offer("sample", problem, best)
        if not iterates or run.at_target:
            return
        run.sampler.counts.update(rounds=1)
        current, start = problem.frozen(best), best
        reads = min(reads, _READS_A_ROUND)


def _start(run: Run, problem: Problem, model: np.ndarray | None) -> np.ndarray | None:
    """For a reverse anneal. It is no answer, but its stage shows what the sampler was given."""
    with run.stage("model"):
        if run.initial is not None:
            model = given_start(problem, run.initial, run.clock)
        elif model is None:
            model = classical_start(problem, run.clock)
    if model is not None:
        run.stages.credit("model", *problem.measure(model))
    return model
