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
from typing import Any

import numpy as np

from qimplicant._base.clock import Stopped, StopReason
from qimplicant._covers.batch import Batch, Goal
from qimplicant._covers.candidates import Candidates
from qimplicant._formula.costs import MOST_UNITS
from qimplicant._sat.maxsat.oll import CoreSearch

# A coarse unit keeps the cores few, and makes more primes wait. When so many more wait than have
# been given, the unit is refined.
_UNITS_A_COST, _REFINEMENT, _MOST_WAITING = 6, 4, 5000
# The sweep begins after so many primes, gets so many times the ranking's work, and is given up
# when it holds so many.
_SWEEP_AFTER, _SWEEP_SHARE, _MOST_SWEPT = 1000, 4, 200_000
# How long a reader may wait for the next primes, and what Python's part of a call takes.
_WORK_A_BATCH, _WORK_A_CALL = 20_000_000, 10_000
# A usual logarithm as a whole number. It has many divisors, so that powers of one chance tie.
_USUAL_LOGARITHM = 720_720 << 22

#: A cost, and a row of `Candidates` as bits.
_Prime = tuple[int, bytes]


class Primes:
    """Row v - 1 of `costs` has v's whole cost if true and if false. With none, chances rank."""

    def __init__(self, goal: Goal, costs: np.ndarray | None) -> None:
        self._goal, self._candidates = goal, Candidates(goal)
        table = goal.chances if costs is None else costs
        assert table is not None
        figures = table[goal.problem.variables - 1].ravel()[self._candidates.paid]
        self._costs = _whole_logarithms(figures) if costs is None else figures
        self._unit, self._refinement = _first_unit(self._costs), _REFINEMENT
        self._waiting: list[_Prime] = []
        #: No prime that is yet to be found costs less.
        self._passed: float = 0
        self._given = self._ranking_work = self._next_refinement = 0
        self._sweep: _Sweep | None = None
        self._may_sweep = goal.most_cubes > 2 * _SWEEP_AFTER
        self._start_ranking()

    def _start_ranking(self) -> None:
        self._solver = self._candidates.solver()
        weights = np.zeros(self._solver.num_variables, np.int64)
        weights[: len(self._costs)] = self._costs // self._unit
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
        self._passed = max(self._passed, self._ranking.lower_bound * self._unit)
        is_stuck = len(waiting) > _MOST_WAITING + self._given and waiting[0][0] > self._passed
        if is_stuck and len(waiting) > self._next_refinement and self._unit > 1:
            self._unit = max(self._unit // self._refinement, 1)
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


def _usual(costs: np.ndarray) -> Any:
    costs = np.sort(costs[costs > 0])
    return costs[3 * len(costs) // 4].item() if len(costs) else 1


def _first_unit(costs: np.ndarray) -> int:
    """A fraction of a usual cost, or what divides them all if that is not much smaller."""
    usual, divisor = _usual(costs), int(np.gcd.reduce(costs, initial=0)) or 1
    return divisor if usual <= 64 * divisor else usual // _UNITS_A_COST


def _whole_logarithms(chances: np.ndarray) -> np.ndarray:
    """Costs that rank by likelihood. Chances within about a part in 10¹² count as equal."""
    is_possible = chances > 0
    logarithms = -np.log(np.where(is_possible, chances, 1))
    room = MOST_UNITS / (np.count_nonzero(~is_possible) + 1) / (logarithms.sum() + 1e-200) / 2
    usual = _usual(logarithms)
    scale = _USUAL_LOGARITHM / usual
    scale /= 2 ** max(0, math.ceil(math.log2(scale / room)))
    costs = np.rint(scale * logarithms).astype(np.int64)
    return np.where(is_possible, costs, costs.sum() + 1)
