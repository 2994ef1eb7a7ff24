"""The tuned sampler: many replicas side by side, in blocks that run on separate threads."""

import math
import time
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import Any

import dimod
import numpy as np

from qimplicant._base.clock import Clock, Stopped
from qimplicant._base.cores import usable_cores
from qimplicant._encoding.problem import Problem
from qimplicant._encoding.qubo import Qubo
from qimplicant.samplers import _kernel
from qimplicant.samplers._lanes import LANES
from qimplicant.samplers._protocol import Plan, Request

_FIRST_SWEEPS = 64
_MOST_DEFAULT_ROUNDS = 8
# Work is counted in literals swept by one block; a billion take a few seconds.
_DEFAULT_WORK = 4e8
_WORK_BETWEEN_CLOCK_CHECKS = 2e6
_WORK_WORTH_A_THREAD = 1e5
# Decoding, repairing and checking must still fit in the time limit.
_SECONDS_AFTER_PER_LITERAL_AND_READ = 1.2e-8
# The last anneal before a time limit takes this share, and short reheats take the rest.
_LAST_SHARE = 0.75
_UNTIL_TIME_IS_UP = 1 << 50

# In units of the mean cost of a literal.
_HOT, _WARM, _COLD, _FROZEN = 1 / 4, 1 / 9, 1 / 16, 1 / 30
_GROWTH, _DECAY = 0.035, 0.003
# Cold sweeps with fast-growing penalties end the run, until every replica has been valid.
_QUENCH_SWEEPS, _QUENCH_GROWTH = 6, 0.25
_SWEEPS_A_QUENCH, _MOST_QUENCHES = 50, 16

_noise = cache(_kernel.gumbel_table)


class FastSampler:
    """Each round anneals twice as long as the last. Reads do not depend on the thread count."""

    name = "fast"

    def __init__(self, *, threads: int | None = None, sweeps: int | None = None) -> None:
        self._threads = threads or usable_cores()
        self._sweeps = sweeps
        self._jobs = 0
        self._seconds_per_work = 0.0
        self._has_annealed_last = False

    def plan(self, problem: Problem) -> Plan:
        affordable = _DEFAULT_WORK / (_FIRST_SWEEPS * max(1, len(problem.clauses.literals)))
        rounds = min(max(1, int(math.log2(affordable + 1))), _MOST_DEFAULT_ROUNDS)
        blocks = 2 if len(problem.clauses) < 4_000_000 else 1  # each takes 128 bytes a clause
        # A literal takes longer once the replicas have outgrown the caches.
        size = len(problem.clauses.literals) * min(0.5 + len(problem.clauses) / 50_000, 2)

        def work(round: int) -> float:
            return size * (_FIRST_SWEEPS << (0 if self._has_annealed_last else min(round, 40)))

        return Plan(reads=blocks * LANES, rounds=rounds, penalties=(1.0, 2.0), work=work)

    def sample(self, qubo: Qubo, request: Request) -> dimod.SampleSet:
        size = max(1, len(qubo.problem.clauses.literals))
        blocks = -(-request.reads // LANES)
        sweeps = self._sweeps or _FIRST_SWEEPS << min(request.round, 40)
        threads = min(self._threads, blocks) if sweeps * size > _WORK_WORTH_A_THREAD else 1
        spare = request.clock.remaining - _SECONDS_AFTER_PER_LITERAL_AND_READ * size * request.reads
        if spare <= 0:
            request.clock.check()
            raise Stopped("time limit")
        seconds, heat = 0.99 * spare / -(-blocks // threads), _HOT
        if request.round and self._has_annealed_last:
            sweeps, heat = _FIRST_SWEEPS, _WARM
        elif request.round and 3 * sweeps * size * self._seconds_per_work > _LAST_SHARE * seconds:
            sweeps, seconds = _UNTIL_TIME_IS_UP, _LAST_SHARE * seconds
            self._has_annealed_last = True

        self._jobs += 1
        anneal = _Anneal(qubo, request, sweeps, seconds, heat)
        if threads > 1:
            with ThreadPoolExecutor(threads) as pool:
                try:
                    speeds = list(pool.map(anneal.run, range(blocks)))
                finally:
                    anneal.cancelled = True
        else:
            speeds = [anneal.run(block) for block in range(blocks)]
        if sweeps * size > _WORK_BETWEEN_CLOCK_CHECKS:  # a shorter run measures only overheads
            self._seconds_per_work = max(speeds) / size
        labels = dimod.variables.Variables(range(len(qubo.rail_literals)))
        return dimod.SampleSet(anneal.record.view(np.recarray), labels, {}, dimod.BINARY)

    def report(self) -> dict[str, Any]:
        return {"jobs": self._jobs}

    def close(self) -> None:
        """Nothing is held between calls."""


class _Anneal:
    """One call's model in fixed point, and the record that its blocks fill."""

    def __init__(
        self, qubo: Qubo, request: Request, sweeps: int, seconds: float, heat: float
    ) -> None:
        self.qubo, self.request, self.sweeps, self.seconds = qubo, request, sweeps, seconds
        self.heat, self.cancelled = heat, False
        problem, weights = qubo.problem, qubo.weights
        # The widest clause and the busiest rail decide how large a penalty can be without overflow.
        most = max(
            int(rows.widths.max(initial=1)) for rows in (problem.clauses, problem.occurrences)
        )
        self.step = 1 << min(24, 30 - most.bit_length())
        total = float(problem.costs.sum()) or 1.0
        mean_cost = total / max(1, int(np.count_nonzero(problem.costs)))
        scale = min(1024 / mean_cost, self.step / (8 * problem.dearest), (1 << 30) / total)
        self.unit = scale * mean_cost
        self.costs = np.ceil(problem.costs * scale).astype(np.int32)
        self.adapts = weights.regime == "calibrated"
        self.penalty = math.ceil(min(weights.clause / weights.literal * scale, self.step - 1))
        columns = [
            ("sample", np.int8, (len(qubo.rail_literals),)),
            ("energy", float),
            ("num_occurrences", np.int64),
        ]
        self.record = np.ones(request.reads, columns)

    def run(self, block: int) -> float:
        """Anneal one block of replicas into the record. Returns the seconds that a sweep took."""
        problem, started = self.qubo.problem, time.monotonic()
        state, best_state = (_aligned(len(problem) * LANES, np.int8) for _ in range(2))
        slack = _aligned(len(problem.clauses) * LANES, np.int32)
        best_score = np.full(2 * LANES, np.iinfo(np.int32).max, np.int32)
        start = (
            np.zeros(len(problem), np.int8) if self.request.start is None else self.request.start
        )
        clauses, occurrences = problem.clauses, problem.occurrences
        _kernel.reset(
            clauses.literals, clauses.starts, start, self.penalty, self.step, state, slack
        )
        generator = np.random.SeedSequence([self.request.seed, block]).generate_state(1, np.uint64)

        def sweep(schedule: np.ndarray) -> None:
            _kernel.sweep(
                occurrences.starts,
                occurrences.literals,
                self.costs,
                _noise(),
                schedule,
                self.penalty,
                self.step,
                generator,
                state,
                slack,
                best_state,
                best_score,
            )

        done = self._cool(sweep, Clock(self.seconds))
        seconds_per_sweep = (time.monotonic() - started) / max(1, done)
        quench = self._schedule(np.full(_QUENCH_SWEEPS, _FROZEN * self.unit), _QUENCH_GROWTH, 0)
        for _ in range(1 + min(done // _SWEEPS_A_QUENCH, _MOST_QUENCHES)):
            sweep(quench)
            if not best_score[:LANES].any() or self.cancelled or self.request.clock.expired:
                break
        self._record(block, best_state.reshape(-1, LANES), best_score[:LANES])
        return seconds_per_sweep

    def _cool(self, sweep: Any, own: Clock) -> int:
        """Follow the schedule by sweeps, or by the clock where that is further along."""
        size = max(1, len(self.qubo.problem.clauses.literals))
        at_once = max(1, int(_WORK_BETWEEN_CLOCK_CHECKS / size))
        cold = _COLD * self.unit
        hot = self.heat * (self.unit if self.adapts else max(self.unit, min(self.penalty, 1 << 19)))
        done = 0
        while done < self.sweeps and not (self.cancelled or self.request.clock.expired):
            if own.expired and done:
                break
            progress = np.arange(done, min(done + at_once, self.sweeps)) / self.sweeps
            is_late = own.elapsed > self.seconds * (progress[0] + 0.05)
            if is_late or self.sweeps == _UNTIL_TIME_IS_UP:
                progress = np.maximum(progress, min(1.0, own.elapsed / self.seconds))
            sweep(self._schedule(hot * (cold / hot) ** progress, _GROWTH, _DECAY))
            done += len(progress)
        return done

    def _schedule(self, temperatures: np.ndarray, growth: float, decay: float) -> np.ndarray:
        schedule = np.zeros((len(temperatures), 3), np.int32)
        schedule[:, 0] = temperatures + 1
        if self.adapts:
            schedule[:, 1:] = math.ceil(growth * self.unit), math.ceil(decay * self.unit)
        return schedule

    def _record(self, block: int, states: np.ndarray, unsatisfied: np.ndarray) -> None:
        problem, weights = self.qubo.problem, self.qubo.weights
        rows = self.record[block * LANES : (block + 1) * LANES]
        costs = np.zeros(LANES)
        _kernel.to_rails(states, self.qubo.rail_literals, problem.costs, rows["sample"], costs)
        energies = weights.literal * (costs + problem.forced_cost) + weights.clause * unsatisfied
        rows["energy"] = energies[: len(rows)]


def _aligned(count: int, dtype: type) -> np.ndarray:
    """An array that starts on a cache line, so that no vector straddles two."""
    size = count * np.dtype(dtype).itemsize
    raw = np.empty(size + 128, np.uint8)
    offset = -raw.ctypes.data % 128
    return raw[offset : offset + size].view(dtype)
