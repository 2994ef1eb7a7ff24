"""A table whose heading and variables have been found, and what it is expected to hold."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from qimplicant._readers.source import Source
from qimplicant._readers.tables.cells import Cells, Test

NUMERIC_KEY = re.compile(r"[-+~!¬]?[0-9]+(?:-[0-9]+)?")


@dataclass(frozen=True)
class Subject:
    """What a table is expected to hold.

    Attributes:
        noun: For messages, such as "cost".
        headings: Words that mark the column of values where there are several.
        count: How many variables the formula has.
        has_names: Whether a column of text could have been meant to name the variables.
    """

    noun: str
    is_key: Test
    is_value: Test
    headings: frozenset[str]
    count: int
    has_names: bool = False

    def is_name(self, cell: str) -> bool:
        return self.is_key(cell) and not NUMERIC_KEY.fullmatch(cell)

    def is_entry(self, cells: Sequence[str]) -> bool:
        """Whether the row has a variable and a value."""
        key = next((index for index, cell in enumerate(cells) if self.is_key(cell)), None)
        others = (cell for index, cell in enumerate(cells) if index != key)
        return (
            key is not None
            and any(self.is_name(cell) or self.is_value(cell) for cell in others)
            and any(map(self.is_value, cells))
        )


class Entry(NamedTuple):
    line: int | None
    key: Any
    #: The whole row, with the key in its place.
    cells: list[str]
    #: 1 or -1 if it is half of a pair: the value if true, or if false.
    sign: int = 0


class Table(NamedTuple):
    """A row for each variable, with no title and no totals among them.

    Attributes:
        delimiter: As in the `Sheet`; "=" also for a mapping.
        sheet: The name of a workbook's sheet.
        titles: What stands above the heading, and may state a unit.
    """

    source: Source
    entries: list[Entry]
    headings: Sequence[str] = ()
    key_column: int = 0
    delimiter: str = ""
    sheet: str = ""
    titles: Sequence[Cells] = ()

    @property
    def other_columns(self) -> list[int]:
        widths = (len(entry.cells) for entry in self.entries)
        width = max(self.key_column + 2, len(self.headings), *widths)
        return [column for column in range(width) if column != self.key_column]
