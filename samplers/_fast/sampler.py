"""The tuned sampler: many replicas side by side, in blocks that run on separate threads."""

import math
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from qimplicant._base.clock import Stopped, StopReason
from qimplicant._base.processors import usable_processors
from qimplicant._encoding.problem import Problem
from qimplicant._encoding.qubo import Qubo, Reads
from qimplicant.samplers._fast.anneal import HOT, UNTIL_TIME_IS_UP, WARM, Anneal, Model
from qimplicant.samplers._protocol import Plan, Request

_FIRST_SWEEPS = 32
# On fewer literals than this, a round's time is mostly Python's.
_LEAST_SIZE = 400
_MOST_DEFAULT_ROUNDS = 9
# Work is counted in literals swept by one block; a billion take a few seconds.
_DEFAULT_WORK = 5e8
_WORK_WORTH_A_THREAD, _WORK_WORTH_TIMING = 2e5, 2e6
# Repairing, merging and checking must still fit in the time limit.
_SECONDS_AFTER_PER_LITERAL_AND_READ = 1e-8
# The last anneal before a time limit takes this share, and short reheats take the rest. It comes
# as soon as there is no time for so many rounds of the present length.
_LAST_SHARE, _ROUNDS_IN_THE_LAST = 0.9, 10


class FastSampler:
    """Each round anneals twice as long as the last. Reads do not depend on the thread count."""

    name = "fast"

    def __init__(self, *, threads: int | None = None, sweeps: int | None = None) -> None:
        self._threads = threads
        self._sweeps = sweeps
        self._jobs = 0
        self._model: Model | None = None
        self._seconds_a_sweep = 0.0
        self._has_annealed_last = False

    def _model_of(self, problem: Problem) -> Model:
        if self._model is None or self._model.problem is not problem:
            self._model = Model(problem)
        return self._model

    def _sweeps_in(self, round: int) -> int:
        return self._sweeps or _FIRST_SWEEPS << (0 if self._has_annealed_last else min(round, 40))

    def plan(self, problem: Problem) -> Plan:
        model, size = self._model_of(problem), max(1, len(problem.clauses.literals))
        affordable = _DEFAULT_WORK / (_FIRST_SWEEPS * size)
        rounds = min(max(1, int(math.log2(affordable + 1))), _MOST_DEFAULT_ROUNDS)
        # A literal takes longer once the replicas have outgrown the caches.
        work = max(size, _LEAST_SIZE) * min(0.4 + len(problem.clauses) / 100_000, 1.0)
        return Plan(2 * model.lanes, rounds, (1.0, 2.0), work=lambda r: work * self._sweeps_in(r))

    def sample(self, qubo: Qubo, request: Request) -> Reads:
        model, size = self._model_of(qubo.problem), max(1, len(qubo.problem.clauses.literals))
        blocks, sweeps = -(-request.reads // model.lanes), self._sweeps_in(request.round)
        is_small = sweeps * size <= _WORK_WORTH_A_THREAD
        threads = 1 if is_small else min(self._threads or usable_processors(), blocks)
        spare = request.clock.remaining - _SECONDS_AFTER_PER_LITERAL_AND_READ * size * request.reads
        if spare <= 0:
            request.clock.check()
            raise Stopped(StopReason.TIME_LIMIT)
        seconds, heat = 0.99 * spare / -(-blocks // threads), HOT
        is_short = _ROUNDS_IN_THE_LAST * sweeps * self._seconds_a_sweep > seconds
        if self._has_annealed_last:
            heat = WARM
        elif request.is_leading and is_short:
            sweeps, seconds = UNTIL_TIME_IS_UP, _LAST_SHARE * seconds
            self._has_annealed_last = True

        self._jobs += 1
        anneal = Anneal(model, qubo.weights, request, sweeps, seconds, heat)
        if threads > 1:
            with ThreadPoolExecutor(threads) as pool:
                try:
                    speeds = list(pool.map(anneal.run, range(blocks)))
                finally:
                    anneal.cancelled = True
        else:
            speeds = [anneal.run(block) for block in range(blocks)]
        if sweeps * size > _WORK_WORTH_TIMING:  # a shorter run measures only overheads
            self._seconds_a_sweep = max(speeds)
        return anneal.reads

    def report(self) -> dict[str, Any]:
        return {"jobs": self._jobs}

    def close(self) -> None:
        self._model = None
