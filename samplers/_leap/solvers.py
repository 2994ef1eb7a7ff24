"""Leap's solvers: which one to use, and what a job on it will be charged."""

from typing import Any

import dimod
import numpy as np
from dwave.cloud.config.models import ClientConfig
from dwave.cloud.exceptions import SolverNotFoundError

from qimplicant._base.errors import BackendError, InputError, excerpt
from qimplicant.embedding._jobs.price import job_seconds
from qimplicant.samplers._leap import settings
from qimplicant.samplers._leap.connection import Connection


def chosen_qpu(
    connection: Connection, config: ClientConfig, name: str | None, topology: str | None
) -> Any:
    for solver in _online(connection, **settings.solver_filters(config, name)):
        if solver.qpu and topology in (None, solver.properties.get("topology", {}).get("type")):
            return solver
    wishes = [f"--topology {topology}"] if topology else []
    if name:
        wishes.append(f"--solver {excerpt(name)}")
    elif config.solver:
        wishes.append("the solver in Ocean's configuration, which --solver overrides")
    raise _none_fits("QPU", wishes)


def chosen_hybrid(connection: Connection, name: str | None) -> Any:
    """The newest. The solver in Ocean's configuration is passed over, as it is usually a QPU."""
    named = {"name": name} if name else {}
    for solver in _online(connection, order_by="-properties.version", **named):
        if solver.hybrid and "bqm" in solver.supported_problem_types:
            return solver
    raise _none_fits("hybrid BQM solver", [f"--solver {excerpt(name)}"] if name else [])


def _online(connection: Connection, **filters: Any) -> list[Any]:
    try:
        return connection.get_solvers(**filters)
    except SolverNotFoundError:
        return []


def _none_fits(kind: str, wishes: list[str]) -> BackendError:
    return BackendError(
        f"no {kind} that is online fits {' and '.join(wishes) or 'this token'}: it is offline, "
        "unknown, or in another region; 'dwave solvers' lists them"
    )


def priced(
    solver: Any, model: dimod.BinaryQuadraticModel, parameters: dict[str, Any]
) -> tuple[dict[str, Any], float]:
    """The parameters to send, and the seconds that the job should then cost."""
    properties = solver.properties
    if "qubits" in properties:
        parameters = {"num_reads": 1} | parameters
        return parameters, job_seconds(properties, len(model), parameters)
    sizes = {"variables": len(model), "biases": len(model) + model.num_interactions}
    for noun, size in sizes.items():
        if size > (most := properties.get(f"maximum_number_of_{noun}", size)):
            raise InputError(
                f"the QUBO has {size:,} {noun}, and {excerpt(solver.name)} takes {most:,}; "
                "use --sampler fast, or leap, which cuts it into pieces"
            )
    variables, times = np.transpose(properties["minimum_time_limit"])
    least = np.interp(len(model), variables, times)
    seconds = parameters.get("time_limit") or float(least)
    if not isinstance(seconds, int | float) or seconds < least:
        raise InputError(
            f"time_limit is {excerpt(seconds)}, and this QUBO needs {least:g} s or more"
        )
    return parameters | {"time_limit": seconds}, seconds
