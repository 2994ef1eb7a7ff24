"""A QPU or the hybrid solver on Leap: the one that the options choose, or a caller's sampler's."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

from dwave.system import qpu_graph

from qimplicant._base.clock import Clock
from qimplicant._base.errors import InputError, excerpt, warn
from qimplicant._base.options import Options, spelled
from qimplicant.embedding._chains.placer import sorted_edges
from qimplicant.embedding._chip import Hardware
from qimplicant.embedding._jobs.budget import QPU, Meter
from qimplicant.embedding._jobs.device import Device
from qimplicant.embedding._jobs.job import Job, Quote, Readout
from qimplicant.embedding._jobs.ledger import Ledger
from qimplicant.samplers._leap.faults import explained
from qimplicant.samplers._leap.gate import Gate
from qimplicant.samplers._leap.solvers import chosen_hybrid, chosen_qpu, priced
from qimplicant.samplers._solver_file import is_a_file, read_solver

# For a solver that does not list its parameters.
_USUAL = ("num_reads", "annealing_time", "anneal_schedule", "initial_state", "reinitialize_state")


class LeapSolver(Device):
    """`like` is a sampler of Ocean's, whose solver and settings are taken over."""

    def __init__(self, meter: Meter, options: Options, name: str, like: Any = None) -> None:
        super().__init__(name, Ledger(meter, options, simulated=False))
        self.is_chip, self._options, self._like = meter is QPU, options, like
        self.gate = Gate(self.ledger, needs_an_answer=name == "leap")
        self._wanted = options.solver
        self._rehearsed: Hardware | None = None
        if self.is_chip and like is None and options.solver and is_a_file(options.solver):
            self._rehearsed = read_solver(options.solver)
            self._wanted = self._rehearsed.solver

    def connect(self, clock: Clock) -> None:
        gate, topology = self.gate, self._options.topology
        if self.solver is not None:
            return
        if self._like is not None:
            gate.open_like(self._like)
        elif self.is_chip:
            gate.open(partial(chosen_qpu, name=self._wanted, topology=topology), clock)
        else:
            gate.open(lambda connection, _: chosen_hybrid(connection, self._wanted), clock)
        self.solver, self.properties = gate.solver.name, gate.solver.properties
        rehearsed, hardware = self._rehearsed, self.hardware
        if rehearsed and hardware and sorted_edges(rehearsed.graph) != sorted_edges(hardware.graph):
            warn(
                f"the working graph of {excerpt(self.solver)} has changed since its file was "
                "saved, so a rehearsed embedding may no longer fit"
            )
        if self._like is not None and hardware:
            self._require_the_same(solver=hardware.solver, topology=hardware.topology)

    def _require_the_same(self, **actual: str) -> None:
        for name, value in actual.items():
            if getattr(self._options, name) not in (None, value):
                raise InputError(f"your sampler's {name} is {excerpt(value)}; drop {spelled(name)}")

    @cached_property
    def _working_graph(self) -> Hardware:
        solver = self.gate.solver
        try:
            topology = solver.properties["topology"]
            qubits, couplers = sorted(solver.nodes), sorted(solver.undirected_edges)
            graph = qpu_graph(topology["type"], topology["shape"], qubits, couplers)
        except Exception as error:
            raise explained(error) from None
        return Hardware(solver.name, graph, solver.properties)

    @property
    def hardware(self) -> Hardware | None:
        return self._working_graph if self.is_chip and self.gate.solver is not None else None

    @property
    def listed_parameters(self) -> Collection[str]:
        return self.properties.get("parameters") or (_USUAL if self.is_chip else ["time_limit"])

    def price(self, job: Job, clock: Clock) -> list[Quote]:
        parameters, seconds = priced(self.gate.solver, job.model, job.parameters)
        return [Quote(replace(job, parameters=parameters), seconds)]

    def run(self, job: Job, clock: Clock) -> Iterator[Readout]:
        (quote,) = self.price(job, clock)
        yield Readout(quote.job, self.gate.send(quote, self.name, clock))

    def close(self) -> None:
        self.gate.close()
