"""The one way in for a table, whatever it is stored as."""

from collections.abc import Iterable
from itertools import dropwhile, islice
from typing import Any

from qimplicant._readers.source import Source, from_text
from qimplicant._readers.tables.cells import Cells, Sheet
from qimplicant._readers.tables.delimited import comments_in, splitters
from qimplicant._readers.tables.json_values import is_json, parse_exactly
from qimplicant._readers.tables.layout import ROWS_TO_JUDGE_BY, laid_out, row_of_names
from qimplicant._readers.tables.records import table_of_data
from qimplicant._readers.tables.table import Subject, Table
from qimplicant._readers.tables.workbooks import sheets_of


def tables_in(given: Any, name: str, subject: Subject) -> list[Table]:
    """One table, or one for each sheet that lists variables. `name` is for a Python object."""
    if not isinstance(given, Source):
        return [table_of_data(from_text(name, ""), given, subject)]
    if given.is_workbook:
        sheets = _listing_variables(sheets_of(given), subject) or [Sheet(given, [])]
        return [laid_out(sheet, subject) for sheet in sheets]
    if is_json(given.text):
        return [table_of_data(given, parse_exactly(given), subject)]
    return [laid_out(_split(given, subject), subject)]


def _listing_variables(sheets: list[Sheet], subject: Subject) -> list[Sheet]:
    filled = [sheet for sheet in sheets if sheet.rows]
    listing = [sheet for sheet in filled if _fit(sheet.rows, subject)[0]]
    naming = [s for s in listing if any(subject.is_name(c) for _, row in s.rows for c in row)]
    return naming or listing or filled[:1]


def _split(source: Source, subject: Subject) -> Sheet:
    """By the delimiter under which the most rows are a variable and a value."""
    ways = splitters(source.text, subject.is_key, subject.is_value)
    # Beside these, spaces are inside cells, as in 1 200 kr.
    if any(_splits_every_row(ways[each](), subject) for each in "\t;|" if each in ways):
        del ways[" "]
    delimiter = max(ways, key=lambda each: _fit(ways[each](), subject))
    rows = [row for row in ways[delimiter]() if not _is_excel_hint(row)]
    return Sheet(source, rows, delimiter, comments=comments_in(source.text))


def _splits_every_row(all_rows: Iterable[Cells], subject: Subject) -> bool:
    rows = (row.cells for row in islice(all_rows, ROWS_TO_JUDGE_BY))
    body = list(dropwhile(lambda cells: not subject.is_entry(cells), rows))
    return bool(body) and all(len(cells) > 1 for cells in body)


def _is_excel_hint(row: Cells) -> bool:
    return row.line == 1 and [cell for cell in row.cells if cell] == ["sep="]


def _fit(all_rows: Iterable[Cells], subject: Subject) -> tuple[int, int, int]:
    rows = list(islice(all_rows, ROWS_TO_JUDGE_BY))
    split = [row.cells for row in rows if len(row.cells) > 1]
    wide = row_of_names(rows, subject)
    return (
        sum(map(subject.is_entry, split)) if wide is None else len(rows[wide].cells),
        sum(any(map(subject.is_value, cells[1:])) for cells in split),
        sum(subject.is_key(cells[0]) for cells in split),
    )
