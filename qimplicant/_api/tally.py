"""What the cubes of a disjoint cover add up to: a count, and bounds on a probability."""

from collections import Counter

import numpy as np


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
