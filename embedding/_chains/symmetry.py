"""Further places for an embedding, by sliding and turning it on the lattice."""

from itertools import product

import numpy as np

from qimplicant.embedding._chip import Hardware

_TURNS = [
    np.array(signs) * np.eye(2)[order]
    for order in ([0, 1], [1, 0])
    for signs in product((1, -1), repeat=2)
]
_DIGITS, _TOLERANCE = 7, 1e-6


def disjoint_images(
    hardware: Hardware, rows: np.ndarray, couplers: np.ndarray, *, keeps_first: bool
) -> np.ndarray:
    """Images of these qubits that share none and keep these couplers, as many as greed finds.

    Args:
        couplers: Pairs of places in `rows`.
        keeps_first: Whether the first image must be the qubits themselves, which may cost a few.
    """
    images = np.concatenate([rows[None], _images(hardware, rows, couplers)])
    corners = hardware.points[images].max(axis=1)
    best: list[np.ndarray] = []
    for keys in (corners.T, corners.T[::-1], [corners.sum(axis=1)]):
        chosen, is_taken = [], np.zeros(len(hardware.qubits), bool)
        for image in [rows] * keeps_first + list(images[np.lexsort(keys)]):
            if not is_taken[image].any():
                is_taken[image] = True
                chosen.append(image)
        best = max(best, chosen, key=len)
    return np.array(best)


def _images(hardware: Hardware, rows: np.ndarray, couplers: np.ndarray) -> np.ndarray:
    """Move the first qubit to every other. The working graph alone says which moves are good."""
    points, count, found = hardware.points, len(hardware.qubits), []
    grid, working = _Grid(points), hardware.couplers @ [count, 1]
    for turn in _TURNS:
        origins, images = points, np.empty((count, 0), int)
        for place, offset in enumerate((points[rows] - points[rows[0]]) @ turn):
            landed = grid.rows_at(origins + offset)
            earlier = images[:, couplers[couplers.max(axis=1) == place].min(axis=1)].T
            keys = np.minimum(earlier, landed) * count + np.maximum(earlier, landed)
            is_good = (landed >= 0) & (_places(working, keys, 0) >= 0).all(axis=0)
            origins, images = origins[is_good], np.column_stack([images, landed])[is_good]
            if not len(images):
                break
        else:
            found.append(images[np.diff(np.sort(images)).all(axis=1)])
    return np.concatenate([np.empty((0, len(rows)), int), *found])


class _Grid:
    def __init__(self, points: np.ndarray) -> None:
        self._lines = [np.unique(values.round(_DIGITS)) for values in points.T]
        keys = self._keys(points)
        self._rows = np.argsort(keys)
        self._sorted = keys[self._rows]

    def _keys(self, points: np.ndarray) -> np.ndarray:
        x, y = (_places(self._lines[axis], points[:, axis], _TOLERANCE) for axis in (0, 1))
        return np.where((x < 0) | (y < 0), -1, x * len(self._lines[1]) + y)

    def rows_at(self, points: np.ndarray) -> np.ndarray:
        """-1 where there is no qubit."""
        places = _places(self._sorted, self._keys(points), 0)
        return np.where(places < 0, -1, self._rows[places])


def _places(ordered: np.ndarray, values: np.ndarray, tolerance: float) -> np.ndarray:
    """Where each value is in a sorted array, or -1."""
    places = np.searchsorted(ordered, values - tolerance).clip(max=len(ordered) - 1)
    return np.where(np.abs(ordered[places] - values) <= tolerance, places, -1)
