"""The diagrams of a whole formula, and what they give: a probability, effects and a count."""

from decimal import Decimal, localcontext
from typing import Any

import numpy as np

from qimplicant._base.clock import Clock
from qimplicant._diagrams.diagram import Chances, Diagram, Effect

#: Below this, products of floats may have underflowed.
LEAST_EXACT_CHANCE = 1e-290
# What a node's two exact values take, beside a byte for each variable.
_BYTES_AN_EXACT_NODE = 250


class Forest:
    """Each diagram follows those of its modules, and the last is the formula.

    In `chances`, row v - 1 has the chance that v is true, and that it is false.
    """

    def __init__(self, diagrams: list[Diagram], clock: Clock) -> None:
        self._diagrams, self._clock = diagrams, clock
        self._inputs = {level.variable for each in diagrams for level in each.levels}
        self._inputs -= {each.variable for each in diagrams}

    @property
    def size(self) -> int:
        return sum(diagram.size for diagram in self._diagrams)

    def probability(self, chances: np.ndarray) -> float:
        return min(1.0, float(self._upward(self._of_inputs(chances), float)[0]))

    def effects(self, chances: np.ndarray) -> tuple[float, list[Effect]]:
        """The probability, and an effect for each row."""
        known = self._of_inputs(chances)
        probability, values = self._upward(known, float)
        idle = Effect(probability := min(1.0, float(probability)), probability, 0.0)
        effects = {self._diagrams[-1].variable: Effect(1.0, 0.0, 1.0)}
        for diagram in reversed(self._diagrams):
            own, below = effects.pop(diagram.variable, None), values.pop()
            if own is not None:
                effects |= diagram.effects(known, below, own, self._clock)
        return probability, [effects.get(row + 1, idle) for row in range(len(chances))]

    def count(self, num_variables: int, memory: float) -> int:
        """The models among so many variables. Raises `MemoryError` if the numbers do not fit."""
        if self.size * (_BYTES_AN_EXACT_NODE + len(self._inputs)) > memory:
            raise MemoryError
        # A multiple of 2 to the -n has n decimals, so nothing is rounded.
        with localcontext(prec=2 * len(self._inputs) + 2):
            share, _ = self._upward(dict.fromkeys(self._inputs, (Decimal("0.5"),) * 2), Decimal)
        numerator, denominator = share.as_integer_ratio()
        return int(numerator << num_variables) // int(denominator)

    def _of_inputs(self, chances: np.ndarray) -> Chances:
        return {variable: tuple(chances[variable - 1].tolist()) for variable in self._inputs}

    def _upward(self, chances: Chances, kind: Any) -> tuple[Any, list[np.ndarray]]:
        """It adds the modules to `chances`."""
        values = []
        for diagram in self._diagrams:
            values.append(diagram.values(chances, self._clock, kind))
            chances[diagram.variable] = (values[-1][diagram.root], values[-1][diagram.root ^ 1])
        return chances[self._diagrams[-1].variable][0], values
