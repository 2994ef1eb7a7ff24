"""A circuit's diagrams: asking a child process for them, and reading what it writes."""

import atexit
import os
import tempfile
from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from qimplicant._base.child import Child
from qimplicant._base.clock import Clock
from qimplicant._base.errors import BackendError, InternalError
from qimplicant._diagrams.builder import build
from qimplicant._diagrams.diagram import Diagram, Level
from qimplicant._diagrams.modules import Gates
from qimplicant._diagrams.primes import Node, prime_nodes
from qimplicant._formula.circuit import Circuit

T = TypeVar("T")

#: What Python's lists and tables take for each operand of a gate.
BYTES_AN_OPERAND = 500
_NODES_AT_ONCE = 1 << 19
# Starting a child takes longer than a small diagram does. After a long job it holds much memory.
_SECONDS_OF_A_SMALL_JOB = 1.5

#: By the process that started it, as a forked one must not use its parent's.
_idle: dict[int, Child] = {}


def diagrams_of(
    circuit: Circuit, hidden: Iterable[int], memory: float, clock: Clock, hint: Sequence[int] = ()
) -> list[Diagram]:
    """True where some values of the hidden inputs make the output true.

    Raises:
        MemoryError: If it needs more than so many bytes.
        Stopped: If the clock expires.
    """
    gates, memory = _gates_within(circuit, memory, clock)
    with tempfile.TemporaryDirectory(prefix="qimplicant-") as folder:
        arguments = (gates, circuit.output, set(hidden), list(hint), memory, folder)
        modules = _in_child(build, arguments, clock)
        return [_read(Path(folder, str(root)), root, leaves, clock) for root, leaves in modules]


def primes_of(circuit: Circuit, hidden: Iterable[int], memory: float, clock: Clock) -> list[Node]:
    """The prime implicants of the same function."""
    gates, memory = _gates_within(circuit, memory, clock)
    return _in_child(prime_nodes, (gates, circuit.output, set(hidden), memory), clock)


def _gates_within(circuit: Circuit, memory: float, clock: Clock) -> tuple[Gates, float]:
    """The gates as the builder takes them, and the memory that they leave."""
    memory -= BYTES_AN_OPERAND * len(circuit.gates.literals)
    if memory < 1 << 12:
        raise MemoryError
    clock.check()
    first = circuit.num_inputs + 1
    return dict(enumerate(circuit.gates, first)) or {first: []}, memory


def _in_child(function: Callable[..., T], arguments: tuple[Any, ...], clock: Clock) -> T:
    waiting = _idle.pop(os.getpid(), None)
    child, job, is_kept = waiting or Child(), Clock(_SECONDS_OF_A_SMALL_JOB), False
    try:
        result = child.call(function, *arguments, clock=clock)
        if job.expired:  # its successor starts while we read the diagrams
            child.close()
            child.start()
        is_kept = _idle.setdefault(os.getpid(), child) is child
        return result
    except BackendError:
        # One that has waited may be dead, as it does not outlive the thread that started it.
        if waiting is None or job.expired:
            raise
    finally:
        if not is_kept:
            child.close()
    return _in_child(function, arguments, clock)


@atexit.register
def _close_idle() -> None:
    if (child := _idle.pop(os.getpid(), None)) is not None:
        child.close()


def _read(path: Path, variable: int, leaves: list[int], clock: Clock) -> Diagram:
    """In DDDMP, nodes count from 1, which is true. An edge is a node, negative when negated."""
    with path.open() as file:
        header = {key: values for key, *values in map(str.split, iter(file.readline, ".nodes\n"))}
        file.readline()
        #: Each row has a node's place among the variables in use, and its two edges.
        nodes = np.empty((3, int(header[".nnodes"][0]) - 1), np.int32)
        for first in range(0, nodes.shape[1], _NODES_AT_ONCE):
            clock.check()
            part = nodes[:, first : first + _NODES_AT_ONCE]
            part[:] = np.loadtxt(file, int, usecols=(1, 2, 3), max_rows=part.shape[1], ndmin=2).T
            part[1:] = _edges(part[1:])
    places, high, low = nodes
    starts = np.flatnonzero(np.diff(places, prepend=-1, append=-1)).tolist()
    used = [leaves[int(level)] for level in header[".ids"]]
    if places[starts[:-1]].tolist() != list(range(len(used)))[::-1]:
        raise InternalError("OxiDD did not write its nodes level by level")
    levels = [Level(used.pop(), a + 1, high[a:b], low[a:b]) for a, b in pairwise(starts)]
    return Diagram(variable, int(_edges(int(header[".rootids"][0]))), levels[::-1])


def _edges(signed: Any) -> Any:
    return 2 * (abs(signed) - 1) + (signed < 0)
