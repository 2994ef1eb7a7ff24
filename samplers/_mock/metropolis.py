"""Metropolis sweeps over an Ising model, in fixed point, for a block of reads side by side."""

from functools import cache
from typing import Any

import dimod
import numpy as np

from qimplicant._base.compiled import compiled
from qimplicant._base.randomness import advanced
from qimplicant.samplers._fast.lanes import like, load, rows, scaled, select, store, window

Array = Any  # indexed by machine integers, which NumPy's annotations do not foresee

LANES = 32

# A bias of 1 in fixed point. Rounding then errs by a twentieth of the control error on J.
_UNIT, _LARGEST = 512, (1 << 15) - 1
# A flip that is less likely than one in twice so many is never made.
_NOISE_ENTRIES = 1 << 16
_NOISE_UNIT = 2048
_WORK_A_CALL = 10_000_000


@cache
def _noise() -> Array:
    """Evenly spaced quantiles of the exponential distribution, in a fixed random order."""
    quantiles = (np.random.default_rng(0).permutation(_NOISE_ENTRIES) + 0.5) / _NOISE_ENTRIES
    table = np.round(-np.log(quantiles) * _NOISE_UNIT).astype(np.int16)
    return np.concatenate([table, table[:LANES]])


class Spins:
    """A model laid out for the kernel. Columns of spins are in the order of `qubits`."""

    def __init__(self, model: dimod.BinaryQuadraticModel) -> None:
        labels = sorted(model.variables)
        h, (first, second, j), _ = model.to_numpy_vectors(labels)
        ends, others, j = np.append(first, second), np.append(second, first), np.tile(j, 2)
        degrees = np.bincount(ends, minlength=len(h))
        # Qubits of equal degree follow one another, so that the processor foresees each loop's end.
        order = np.argsort(degrees, kind="stable")
        places = np.argsort(order)
        entries = np.lexsort((others, places[ends]))
        strongest = (abs(h) + 2 * np.bincount(ends, abs(j), len(h))).max(initial=1)
        self._unit = min(_UNIT, 0.95 * _LARGEST / strongest)
        couplings = np.rint(j * self._unit)
        fields = np.rint(h * self._unit) - np.bincount(ends, couplings, len(h))
        self.qubits = [labels[index] for index in order]
        self.work_a_sweep = 1 + len(h) + len(j)
        self._arrays = (
            fields[order].astype(np.int16),
            np.append(0, np.cumsum(degrees[order])).astype(np.uint32),
            places[others[entries]].astype(np.uint32),
            (2 * couplings[entries]).astype(np.int16),
        )

    def annealed(self, start: np.ndarray, betas: np.ndarray, rng: np.random.Generator) -> Array:
        """A row of spins for each lane, from one row for each or for all, after a sweep a β."""
        state = rows(len(self.qubits), LANES, np.int16)
        state["lanes"].T[:] = np.where(start > 0, -1, 0)
        heats = (1 << 16) / _NOISE_UNIT * self._unit / (2 * betas)
        heats = np.rint(heats.clip(max=_LARGEST)).astype(np.int16)
        generator, at_once = rng.integers(1 << 63, size=1), 1 + _WORK_A_CALL // self.work_a_sweep
        for first in range(0, len(heats), at_once):
            sweep_spins(*self._arrays, _noise(), heats[first : first + at_once], generator, state)
        return np.where(state["lanes"].T, np.int8(1), np.int8(-1))


@compiled
def sweep_spins(
    fields: Array,
    starts: Array,
    neighbours: Array,
    couplings: Array,
    noise: Array,
    heats: Array,
    generator: Array,
    state: Array,
) -> None:
    """A lane of `state` has all bits set for a spin that is up, and none for one that is down.

    So `fields` are those with every neighbour down, and `couplings` are doubled.
    """
    bits, zero = generator[0], like(state, 0)
    for sweep in range(len(heats)):
        heat, end = like(state, heats[sweep]), starts[0]
        for qubit in range(len(fields)):
            first, end = end, starts[qubit + 1]
            field = like(state, fields[qubit])
            for entry in range(first, end):
                field = field + (load(state, neighbours[entry]) & couplings[entry])
            bits = advanced(bits)
            allowed = scaled(window(noise, bits >> 48 & (_NOISE_ENTRIES - 1), zero), heat)
            old = load(state, qubit)
            half_cost = select(old < 0, zero - field, field)
            store(state, qubit, select(half_cost > allowed, old, -1 - old))
    generator[0] = bits
