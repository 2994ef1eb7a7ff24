"""The one path from a QUBO and its chains to a chip's jobs, and back to logical samples."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import dimod
import numpy as np

from qimplicant._base.clock import Clock
from qimplicant._base.errors import warn
from qimplicant._base.options import Options
from qimplicant._encoding.qubo import Qubo
from qimplicant.embedding._chip import Chains, Chip, Hardware, Job
from qimplicant.embedding._jobs.physical import resolve_chains
from qimplicant.embedding._jobs.programming import Program, spread
from qimplicant.embedding._jobs.resolution import faintest_cost, lost_cost
from qimplicant.embedding._jobs.schedule import Schedule


def qubits_in(copies: list[Chains]) -> int:
    return sum(len(chain) for chains in copies for chain in chains.values())


class Session:
    def __init__(self, chip: Chip, options: Options, clock: Clock) -> None:
        self.chip, self._options, self._clock = chip, options, clock
        self._details: dict[str, Any] = {}
        self._has_warned = False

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
        return self.chip.budget.affords(self.job_costs(copies, batches))

    def estimate(self, copies: list[Chains], batches: list[int]) -> None:
        """Add what a dry run reports to `report`."""
        costs, budget = self.job_costs(copies, batches), self.chip.budget
        self._note(copies)
        budget.require(costs[:1])
        self._details["dry_run"] = {"qubits": qubits_in(copies)} | budget.forecast(costs)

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
            gauged = plain.gauged(rng)
            self._warn_if_drowned(qubo, gauged)
            program, initial = gauged.scaled(), None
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
            self._clock.check()
            spins = self.chip.run(job, self._clock)
            yield resolve_chains(spins, job.flipped, copies, qubo.bqm, job.seed)

    def _warn_if_drowned(self, qubo: Qubo, program: Program) -> None:
        """Say once if the chip cannot tell some literal's cost from its own errors."""
        if self._has_warned or self._options.costs is None:
            return
        if lost := lost_cost(*faintest_cost(qubo, program)):
            self._has_warned = True
            warn(f"a {lost}; classical steps drop them unless --raw is given")

    def _note(self, copies: list[Chains]) -> None:
        longest = max(len(chain) for chains in copies for chain in chains.values())
        sizes = {"qubits": qubits_in(copies), "longest_chain": longest, "copies": len(copies)}
        for name, value in sizes.items():
            self._details[name] = max(value, self._details.get(name, 0))

    def report(self) -> dict[str, Any]:
        return {"simulated": self.chip.simulated} | self.chip.report() | self._details
