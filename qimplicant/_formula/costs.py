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
    """Row v - 1 of `units` is for variable v. A hidden variable costs nothing."""

    units: np.ndarray
    #: In millionths: the largest amount that divides every cost.
    unit: int = ONE

    @classmethod
    def exact(cls, decimals: np.ndarray) -> "Costs":
        """From numbers of up to six decimals. Raises `InputError` if their total is too large."""
        millionths = np.rint(decimals * ONE).astype(np.int64)
        unit = int(np.gcd.reduce(millionths, axis=None, initial=0)) or ONE
        units = millionths // unit
        high, low = np.divmod(units, 1 << 32)
        if (total := (int(high.sum()) << 32) + int(low.sum())) > MOST_UNITS:
            raise InputError(
                f"the costs add up to {as_decimal(total, unit):,f}, and in steps of "
                f"{as_decimal(1, unit):f} a total above {as_decimal(MOST_UNITS, unit):,f} would "
                "overflow; round the costs to fewer decimals"
            )
        return cls(units, unit)

    def total(self, literals: np.ndarray) -> int:
        return int(self.units[np.abs(literals) - 1].sum())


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
