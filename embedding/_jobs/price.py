"""What a job on a QPU is charged."""

import math
from collections.abc import Mapping
from types import SimpleNamespace
from typing import Any

from qimplicant.embedding._jobs.limits import anneal_microseconds

# For a solver that publishes no timing model; above those of today's solvers.
_PROGRAMMING_MICROSECONDS, _READOUT_MICROSECONDS = 40_000, 300


def modelled_seconds(
    properties: Mapping[str, Any], qubits: int, parameters: Mapping[str, Any]
) -> float | None:
    """None if the solver has no timing model that Ocean can use."""
    from dwave.cloud.solver import StructuredSolver

    solver = SimpleNamespace(properties=properties)
    # Leap starts each read afresh by default, and Ocean's estimate does not.
    parameters = {"reinitialize_state": True, **parameters, "initial_state": True}
    if parameters.get("anneal_schedule") is not None:
        parameters["anneal_schedule"] = list(parameters["anneal_schedule"])
    try:
        microseconds = float(
            StructuredSolver.estimate_qpu_access_time(solver, qubits, **parameters)
        )
    except (KeyError, ValueError, TypeError, OverflowError):
        return None
    return microseconds / 1e6 if 0 < microseconds < math.inf else None


def job_seconds(properties: Mapping[str, Any], qubits: int, parameters: Mapping[str, Any]) -> float:
    """The QPU access time of one job, by the solver's own timing model if it has one."""
    if (seconds := modelled_seconds(properties, qubits, parameters)) is not None:
        return seconds
    a_read = anneal_microseconds(parameters, properties) + _READOUT_MICROSECONDS
    a_read += parameters.get("readout_thermalization") or 0
    programming = _PROGRAMMING_MICROSECONDS + (parameters.get("programming_thermalization") or 0)
    return float(programming + parameters.get("num_reads", 1) * a_read) / 1e6


def timing_of(
    properties: Mapping[str, Any], qubits: int, parameters: Mapping[str, Any]
) -> dict[str, float]:
    """The price in the microseconds and the fields of a QPU's `timing`."""
    total = 1e6 * job_seconds(properties, qubits, parameters)
    programming = 1e6 * job_seconds(properties, qubits, {**parameters, "num_reads": 0})
    return {
        "qpu_access_time": total,
        "qpu_programming_time": programming,
        "qpu_sampling_time": total - programming,
        "qpu_anneal_time_per_sample": anneal_microseconds(parameters, properties),
    }
