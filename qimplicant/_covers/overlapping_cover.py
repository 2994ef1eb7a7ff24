"""Covering all models by prime cubes that may overlap.

The disjoint cover proposes cubes, as its neighbouring cubes choose alike, and keeps the count.
Each that is not covered yet is made prime and blocked. Whenever it has proposed nothing new for a
while, a SAT call finds a model that is still uncovered, so no cube waits for the count.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from qimplicant._base.clock import Clock, Stopped, StopReason
from qimplicant._base.errors import BackendError
from qimplicant._covers.batch import Batch, Goal
from qimplicant._covers.disjoint import DisjointCover
from qimplicant._covers.region_shrinker import RegionShrinker
from qimplicant._covers.total import total_by_diagram
from qimplicant._encoding.problem import literals_in
from qimplicant._formula.clauses import Clauses
from qimplicant._sat.solver import Solver

# More at once are quicker, but more of them turn out to be covered already.
_PROPOSALS_AT_ONCE = 16
# Cubes are held back this long, so that those which later ones make redundant can be dropped.
_CUBES_TO_HOLD, _WORK_TO_HOLD, _CELLS_TO_HOLD = 4096, 500_000_000, 1 << 25
# Python's part of a call; and the effort after which a cube stays, redundant or not.
_WORK_A_CALL, _WORK_TO_DROP_A_CUBE = 5_000, 1_000_000


class OverlappingCover:
    """`is_covered` says that all cubes have been handed over, and only the count is left."""

    def __init__(
        self, goal: Goal, model: np.ndarray, shrinker: RegionShrinker, counts: bool
    ) -> None:
        self.is_covered = self._is_counted = False
        self._goal, self._shrinker, self._counts = goal, shrinker, counts
        self._disjoint = DisjointCover(replace(goal, most_cubes=math.inf), model, shrinker)
        self._disjoint.most_rows = _PROPOSALS_AT_ONCE
        #: Its models are those that no cube covers.
        self._uncovered = Solver(goal.problem.clauses, len(goal.problem), goal.clock)
        self._uncovered.lean_to(model)
        shrinker.is_worth_sampling = self._is_new
        self._cubes_left = goal.most_cubes
        self._held: list[np.ndarray] = []
        self._counted: list[Batch] = []

    @property
    def _work(self) -> int:
        return self._uncovered.work + self._disjoint.work + self._shrinker.work

    def batches(self) -> Iterator[Batch]:
        proposals, rounds = self._disjoint.batches(), 0
        while not self.is_covered:
            try:
                is_covered = self._gather(proposals)
                self._drop_redundant()
            except (Stopped, BackendError):
                yield from self._release()
                raise
            rounds, held = rounds + 1, self._held
            yield from self._release()
            self.is_covered = is_covered
        if self._is_counted or not self._counts:
            return
        if (total := self._counted_at_once(held if rounds == 1 else None)) is not None:
            yield total
            return
        self._disjoint.most_rows, self._shrinker.samples = self._goal.most_rows, False
        yield from (batch._replace(is_listed=False) for batch in proposals)

    def _gather(self, proposals: Iterator[Batch]) -> bool:
        """Hold some more cubes. True if they complete the cover."""
        clock, last_work = self._goal.clock, self._work + _WORK_TO_HOLD
        patience, rows = Clock(clock.remaining / 2), 0
        while True:
            batch, before = next(proposals), len(self._held)
            for state in batch.states:
                if self._is_new(state):
                    self._hold(state)
            if self._counts or self._goal.chances is not None:
                self._counted.append(batch)
            if batch.ends_count:
                self._is_counted = True
                return True
            # The fewer of the proposals were new, the more cubes are sought directly.
            for _ in range(max(1, len(batch.states)) - 4 * (len(self._held) - before)):
                if not self._uncovered.solve():
                    return True
                self._hold(self._uncovered.model())
            rows += len(batch.states)
            cells = (rows + len(self._held)) * len(self._goal.problem)
            is_full = len(self._held) >= _CUBES_TO_HOLD or cells > _CELLS_TO_HOLD
            if is_full or self._shrinker.samples or self._work > last_work or patience.expired:
                return False

    def _cube(self, state: np.ndarray) -> np.ndarray:
        return literals_in(state * self._goal.problem.visible)

    def _is_new(self, state: np.ndarray) -> bool:
        self._uncovered.state.work += _WORK_A_CALL
        return bool(self._uncovered.solve(self._cube(state)))

    def _hold(self, implicant: np.ndarray) -> None:
        if len(self._held) >= self._cubes_left:
            raise Stopped(StopReason.CUBE_LIMIT)
        prime = self._shrinker.prime(implicant)
        blocking = -self._cube(prime)
        self._uncovered.add(Clauses(blocking, np.array([0, len(blocking)])))
        self._held.append(prime)

    def _drop_redundant(self) -> None:
        """Drop each held cube that the other held ones cover, the longest first."""
        count, cubes = len(self._goal.problem), [self._cube(state) for state in self._held]
        switches = np.arange(len(cubes)) + count + 1
        rows = [np.append(-s, -cube).tolist() for s, cube in zip(switches, cubes, strict=True)]
        outside = Solver(Clauses.from_rows(rows), count + len(cubes), self._goal.clock)
        order = np.argsort([len(cube) for cube in cubes], kind="stable")
        dropped = set()
        for place, index in reversed(list(enumerate(order.tolist()))):
            self._goal.clock.check()
            assumed = np.append(switches[order[:place]], cubes[index])
            if outside.solve(assumed, work=_WORK_TO_DROP_A_CUBE) is False:
                dropped.add(index)
            outside.add([[-switches[index] if index in dropped else switches[index]]])
        self._held = [state for index, state in enumerate(self._held) if index not in dropped]

    def _release(self) -> Iterator[Batch]:
        held, counted, rows = self._held, self._counted, self._goal.most_rows
        self._held, self._counted = [], []
        self._cubes_left -= len(held)
        for first in range(0, len(held), rows):
            yield Batch(np.array(held[first : first + rows]), True)
        step = max(1, rows // _PROPOSALS_AT_ONCE)
        for first in range(0, len(counted), step):
            some = counted[first : first + step]
            states = np.concatenate([batch.states for batch in some])
            yield some[-1]._replace(states=states, is_listed=False)

    def _counted_at_once(self, states: list[np.ndarray] | None) -> Batch | None:
        """`states` are the whole cover, if it is at hand."""
        goal, formula, cubes = self._goal, self._goal.problem.formula, None
        if states is not None:
            rows = goal.lifted(np.array(states)) * formula.visible[1:]
            cubes = [literals_in(row).tolist() for row in rows]
        total = total_by_diagram(formula, goal.chances, goal.clock, cubes)
        return total and total._replace(states=np.zeros((0, len(goal.problem)), np.int8))
