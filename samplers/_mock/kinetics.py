"""How a schedule of s becomes a schedule of Metropolis sweeps, for each family of chips."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

_GHZ_A_MILLIKELVIN = 0.020837
# The last sweeps decide a read, so they are all made. Earlier ones are thinned, to bound the cost.
_LAST_SWEEPS = 100
_STEPS_A_SEGMENT = 200


@dataclass(frozen=True)
class Kinetics:
    """B(s) sets the temperature. A(s) / B(s) adds to it, and sets how often a spin may flip."""

    #: D-Wave's A(s) and B(s) in GHz, at evenly spaced s from 0 to 1, and the chip's temperature.
    a: tuple[float, ...]
    b: tuple[float, ...]
    millikelvin: float
    #: Sweeps in a microsecond, for as long as A / B is above `knee`.
    rate: float
    knee: float
    #: Below the knee, the rate falls as this power of A / B.
    power: float
    #: β over the B / 2kT of a chip in equilibrium, once A has vanished.
    coldness: float
    #: The transverse field that blurs a spin, over A / B.
    blur: float

    def betas(self, schedule: Sequence[Sequence[float]]) -> np.ndarray:
        """β for each sweep, given the corners of a schedule as pairs of microseconds and s."""
        segments = [np.linspace(*ends, _STEPS_A_SEGMENT) for ends in pairwise(schedule)]
        times, s = np.concatenate(segments)[::-1].T
        b = _interpolated(self.b, s)
        ratios = _interpolated(self.a, s) / b
        rates = self.rate * np.minimum(1, ratios / self.knee) ** self.power
        left = np.cumsum(np.append(0, -np.diff(times) * (rates[1:] + rates[:-1]) / 2))
        made = np.where(left < _LAST_SWEEPS, left, 2 * np.sqrt(_LAST_SWEEPS * left) - _LAST_SWEEPS)
        thermal = self.coldness * b / (2 * _GHZ_A_MILLIKELVIN * self.millikelvin)
        # A spin in a transverse field Γ follows a weak bias as if β were tanh(βΓ) / Γ.
        transverse = self.blur * ratios
        betas = np.tanh(thermal * transverse) / transverse
        return np.interp(np.arange(0.5, made[-1]), made, betas)[::-1]


def _interpolated(table: tuple[float, ...], s: np.ndarray) -> np.ndarray:
    return np.exp(np.interp(s, np.linspace(0, 1, len(table)), np.log(table)))


# The tables are rounded from D-Wave's documents 09-1263A-B (Advantage_system4.1) and 09-1312A-N
# (Advantage2_system1). benchmarks/mock_fit.py fits the last five constants to real runs alone.
# fmt: off
ADVANTAGE = Kinetics(
    a=(9.84, 8.92, 7.93, 6.86, 5.69, 4.41, 3.04, 1.71, 0.708, 0.211, 0.0496,
       0.0102, 1.95e-3, 3.5e-4, 6e-5, 9.9e-6, 1.6e-6, 2.7e-7, 4e-8, 1e-8, 1e-9),
    b=(0.259, 0.286, 0.321, 0.371, 0.446, 0.568, 0.792, 1.22, 1.92, 2.73, 3.46,
       4.12, 4.72, 5.29, 5.82, 6.32, 6.79, 7.25, 7.68, 8.09, 8.48),
    millikelvin=15.4,
    rate=3250, knee=0.732, power=1.98, coldness=0.797, blur=1.22,
)
ADVANTAGE2 = Kinetics(
    a=(11.3, 10.4, 9.38, 8.31, 7.17, 5.94, 4.63, 3.28, 2.0, 0.983, 0.386,
       0.127, 0.037, 9.94e-3, 2.51e-3, 6.06e-4, 1.41e-4, 3.19e-5, 7.1e-6, 1.6e-6, 3.3e-7),
    b=(0.558, 0.608, 0.673, 0.758, 0.876, 1.05, 1.32, 1.77, 2.53, 3.67, 4.99,
       6.26, 7.41, 8.49, 9.5, 10.5, 11.4, 12.3, 13.1, 13.9, 14.7),
    millikelvin=20.0,
    rate=11400, knee=0.444, power=1.53, coldness=1.08, blur=0.306,
)
# fmt: on
