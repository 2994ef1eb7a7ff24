"""The reference mock: a classical stand-in for a QPU that scales, errs and heats as one does."""

import copy
import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import dimod
import networkx as nx
import numpy as np
from dwave.cloud.testing.mocks import qpu_problem_timing_data
from dwave.samplers import SimulatedAnnealingSampler
from dwave.system.testing import MockDWaveSampler

from qimplicant._base.errors import InputError
from qimplicant._base.options import CHOICES, require_choice, require_whole
from qimplicant.embedding._chip import Hardware, qubit_temperature
from qimplicant.embedding._jobs.limits import scale_factor

# These are the yardstick. They are never tuned to improve a result.
FIELD_ERROR, COUPLER_ERROR = 0.02, 0.01
SWEEPS, FIRST_BETA = 1000, 0.1

_SHAPES = {"pegasus": [16], "zephyr": [12, 4]}


def _published(topology: str) -> dict[str, Any]:
    """Where Advantage, or for Zephyr Advantage2_system1, differs from Ocean's mock."""
    timing = qpu_problem_timing_data("advantage")
    properties = {
        "problem_timing_data": timing,
        "problem_run_duration_range": [0.0, 1e6],
        "chip_id": f"mock {topology}",
    }
    if topology == "zephyr":
        properties |= {
            "h_range": [-6.0, 6.0],
            "per_group_coupling_range": [-13.0, 10.0],
            "per_qubit_coupling_range": None,
            "problem_timing_data": timing | {"typical_programming_time": 33_600.0},
        }
    return properties


class ReferenceMock(MockDWaveSampler):
    """A structured dimod sampler that says nothing about quantum dynamics.

    Each job is auto-scaled, given Gaussian control errors (0.02 on h, 0.01 on J), and annealed
    classically for 1000 sweeps with β from 0.1 to 5, or on Zephyr to 1/0.112. Parameters out of
    range raise `InputError`.

    Args:
        topology: "pegasus" (P16) or "zephyr" (Z12).
        dead_qubits: How many qubits are missing. The same number gives the same chip.
        seed: Every job draws fresh randomness from this one seed.
    """

    def __init__(
        self, topology: str = "pegasus", *, dead_qubits: int = 0, seed: int | None = None
    ) -> None:
        require_choice("topology", topology, CHOICES["topology"])
        super().__init__(
            topology_type=topology,
            topology_shape=_SHAPES[topology],
            properties=_published(topology),
            substitute_sampler=SimulatedAnnealingSampler(),
        )
        self._start(dead_qubits, seed)

    def _start(self, dead_qubits: int, seed: int | None) -> None:
        qubits = self.properties["qubits"]
        count = require_whole("dead_qubits", dead_qubits, 0, len(qubits) - 1)
        dead = set(np.random.default_rng(0).permutation(qubits)[:count].tolist())
        self.nodelist = [qubit for qubit in qubits if qubit not in dead]
        self.edgelist = [edge for edge in self.properties["couplers"] if dead.isdisjoint(edge)]
        self.properties |= {"qubits": self.nodelist, "couplers": self.edgelist}
        self._rng = np.random.default_rng(seed)
        self._should_stop: Callable[[], bool] | None = None

    @cached_property
    def _graph(self) -> nx.Graph:
        return self.to_networkx_graph()

    @cached_property
    def _hardware(self) -> Hardware:
        """One for all runs, as it keeps the layout and the sorted couplers."""
        return Hardware(self.properties["chip_id"], self._graph, self.properties)

    def _for_run(self, seed: int, should_stop: Callable[[], bool]) -> "ReferenceMock":
        """The same chip with randomness of its own. Building one anew takes half a second."""
        twin = copy.copy(self)
        twin._graph, twin._should_stop = self._graph, should_stop
        twin._rng = np.random.default_rng(seed)
        return twin

    def sample(self, bqm: dimod.BinaryQuadraticModel, **parameters: Any) -> dimod.SampleSet:
        """Sample a model that lies on the working graph. Energies are those of the given model."""
        self._check(parameters)
        model = bqm.change_vartype(dimod.SPIN, inplace=False)
        if not all(self._graph.has_node(qubit) for qubit in model.variables):
            raise InputError("the model uses qubits that the chip lacks; embed it first")
        factor = scale_factor(model, self._graph, self.properties)
        if parameters.pop("auto_scale", True):
            model.scale(1 / factor)
        elif factor > 1:
            raise InputError(f"the model is {factor:.3g} times the chip's ranges; use auto_scale")
        for qubit in sorted(model.variables):
            model.add_linear(qubit, self._rng.normal(0, FIELD_ERROR))
        for u, v in sorted(map(sorted, model.quadratic)):
            model.add_quadratic(u, v, self._rng.normal(0, COUPLER_ERROR))
        self.substitute_kwargs = {
            "seed": int(self._rng.integers(1 << 31)),
            "num_sweeps": SWEEPS,
            "beta_range": (FIRST_BETA, 1 / qubit_temperature(self.properties["topology"]["type"])),
            "beta_schedule_type": "geometric",
            "interrupt_function": self._should_stop,
        }
        noisy = super().sample(model, **parameters).change_vartype(bqm.vartype)
        return dimod.SampleSet.from_samples_bqm(
            noisy, bqm, num_occurrences=noisy.record.num_occurrences, info={"simulated": True}
        )

    def _check(self, parameters: dict[str, Any]) -> None:
        properties = self.properties
        for name in ("num_reads", "annealing_time"):
            low, high = properties.get(f"{name}_range", (0, math.inf))
            if not low <= parameters.get(name, low) <= high:
                raise InputError(f"{name} is {parameters[name]}; choose from {low:g} to {high:g}")
        anneal = parameters.get("annealing_time", properties.get("default_annealing_time", 20.0))
        longest = properties.get("problem_run_duration_range", (0, math.inf))[1]
        if parameters.get("num_reads", 1) * anneal > longest:
            raise InputError(
                f"the job exceeds the run limit of {longest / 1e6:g} s; split its reads"
            )


class RehearsalMock(ReferenceMock):
    """The same annealing, on a real solver's graph, and with its properties and no others."""

    def __init__(self, solver: Hardware, dead_qubits: int) -> None:
        MockDWaveSampler.__init__(self, substitute_sampler=SimulatedAnnealingSampler())
        self.properties = {
            **solver.properties,
            "chip_id": f"mock {solver.solver}",
            "qubits": sorted(solver.graph),
            "couplers": sorted((min(edge), max(edge)) for edge in solver.graph.edges),
        }
        self._start(dead_qubits, None)
