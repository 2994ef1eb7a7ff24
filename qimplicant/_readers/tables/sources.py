"""The one way in for a table, whatever it is stored as."""

from itertools import dropwhile, islice
from typing import Any

from qimplicant._readers.source import Source, from_text
from qimplicant._readers.tables.delimited import DELIMITERS, comments_in, rows_in
from qimplicant._readers.tables.headings import KEYS
from qimplicant._readers.tables.json_values import is_json, parse_exactly
from qimplicant._readers.tables.layout import laid_out, row_of_names
from qimplicant._readers.tables.records import Records
from qimplicant._readers.tables.table import ROWS_TO_JUDGE_BY, Row, Subject, Table
from qimplicant._readers.tables.workbooks import sheets_of


def tables_in(given: Any, name: str, subject: Subject) -> list[Table]:
    """One table, or one for each sheet that lists variables. `name` is for a Python object."""
    if not isinstance(given, Source):
        return [Records(from_text(name, ""), subject).table(given)]
    if given.is_workbook:
        sheets = _listing_variables(sheets_of(given), subject) or [Table(given, [])]
        return [laid_out(sheet, subject) for sheet in sheets]
    if is_json(given.text):
        return [Records(given, subject).table(parse_exactly(given))]
    return [laid_out(_split(given, subject), subject)]


def _listing_variables(sheets: list[Table], subject: Subject) -> list[Table]:
    filled = [sheet for sheet in sheets if sheet.entries]
    listing = [sheet for sheet in filled if _fit(sheet.entries[:ROWS_TO_JUDGE_BY], subject)[0]]
    naming = [s for s in listing if any(subject.is_name(c) for r in s.entries for c in r.cells)]
    return naming or listing or filled[:1]


def _split(source: Source, subject: Subject) -> Table:
    """By the delimiter under which the most rows are a variable and a value."""
    marks = [mark for mark in DELIMITERS if mark in source.text or mark == " "]
    tops = {m: list(islice(rows_in(source.text, m, subject), ROWS_TO_JUDGE_BY)) for m in marks}
    for mark in tops.keys() & set("\t;|"):
        body = list(dropwhile(lambda row: not subject.is_entry(row.cells), tops[mark]))
        if body and all(len(row.cells) > 1 for row in body):
            tops.pop(" ", None)  # spaces are then inside cells, as in 1 200 kr
    delimiter = max(tops, key=lambda mark: _fit(tops[mark], subject))
    rows = [r for r in rows_in(source.text, delimiter, subject) if "".join(r.cells) != "sep="]
    if delimiter not in "=:" and _has_row_names(source, rows, subject):
        source.remark(rows[0].line, "this heading is one field short, as R writes above row names")
        rows[0].cells.insert(0, "")
    return Table(source, rows, delimiter, list(comments_in(source.text)))


def _has_row_names(source: Source, rows: list[Row], subject: Subject) -> bool:
    """R gives them no heading. They are plain to see in quotes, or as numbers before names."""
    if len(rows) < 2 or any(len(row.cells) != len(rows[0].cells) + 1 for row in rows[1:]):
        return False
    top, first, lines = rows[0].cells, rows[1].cells, source.text.split("\n")
    is_quoted = all(lines[(row.line or 1) - 1].startswith('"') for row in rows)
    if any(map(subject.is_value, top)) or not (first[-1] and subject.is_entry(first)):
        return False
    if all(row.cells[0].isdecimal() for row in rows[1:]):
        return is_quoted or subject.is_name(first[1])
    return is_quoted and top[0].lower() not in KEYS


def _fit(rows: list[Row], subject: Subject) -> tuple[int, int, int]:
    split = [row.cells for row in rows if len(row.cells) > 1]
    wide = row_of_names(rows, subject)
    return (
        sum(map(subject.is_entry, split)) if wide is None else len(rows[wide].cells),
        sum(subject.is_key(cells[0]) for cells in split),
        sum(any(map(subject.is_value, cells[1:])) for cells in split),
    )
