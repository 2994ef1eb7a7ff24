"""Prime implicants without repeats, the cheapest first.

A cheapest implicant that holds no earlier prime is prime, once its free literals are minimal.
Core-guided search finds it, but is slow where many costs differ a little. So it ranks by costs
rounded down to a coarse unit, and a prime waits until that search has passed its true cost.

Keeping the order is most of the work. When many primes are wanted, a sweep beside it collects
them in any order; if that comes to an end, sorting does the rest.
"""

import heapq
import math
from collections.abc import Iterator

import numpy as np

from qimplicant._base.clock import Stopped, StopReason
from qimplicant._covers.batch import Batch, Goal
from qimplicant._covers.candidates import Candidates
from qimplicant._sat.maxsat.oll import CoreSearch

_UNITS_A_COST, _REFINEMENT, _MOST_UNITS = 6, 4, 1e15
# The unit is refined when so many more primes wait than have been given.
_MOST_WAITING = 5000
_PRECISION = 1e-12
_SWEEP_AFTER, _SWEEP_SHARE, _MOST_SWEPT = 1000, 4, 200_000
_WORK_A_BATCH, _WORK_A_CALL = 20_000_000, 10_000

#: A cost, and a row of `Candidates` as bits.
_Prime = tuple[float, bytes]


class Primes:
    """`costs` has that of each variable of the formula if true and if false; it may be infinite."""

    def __init__(self, goal: Goal, costs: np.ndarray) -> None:
        self._goal, self._candidates = goal, Candidates(goal)
        self._costs = costs[goal.problem.variables - 1].ravel()[self._candidates.paid]
        is_finite = np.isfinite(self._costs)
        self._unit = _first_unit(self._costs[is_finite])
        self._costs[~is_finite] = self._costs[is_finite].sum() + 1
        self._finest = max(self._costs.max(initial=0) / _MOST_UNITS, self._unit * _PRECISION)
        self._unit, self._refinement = max(self._unit, self._finest), _REFINEMENT
        self._waiting: list[_Prime] = []
        #: No prime that is yet to be found costs less.
        self._passed = 0.0
        self._given = self._ranking_work = self._next_refinement = 0
        self._sweep: _Sweep | None = None
        self._may_sweep = goal.most_cubes > 2 * _SWEEP_AFTER
        self._start_ranking()

    def _start_ranking(self) -> None:
        self._solver = self._candidates.solver()
        weights = np.zeros(self._solver.num_variables, np.int64)
        weights[: len(self._costs)] = np.floor(self._costs / self._unit * (1 + _PRECISION / 100))
        self._free_off = -1 - np.flatnonzero(weights[: len(self._costs)] == 0).astype(np.int32)
        self._ranking = CoreSearch(self._solver, weights)

    def batches(self) -> Iterator[Batch]:
        goal, waiting = self._goal, self._waiting
        while self._given < goal.most_cubes and (waiting or self._passed < math.inf):
            rows = int(min(self._given + 1, goal.most_rows, goal.most_cubes - self._given))
            ready: list[bytes] = []
            last_work = self._ranking_work + _WORK_A_BATCH
            while len(ready) < rows:
                if waiting and waiting[0][0] <= self._passed:
                    ready.append(heapq.heappop(waiting)[1])
                elif ready and (self._passed == math.inf or self._ranking_work > last_work):
                    break
                elif self._passed == math.inf:
                    return
                else:
                    try:
                        self._advance(rows - len(ready) + len(waiting))
                    except Stopped:
                        yield self._batch(ready)
                        raise
            yield self._batch(ready)
            if waiting:
                goal.clock.check()
        while not waiting and self._passed < math.inf and self._solver.solve():
            waiting += self._priced(self._candidates.take(self._solver, 1))
            goal.clock.check()
        if waiting:
            raise Stopped(StopReason.CUBE_LIMIT)

    def _batch(self, ready: list[bytes]) -> Batch:
        width = self._candidates.width
        bits = np.frombuffer(b"".join(ready), np.uint8).reshape(len(ready), (width + 7) // 8)
        self._given += len(ready)
        return Batch(self._candidates.states(np.unpackbits(bits, 1, width).view(bool)), True)

    def _priced(self, rows: np.ndarray) -> list[_Prime]:
        costs = (rows[:, : len(self._costs)] * self._costs).sum(axis=1)
        return list(zip(costs.tolist(), map(bytes, np.packbits(rows, axis=1)), strict=True))

    def _advance(self, wanted: int) -> None:
        if self._ranking_work:
            self._goal.clock.check()
        if self._may_sweep and self._given + len(self._waiting) >= _SWEEP_AFTER:
            self._sweep, self._may_sweep = _Sweep(self._candidates, self._ranking_work), False
        sweep = self._sweep
        if sweep is None or sweep.work > _SWEEP_SHARE * (self._ranking_work - sweep.head_start):
            self._rank(min(wanted, self._goal.most_rows))
        elif sweep.advance(self._goal.most_rows):
            for rows in sweep.unranked():
                self._waiting += self._priced(rows)
            heapq.heapify(self._waiting)
            self._passed, self._sweep = math.inf, None
        elif sweep.count > min(_MOST_SWEPT, _SWEEP_SHARE * self._goal.most_cubes):
            self._sweep = None

    def _rank(self, most: int) -> None:
        waiting, started = self._waiting, self._solver.work
        if self._ranking.step(self._free_off) and not self._ranking.tighten():
            rows = self._candidates.take(self._solver, most)
            self._candidates.block(rows)
            if self._sweep is not None:
                self._sweep.note_ranked(rows)
            for prime in self._priced(rows):
                heapq.heappush(waiting, prime)
        self._ranking_work += self._solver.work - started
        # At the finest unit, what the rounding leaves out is taken for a tie.
        slack = len(self._costs) * (self._unit <= self._finest)
        reached = (self._ranking.lower_bound + slack) * self._unit * (1 + _PRECISION)
        self._passed = max(self._passed, reached)
        is_stuck = len(waiting) > _MOST_WAITING + self._given and waiting[0][0] > self._passed
        if is_stuck and len(waiting) > self._next_refinement and self._unit > self._finest:
            self._unit = max(self._unit / self._refinement, self._finest)
            self._refinement *= _REFINEMENT
            self._next_refinement = len(waiting) + _MOST_WAITING
            self._start_ranking()


class _Sweep:
    """Finds the primes that are not blocked yet, in any order."""

    def __init__(self, candidates: Candidates, head_start: int) -> None:
        self.head_start, self.count = head_start, 0
        self._candidates, self._solver = candidates, candidates.solver()
        self._all_off = -1 - np.arange(len(candidates.paid), dtype=np.int32)
        self._found: list[np.ndarray] = []
        self._ranked: set[bytes] = set()

    @property
    def work(self) -> int:
        return self._solver.work

    def advance(self, most: int) -> bool:
        """True if it has found all."""
        if not self._solver.solve((), self._all_off):
            return True
        self._solver.state.work += _WORK_A_CALL
        rows = self._candidates.take(self._solver, most)
        self._found.append(np.packbits(rows, axis=1))
        self.count += len(rows)
        return False

    def note_ranked(self, rows: np.ndarray) -> None:
        self._ranked.update(self._keys(rows))

    def unranked(self) -> Iterator[np.ndarray]:
        for bits in self._found:
            rows = np.unpackbits(bits, 1, self._candidates.width).view(bool)
            yield rows[np.array([key not in self._ranked for key in self._keys(rows)], bool)]

    def _keys(self, rows: np.ndarray) -> Iterator[bytes]:
        return map(bytes, np.packbits(rows[:, : len(self._all_off)], axis=1))


def _first_unit(costs: np.ndarray) -> float:
    """A fraction of a usual cost, or what divides them all if that is not much smaller."""
    costs = np.sort(costs[costs > 0])
    if not len(costs):
        return 1.0
    usual = float(costs[3 * len(costs) // 4])
    divisor = int(np.gcd.reduce(np.round(costs * 1e6).astype(np.int64))) / 1e6
    is_exact = np.allclose(costs, np.round(costs, 6), rtol=_PRECISION / 100, atol=0)
    return divisor if is_exact and usual <= 64 * divisor else usual / _UNITS_A_COST
