"""Many small graphs side by side, each routed in a box of its own."""

import math
from collections.abc import Sequence

import numpy as np

from qimplicant._base.clock import Clock
from qimplicant._formula.clauses import Clauses
from qimplicant.embedding._chains.router import place
from qimplicant.embedding._chains.router_state import LONGEST_CHAIN, UNIT, Router
from qimplicant.embedding._chip import Chains, Hardware

#: What a variable of a sparse piece takes, with the idle qubits between chains.
QUBITS_PER_VARIABLE = 2.7

_PASSES, _TRIES = 16, 2
_SURCHARGE_OUTSIDE = UNIT // 2


def neighbours_in(edges: np.ndarray, count: int) -> Clauses:
    """Row n lists the neighbours of node n."""
    heads, tails = np.concatenate([edges, edges[:, ::-1]]).T
    return Clauses.from_widths(tails[np.lexsort((tails, heads))], np.bincount(heads, None, count))


def connected_parts(graph: Clauses) -> list[list[int]]:
    """The nodes of each component, breadth first from its busiest one."""
    rows, seen, parts = list(graph), set(), []
    for first in np.argsort(-graph.widths, kind="stable").tolist():
        if first not in seen:
            seen.add(first)
            parts.append(part := [first])
            for node in part:
                fresh = [other for other in rows[node] if other not in seen]
                seen.update(fresh)
                part += fresh
    return sorted(parts, key=min)


class Packer:
    def __init__(self, hardware: Hardware) -> None:
        self._hardware, count = hardware, len(hardware.qubits)
        self._couplers = neighbours_in(hardware.couplers, count)
        self._matrix = np.zeros((count, count // 64 + 1), np.int64)
        heads, tails = np.concatenate([hardware.couplers, hardware.couplers[:, ::-1]]).T
        np.bitwise_or.at(self._matrix, (heads, tails >> 6), 1 << (tails & 63))

    def pack(
        self,
        graph: Clauses,
        parts: Sequence[list[int]],
        clock: Clock,
        *,
        taken: Sequence[int] = (),
        seed: int = 0,
        passes: int = _PASSES,
        patience: float = math.inf,
    ) -> Chains:
        """Chains for the connected parts that fit beside the taken qubits. Raises `Stopped`.

        It gives up once `patience` more parts have failed than have been placed.
        """
        qubits, points = self._hardware.qubits, self._hardware.points
        r = self._new_router(graph)
        r.is_taken, r.bits = np.isin(qubits, taken).view(np.int8), seed
        sizes = [len(part) for part in parts]
        # Boxes larger than they need be would only scatter the pieces to the chip's ragged edge.
        free = self._hardware.central(len(qubits))
        free = free[r.is_taken[free] == 0][: int(2 * QUBITS_PER_VARIABLE * sum(sizes)) + 64]
        boxes = _divide(free, points, sizes)
        for index in np.argsort([-size for size in sizes], kind="stable"):
            clock.check()
            box = boxes[index][r.is_taken[boxes[index]] == 0]
            box = box if len(box) else free[r.is_taken[free] == 0][:1]
            if not len(box) or patience <= 0:
                break
            middle = box[np.abs(points[box] - points[box].mean(axis=0)).sum(axis=1).argmin()]
            r.first_price[:] = UNIT + _SURCHARGE_OUTSIDE
            r.first_price[box] = UNIT
            for _ in range(_TRIES):
                r.price[:] = r.first_price
                if place(r, np.array(parts[index], np.int32), int(middle), passes):
                    patience += 1
                    break
            else:
                patience -= 1
        rows = qubits[r.chains.reshape(len(graph), -1)[:, : r.lengths.max()]].tolist()
        return {label: rows[label][:size] for label, size in enumerate(r.lengths.tolist()) if size}

    def _new_router(self, graph: Clauses) -> Router:
        notes = ("price", "holders", "touches", "frontier", "seen", "distance", "parent", "reached")
        return Router(
            coupler_starts=self._couplers.starts,
            couplers=self._couplers.literals,
            num_qubits=len(self._matrix),
            matrix=self._matrix,
            words=self._matrix.shape[1],
            link_starts=graph.starts,
            links=graph.literals,
            chains=np.zeros(len(graph) * LONGEST_CHAIN, np.int32),
            lengths=np.zeros(len(graph), np.int32),
            **Router.zeros(len(self._matrix) + 1, *notes, "heap", "is_taken", "first_price"),
        )


def _divide(rows: np.ndarray, points: np.ndarray, sizes: list[int]) -> list[np.ndarray]:
    """Cut the plane into boxes in proportion to the sizes, always across the longer side."""
    if len(sizes) == 1 or not len(rows):
        return [rows] * len(sizes)
    running = np.cumsum(sizes)
    half = int(np.abs(running[:-1] - running[-1] / 2).argmin()) + 1
    axis = np.ptp(points[rows], axis=0).argmax()
    rows = rows[np.argsort(points[rows, axis], kind="stable")]
    cut = len(rows) * running[half - 1] // running[-1]
    return _divide(rows[:cut], points, sizes[:half]) + _divide(rows[cut:], points, sizes[half:])
