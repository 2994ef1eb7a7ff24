"""The one path by which jobs reach a chip. It keeps the count of jobs and seconds."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import dimod
import numpy as np

from qimplicant._base.clock import Clock, Stopped, StopReason
from qimplicant._base.errors import InputError
from qimplicant._base.options import Options
from qimplicant._encoding.qubo import Qubo
from qimplicant.embedding._chip import Chains, Chip, Hardware, Job
from qimplicant.embedding._jobs.physical import resolve_chains
from qimplicant.embedding._jobs.programming import spread
from qimplicant.embedding._jobs.schedule import Schedule


def qubits_in(copies: list[Chains]) -> int:
    return sum(len(chain) for chains in copies for chain in chains.values())


class Session:
    """`spent` is what earlier commands took of the same budget."""

    def __init__(self, chip: Chip, options: Options, clock: Clock, spent: float = 0.0) -> None:
        self.chip, self._options, self._clock = chip, options, clock
        self.jobs = 0
        self.seconds = spent
        #: The most that a charge has exceeded its estimate by, as a factor.
        self._surcharge = 1.0
        given = options.max_qpu_seconds
        self._budget = chip.budget_seconds if given is None else given
        self._most_jobs = options.max_jobs or math.inf
        self._details: dict[str, Any] = {}

    @cached_property
    def hardware(self) -> Hardware:
        hardware = self.chip.connect(self._clock)
        self._details |= {"solver": hardware.solver, "topology": hardware.topology}
        return hardware

    @cached_property
    def _schedule(self) -> Schedule:
        return Schedule(self.hardware, self._options)

    def job_costs(self, copies: list[Chains], batches: list[int]) -> list[float]:
        qubits = qubits_in(copies)
        return [
            self._schedule.seconds(qubits, self._schedule.parameters(reads, None))
            for batch in batches
            for reads in self._schedule.split(batch, qubits, self._options.spin_reversals)
        ]

    def affords(self, copies: list[Chains], batches: list[int]) -> bool:
        """Whether these numbers of reads, one after another, fit what is left."""
        costs = self.job_costs(copies, batches)
        return (
            self.jobs + len(costs) <= self._most_jobs and self.seconds + sum(costs) <= self._budget
        )

    def estimate(self, copies: list[Chains], batches: list[int]) -> None:
        """Add what a dry run reports to `report`."""
        costs = self.job_costs(copies, batches)[: self._options.max_jobs]
        self._note(copies)
        self._require_budget_for(costs[0])
        within_budget = np.cumsum(costs) <= self._budget
        self._details["dry_run"] = {
            "qubits": qubits_in(copies),
            "jobs": int(within_budget.sum()),
            "estimated_qpu_seconds": round(float(np.dot(costs, within_budget)), 6),
            "cut_by_budget": not within_budget.all(),
        }

    def run(
        self,
        qubo: Qubo,
        copies: list[Chains],
        strengths: np.ndarray | float,
        reads: int,
        seed: int,
        start: np.ndarray | None = None,
        purpose: str | None = None,
    ) -> Iterator[dimod.SampleSet]:
        """Yield the logical samples of each job. Raises `Stopped` at a limit.

        Args:
            strengths: Of the chains, as `spread` takes them.
            reads: How often the chip anneals. Each time gives a sample of every copy.
        """
        rng = np.random.default_rng(seed)
        plain = spread(qubo.bqm, copies, self.hardware, strengths)
        qubits = plain.qubits
        self._note(copies)
        is_on = None
        if self._options.reverse_anneal and start is not None:
            is_on = qubo.sample_of(start)[plain.owners % len(qubo.bqm)] > 0
        for count in self._schedule.split(reads, len(qubits), self._options.spin_reversals):
            # Ocean's composite for gauges would lose the problem ids, and not flip the start.
            program, initial = plain.gauged(rng).scaled(), None
            if is_on is not None:
                spins = np.where(is_on ^ program.is_flipped, 1, -1)
                initial = dict(zip(qubits.tolist(), spins.tolist(), strict=True))
            parameters = self._schedule.parameters(count, initial)
            job = Job(
                program.model(),
                parameters,
                qubo,
                copies,
                flipped=qubits[program.is_flipped].tolist(),
                seed=int(rng.integers(1 << 31)),
                estimated_seconds=self._schedule.seconds(len(qubits), parameters),
                purpose=purpose,
            )
            yield resolve_chains(self._submit(job), job.flipped, copies, qubo.bqm, job.seed)

    def _submit(self, job: Job) -> dimod.SampleSet:
        self._clock.check()
        if self.jobs >= self._most_jobs:
            raise Stopped(StopReason.JOB_LIMIT)
        self._require_budget_for(job.estimated_seconds)
        if self.seconds + self._surcharge * job.estimated_seconds > self._budget:
            raise Stopped(StopReason.QPU_BUDGET)
        self.jobs += 1
        samples, seconds = self.chip.run(job, self._clock)
        self.seconds += seconds
        self._surcharge = max(self._surcharge, seconds / job.estimated_seconds)
        return samples

    def _require_budget_for(self, seconds: float) -> None:
        if not self.jobs and seconds > self._budget:
            raise InputError(
                f"--max-qpu-seconds is {self._budget:g}, and one job needs about {seconds:.3f} s; "
                "raise it, or lower --reads"
            )

    def _note(self, copies: list[Chains]) -> None:
        longest = max(len(chain) for chains in copies for chain in chains.values())
        sizes = {"qubits": qubits_in(copies), "longest_chain": longest, "copies": len(copies)}
        for name, value in sizes.items():
            self._details[name] = max(value, self._details.get(name, 0))

    def report(self) -> dict[str, Any]:
        name = "qpu_seconds" if self.chip.simulated is False else "estimated_qpu_seconds"
        usage = {"simulated": self.chip.simulated, "jobs": self.jobs, name: round(self.seconds, 6)}
        return usage | self._details | self.chip.report()
