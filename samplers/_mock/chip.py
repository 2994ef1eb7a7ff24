"""A chip that runs in this process: the reference mock, or any structured dimod sampler."""

from functools import lru_cache
from typing import Any

import dimod
from dwave.system.testing import MockDWaveSampler

from qimplicant._base.clock import Clock
from qimplicant._base.errors import InputError, excerpt, warn
from qimplicant._base.options import Options, spelled
from qimplicant.embedding._chip import Hardware, Job, structure_of
from qimplicant.embedding._jobs.budget import QPU, Budget
from qimplicant.samplers._dimod import accepted_parameters, checked_sample
from qimplicant.samplers._leap.strays import refusing_strays
from qimplicant.samplers._mock.reference import ReferenceMock, RehearsalMock
from qimplicant.samplers._solver_file import read_solver

_NOT_MODELLED = {
    "annealing_time": "it always anneals for 1000 sweeps",
    "reverse_anneal": "it always anneals forwards",
    "spin_reversals": "they are applied, but it has no systematic bias for them to cancel",
}


# Apart, so that rehearsals do not push out the whole chips, which take longest to build.
@lru_cache(maxsize=4)
def _reference(topology: str, dead_qubits: int) -> ReferenceMock:
    return ReferenceMock(topology, dead_qubits=dead_qubits)


@lru_cache(maxsize=2)
def _rehearsal(saved: Hardware, dead_qubits: int) -> ReferenceMock:
    return RehearsalMock(saved, dead_qubits)


def _saved_solver(options: Options) -> Hardware | None:
    if options.solver is None:
        return None
    if options.sampler != "mock":
        raise InputError("--solver is for mock and leap; your sampler has its own graph")
    saved = read_solver(options.solver)
    if options.topology not in (None, saved.topology):
        raise InputError(
            f"--topology is {options.topology}, and {excerpt(saved.solver)} is a "
            f"{saved.topology} chip; drop --topology"
        )
    return saved


class LocalChip:
    def __init__(self, options: Options) -> None:
        self._options = options
        self.budget = Budget(QPU, options, is_paid=False)
        self.name = "mock" if options.sampler == "mock" else type(options.sampler).__name__
        self._sampler: Any = None if options.sampler == "mock" else options.sampler
        is_mock = self._sampler is None or isinstance(self._sampler, MockDWaveSampler)
        self.simulated = True if is_mock else None
        self._unmodelled = [name for name in _NOT_MODELLED if getattr(options, name)]
        for name in self._unmodelled:
            warn(f"the mock does not model {spelled(name)}: {_NOT_MODELLED[name]}")
        self._saved = _saved_solver(options)

    def connect(self, clock: Clock) -> Hardware:
        options = self._options
        if self._sampler is None:
            if self._saved is None:
                mock = _reference(options.topology or "pegasus", options.dead_qubits)
            else:
                mock = _rehearsal(self._saved, options.dead_qubits)
            self._sampler = mock._for_run(options.seed, lambda: clock.expired)
            return mock._hardware
        sampler = self._sampler
        name = sampler.properties.get("chip_id", self.name)
        return Hardware(name, structure_of(sampler), sampler.properties)

    def run(self, job: Job, clock: Clock) -> dimod.SampleSet:
        parameters = accepted_parameters(self._sampler, job.parameters["num_reads"], job.seed)
        self.budget.require([job.estimated_seconds])
        self.budget.begin(job.estimated_seconds)
        with refusing_strays(self._sampler):
            samples = checked_sample(self._sampler, job.model, parameters)
        self.budget.settle(job.estimated_seconds, job.estimated_seconds)
        return samples

    def report(self) -> dict[str, Any]:
        unmodelled = {"not_modelled": self._unmodelled} if self._unmodelled else {}
        return self.budget.report() | unmodelled

    def close(self) -> None:
        """Nothing is held open."""
