"""The one path by which jobs reach a chip. It keeps the count of jobs and seconds."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import dimod
import numpy as np

from qimplicant._base.clock import Clock, Stopped
from qimplicant._base.errors import InputError
from qimplicant._base.options import Options
from qimplicant._encoding.qubo import Qubo
from qimplicant.embedding._chip import Chains, Chip, Hardware, Job
from qimplicant.embedding._physical import physical_model, resolve_chains, scale_factor
from qimplicant.embedding._schedule import Schedule

# Keeps rounding from pushing a coefficient over the edge of its range.
_HEADROOM = 1 + 1e-9


class Session:
    def __init__(self, chip: Chip, options: Options, clock: Clock) -> None:
        self.chip, self._options, self._clock = chip, options, clock
        self.jobs = 0
        self._seconds = 0.0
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

    def _job_costs(self, chains: Chains, batches: list[int]) -> list[float]:
        qubits = sum(map(len, chains.values()))
        return [
            self._schedule.seconds(qubits, self._schedule.parameters(reads, None))
            for batch in batches
            for reads in self._schedule.split(batch, qubits, self._options.spin_reversals)
        ]

    def affords(self, chains: Chains, batches: list[int]) -> bool:
        """Whether these numbers of reads, one after another, fit what is left."""
        costs = self._job_costs(chains, batches)
        return (
            self.jobs + len(costs) <= self._most_jobs and self._seconds + sum(costs) <= self._budget
        )

    def estimate(self, chains: Chains, batches: list[int]) -> None:
        """Add what a dry run reports to `report`."""
        costs = self._job_costs(chains, batches)[: self._options.max_jobs]
        self._note(chains)
        self._require_budget_for(costs[0])
        within_budget = np.cumsum(costs) <= self._budget
        self._details["dry_run"] = {
            "qubits": sum(map(len, chains.values())),
            "jobs": int(within_budget.sum()),
            "estimated_qpu_seconds": round(float(np.dot(costs, within_budget)), 6),
            "cut_by_budget": not within_budget.all(),
        }

    def run(
        self,
        qubo: Qubo,
        chains: Chains,
        strength: float,
        reads: int,
        seed: int,
        start: np.ndarray | None = None,
    ) -> Iterator[dimod.SampleSet]:
        """Yield the logical samples of each job. Raises `Stopped` at a limit."""
        hardware, rng = self.hardware, np.random.default_rng(seed)
        unscaled = physical_model(qubo.bqm, chains, hardware.graph, strength)
        qubits = sorted(unscaled.variables)
        self._note(chains)
        self._details["chain_strength"] = strength
        spins = None
        if self._options.reverse_anneal and start is not None:
            sample = qubo.sample_of(start).tolist()
            spins = {q: 2 * sample[label] - 1 for label, chain in chains.items() for q in chain}
        for count in self._schedule.split(reads, len(qubits), self._options.spin_reversals):
            model, initial = unscaled.copy(), None if spins is None else dict(spins)
            flips = rng.random(len(qubits)) < 0.5 * bool(self._options.spin_reversals)
            flipped = np.array(qubits)[flips].tolist()
            # Ocean's composite for this would lose the problem ids, and not flip the start.
            for qubit in flipped:
                model.flip_variable(qubit)
                if initial is not None:
                    initial[qubit] *= -1
            model.scale(1 / (_HEADROOM * scale_factor(model, hardware.graph, hardware.properties)))
            model.offset = 0
            parameters = self._schedule.parameters(count, initial)
            seconds = self._schedule.seconds(len(qubits), parameters)
            job = Job(model, parameters, qubo, chains, flipped, int(rng.integers(1 << 31)), seconds)
            yield resolve_chains(self._submit(job), flipped, chains, qubo.bqm, job.seed)

    def _submit(self, job: Job) -> dimod.SampleSet:
        self._clock.check()
        if self.jobs >= self._most_jobs:
            raise Stopped("job limit")
        self._require_budget_for(job.estimated_seconds)
        if self._seconds + self._surcharge * job.estimated_seconds > self._budget:
            raise Stopped("QPU budget")
        self.jobs += 1
        samples, seconds = self.chip.run(job, self._clock)
        self._seconds += seconds
        self._surcharge = max(self._surcharge, seconds / job.estimated_seconds)
        return samples

    def _require_budget_for(self, seconds: float) -> None:
        if not self.jobs and seconds > self._budget:
            raise InputError(
                f"--max-qpu-seconds is {self._budget:g}, and one job needs about {seconds:.3f} s; "
                "raise it, or lower --reads"
            )

    def _note(self, chains: Chains) -> None:
        lengths = [len(chain) for chain in chains.values()]
        for name, value in (("qubits", sum(lengths)), ("longest_chain", max(lengths))):
            self._details[name] = max(value, self._details.get(name, 0))

    def report(self) -> dict[str, Any]:
        name = "qpu_seconds" if self.chip.simulated is False else "estimated_qpu_seconds"
        usage = {"simulated": self.chip.simulated, "jobs": self.jobs, name: round(self._seconds, 6)}
        return usage | self._details | self.chip.report()
