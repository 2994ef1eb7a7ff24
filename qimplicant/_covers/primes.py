"""Prime implicants without repeats, the cheapest first.

A cheapest implicant that holds no earlier prime is prime, once its free literals are minimal.
Core-guided search finds it, but is slow where many costs differ a little. So it ranks by costs
rounded down to a coarse unit, and a prime waits until that search has passed its true cost.

Keeping the order is most of the work. When many primes are wanted, a sweep beside it collects
them in any order; if that comes to an end, sorting does the rest. Where each prime takes
very long, a decision diagram of them all is tried once. A network's cuts come from flows instead.
"""

import heapq
import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from qimplicant._base.clock import Stopped, StopReason
from qimplicant._covers.batch import Batch, Goal
from qimplicant._covers.candidates import Candidates
from qimplicant._covers.cuts import cheapest_cuts
from qimplicant._covers.paths import cheapest_paths, prime_diagram
from qimplicant._encoding.problem import rails_of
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
# The diagram is tried once the work passes the first, and the second for each prime so far.
_WORK_BEFORE_DIAGRAM, _USUAL_WORK_A_PRIME = 100_000_000, 2_000_000
# A chance this close to the cut-off counts as equal to it.
_ROUNDING = 1e-12
# What Python takes for a prime that comes from a diagram or a flow.
_WORK_A_CUBE = 100_000
# A usual logarithm as a whole number. It has many divisors, so that powers of one chance tie.
_USUAL_LOGARITHM = 720_720 << 22

#: A cost, and a row of `Candidates` as bits.
_Prime = tuple[int, bytes]


class Primes:
    """Row v - 1 of `costs` has v's whole cost if true and if false. With none, chances rank.

    Primes with more than `max_order` literals, or a chance below `cut_off`, are left out.
    """

    def __init__(
        self,
        goal: Goal,
        costs: np.ndarray | None,
        max_order: int | None = None,
        cut_off: float | None = None,
    ) -> None:
        problem = goal.problem
        forced = problem.formula.visible_among(problem.forced)
        self._most_rails = (math.inf if max_order is None else max_order) - len(forced)
        #: For each rail, minus the logarithm of its chance, and the most that these may add up to.
        surprises, self._most_surprise = np.zeros(2 * len(problem)), math.inf
        if goal.chances is not None:
            with np.errstate(divide="ignore"):
                table = -np.log(goal.chances)
            surprises = table[problem.variables - 1].ravel()
            if cut_off:
                spent = table.ravel()[rails_of(forced)].sum()
                self._most_surprise = _ROUNDING - math.log(cut_off) - spent
        if cut_off and costs is not None:  # an order by cost would never come to an end
            is_used = (problem.occurrences.widths > 0) | (goal.entailing is not None)
            least = np.cumsum(np.sort(surprises[is_used & np.repeat(problem.visible, 2)]))
            self._most_rails = min(self._most_rails, int((least <= self._most_surprise).sum()))
        self._goal, self._candidates = goal, Candidates(goal, self._most_rails)
        self._surprises, self._ceiling = surprises[self._candidates.paid], math.inf
        if costs is None:
            self._costs, scale = _whole_costs(self._surprises)
            self._ceiling = self._most_surprise * scale + len(self._costs)
        else:
            self._costs = costs[problem.variables - 1].ravel()[self._candidates.paid]
        self._unit, self._refinement = _first_unit(self._costs), _REFINEMENT
        self._waiting: list[_Prime] = []
        #: No prime that is yet to be found costs less.
        self._passed: float = 0
        self._given = self._ranking_work = self._next_refinement = 0
        self._sweep: _Sweep | None = None
        self._may_sweep = goal.most_cubes > 2 * _SWEEP_AFTER
        #: The paid rails of each prime that the ranking has found.
        self._ranked: set[bytes] = set()
        #: Where the primes come from, with their costs, if not from the ranking.
        self._ordered: Iterator[tuple[int, list[int]]] | None = None
        self._may_use_diagram = (
            goal.entailing is not None or not problem.formula.semantics_may_differ()
        )
        if (network := problem.formula.whole_network) is not None and network.event == "fails":
            given, most = self._costs_by_literal(), self._most_rails
            self._ordered = cheapest_cuts(network, given, set(forced.tolist()), most, goal.clock)
            self._may_use_diagram = False
        else:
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
        if waiting or (self._passed < math.inf and self._has_more()):
            raise Stopped(StopReason.CUBE_LIMIT)

    def _has_more(self) -> bool:
        """Whether there is a prime that has not been found, be it below the cut-off."""
        while self._ordered is None:
            if not self._solver.solve():
                return False
            if len(self._candidates.take(self._solver, 1)):
                return True
            self._goal.clock.check()
            self._consider_diagram()
        return any(len(self._unranked(self._row_of(cube))) for _, cube in self._ordered)

    def _batch(self, ready: list[bytes]) -> Batch:
        width = self._candidates.width
        bits = np.frombuffer(b"".join(ready), np.uint8).reshape(len(ready), (width + 7) // 8)
        self._given += len(ready)
        return Batch(self._candidates.states(np.unpackbits(bits, 1, width).view(bool)), True)

    def _keys(self, rows: np.ndarray) -> list[bytes]:
        return list(map(bytes, np.packbits(rows[:, : len(self._costs)], axis=1)))

    def _unranked(self, rows: np.ndarray) -> np.ndarray:
        return rows[np.array([key not in self._ranked for key in self._keys(rows)], bool)]

    def _priced(self, rows: np.ndarray) -> list[_Prime]:
        """Those that pass the cut-off."""
        if self._most_surprise < math.inf:
            surprises = np.where(rows[:, : len(self._costs)], self._surprises, 0).sum(axis=1)
            rows = rows[surprises <= self._most_surprise]
        costs = (rows[:, : len(self._costs)] * self._costs).sum(axis=1)
        return list(zip(costs.tolist(), map(bytes, np.packbits(rows, axis=1)), strict=True))

    def _advance(self, wanted: int) -> None:
        if self._ranking_work:
            self._goal.clock.check()
        self._consider_diagram()
        if self._ordered is None:
            self._search(wanted)
        else:
            self._passed, cube = next(self._ordered, (math.inf, None))
            self._ranking_work += _WORK_A_CUBE
            for prime in [] if cube is None else self._priced(self._unranked(self._row_of(cube))):
                heapq.heappush(self._waiting, prime)
        if self._passed > self._ceiling:
            self._passed = math.inf

    def _consider_diagram(self) -> None:
        entailing, usual = self._goal.entailing, _USUAL_WORK_A_PRIME * len(self._ranked)
        work = self._ranking_work + (0 if entailing is None else entailing.work)
        if not self._may_use_diagram or work < _WORK_BEFORE_DIAGRAM + usual:
            return
        self._may_use_diagram = False
        if (nodes := prime_diagram(self._goal.problem.formula, self._goal.clock)) is not None:
            self._ordered = cheapest_paths(nodes, self._costs_by_literal(), self._most_rails)

    @cached_property
    def _columns(self) -> dict[int, int]:
        """Of each literal of the formula that has a paid rail."""
        paid = self._candidates.paid
        literals = self._goal.problem.variables[paid >> 1] * (1 - 2 * (paid & 1))
        return {literal: column for column, literal in enumerate(literals.tolist())}

    def _costs_by_literal(self) -> dict[int, int]:
        return dict(zip(self._columns, self._costs.tolist(), strict=True))

    def _row_of(self, cube: list[int]) -> np.ndarray:
        rows = np.zeros((1, self._candidates.width), bool)
        rows[0, [self._columns[literal] for literal in cube]] = True
        return rows

    def _search(self, wanted: int) -> None:
        if self._may_sweep and self._given + len(self._waiting) >= _SWEEP_AFTER:
            self._sweep, self._may_sweep = _Sweep(self._candidates, self._ranking_work), False
        sweep = self._sweep
        if sweep is None or sweep.work > _SWEEP_SHARE * (self._ranking_work - sweep.head_start):
            self._rank(min(wanted, self._goal.most_rows))
        elif sweep.advance(self._goal.most_rows):
            for rows in sweep.found():
                self._waiting += self._priced(self._unranked(rows))
            heapq.heapify(self._waiting)
            self._passed, self._sweep = math.inf, None
        elif sweep.count > min(_MOST_SWEPT, _SWEEP_SHARE * self._goal.most_cubes):
            self._sweep = None

    def _rank(self, most: int) -> None:
        waiting, started = self._waiting, self._solver.work
        if self._ranking.step(self._free_off) and not self._ranking.tighten():
            rows = self._candidates.take(self._solver, most)
            self._candidates.block(rows)
            self._ranked.update(self._keys(rows))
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

    def found(self) -> Iterator[np.ndarray]:
        return (np.unpackbits(bits, 1, self._candidates.width).view(bool) for bits in self._found)


def _usual(costs: np.ndarray) -> Any:
    costs = np.sort(costs[costs > 0])
    return costs[3 * len(costs) // 4].item() if len(costs) else 1


def _first_unit(costs: np.ndarray) -> int:
    """A fraction of a usual cost, or what divides them all if that is not much smaller."""
    usual, divisor = _usual(costs), int(np.gcd.reduce(costs, initial=0)) or 1
    return divisor if usual <= 64 * divisor else usual // _UNITS_A_COST


def _whole_costs(surprises: np.ndarray) -> tuple[np.ndarray, float]:
    """With their scale. Chances within about a part in 10¹² count as equal."""
    is_possible = surprises < math.inf
    logarithms = np.where(is_possible, surprises, 0)
    room = MOST_UNITS / (np.count_nonzero(~is_possible) + 1) / (logarithms.sum() + 1e-200) / 2
    usual = _usual(logarithms)
    scale = _USUAL_LOGARITHM / usual
    scale /= 2 ** max(0, math.ceil(math.log2(scale / room)))
    costs = np.rint(scale * logarithms).astype(np.int64)
    return np.where(is_possible, costs, costs.sum() + 1), scale
