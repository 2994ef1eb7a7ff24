"""What every kind of table is first turned into: rows of cells."""

from collections.abc import Callable, Sequence
from decimal import Decimal
from numbers import Integral, Rational, Real
from typing import Any, NamedTuple

from qimplicant._readers.source import Source

Test = Callable[[str], bool]


class Exact(str):
    """A number that was stored as one, so that its point can only mark decimals."""


class Cells(NamedTuple):
    line: int | None
    cells: list[str]


class Sheet(NamedTuple):
    """The rows of one table.

    Attributes:
        delimiter: What stood between the cells, if they were text.
        is_headed: Whether the first row is known to be the heading.
        name: That of a workbook's sheet.
        comments: Text outside the rows, which may state a unit.
    """

    source: Source
    rows: list[Cells]
    delimiter: str = ""
    is_headed: bool = False
    name: str = ""
    comments: Sequence[Cells] = ()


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
