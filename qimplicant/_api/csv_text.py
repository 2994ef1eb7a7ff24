"""Rows as CSV in which a user's names stay text."""

import csv
import io
from collections.abc import Iterable
from typing import Any

from qimplicant._base.errors import printable


def csv_text(rows: Iterable[Iterable[Any]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(csv_cell, row) for row in rows)
    return text.getvalue()


def csv_cell(value: Any) -> Any:
    if isinstance(value, str):  # a spreadsheet would run a name such as "=cmd"
        return "'" * value.lstrip().startswith(("=", "+", "-", "@")) + printable(value)
    return value
