"""Many short rows of signed integers, held in two flat arrays."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import chain, pairwise
from typing import Any

import numpy as np

_ROWS_AT_ONCE = 1 << 14


class Clauses(Sequence[list[int]]):
    """Clause i is `literals[starts[i]:starts[i + 1]]`. Never changed once built."""

    def __init__(self, literals: np.ndarray, starts: np.ndarray) -> None:
        self.literals = np.ascontiguousarray(literals, dtype=np.int32)
        self.starts = np.ascontiguousarray(starts, dtype=np.int64)

    @classmethod
    def from_widths(cls, literals: np.ndarray, widths: np.ndarray) -> "Clauses":
        starts = np.zeros(len(widths) + 1, np.int64)
        np.cumsum(widths, out=starts[1:])
        return cls(literals, starts)

    @classmethod
    def from_rows(cls, rows: Sequence[Sequence[int]]) -> "Clauses":
        """Pack rows that are already known to hold small integers."""
        literals = np.fromiter(chain.from_iterable(rows), np.int32)
        return cls.from_widths(literals, np.fromiter(map(len, rows), np.int64, len(rows)))

    @classmethod
    def joined(cls, pieces: Sequence["Clauses"]) -> "Clauses":
        literals = np.concatenate([piece.literals for piece in pieces])
        return cls.from_widths(literals, np.concatenate([piece.widths for piece in pieces]))

    def __len__(self) -> int:
        return len(self.starts) - 1

    def __getitem__(self, index: Any) -> Any:
        chosen = range(len(self))[index]
        if isinstance(chosen, range):
            return [self[row] for row in chosen]
        return self.literals[self.starts[chosen] : self.starts[chosen + 1]].tolist()

    def __iter__(self) -> Iterator[list[int]]:
        # In blocks, since Python integers take ten times the array's memory.
        for first in range(0, len(self), _ROWS_AT_ONCE):
            starts = self.starts[first : first + _ROWS_AT_ONCE + 1]
            flat = self.literals[starts[0] : starts[-1]].tolist()
            for start, end in pairwise((starts - starts[0]).tolist()):
                yield flat[start:end]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and list(self) == list(other)

    def __repr__(self) -> str:
        return repr(list(self)) if len(self) <= 20 else f"<{len(self)} clauses>"

    @cached_property
    def widths(self) -> np.ndarray:
        return self.starts[1:] - self.starts[:-1]

    def tally(self, marked: np.ndarray) -> np.ndarray:
        """For each clause, the sum over its entries in a mask or integer array like `literals`."""
        running = np.zeros(len(self.literals) + 1, np.int32 if marked.dtype == bool else np.int64)
        np.cumsum(marked, out=running[1:])
        at_starts: np.ndarray = running[self.starts]
        return at_starts[1:] - at_starts[:-1]

    def keep_literals(self, marked: np.ndarray) -> "Clauses":
        """Every clause, with its marked literals only."""
        return Clauses.from_widths(self.literals[marked], self.tally(marked))

    def take(self, rows: np.ndarray) -> "Clauses":
        """The clauses with these indices, in time that depends on their size alone."""
        widths = self.widths[rows]
        shifts = np.repeat(self.starts[rows] - np.cumsum(widths) + widths, widths)
        return Clauses.from_widths(self.literals[shifts + np.arange(len(shifts))], widths)

    def keep_clauses(self, marked: np.ndarray) -> "Clauses":
        """The marked clauses only."""
        literals = self.literals[np.repeat(marked, self.widths)]
        return Clauses.from_widths(literals, self.widths[marked])
