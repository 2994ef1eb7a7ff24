"""Costs as whole numbers, so that every sum, comparison and bound is exact."""

import math
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

import numpy as np

from qimplicant._base.errors import InputError

#: Users' costs are kept to six decimals, so a cost of 1 is this many millionths.
ONE = 10**6
#: Kernels and other solvers count in 64 bits, and some add up both rails of every variable.
MOST_UNITS = 1 << 60


@dataclass(frozen=True, eq=False)
class Costs:
    """Row v - 1 of `units` has the costs of the literals v and -v. Hidden ones cost nothing."""

    units: np.ndarray
    #: In millionths: the largest amount that divides every cost.
    unit: int = ONE

    @classmethod
    def even(cls, units: np.ndarray, unit: int = ONE) -> "Costs":
        """From one cost for each variable, whatever its sign."""
        return cls(units.astype(np.int64).repeat(2).reshape(-1, 2), unit)

    @classmethod
    def exact(cls, decimals: np.ndarray) -> "Costs":
        """From one or two numbers for each variable, of up to six decimals.

        Raises `InputError` if their total is too large.
        """
        millionths = np.empty((len(decimals), 2), np.int64)
        millionths.T[:] = np.rint(decimals * ONE).T
        unit = int(np.gcd.reduce(millionths, axis=None, initial=0)) or ONE
        units = millionths // unit
        high, low = np.divmod(np.maximum(*units.T), 1 << 32)
        if (total := (int(high.sum()) << 32) + int(low.sum())) > MOST_UNITS:
            raise InputError(
                f"the costs add up to {as_decimal(total, unit):,f}, and in steps of "
                f"{as_decimal(1, unit):f} a total above {as_decimal(MOST_UNITS, unit):,f} would "
                "overflow; round the costs to fewer decimals"
            )
        return cls(units, unit)

    def of(self, literals: np.ndarray) -> np.ndarray:
        return self.units.ravel()[2 * np.abs(literals) - 2 + (literals < 0)]

    def total(self, literals: np.ndarray) -> int:
        return int(self.of(literals).sum())


def as_decimal(units: int, unit: int) -> Decimal:
    """The amount as the user would write it. Format it with "f"."""
    whole, millionths = divmod(int(units) * unit, ONE)
    return Decimal(f"{whole}.{millionths:06}".rstrip("0"))


def units_within(amount: float, unit: int) -> float:
    """The most units that an amount, read as the decimal that it prints as, pays for."""
    if isinstance(amount, int):
        return amount * ONE // unit
    return amount if math.isinf(amount) else Fraction(str(amount)) * ONE // unit


def float_below(amount: Decimal) -> float:
    """The nearest float that does not print as more than the amount."""
    nearest = float(amount)
    return nearest if Decimal(repr(nearest)) <= amount else math.nextafter(nearest, -math.inf)
