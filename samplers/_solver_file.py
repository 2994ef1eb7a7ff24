"""A solver's properties as a file, for rehearsing on its graph. Whatever is read is validated."""

import json
import math
import os
from collections.abc import Callable
from datetime import UTC, datetime
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from dwave.system import qpu_graph

from qimplicant._base.errors import InputError, excerpt, located
from qimplicant._readers.source import Source, load
from qimplicant.embedding._chip import Hardware
from qimplicant.embedding._jobs.price import modelled_seconds

FORMAT = 1
_KIND = "qimplicant solver"

_REMEDY = "save it anew with 'qimplicant chip -o FILE'"
_REQUIRED = ("qubits", "couplers", "topology", "h_range")
# For each number of a lattice's shape, its most: twice that of today's chips.
_LARGEST_SHAPES = {"pegasus": (32,), "zephyr": (24, 4), "chimera": (32, 32, 8)}
_LARGEST_NUMBER = 1e12


class _Fault(Exception):
    """What is wrong with the properties."""


def text_of(hardware: Hardware) -> str:
    saved = datetime.now(UTC).isoformat(timespec="seconds")
    header = {"kind": _KIND, "format": FORMAT, "name": hardware.solver, "saved": saved}
    return json.dumps(header | {"properties": hardware.properties}) + "\n"


def is_a_file(solver: str | os.PathLike[str]) -> bool:
    """Whether `--solver` is meant as a path, and not as a name on Leap."""
    return not isinstance(solver, str) or os.path.isfile(solver) or solver.endswith(".json")


def read_solver(path: str | os.PathLike[str]) -> Hardware:
    """The same content gives the same object, which nobody may change."""
    if not os.path.exists(path):
        cause = "there is no such file; 'qimplicant chip -o FILE' saves a solver's properties"
        raise InputError(located(os.fspath(path), None, cause))
    return _parsed(load(Path(path)))


@lru_cache(maxsize=2)
def _parsed(source: Source) -> Hardware:
    stored = _json_object(source)
    version = stored.get("format") if stored.get("kind") == _KIND else FORMAT
    if _is_number(version) and version != FORMAT:
        raise source.error(None, "this file has a newer format; upgrade qimplicant")
    given = stored.get("properties", stored)
    try:
        _require(version == FORMAT, f"'format' is {excerpt(version)}, and must be a number")
        _require(isinstance(given, dict), "'properties' is no JSON object")
        properties = {name: value for name, value in given.items() if value is not None}
        for name in _REQUIRED:
            _require(name in properties, f"these are not a QPU's properties, as they lack {name!r}")
        _check_limits(properties)
        graph = _working_graph(properties)
        _check_timing(properties)
    except _Fault as fault:
        raise source.error(None, f"{fault}; {_REMEDY}") from None
    identity = stored.get("identity")
    names = [stored.get("name"), identity.get("name") if isinstance(identity, dict) else None]
    names += [stored.get("id"), properties.get("chip_id"), Path(source.name).stem]
    return Hardware(next(each for each in names if each and type(each) is str), graph, properties)


def _json_object(source: Source) -> dict[str, Any]:
    text = source.text
    try:
        stored = json.loads(text, parse_float=_number)
    except json.JSONDecodeError as error:
        if text.lstrip().startswith("{'"):
            raise source.error(1, "this is Python's notation; write it with json.dump") from None
        cause = f"this is not JSON, or is cut short ({error.msg}: column {error.colno})"
        raise source.error(error.lineno, f"{cause}; {_REMEDY}") from None
    except (ValueError, RecursionError):
        stored = None
    if not isinstance(stored, dict):
        raise source.error(None, f"this is not one JSON object of properties; {_REMEDY}")
    return stored


def _number(text: str) -> float:
    """Some tools write qubit 30 as 30.0."""
    value = float(text)
    return int(value) if value.is_integer() and abs(value) <= _LARGEST_NUMBER else value


def _require(holds: bool, fault: str) -> None:
    if not holds:
        raise _Fault(fault)


def _is_number(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) <= _LARGEST_NUMBER


def _is_list(value: Any, test: Callable[[Any], bool]) -> bool:
    return isinstance(value, list) and all(map(test, value))


def _is_whole(value: Any) -> bool:
    return type(value) is int


def _is_range(value: Any) -> bool:
    return _is_list(value, _is_number) and len(value) == 2 and value[0] <= value[1]


def _spans_zero(value: Any) -> bool:
    return _is_range(value) and min(-value[0], value[1]) >= 1 / _LARGEST_NUMBER


_BIASES = (_spans_zero, "a negative and a positive number")
_LIMITS: dict[str, tuple[Callable[[Any], bool], str]] = {
    "h_range": _BIASES,
    "j_range": _BIASES,
    "extended_j_range": _BIASES,
    "per_qubit_coupling_range": _BIASES,
    "per_group_coupling_range": _BIASES,
    "num_reads_range": (lambda v: _is_range(v) and v[0] <= 1 <= v[1], "a range from 1"),
    "annealing_time_range": (lambda v: _is_range(v) and v[0] > 0, "a range of positive times"),
    "problem_run_duration_range": (lambda v: _is_range(v) and v[1] > 0, "a range of times"),
    "default_annealing_time": (lambda v: _is_number(v) and v > 0, "a positive time"),
    "default_programming_thermalization": (lambda v: _is_number(v) and v >= 0, "a time"),
    "max_anneal_schedule_points": (_is_number, "a number"),
    "parameters": (lambda v: isinstance(v, dict | list), "a JSON object"),
    "problem_timing_data": (lambda v: isinstance(v, dict), "a JSON object"),
}


def _check_limits(properties: dict[str, Any]) -> None:
    has_couplings = "j_range" in properties or "extended_j_range" in properties
    _require(has_couplings, "these are not a QPU's properties, as they lack 'j_range'")
    for name, (test, expected) in _LIMITS.items():
        if name in properties and not test(properties[name]):
            raise _Fault(f"{name!r} is {excerpt(properties[name])}, and must be {expected}")
    if default := properties.get("default_annealing_time"):
        low, high = properties.get("annealing_time_range", (0, math.inf))
        _require(low <= default <= high, "'default_annealing_time' is outside its range")


def _lattice(topology: Any) -> tuple[str, list[int]]:
    kind = topology.get("type") if isinstance(topology, dict) else None
    _require(
        isinstance(kind, str) and kind in _LARGEST_SHAPES,
        f"'topology' is {excerpt(topology)}, and its type must be {' or '.join(_LARGEST_SHAPES)}",
    )
    shape, largest = topology.get("shape"), _LARGEST_SHAPES[str(kind)]
    _require(
        _is_list(shape, _is_whole)
        and 0 < len(shape) <= len(largest)
        and all(0 < size <= most for size, most in zip(shape, largest, strict=False)),
        f"the shape in 'topology' is {excerpt(shape)}, and must be sizes up to {list(largest)}",
    )
    return str(kind), shape


def _working_graph(properties: dict[str, Any]) -> Any:
    kind, shape = _lattice(properties["topology"])
    if kind == "zephyr" and "per_group_coupling_range" in properties:
        _require(shape[1:] in ([], [4]), "coupler groups need a Zephyr shape that ends in 4")
    whole, lattice = qpu_graph(kind, shape, None, None), f"a {kind} chip of shape {shape}"
    qubits, couplers = properties["qubits"], properties["couplers"]
    for name in ("qubits", "couplers"):
        is_filled = isinstance(properties[name], list) and bool(properties[name])
        _require(is_filled, f"{name!r} is empty, or is no list")
    for qubit in qubits:
        if not (_is_whole(qubit) and qubit in whole):
            raise _Fault(f"'qubits' holds {excerpt(qubit)}, which is no qubit of {lattice}")
    working = set(qubits)
    for pair in couplers:
        if not (_is_list(pair, _is_whole) and len(pair) == 2 and whole.has_edge(*pair)):
            raise _Fault(f"'couplers' holds {excerpt(pair)}, which is no coupler of {lattice}")
        if not working.issuperset(pair):
            raise _Fault(f"the coupler {pair} joins a qubit that is not among 'qubits'")
    edges = sorted({(min(pair), max(pair)) for pair in couplers})
    return qpu_graph(kind, shape, sorted(working), edges)


def _check_timing(properties: dict[str, Any]) -> None:
    """A later version of the timing model is no fault; a rough estimate then stands in for it."""
    if "problem_timing_data" not in properties:
        return
    version = properties["problem_timing_data"].get("version")
    _require(isinstance(version, str), "'problem_timing_data' lacks its version")
    if version.startswith("1.0."):
        for qubits in (1, len(properties["qubits"])):
            with np.errstate(all="ignore"):
                one, two = (modelled_seconds(properties, qubits, {"num_reads": n}) for n in (1, 2))
            is_sound = one is not None and two is not None and one < two
            _require(is_sound, "'problem_timing_data' is incomplete, or gives no sensible times")
