"""A D-Wave QPU on Leap: the one that the options choose, or the caller's structured sampler."""

from functools import partial
from typing import Any

import dimod
from dwave.system import qpu_graph

from qimplicant._base.clock import Clock, Stopped
from qimplicant._base.errors import BackendError, InputError, excerpt, warn
from qimplicant._base.options import Options
from qimplicant.embedding._chip import Hardware, Job, structure_of
from qimplicant.embedding._jobs.budget import QPU
from qimplicant.embedding._placing.placement import sorted_edges
from qimplicant.samplers._leap.faults import explained
from qimplicant.samplers._leap.gate import Gate
from qimplicant.samplers._leap.lending import GatedStack
from qimplicant.samplers._leap.records import Meaning
from qimplicant.samplers._leap.solvers import chosen_qpu
from qimplicant.samplers._leap.stacks import Stack, refuse
from qimplicant.samplers._solver_file import is_a_file, read_solver


class LeapChip:
    simulated: bool | None = False

    def __init__(self, options: Options) -> None:
        if options.dead_qubits:
            raise InputError("--dead-qubits is for the mock; a QPU reports its own working graph")
        self._stack = stack = None if options.sampler == "leap" else Stack(options.sampler)
        if stack is not None and stack.meter is not QPU:
            refuse(stack.top, "it presents the hybrid solver as a chip")
        self._is_bare = stack is None or stack.top is stack.paid[0]
        self.name = "leap" if self._is_bare else type(options.sampler).__name__
        self._gate = Gate(QPU, options, needs_an_answer=self._is_bare)
        self._callers = None if stack is None else GatedStack(stack, self._gate)
        self.budget = self._gate.budget
        self._wanted, self._topology = options.solver, options.topology
        self._rehearsed: Hardware | None = None
        if stack is None and options.solver and is_a_file(options.solver):
            self._rehearsed = read_solver(options.solver)
            self._wanted = self._rehearsed.solver

    def connect(self, clock: Clock) -> Hardware:
        if self._stack is None:
            self._gate.open(partial(chosen_qpu, name=self._wanted, topology=self._topology), clock)
        else:
            self._gate.open_like(self._stack.paid[0])
        solver = self._gate.solver
        if self._stack is not None and not self._is_bare:
            # A composite's nodes need not be qubits, so limits on a qubit's couplings do not apply.
            limits = {k: v for k, v in solver.properties.items() if "coupling_range" not in k}
            return Hardware(solver.name, structure_of(self._stack.top), limits)
        try:
            topology = solver.properties["topology"]
            qubits, couplers = sorted(solver.nodes), sorted(solver.undirected_edges)
            graph = qpu_graph(topology["type"], topology["shape"], qubits, couplers)
        except Exception as error:
            raise explained(error) from None
        if self._rehearsed and sorted_edges(self._rehearsed.graph) != sorted_edges(graph):
            warn(
                f"the working graph of {excerpt(solver.name)} has changed since its file was "
                "saved, so a rehearsed embedding may no longer fit"
            )
        return Hardware(solver.name, graph, solver.properties)

    def run(self, job: Job, clock: Clock) -> dimod.SampleSet:
        meaning = Meaning(job.qubo, job.copies, job.flipped, job.seed, job.purpose)
        if self._callers is None:
            return self._gate.send(job.model, job.parameters, meaning, clock)[0].wait_sampleset()
        try:
            return self._callers.sample(job.model, job.parameters, meaning, clock)
        except (Stopped, BackendError):
            for record in self._callers.answered:
                resume = f"'qimplicant jobs resume {record.data['label']}' decodes it"
                warn(f"{self.name} was stopped before it handed over a paid answer; {resume}")
            raise

    def report(self) -> dict[str, Any]:
        return self._gate.report()

    def close(self) -> None:
        self._gate.close()
