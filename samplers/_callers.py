"""A dimod sampler of the caller's that holds none of Leap's solvers."""

from dataclasses import replace

import dimod

from qimplicant._base.clock import Clock
from qimplicant.embedding._jobs.job import Job
from qimplicant.samplers._leap.strays import refusing_strays
from qimplicant.samplers._local import LocalSampler


class CallersSampler(LocalSampler):
    def _sample(self, job: Job, clock: Clock) -> dimod.SampleSet:
        with refusing_strays(self._sampler):
            # OpenJij's simulated quantum annealers give all reads one seed, and so one answer.
            if not type(self._sampler).__module__.endswith("sqa_sampler"):
                return super()._sample(job, clock)
            drawn, first = [], job.parameters["seed"]
            for seed in range(first, first + job.parameters["num_reads"]):
                single = job.parameters | {"num_reads": 1, "seed": seed % (1 << 31)}
                drawn.append(super()._sample(replace(job, parameters=single), clock))
                if clock.expired:
                    break
            return dimod.concatenate(drawn)
