"""Counting true variables in unary, with only the outputs that have been asked for."""

from collections.abc import Callable, Sequence
from functools import cached_property


class Totalizer:
    """`outputs[k]` must be true if more than k of the inputs are."""

    def __init__(self, inputs: Sequence[int]) -> None:
        self.size = len(inputs)
        self.outputs = list(inputs) if self.size == 1 else []
        self._inputs = inputs

    @cached_property
    def _halves(self) -> tuple["Totalizer", "Totalizer"]:
        """Made during `extend`, whose `new_variable` may watch the clock."""
        half = self.size // 2
        return Totalizer(self._inputs[:half]), Totalizer(self._inputs[half:])

    def extend(self, count: int, new_variable: Callable[[], int], clauses: list[list[int]]) -> None:
        """Make the first `count` outputs, appending the clauses that they need."""
        for total in range(len(self.outputs) + 1, min(count, self.size) + 1):
            for half in self._halves:
                half.extend(total, new_variable, clauses)
            left, right = (half.outputs for half in self._halves)
            self.outputs.append(output := new_variable())
            for taken in range(max(0, total - len(right)), min(total, len(left)) + 1):
                clause = [output, -left[taken - 1]] if taken else [output]
                if taken < total:
                    clause.append(-right[total - taken - 1])
                clauses.append(clause)
