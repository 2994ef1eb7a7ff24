"""Covering all models by disjoint cubes.

A cube l1 ... lk is blocked by splitting what is left of its region into the regions
l1 ... l(i-1) ¬li. So no blocking clause piles up, and each cube costs as little as the first.
With probabilities, a refutation splits a region in the same way, and lowers the upper bound.
"""

import math
from collections.abc import Iterator

import numpy as np

from qimplicant._base.clock import Stopped, StopReason
from qimplicant._covers import partition
from qimplicant._covers.batch import Batch, Goal
from qimplicant._covers.region_shrinker import RegionShrinker
from qimplicant._covers.regions import LEAST_CHANCE, whole_space
from qimplicant._covers.splitter import splitter_for
from qimplicant._encoding.problem import rails_of
from qimplicant._sat.solver import Solver
from qimplicant._sat.state import UNLIMITED

# A region in the heap takes 28 bytes.
_MOST_REGIONS = 1 << 22
# How long a reader may wait for the next cubes, and what Python's part of a call takes.
_WORK_A_BATCH, _WORK_A_CALL = 3_000_000, 10_000
_REASONS = {
    partition.AT_CUBE_LIMIT: StopReason.CUBE_LIMIT,
    partition.WITHIN_TOLERANCE: StopReason.TOLERANCE,
}


def rounding_error(num_variables: int) -> float:
    """How far, relative to its size, a bound may be from what exact arithmetic would give."""
    return (num_variables + 64) * 2.0**-51


class DisjointCover:
    """`model` is one of the goal's problem. `most_rows` may be changed between batches."""

    def __init__(self, goal: Goal, model: np.ndarray, shrinker: RegionShrinker) -> None:
        self.most_rows = goal.most_rows
        self._goal, self._shrinker = goal, shrinker
        problem, formula = goal.problem, goal.problem.formula
        self._solver = Solver(problem.clauses, len(problem), goal.clock)
        self._solver.lean_to(model)
        chances = np.ones((formula.num_variables, 2)) if goal.chances is None else goal.chances
        factors = chances.ravel()[rails_of(formula.visible_among(problem.forced))]
        forced = max(float(factors.prod()), LEAST_CHANCE) if factors.all() else 0.0
        figures = np.zeros(partition.TOLERANCE + 1)
        figures[[partition.FORCED, partition.UPPER, partition.TOLERANCE]] = forced, forced, math.nan
        if goal.tolerance is not None:
            margin = 3 * rounding_error(formula.num_variables) * (1 + goal.tolerance)
            figures[partition.TOLERANCE] = min(max(goal.tolerance - margin, 0), 1e300)
        self._state = partition.Partition(
            solver=self._solver.state,
            regions=whole_space(len(problem), 0 if goal.chances is None else _MOST_REGIONS, forced),
            splitter=splitter_for(problem),
            goes_by_chance=goal.chances is not None,
            chances=chances[problem.variables - 1].ravel(),
            figures=figures,
            takes_answers_whole=goal.entailing is not None,
            cubes_left=int(min(goal.most_cubes, UNLIMITED)),
            rows=np.zeros((goal.most_rows, len(problem)), np.int8),
            bounds=np.zeros((goal.most_rows + 1, 2)),
        )

    @property
    def work(self) -> int:
        return self._solver.work + self._state.splitter.work

    def batches(self) -> Iterator[Batch]:
        """Raises `Stopped` if it ends early. The first batches are small, for a lazy reader."""
        state, rows, outcome = self._state, 1, partition.PAUSED
        while outcome == partition.PAUSED:
            state.num_rows = 0
            try:
                outcome = self._fill(1 if self._shrinker.samples else min(rows, self.most_rows))
            except Stopped:
                yield self._batch(is_last=False)
                raise
            yield self._batch(is_last=outcome == partition.FINISHED)
            rows = min(2 * rows, self._goal.most_rows)
            if outcome in _REASONS:
                raise Stopped(_REASONS[outcome])
            if outcome == partition.PAUSED:
                self._shrinker.raise_if_cut_short()
                self._goal.clock.check()

    def _fill(self, rows: int) -> int:
        state, splitter, shrinker = self._state, self._state.splitter, self._shrinker
        state.asks_for_cubes = shrinker.samples or self._goal.problem.has_hidden
        last_work = self.work + _WORK_A_BATCH
        while (outcome := partition.settle(state, rows, last_work)) == partition.WANTS_CUBE:
            before = shrinker.work
            splitter.chosen[:] = shrinker.within(splitter.cube, splitter.chosen)
            splitter.work += _WORK_A_CALL + shrinker.work - before
            state.has_answer = 1
        return outcome

    def _batch(self, *, is_last: bool) -> Batch:
        state, count = self._state, self._state.num_rows
        state.bounds[count] = state.figures[[partition.LOWER, partition.UPPER]]
        return Batch(state.rows[:count].copy(), True, state.bounds[: count + 1].copy(), is_last)
