"""The one way from a QUBO to its reads, whatever the sampler:

Qubo --place--> chains --program--> Job --run--> Readout --resolve--> logical reads
                                     '--price--> Quote
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import dimod
import numpy as np

from qimplicant._base.clock import Clock, Stopped, StopReason
from qimplicant._base.errors import BackendError
from qimplicant._base.options import Options
from qimplicant._encoding.qubo import Qubo
from qimplicant.embedding._chains.embedder import Embedder
from qimplicant.embedding._chains.store import Search
from qimplicant.embedding._chip import Chains
from qimplicant.embedding._jobs.budget import HYBRID
from qimplicant.embedding._jobs.controls import Controls
from qimplicant.embedding._jobs.device import Device
from qimplicant.embedding._jobs.job import Job, Quote, qubits_in
from qimplicant.embedding._jobs.program import logical_job, physical_job, spread
from qimplicant.embedding._jobs.readout import resolve
from qimplicant.embedding._strength.rules import strengths_under


class Batch(NamedTuple):
    """The logical reads of some jobs."""

    #: For each job that was answered. From a chip, they have the vectors of `resolve`.
    parts: list[dimod.SampleSet]
    #: What kept the other jobs from being answered. The reads are paid for, so use them first.
    cut_short: Stopped | BackendError | None = None

    @classmethod
    def joined(cls, batches: Sequence["Batch"]) -> "Batch":
        return cls([part for batch in batches for part in batch.parts], batches[-1].cut_short)

    @property
    def samples(self) -> dimod.SampleSet:
        """All of them. If there are none, this raises the reason."""
        if not self.parts and self.cut_short is not None:
            raise self.cut_short
        return self.parts[0] if len(self.parts) == 1 else dimod.concatenate(self.parts)


class Pipeline:
    """The options decide each step. Several pipelines may share a device, and so its budget."""

    def __init__(self, device: Device, options: Options, clock: Clock) -> None:
        self.device, self._options, self._clock = device, options, clock
        self.embedder = Embedder(options, for_composite=device.embeds)
        #: For the report: where the start of a reverse anneal came from.
        self.start_from: str | None = None
        self._forecast: dict[str, Any] = {}

    @cached_property
    def controls(self) -> Controls:
        """The first use connects to the device."""
        self.device.connect(self._clock)
        return Controls(self.device, self._options)

    def place(self, qubo: Qubo, reads: int, search: Search = "thorough") -> list[Chains] | None:
        """An embedding for each copy, or None if the device takes any graph.

        Raises `NoEmbedding`, or `Stopped`.
        """
        _ = self.controls
        return self.embedder.place(qubo, self.device.hardware, reads, self._clock, search)

    def program(
        self,
        qubo: Qubo,
        copies: list[Chains] | None,
        reads: int,
        seed: int,
        *,
        strengths: np.ndarray | float | None = None,
        start: np.ndarray | None = None,
    ) -> list[Job]:
        """The jobs that anneal so many times. Each time gives a read of every copy.

        Args:
            strengths: Of the chains, as `spread` takes them. By default, those of the options.
            start: A state of the problem, for a reverse anneal.
        """
        device, controls, options = self.device, self.controls, self._options
        rng, hardware = np.random.default_rng(seed), device.hardware
        if strengths is None and device.is_chip:
            strengths = strengths_under(qubo, options.chain_strength)
        plain = None
        if copies is not None and hardware is not None and strengths is not None:
            plain = spread(qubo.bqm, copies, hardware, strengths)
        bits = qubo.sample_of(start) if controls.reverses and start is not None else None
        jobs = []
        for count in controls.split(reads, qubits_in(copies) if copies else len(qubo.bqm)):
            if plain is not None and not device.embeds:
                job = physical_job(qubo, plain, rng)
            elif device.is_chip:
                job = logical_job(qubo, plain, rng, is_gauged=options.spin_reversals > 0)
            else:
                job = Job(qubo, qubo.bqm.copy(), {}, seed)
            job = replace(job, parameters=device.parameters(qubo, count, job.seed), start=bits)
            jobs.append(replace(job, parameters=controls.parameters(job)))
        return jobs

    def price(self, jobs: Sequence[Job]) -> list[Quote]:
        return [quote for job in jobs for quote in self.device.price(job, self._clock)]

    def forecast(self, quotes: Sequence[Quote]) -> None:
        """Let the report say what a dry run found."""
        device, budget = self.device, self.device.ledger.budget
        seconds = [quote.seconds for quote in quotes]
        if device.is_chip and not device.embeds and seconds:
            budget.require(seconds[:1])
        for quote in quotes:
            device.ledger.note(quote.job)
        size = max((len(quote.job.model) for quote in quotes), default=0)
        plan = {"variables" if budget.meter is HYBRID else "qubits": size} | budget.forecast(
            seconds
        )
        self._forecast = {"dry_run": plan | {"job_seconds": round(max(seconds, default=0), 6)}}

    def least_seconds(self, jobs: Sequence[Job]) -> list[float]:
        """The price of each job that is known to come of these, without running any composite."""
        prices = []
        for job in jobs:
            asked = job.parameters
            gauges = asked.get("num_spin_reversal_transforms") or len(asked.get("srts", [None]))
            seconds = self.controls.seconds(len(job.model), asked.get("num_reads", 1))
            prices += [seconds] * gauges if self.device.is_chip else [0.0]
        return prices

    def run(self, jobs: Sequence[Job]) -> Batch:
        parts, ledger = [], self.device.ledger
        try:
            for job in jobs:
                self._clock.check()
                number = ledger.budget.jobs
                for readout in self.device.run(job, self._clock):
                    parts.append(resolve(readout, number, is_from_chip=self.device.is_chip))
                    number += 1
        except (Stopped, BackendError) as cause:
            return Batch(parts, cause)
        except KeyboardInterrupt:
            self._clock.interrupted = True
            return Batch(parts, Stopped(StopReason.INTERRUPT))
        return Batch(parts)

    def report(self) -> dict[str, Any]:
        """What results say of the work so far."""
        device, controls = self.device, vars(self).get("controls")
        notes = {"start": self.start_from, "not_modelled": controls and controls.unmodelled}
        facts = device.ledger.report() | device.facts() | self._forecast
        return facts | {name: note for name, note in notes.items() if note}
