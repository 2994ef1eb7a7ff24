"""A chip that runs in this process: a mock, or any structured dimod sampler."""

from functools import lru_cache
from typing import Any

from dwave.system.testing import MockDWaveSampler

from qimplicant._base.clock import Clock
from qimplicant._base.errors import InputError, excerpt
from qimplicant._base.options import Options, spelled
from qimplicant.embedding._chip import Hardware, structure_of
from qimplicant.embedding._jobs.budget import QPU
from qimplicant.embedding._jobs.job import Job, Quote
from qimplicant.embedding._jobs.ledger import Ledger
from qimplicant.embedding._jobs.price import job_seconds
from qimplicant.samplers._callers import CallersSampler
from qimplicant.samplers._mock.reference import ReferenceMock
from qimplicant.samplers._mock.schedule import ScheduleMock
from qimplicant.samplers._mock.simulated_qpu import SimulatedQpu
from qimplicant.samplers._solver_file import read_solver

_MOCKS = {mock._name: mock for mock in (ReferenceMock, ScheduleMock)}
# These change a job's price or its limits, and a QPU's reads little or not at all.
_BOOKKEEPING = ("auto_scale", "answer_mode", "label", "num_reads")


# Apart, so that rehearsals do not push out the whole chips, which take longest to build.
@lru_cache(maxsize=4)
def _whole(name: str, topology: str, dead_qubits: int) -> SimulatedQpu:
    return _MOCKS[name](topology, dead_qubits=dead_qubits)


@lru_cache(maxsize=2)
def _rehearsal(name: str, saved: Hardware, dead_qubits: int) -> SimulatedQpu:
    return _MOCKS[name]._rehearsing(saved, dead_qubits)


class LocalChip(CallersSampler):
    """The caller's own, at the bottom of any composites."""

    is_chip = True

    def __init__(self, sampler: Any, name: str, options: Options) -> None:
        is_mock = sampler is None or isinstance(sampler, MockDWaveSampler)
        super().__init__(sampler, name, Ledger(QPU, options, simulated=is_mock or None))
        self._options = options
        self._hardware: Hardware | None = None
        if sampler is not None and options.solver is not None:
            raise InputError("--solver is for mock and leap; your sampler has its own graph")

    def connect(self, clock: Clock) -> None:
        if self._hardware is None:
            self._hardware = hardware = self._described(clock)
            self.solver, self.properties = hardware.solver, hardware.properties

    def _described(self, clock: Clock) -> Hardware:
        properties, options = getattr(self._sampler, "properties", None) or {}, self._options
        graph = structure_of(self._sampler)
        hardware = Hardware(properties.get("chip_id", self.name), graph, properties)
        unheeded = ["dead_qubits"] * bool(options.dead_qubits)
        for name in unheeded + ["topology"] * (options.topology not in (None, hardware.topology)):
            options.decline(f"{spelled(name)}: your sampler has its own graph")
        return hardware

    @property
    def hardware(self) -> Hardware | None:
        return self._hardware

    def ignores(self, parameter: str) -> bool:
        mock = self._sampler
        is_mock = isinstance(mock, MockDWaveSampler)
        return is_mock and parameter not in (*mock.mocked_parameters, *_BOOKKEEPING)

    def price(self, job: Job, clock: Clock) -> list[Quote]:
        return [Quote(job, job_seconds(self.properties, len(job.model), job.parameters))]


class NamedMock(LocalChip):
    """The mock that the options describe."""

    def __init__(self, options: Options) -> None:
        super().__init__(None, options.sampler, options)
        self._saved = saved = None if options.solver is None else read_solver(options.solver)
        if saved is not None and options.topology not in (None, saved.topology):
            raise InputError(
                f"--topology is {options.topology}, and {excerpt(saved.solver)} is a "
                f"{saved.topology} chip; drop --topology"
            )

    def _described(self, clock: Clock) -> Hardware:
        options = self._options
        if self._saved is None:
            mock = _whole(self.name, options.topology or "pegasus", options.dead_qubits)
        else:
            mock = _rehearsal(self.name, self._saved, options.dead_qubits)
        self._sampler = mock._for_run(options.seed, lambda: clock.expired)
        self._sampler.parameter_warnings = False  # `ignores` says the same
        return mock._hardware

    def repeat_from(self, seed: int) -> None:
        self._sampler = self._sampler._for_run(seed, self._sampler._should_stop)

    def takes(self, parameter: str) -> bool:
        """A rehearsal takes only what its QPU does."""
        listed = self.properties.get("parameters") if self._saved else None
        is_qpus = parameter == "num_reads" or not isinstance(listed, dict) or parameter in listed
        return is_qpus and super().takes(parameter)
