"""What every kind of table is turned into, and what it is expected to hold."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from numbers import Integral, Rational, Real
from typing import Any, NamedTuple

from qimplicant._readers.source import Source

NUMERIC_KEY = re.compile(r"[-+~!¬]?[0-9]+(?:-[0-9]+)?")
ROWS_TO_JUDGE_BY = 200


class Exact(str):
    """A number that was stored as one, so that its point can only mark decimals."""

    #: The unit that a workbook shows it in, and whether the stored number has that scale in it.
    words, is_scaled = "", False


class Row(NamedTuple):
    line: int | None
    cells: list[str]
    #: Its variable, once the table is laid out.
    key: Any = None
    #: 1 or -1 if it is half of a pair: the value if true, or if false.
    sign: int = 0


class Subject(NamedTuple):
    #: For messages, such as "cost".
    noun: str
    is_key: Callable[[str], bool]
    is_value: Callable[[str], bool]
    #: Words that mark the column of values where there are several.
    headings: frozenset[str]
    num_variables: int
    #: Whether a column of text could have been meant to name the variables.
    has_names: bool = False

    def is_name(self, cell: str) -> bool:
        return self.is_key(cell) and not NUMERIC_KEY.fullmatch(cell)

    def is_entry(self, cells: Sequence[str]) -> bool:
        """Whether the row has a variable and a value."""
        key = next((index for index, cell in enumerate(cells) if self.is_key(cell)), None)
        others = (cell for index, cell in enumerate(cells) if index != key)
        has_more = any(self.is_name(cell) or self.is_value(cell) for cell in others)
        return key is not None and has_more and any(map(self.is_value, cells))


@dataclass(eq=False)
class Table:
    source: Source
    #: All rows at first, and one for each variable once the table is laid out.
    entries: list[Row]
    #: What stood between the cells, if they were text; "=" also for a mapping.
    delimiter: str = ""
    #: Text outside the entries, which may state a scale.
    titles: list[Row] = field(default_factory=list)
    headings: Sequence[str] = ()
    key_column: int = 0
    sheet: str = ""

    @cached_property
    def keys(self) -> "Column":
        return Column(self, self.key_column)

    @cached_property
    def columns(self) -> list["Column"]:
        """All but that of the variables."""
        width = max(self.key_column + 2, len(self.headings), *(len(e.cells) for e in self.entries))
        return [Column(self, index) for index in range(width) if index != self.key_column]


class Column:
    def __init__(self, table: Table, index: int) -> None:
        self.table, self.index, self.heading = table, index, at(table.headings, index)
        self.bare_cells = [at(entry.cells, index) for entry in table.entries]

    def __str__(self) -> str:
        is_telling = self.heading and self.table.headings.count(self.heading) == 1
        return self.heading if is_telling else str(self.index + 1)

    def is_called(self, name: str) -> bool:
        names = [self.heading, str(self.index + 1)]
        names += [f"{self.table.sheet}!{each}" for each in names]
        return name.strip().casefold() in map(str.casefold, names)


def cell_of(value: Any) -> str:
    """A value of Python, JSON or a workbook."""
    if isinstance(value, str):
        return value if isinstance(value, Exact) else value.strip()
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return ""
    if isinstance(value, list | tuple | dict):
        return "[...]"
    if isinstance(value, bool) or not isinstance(value, Real | Decimal):
        return str(value)
    if isinstance(value, Integral):
        return Exact(Decimal(int(value)))  # `str` refuses a very long one
    if isinstance(value, Rational | Decimal):
        return Exact(value)
    return "" if value != value else Exact(repr(float(value)).removesuffix(".0"))


def at(cells: Sequence[str], column: int) -> str:
    return cells[column] if column < len(cells) else ""
