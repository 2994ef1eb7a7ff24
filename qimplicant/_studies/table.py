"""A study's folder: its plan, and a CSV file that is whole after every task."""

import csv
import io
import json
import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from qimplicant._api.csv_text import csv_cell
from qimplicant._base.errors import InputError, located
from qimplicant._base.files import write_atomically
from qimplicant._readers.source import load

FORMAT = 1

Row = dict[str, Any]


class Table:
    """Rows are grouped by the number of their task, and kept in that order.

    `products` names the other files that the study is going to write into its folder.
    """

    def __init__(
        self,
        folder: Path,
        plan: dict[str, Any],
        columns: Sequence[str],
        products: Sequence[str] = (),
    ) -> None:
        self.path = folder / "results.csv"
        self._columns = ["format", "task", *columns]
        self._lines: dict[int, str] = {}
        _claim(folder, {"format": FORMAT, **plan}, products)
        if self.path.exists():
            for task, rows in _by_task(self.path, self._columns).items():
                self._lines[task] = self._rendered(rows)

    def __contains__(self, task: int) -> bool:
        return task in self._lines

    def __len__(self) -> int:
        return len(self._lines)

    def add(self, task: int, rows: list[Row]) -> None:
        self._lines[task] = self._rendered([row | {"format": FORMAT, "task": task} for row in rows])
        body = "".join(self._lines[each] for each in sorted(self._lines))
        write_atomically(self.path, ",".join(self._columns) + "\n" + body, is_update=True)

    def rows(self) -> list[Row]:
        return read_rows(self.path) if self._lines else []

    def _rendered(self, rows: list[Row]) -> str:
        buffer = io.StringIO()
        writer = csv.writer(buffer, lineterminator="\n")
        writer.writerows([_cell(row.get(column)) for column in self._columns] for row in rows)
        return buffer.getvalue()


def stored_rows(folder: Path, plan: dict[str, Any], columns: Sequence[str]) -> list[Row]:
    """What a study has so far. Nothing is written."""
    is_begun = (folder / "study.json").exists() or (folder / "results.csv").exists()
    return Table(folder, plan, columns).rows() if is_begun else []


def stored_plan(folder: Path) -> dict[str, Any]:
    """Empty if there is none that can be read."""
    with suppress(OSError, ValueError, TypeError):
        return dict(json.loads((folder / "study.json").read_bytes()))
    return {}


def stored_columns(folder: Path) -> list[str]:
    """Empty if the study has no row yet."""
    path = folder / "results.csv"
    return list(next(iter(read_rows(path)), ())) if path.exists() else []


def rendered(rows: Sequence[Row]) -> str:
    """As a CSV file, with a heading."""
    text = io.StringIO()
    lines = [rows[0], *(row.values() for row in rows)]
    csv.writer(text, lineterminator="\n").writerows(map(_cell, line) for line in lines)
    return text.getvalue()


def read_rows(path: Path) -> list[Row]:
    """Every value is text, and an empty one means unknown."""
    return list(csv.DictReader(io.StringIO(load(path).text)))


def _cell(value: Any) -> Any:
    if isinstance(value, bool):
        return str(value).lower()
    return csv_cell(value)


def _by_task(path: Path, columns: list[str]) -> dict[int, list[Row]]:
    tasks: dict[int, list[Row]] = {}
    for line, row in enumerate(read_rows(path), 2):
        if list(row) != columns or None in row.values() or not row["task"].isdecimal():
            cause = "this is not as the study wrote it; restore it, or choose another --output"
            raise InputError(located(str(path), line, cause))
        tasks.setdefault(int(row["task"]), []).append(row)
    return tasks


def _claim(folder: Path, plan: dict[str, Any], products: Sequence[str]) -> None:
    path = folder / "study.json"
    if not path.exists() and not (folder / "results.csv").exists():
        for product in (folder / name for name in products):
            if os.path.lexists(product):
                cause = "a new study would replace this; move it, or choose another --output"
                raise InputError(located(str(product), None, cause))
        write_atomically(path, json.dumps(plan, indent=1) + "\n")
        return
    try:
        is_same = json.loads(path.read_bytes()) == json.loads(json.dumps(plan))
    except (OSError, ValueError):
        is_same = False
    if not is_same:
        cause = "it holds another study; repeat that one's options, or choose another --output"
        raise InputError(located(str(folder), None, cause))
