"""What cubes add up to: a count and bounds on a probability, or approximations to it."""

import math
from array import array
from collections import Counter

import numpy as np

from qimplicant._formula.clauses import Clauses


class Tally:
    """Of the last batch, only the first `taken` cubes count, as the user has no others yet."""

    def __init__(self, num_visible: int, rounding_error: float) -> None:
        self.taken = 0
        self.is_final = False
        self._models: int | None = None
        self._num_visible, self._error = num_visible, rounding_error
        self._earlier: Counter[int] = Counter()
        self._sizes: list[int] = []
        self._bounds = np.array([[0.0, 1.0]])

    def begin(self, sizes: list[int], bounds: np.ndarray) -> None:
        """`bounds` has a row for after each cube, and one for after the batch."""
        self._sizes, self._bounds = sizes, np.concatenate([self._bounds, bounds])

    def end(self, is_final: bool, models: int | None) -> None:
        """A number of `models` replaces the count so far."""
        self._earlier.update(self._sizes)
        self._sizes, self._bounds, self.taken = [], self._bounds[-1:], 0
        self.is_final, self._models = is_final, models

    @property
    def models(self) -> int:
        if self._models is not None:
            return self._models
        sizes = self._earlier + Counter(self._sizes[: self.taken])
        return sum(count << self._num_visible - size for size, count in sizes.items())

    @property
    def estimate(self) -> float:
        """The total chance of the cubes, as floats add it up."""
        return min(1.0, self._bounds[self.taken, 0].item())

    @property
    def bounds(self) -> tuple[float, float]:
        """Widened by the most that rounding can have moved them."""
        low, high = self._bounds[self.taken].tolist()
        return min(1.0, low * (1 - self._error)), min(1.0, high * (1 + self._error))


class PrimeTally:
    """The primes that have been given."""

    def __init__(self) -> None:
        self._literals, self._starts = array("i"), array("q", [0])
        self._sum = self._log_of_none = 0.0

    def add(self, cube: list[int], chance: float) -> None:
        self._literals.extend(cube)
        self._starts.append(len(self._literals))
        self._sum += chance
        self._log_of_none += math.log1p(-chance) if chance < 1 else -math.inf

    def cubes(self) -> Clauses:
        return Clauses(np.array(self._literals), np.array(self._starts))

    def approximations(self) -> dict[str, float]:
        return {"rare_event": self._sum, "min_cut_upper_bound": abs(math.expm1(self._log_of_none))}
