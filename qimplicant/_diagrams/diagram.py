"""A finished diagram as arrays, and the two passes over it (Dutuit and Rauzy, 2001).

The chances of true and of false are both kept, and both are sums of products. So neither is ever
lost by a subtraction from 1.
"""

from dataclasses import dataclass
from decimal import Decimal, localcontext
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from qimplicant._base.clock import Clock

#: An edge is twice a node, plus 1 if it is negated. Node 0 is the constant true.
TRUE, FALSE = 0, 1
#: For each variable, its chance of being true and of being false: floats, or else Decimals.
Chances = dict[int, tuple[Any, Any]]

# A difference that is so much smaller than its terms is worked out again, in so many digits.
_WORST_CANCELLATION, _DIGITS, _MOST_NODES_IN_DECIMALS = 1e-8, 76, 300_000


class Level(NamedTuple):
    """The nodes of one variable, numbered from `first`, with their edges if true and if false."""

    variable: int
    first: int
    high: np.ndarray
    low: np.ndarray

    @property
    def plain(self) -> slice:
        return slice(2 * self.first, 2 * (self.first + len(self.high)), 2)

    @property
    def negated(self) -> slice:
        return slice(2 * self.first + 1, 2 * (self.first + len(self.high)), 2)


class Effect(NamedTuple):
    """The probability of the whole formula once a variable is fixed, and the difference."""

    if_true: float
    if_false: float
    difference: float


@dataclass(frozen=True, eq=False)
class Diagram:
    """The levels run from the top down. `variable` stands for this diagram in those around it."""

    variable: int
    root: int
    levels: list[Level]

    @cached_property
    def size(self) -> int:
        return 1 + sum(len(level.high) for level in self.levels)

    def values(self, chances: Chances, clock: Clock, kind: Any = float) -> np.ndarray:
        """For each edge, the chance that it leads to true."""
        values = np.empty(2 * self.size, kind)
        values[TRUE], values[FALSE] = kind(1), kind(0)
        for level in reversed(self.levels):
            clock.check()
            p, q = chances[level.variable]
            values[level.plain] = p * values[level.high] + q * values[level.low]
            values[level.negated] = p * values[level.high ^ 1] + q * values[level.low ^ 1]
        return values

    def effects(
        self, chances: Chances, values: np.ndarray, own: Effect, clock: Clock
    ) -> dict[int, Effect]:
        """Those of its variables, given its own."""
        depths = np.full(2 * self.size, len(self.levels), np.int32)
        for depth, level in enumerate(self.levels):
            depths[level.plain] = depths[level.negated] = depth
        reach = np.zeros(2 * self.size)
        reach[self.root] = 1.0
        #: For each depth, what the edges seen so far that end there add to the probability.
        arriving = np.zeros(len(self.levels) + 1)
        conditionals = []
        for depth, level in enumerate(self.levels):
            clock.check()
            totals = [arriving[depth + 1 :].sum()] * 2  # of the paths that skip this level
            plain, negated = reach[level.plain], reach[level.negated]
            for side, edges in enumerate((level.high, level.low)):
                chance, opposites = chances[level.variable][side], edges ^ 1
                true, false = values[edges], values[opposites]
                shares = own.if_true * (plain * true + negated * false)
                shares += own.if_false * (plain * false + negated * true)
                totals[side] += shares.sum()
                np.add.at(arriving, depths[edges], chance * shares)
                np.add.at(reach, edges, chance * plain)
                np.add.at(reach, opposites, chance * negated)
            conditionals.append(totals)
        slopes, is_precise = self._slopes(values, reach, clock)
        if not is_precise and self.size <= _MOST_NODES_IN_DECIMALS:
            with localcontext(prec=_DIGITS):
                exact = {level.variable: _summing_to_1(chances, level) for level in self.levels}
                slopes, _ = self._slopes(self.values(exact, clock, Decimal), reach, clock)
        return {
            level.variable: Effect(float(high), float(low), slope * own.difference)
            for level, (high, low), slope in zip(self.levels, conditionals, slopes, strict=True)
        }

    def _slopes(
        self, values: np.ndarray, reach: np.ndarray, clock: Clock
    ) -> tuple[list[float], bool]:
        """How the root's chance grows with each level's, and whether enough digits are left."""
        slopes, is_precise = [], True
        for level in self.levels:
            clock.check()
            is_likely = values[level.high] + values[level.low] > 1
            high, low = values[level.high ^ is_likely], values[level.low ^ is_likely]
            weights = (reach[level.plain] - reach[level.negated]) * np.where(is_likely, -1, 1)
            slopes.append(float((weights * (high - low).astype(float)).sum()))
            terms = np.abs(weights) * (high + low).astype(float) * (level.high != level.low)
            is_precise &= abs(slopes[-1]) >= _WORST_CANCELLATION * terms.sum()
        return slopes, is_precise


def _summing_to_1(chances: Chances, level: Level) -> tuple[Decimal, Decimal]:
    p, q = map(Decimal, chances[level.variable])
    return p / (p + q), q / (p + q)
