"""A dimod sampler of the caller's that holds none of Leap's solvers."""

from dataclasses import replace

import dimod

from qimplicant._encoding.qubo import Qubo
from qimplicant.samplers._dimod import DimodSampler
from qimplicant.samplers._leap.strays import refusing_strays
from qimplicant.samplers._protocol import Request


class CallersSampler(DimodSampler):
    def sample(self, qubo: Qubo, request: Request) -> dimod.SampleSet:
        with refusing_strays(self._sampler):
            return super().sample(qubo, request)

    def _draw(self, qubo: Qubo, request: Request) -> dimod.SampleSet:
        # OpenJij's simulated quantum annealers give every read the same seed, and so one answer.
        if not type(self._sampler).__module__.endswith("sqa_sampler"):
            return super()._draw(qubo, request)
        drawn = []
        for seed in range(request.seed, request.seed + request.reads):
            drawn.append(super()._draw(qubo, replace(request, reads=1, seed=seed)))
            if request.clock.expired:
                break
        return dimod.concatenate(drawn)
