"""The fast sampler as a device, for an experiment on it and for a run whose jobs are kept."""

from collections.abc import Collection, Iterator
from typing import Any

import dimod

from qimplicant._base.clock import Clock
from qimplicant._base.options import Options, require_whole
from qimplicant._encoding.qubo import Qubo, Reads
from qimplicant.embedding._jobs.device import Device
from qimplicant.embedding._jobs.job import Job, Quote, Readout
from qimplicant.embedding._jobs.ledger import Ledger
from qimplicant.samplers._fast.sampler import FastSampler
from qimplicant.samplers._protocol import Request

_SWEEPS = 1000


class FastDevice(Device):
    def __init__(self, options: Options) -> None:
        super().__init__("fast", Ledger(None, options, simulated=None))

    @property
    def listed_parameters(self) -> Collection[str]:
        return ("num_reads", "num_sweeps", "seed")

    def parameters(self, qubo: Qubo, reads: int, seed: int) -> dict[str, Any]:
        return super().parameters(qubo, reads, seed) | {"num_sweeps": _SWEEPS}

    def run(self, job: Job, clock: Clock) -> Iterator[Readout]:
        self.ledger.budget.require_a_job()
        asked = job.parameters
        sampler = FastSampler(sweeps=require_whole("num_sweeps", asked["num_sweeps"], 1))
        request = Request(asked["num_reads"], require_whole("seed", asked["seed"], 0), clock)
        yield Readout(job, self.kept(job, sampler.sample(job.qubo, request)))

    def kept(self, job: Job, reads: Reads) -> dimod.SampleSet:
        """Enter reads in the ledger. They are states, so each auxiliary gets its best value."""
        samples = dimod.SampleSet.from_samples_bqm(job.qubo.sample_of(reads.states), job.qubo.bqm)
        self.ledger.complete(
            self.ledger.begin(Quote(job, 0.0), sampler="fast", solver=None), samples
        )
        return samples
