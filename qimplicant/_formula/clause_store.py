"""Clauses that kernels read, and that can be added to."""

import numpy as np

from qimplicant._base.structs import Int32s, Int64s, Struct
from qimplicant._formula.clauses import Clauses


class ClauseStore(Struct):
    """As `Clauses`, with room to spare after the first `count`."""

    literals: Int32s
    starts: Int64s
    count: int

    @classmethod
    def of(cls, clauses: Clauses) -> "ClauseStore":
        return cls(
            literals=clauses.literals.copy(), starts=clauses.starts.copy(), count=len(clauses)
        )

    def after(self, count: int) -> Clauses:
        """All but the first so many."""
        starts = self.starts[count : self.count + 1]
        return Clauses(self.literals[starts[0] : starts[-1]], starts - starts[0])

    def append(self, clause: list[int]) -> None:
        """The room doubles when it runs out, so on average this takes the time of the copy."""
        count = self.count
        first = self.starts.item(count)
        end = first + len(clause)
        if end > len(self.literals):
            self.literals = np.resize(self.literals, 2 * end)
        if count + 2 > len(self.starts):
            self.starts = np.resize(self.starts, 2 * count + 2)
        self.literals[first:end] = clause
        self.starts[count + 1], self.count = end, count + 1
