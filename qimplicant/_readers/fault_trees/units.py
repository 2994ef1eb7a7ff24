"""The standard's units of time. Numbers stay as written until unlike units meet."""

import math
from collections.abc import Sequence
from typing import NamedTuple

HOURS_A_YEAR = 8760.0
_FIT = 1e-9
# Wide enough for a year of 365.25 days, and for 1.14e-4 as the inverse of a year.
_NEAR = 2e-3


class Unit(NamedTuple):
    """The power of each. A plain number has none."""

    hours: float = 0
    years: float = 0
    fit: float = 0

    @property
    def dimension(self) -> float:
        """1 for a time, and -1 for a rate."""
        return self.hours + self.years - self.fit

    @property
    def in_hours(self) -> float:
        return math.pow(HOURS_A_YEAR, self.years) * math.pow(_FIT, self.fit)

    def times(self, other: "Unit", power: float = 1) -> "Unit":
        return Unit(*(mine + power * its for mine, its in zip(self, other, strict=True)))

    def after(self, factor: float) -> "Unit":
        """The unit once a plain factor is applied, which may be the model's own conversion."""

        def matches(conversion: float) -> bool:
            return conversion != 1 and math.isclose(abs(factor), conversion, rel_tol=_NEAR)

        if matches(self.in_hours):
            return Unit(self.dimension)
        # An hourly rate times 8760 may be a yearly rate or a probability, so it gets no unit.
        from_hours = math.pow(HOURS_A_YEAR, -self.hours), math.pow(_FIT, self.hours)
        return PLAIN if self == Unit(self.hours) and any(map(matches, from_hours)) else self


PLAIN = Unit()
UNITS = {
    **dict.fromkeys(("", "bool", "int", "float", "demands"), PLAIN),
    "hours": Unit(hours=1),
    "hours-1": Unit(hours=-1),
    "years": Unit(years=1),
    "years-1": Unit(years=-1),
    "fit": Unit(fit=1),
}


def go_together(units: Sequence[Unit]) -> bool:
    """A yearly rate goes with a time in years as it is. FIT goes with no time."""
    hours, years, fit = map(any, zip(PLAIN, *units, strict=True))
    return not fit and not (hours and years)
