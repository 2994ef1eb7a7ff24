"""What a QPU would refuse: coefficients, schedules and other parameters outside its ranges."""

import math
from collections.abc import Mapping
from itertools import pairwise
from numbers import Integral, Real
from typing import Any

import dimod
import networkx as nx
import numpy as np
from dwave.system.coupling_groups import coupling_groups

from qimplicant._base.errors import InputError, excerpt

#: Leap rounds the times of a schedule to 0.01 microseconds, and only then checks its slopes.
TICKS_IN_A_MICROSECOND = 100

_NUMBERS = ("num_reads", "annealing_time", "programming_thermalization", "readout_thermalization")


def scale_factor(
    model: dimod.BinaryQuadraticModel, graph: nx.Graph, properties: Mapping[str, Any]
) -> float:
    """What a QPU's auto-scaling divides an Ising model by, so that it just fits every range."""
    couplers = properties.get("extended_j_range") or properties.get("j_range") or (-1, 1)
    ranges = [
        (list(model.linear.values()), properties.get("h_range") or (-1, 1)),
        (list(model.quadratic.values()), couplers),
    ]
    if limits := properties.get("per_group_coupling_range"):
        groups = coupling_groups(graph.subgraph(model.variables))
        sums = [sum(model.adj[u].get(v, 0) for u, v in group) for group in groups]
        ranges.append((sums, limits))
    elif limits := properties.get("per_qubit_coupling_range"):
        ranges.append(([sum(model.adj[qubit].values()) for qubit in model.variables], limits))
    ratios = (
        max(max(values, default=0) / high, min(values, default=0) / low)
        for values, (low, high) in ranges
    )
    return float(max(ratios)) or 1.0


def anneal_microseconds(parameters: Mapping[str, Any], properties: Mapping[str, Any]) -> float:
    if (schedule := parameters.get("anneal_schedule")) is not None:
        return float(schedule[-1][0])
    return float(parameters.get("annealing_time") or properties.get("default_annealing_time", 20))


def require_within_limits(
    parameters: Mapping[str, Any], properties: Mapping[str, Any], solver: str
) -> None:
    """Raise `InputError` for a job's parameters if the solver would refuse them."""
    for name in _NUMBERS:
        low, high = properties.get(f"{name}_range") or (0, math.inf)
        kind, value = Integral if name == "num_reads" else Real, parameters.get(name)
        if value is not None and not (isinstance(value, kind) and low <= float(value) <= high):
            raise InputError(f"{name} is {excerpt(value)}, and {solver} takes {low:g} to {high:g}")
    is_reverse = False
    if (schedule := parameters.get("anneal_schedule")) is not None:
        if parameters.get("annealing_time") is not None:
            raise InputError("anneal_schedule sets the annealing time itself; drop one of the two")
        points = _points("anneal_schedule", schedule, properties, solver)
        _require_an_anneal(points, properties, solver)
        is_reverse = points[0][1] == 1
    if is_reverse != (parameters.get("initial_state") is not None):
        raise InputError(
            "a reverse anneal needs both an initial_state and an anneal_schedule that begins at "
            "s = 1; give both or neither"
        )
    anneal = anneal_microseconds(parameters, properties)
    if (gains := parameters.get("h_gain_schedule")) is not None:
        _require_gains(_points("h_gain_schedule", gains, properties, solver), properties, solver)
    a_read = anneal + (parameters.get("readout_thermalization") or 0)
    longest = (properties.get("problem_run_duration_range") or (0, math.inf))[1]
    if (parameters.get("num_reads") or 1) * a_read > longest:
        raise InputError(
            f"the job exceeds {solver}'s run limit of {longest / 1e6:g} s; "
            "ask for fewer reads or a shorter anneal"
        )


def _points(
    name: str, schedule: Any, properties: Mapping[str, Any], solver: str
) -> list[tuple[float, float]]:
    try:
        array = np.array(schedule, float)
    except (TypeError, ValueError):
        array = np.zeros(0)
    if array.shape[1:] != (2,) or len(array) < 2 or not np.isfinite(array).all():
        raise InputError(f"{name} is {excerpt(schedule)}; give two or more pairs [time, value]")
    if len(array) > (most := properties.get(f"max_{name}_points", math.inf)):
        raise InputError(f"{name} has {len(array)} points, and {solver} takes {most}; drop some")
    ticks = np.rint(array[:, 0] * TICKS_IN_A_MICROSECOND)
    if ticks[0] != 0 or (np.diff(ticks) <= 0).any():
        raise InputError(f"the times of {name} must rise from 0, by 0.01 microseconds or more")
    return list(zip((ticks / TICKS_IN_A_MICROSECOND).tolist(), array[:, 1].tolist(), strict=True))


def _require_an_anneal(
    points: list[tuple[float, float]], properties: Mapping[str, Any], solver: str
) -> None:
    fractions = [s for _, s in points]
    if fractions[0] not in (0, 1) or fractions[-1] != 1 or not all(0 <= s <= 1 for s in fractions):
        raise InputError(
            "in anneal_schedule, s must begin at 0 (forward) or 1 (reverse), stay between the "
            "two, and end at 1"
        )
    if fractions[0] == 0 and fractions != sorted(fractions):
        raise InputError("s falls in this forward anneal_schedule; to go back, begin at s = 1")
    shortest, longest = properties.get("annealing_time_range") or (0, math.inf)
    if not shortest <= points[-1][0] <= longest:
        raise InputError(
            f"anneal_schedule lasts {points[-1][0]:g} microseconds, and {solver} takes "
            f"{shortest:g} to {longest:g}"
        )
    for (begin, first), (end, last) in pairwise(points):
        if round(abs(last - first) * shortest / (end - begin), 9) > 1:
            raise InputError(
                f"anneal_schedule is too steep from {begin:g} to {end:g} microseconds: on "
                f"{solver}, s may change by {1 / shortest:g} in a microsecond; allow more time"
            )


def _require_gains(
    points: list[tuple[float, float]], properties: Mapping[str, Any], solver: str
) -> None:
    low, high = properties.get("h_gain_schedule_range") or (-math.inf, math.inf)
    if not all(low <= gain <= high for _, gain in points):
        raise InputError(f"{solver} takes gains from {low:g} to {high:g} in h_gain_schedule")
