"""What the mocks share: a QPU's graph, ranges, auto-scaling, control errors and timing."""

import copy
from abc import abstractmethod
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any, Self

import dimod
import networkx as nx
import numpy as np
from dwave.cloud.testing.mocks import qpu_problem_timing_data
from dwave.system.testing import MockDWaveSampler

from qimplicant._base.errors import InputError, excerpt
from qimplicant._base.options import CHOICES, require_choice, require_whole
from qimplicant.embedding._chip import Hardware
from qimplicant.embedding._jobs.limits import require_within_limits, scale_factor
from qimplicant.embedding._jobs.price import timing_of

# These are the yardstick. They are never tuned to improve a result.
FIELD_ERROR, COUPLER_ERROR = 0.02, 0.01

_SHAPES = {"pegasus": [16], "zephyr": [12, 4]}


def _published(topology: str) -> dict[str, Any]:
    """Where Advantage, or for Zephyr Advantage2_system1, differs from Ocean's mock."""
    timing = qpu_problem_timing_data("advantage")
    properties = {"problem_timing_data": timing, "problem_run_duration_range": [0.0, 1e6]}
    if topology == "zephyr":
        properties |= {
            "h_range": [-6.0, 6.0],
            "per_group_coupling_range": [-13.0, 10.0],
            "per_qubit_coupling_range": None,
            "problem_timing_data": timing | {"typical_programming_time": 33_600.0},
        }
    return properties


def _spins_of(state: Any, qubits: dimod.variables.Variables) -> dict[int, int]:
    """An initial state may be in bits or in spins, and a mapping or a list over the whole chip."""
    if isinstance(state, list | tuple | np.ndarray):
        state = dict(enumerate(state))
    if not isinstance(state, Mapping):
        raise InputError(f"initial_state is {excerpt(state)}; give a mapping from qubits to spins")
    for qubit in qubits:
        if not np.isscalar(value := state.get(qubit)) or value not in (-1, 0, 1):
            raise InputError(f"initial_state has no spin or bit for qubit {qubit}; give it one")
    return {qubit: 1 if state[qubit] == 1 else -1 for qubit in qubits}


class SimulatedQpu(MockDWaveSampler):
    """A subclass supplies the annealing, as Ocean's `substitute_sampler`."""

    #: As `--sampler` names it.
    _name: str
    #: The parameters of a QPU that its annealing follows.
    _followed: tuple[str, ...] = ()

    def __init__(
        self, topology: str = "pegasus", *, dead_qubits: int = 0, seed: int | None = None
    ) -> None:
        require_choice("topology", topology, CHOICES["topology"])
        super().__init__(
            topology_type=topology,
            topology_shape=_SHAPES[topology],
            properties=_published(topology),
            exact_solver_cutoff=0,
        )
        self._start(topology, dead_qubits, seed)

    @classmethod
    def _rehearsing(cls, solver: Hardware, dead_qubits: int) -> Self:
        """The same annealing, on a real solver's graph, and with its properties and no others."""
        mock = cls.__new__(cls)
        MockDWaveSampler.__init__(mock, exact_solver_cutoff=0)
        mock.properties = {
            **solver.properties,
            "qubits": sorted(solver.graph),
            "couplers": sorted((min(edge), max(edge)) for edge in solver.graph.edges),
        }
        mock._start(solver.solver, dead_qubits, None)
        return mock

    @abstractmethod
    def _annealer(self, topology: str) -> tuple[dimod.Sampler, dict[str, Any]]:
        """A sampler that takes `seed` and `interrupt_function`, and its other arguments."""

    def _start(self, chip: str, dead_qubits: int, seed: int | None) -> None:
        qubits = self.properties["qubits"]
        count = require_whole("dead_qubits", dead_qubits, 0, len(qubits) - 1)
        dead = set(np.random.default_rng(0).permutation(qubits)[:count].tolist())
        self.nodelist = [qubit for qubit in qubits if qubit not in dead]
        self.edgelist = [edge for edge in self.properties["couplers"] if dead.isdisjoint(edge)]
        self.properties |= {"qubits": self.nodelist, "couplers": self.edgelist}
        self.properties["chip_id"] = f"{self._name} {chip}"
        self.mocked_parameters |= {"auto_scale", *self._followed}
        topology = self.properties["topology"]["type"]
        self.substitute_sampler, self._settings = self._annealer(topology)
        self._rng = np.random.default_rng(seed)
        self._should_stop: Callable[[], bool] | None = None

    @cached_property
    def _graph(self) -> nx.Graph:
        return self.to_networkx_graph()

    @cached_property
    def _hardware(self) -> Hardware:
        """One for all runs, as it keeps the layout and the sorted couplers."""
        return Hardware(self.properties["chip_id"], self._graph, self.properties)

    def _for_run(self, seed: int, should_stop: Callable[[], bool]) -> Self:
        """The same chip with randomness of its own. Building one anew takes half a second."""
        twin = copy.copy(self)
        twin._graph, twin._should_stop = self._graph, should_stop
        twin._rng = np.random.default_rng(seed)
        return twin

    def sample(self, bqm: dimod.BinaryQuadraticModel, **parameters: Any) -> dimod.SampleSet:
        """Sample a model that lies on the working graph. Energies are those of the given model."""
        require_within_limits(parameters, self.properties, self.properties["chip_id"])
        timing = timing_of(self.properties, len(bqm), {"num_reads": 1} | parameters)
        if (state := parameters.get("initial_state")) is not None:
            parameters["initial_state"] = _spins_of(state, bqm.variables)
        model = self._programmed(bqm, parameters.pop("auto_scale", True))
        self.substitute_kwargs = self._settings | {
            "seed": int(self._rng.integers(1 << 31)),
            "interrupt_function": self._should_stop,
        }
        noisy = super().sample(model, **parameters).change_vartype(bqm.vartype)
        return dimod.SampleSet.from_samples_bqm(
            noisy,
            bqm,
            num_occurrences=noisy.record.num_occurrences,
            info={"simulated": True, "timing": timing},
        )

    def _programmed(
        self, bqm: dimod.BinaryQuadraticModel, auto_scale: bool
    ) -> dimod.BinaryQuadraticModel:
        """The Ising model that the qubits feel."""
        model = bqm.change_vartype(dimod.SPIN, inplace=False)
        if not all(self._graph.has_node(qubit) for qubit in model.variables):
            raise InputError("the model uses qubits that the chip lacks; embed it first")
        factor = scale_factor(model, self._graph, self.properties)
        if auto_scale:
            model.scale(1 / factor)
        elif factor > 1:
            raise InputError(f"the model is {factor:.3g} times the chip's ranges; use auto_scale")
        for qubit in sorted(model.variables):
            model.add_linear(qubit, self._rng.normal(0, FIELD_ERROR))
        for u, v in sorted(map(sorted, model.quadratic)):
            model.add_quadratic(u, v, self._rng.normal(0, COUPLER_ERROR))
        return model
