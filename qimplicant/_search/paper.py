"""The paper's strategies, Basic and Iter, with no classical help."""

import numpy as np

from qimplicant._encoding.problem import Problem
from qimplicant._search.run import Run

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
    penalties = run.sampler.back_end.plan(problem).penalties
    current, start, reads = problem, model, run.options.reads or _FIRST_READS
    while True:
        qubo = run.sampler.encode(current, start, penalties)
        later = (min(reads, _READS_A_ROUND),) * (_USUAL_ROUNDS * iterates)
        samples, drawn = run.sample(qubo, reads=reads, start=start, later=later)
        row = drawn.lowest_valid_row(drawn.costs if samples is None else samples.record.energy)
        if row is None or problem.cost(best := drawn.states[row]) >= run.best.cost:
            return
        run.best.offer("sample", problem, best)
        if not iterates or run.at_target:
            return
        run.sampler.counts.update(rounds=1)
        current, start = problem.frozen(best), best
        reads = min(reads, _READS_A_ROUND)
