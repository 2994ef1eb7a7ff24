"""One call of the kernel: the problem in fixed point, and the cooling schedule."""

import math
import time
from collections.abc import Callable
from functools import cache, cached_property, lru_cache

import numpy as np

from qimplicant._base.clock import Clock
from qimplicant._encoding.problem import Problem
from qimplicant._encoding.qubo import Reads
from qimplicant._encoding.weights import Weights
from qimplicant.samplers._fast import kernel
from qimplicant.samplers._fast.lanes import rows
from qimplicant.samplers._fast.layout import Layout, layout_of
from qimplicant.samplers._protocol import Request

UNTIL_TIME_IS_UP = 1 << 50

# In units of the mean cost of a literal. Growth and decay are for each sweep.
HOT, WARM, _COLD, _FROZEN = 0.18, 0.09, 0.04, 1 / 30
_GROWTH, _DECAY, _UNREST = 0.025, 0.007, 0.13
# With fixed weights there is no unrest to help, so it takes more heat.
_HEAT_WHEN_FIXED = 1.5
_SWEEPS_A_ROW = 2
# Cold sweeps with fast-growing penalties end the run, until every replica has been valid.
_QUENCH_SWEEPS, _QUENCH_GROWTH = 6, 0.25
_SWEEPS_A_QUENCH, _MOST_QUENCHES, _OVERRUN = 50, 16, 1.02

_WORK_BETWEEN_CLOCK_CHECKS = 2e6
# More clauses than this leave the second-level cache, unless there are fewer lanes.
_CLAUSES_IN_CACHE = 12_000
# The mean cost in fixed point; 16 bits are enough if it can be at least the second.
_UNIT, _LEAST_NARROW_UNIT, _HOTTEST = 1024, 256, 1 << 20

_noise = cache(kernel.gumbel_table)


class Model:
    """What every anneal of one problem shares."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.lanes = kernel.MOST_LANES >> (len(problem.clauses) > _CLAUSES_IN_CACHE)
        energies = problem.energies[problem.with_rails]
        self.total = float(energies.sum()) or 1.0
        self.dearest = float(energies.max(initial=0)) or 1.0
        self.mean_cost = self.total / max(1, int(np.count_nonzero(energies)))
        self.widest = int(problem.clauses.widths.max(initial=1))

    @cached_property
    def layout(self) -> Layout:
        return layout_of(self.problem, kernel.PREFETCH_DISTANCE)

    def fixed_point(self, *, may_be_narrow: bool) -> tuple[type, int, float]:
        """The type of a slack, the kernel's step, and the factor for costs."""
        problem, step = self.problem, 1 << max(0, 15 - self.widest.bit_length())
        scale = min(_UNIT / self.mean_cost, (1 << 30) / self.total)
        narrow_scale = min(scale, step / (8 * self.dearest))
        if may_be_narrow and narrow_scale * self.mean_cost >= _LEAST_NARROW_UNIT:
            return np.int16, step, narrow_scale
        # Wide sums are not capped, so the busiest rail limits a penalty too.
        most = max(self.widest, int(problem.occurrences.widths.max(initial=1)))
        step = 1 << min(24, 30 - most.bit_length())
        return np.int32, step, min(scale, step / (8 * self.dearest))


class Anneal:
    """Each block of replicas fills its rows of `reads`."""

    def __init__(
        self,
        model: Model,
        weights: Weights,
        request: Request,
        sweeps: int,
        seconds: float,
        heat: float,
    ) -> None:
        self.cancelled = False
        self._model, self._layout, self._request = model, model.layout, request
        self._sweeps, self._seconds = sweeps, seconds
        self._adapts = weights.regime == "calibrated"
        self._dtype, self._step, scale = model.fixed_point(may_be_narrow=self._adapts)
        problem, self._unit = model.problem, scale * model.mean_cost
        energies = problem.rail_energies.reshape(-1, 2).take(self._layout.variables, axis=0)
        self._costs = np.ceil(energies.ravel() * scale).astype(np.int32)
        self._penalty = math.ceil(min(weights.clause / weights.literal * scale, self._step - 1))
        self._penalties = np.full(len(problem.clauses), self._penalty, np.int32)
        if weights.shares is not None:
            each = weights.clause / weights.literal * scale * weights.shares.clauses
            self._penalties[self._layout.numbers - 1] = np.ceil(each.clip(max=self._step - 1))
        self._hot = heat * self._unit
        if not self._adapts:
            self._hot = _HEAT_WHEN_FIXED * heat * max(self._unit, min(self._penalty, _HOTTEST))
        count = request.reads
        self.reads = Reads(
            states=np.zeros((count, len(problem)), np.int8),
            faults=np.empty(count, np.int64),
            costs=np.full(count, problem.forced_cost, np.int64),
            repeats=np.ones(count, np.int64),
        )

    def run(self, block: int) -> float:
        """Returns the seconds that a sweep took."""
        problem, lanes, request = self._model.problem, self._model.lanes, self._request
        layout, penalties, step = self._layout, self._penalties, self._step
        started, count = time.monotonic(), layout.num_variables
        state, best = rows(count, lanes, np.int8), rows(count, lanes, np.int8)
        slack, scores = rows(len(problem.clauses), lanes, self._dtype), rows(2, lanes, np.int32)
        start = np.zeros(len(problem), np.int8) if request.start is None else request.start
        kernel.reset(layout, start, penalties, step, state, slack, scores)
        generator = np.array(
            [(request.seed + (block << 32)) * 0x9E3779B97F4A7C15 % 2**64], np.uint64
        ).view(np.int64)

        def sweep(schedule: np.ndarray) -> None:
            arrays = (generator, state, slack, best, scores)
            kernel.sweep(layout, self._costs, _noise(), schedule, penalties, step, *arrays)

        own = Clock(self._seconds)
        done = self._cool(sweep, own)
        seconds_a_sweep = (time.monotonic() - started) / max(1, done)
        missed = scores["lanes"][0]
        for _ in range(1 + min(done // _SWEEPS_A_QUENCH, _MOST_QUENCHES)):
            sweep(_quench(self._unit, self._adapts))
            is_late = own.elapsed > _OVERRUN * self._seconds or request.clock.expired
            if is_late or self.cancelled or not np.count_nonzero(missed):
                break
        ours, places = slice(block * lanes, (block + 1) * lanes), np.zeros(len(problem), np.int32)
        states, costs = self.reads.states[ours], self.reads.costs[ours]
        kernel.to_states(layout, best["lanes"], problem.rail_costs, places, states, costs)
        self.reads.faults[ours] = missed[: len(states)]
        return seconds_a_sweep

    def _cool(self, sweep: Callable[[np.ndarray], None], own: Clock) -> int:
        """Follow the schedule by sweeps, or by the clock where that is further along."""
        size = max(1, len(self._model.problem.clauses.literals))
        at_once = max(1, int(_WORK_BETWEEN_CLOCK_CHECKS / size / _SWEEPS_A_ROW))
        count, done = -(-self._sweeps // _SWEEPS_A_ROW), 0
        while done < count and not (self.cancelled or self._request.clock.expired):
            if own.expired and done:
                break
            first, length = done / count, min(at_once, count - done)
            last = (done + length) / count
            if own.elapsed > self._seconds * (first + 0.05) or self._sweeps == UNTIL_TIME_IS_UP:
                first = last = min(1.0, own.elapsed / self._seconds)
            sweep(_cooling(self._hot, self._unit, self._adapts, first, last, length))
            done += length
        return done * _SWEEPS_A_ROW


@lru_cache(maxsize=32)
def _cooling(
    hot: float, unit: float, adapts: bool, first: float, last: float, length: int
) -> np.ndarray:
    """The rows for the part of an anneal from `first` to `last`, which lie between 0 and 1."""
    cold = _COLD * unit * (1 if adapts else _HEAT_WHEN_FIXED)
    temperatures = hot * (cold / hot) ** (first + (last - first) * np.arange(length) / length)
    schedule = np.zeros((length, 5), np.int32)
    schedule[:, 0], schedule[:, 3] = kernel.TEMPERATURE_SCALE * temperatures + 1, _SWEEPS_A_ROW
    if adapts:
        schedule[:, 1:3] = [math.ceil(each * _SWEEPS_A_ROW * unit) for each in (_GROWTH, _DECAY)]
        schedule[:, 4] = _UNREST * unit + temperatures
    return schedule


@lru_cache(maxsize=4)
def _quench(unit: float, adapts: bool) -> np.ndarray:
    temperature = kernel.TEMPERATURE_SCALE * _FROZEN * unit + 1
    row = [temperature, math.ceil(_QUENCH_GROWTH * unit) * adapts, 0, 1, 0]
    return np.array([row] * _QUENCH_SWEEPS, np.int32)
