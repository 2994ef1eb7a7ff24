"""Tables of a value for each variable: CSV and its kin, NAME=VALUE pairs, and JSON.

The formula's own names tell the delimiter, the key column and the heading apart.
"""

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from itertools import islice, zip_longest
from typing import Any, NamedTuple

from qimplicant._base.errors import excerpt
from qimplicant._readers.source import Source
from qimplicant._readers.tables import json_values
from qimplicant._readers.tables.grids import Cells, Test, layouts

_KEY_HEADINGS = {"name", "variable", "var", "literal", "event", "feature", "input", "key"}
_SIGN_HEADINGS = (
    ({"true"}, {"false"}),
    ({"positive", "pos"}, {"negative", "neg"}),
    ({"on"}, {"off"}),
    ({"1"}, {"0"}),
)
_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+|\d+")
_NUMERIC = re.compile(r"[-+~!¬]?[0-9]+(?:-[0-9]+)?")
_STRAY_PAIR = re.compile(r"(.*?[^\s,;:=|])[\s,;:=|]++([^\s;:=|]++)")
_QUALIFIER = re.compile(r"[(\[/]|\b(?:in|per|of|if|for|on)\b", re.I)
_ROWS_TO_JUDGE_BY = 200


@dataclass(frozen=True)
class Subject:
    """What a table is expected to hold.

    Attributes:
        noun: For messages, such as "cost".
        headings: Words that mark the column of values where there are several.
        by_sign: Whether there may be one column for true and one for false.
        has_names: Whether a column of text could have been meant to name the variables.
    """

    noun: str
    is_key: Test
    is_value: Test
    headings: Collection[str]
    by_sign: bool = False
    has_names: bool = False

    def is_name(self, cell: str) -> bool:
        return self.is_key(cell) and not _NUMERIC.fullmatch(cell)


class Row(NamedTuple):
    line: int | None
    key: Any
    #: One value, or one if true and one if false, of which either may be None.
    values: list[Any]


class Table(NamedTuple):
    source: Source
    rows: list[Row]
    heading: str = ""
    delimiter: str = ""


def read_table(source: Source, subject: Subject) -> Table:
    if json_values.is_json(source.text):
        return _from_json(source, subject)
    grids = layouts(source.text, subject.is_key, subject.is_value)

    def fit(delimiter: str) -> tuple[int, int, int]:
        rows = list(islice(grids[delimiter](), _ROWS_TO_JUDGE_BY))
        split = [row.cells for row in rows if len(row.cells) > 1]
        return (
            len(rows[wide].cells)
            if (wide := _row_of_names(rows, subject)) is not None
            else sum(_is_entry(cells, subject) for cells in split),
            sum(any(map(subject.is_value, cells[1:])) for cells in split),
            sum(subject.is_key(cells[0]) for cells in split),
        )

    delimiter = max(grids, key=fit)
    rows = [row for row in grids[delimiter]() if not (row.line == 1 and _is_excel_hint(row))]
    return _Grid(source, subject, rows, delimiter).table()


def _is_excel_hint(row: Cells) -> bool:
    return [cell for cell in row.cells if cell] == ["sep="]


def _is_entry(cells: list[str], subject: Subject) -> bool:
    key = next((index for index, cell in enumerate(cells) if subject.is_key(cell)), None)
    others = (cell for index, cell in enumerate(cells) if index != key)
    return (
        key is not None
        and any(subject.is_value(c) or subject.is_name(c) for c in others)
        and any(map(subject.is_value, cells))
    )


def _row_of_names(rows: list[Cells], subject: Subject) -> int | None:
    """Where the names are, if they run across the page with their values below."""
    for index, (_, cells) in enumerate(rows):
        if names := sum(map(subject.is_name, cells)):
            below = [cell for row in rows[index + 1 : index + 2] for cell in row.cells if cell]
            return index if names > 1 and below and all(map(subject.is_value, below)) else None
    return None


def _words(heading: str) -> set[str]:
    words = _WORD.findall(heading)
    return {form for word in words for form in (word.lower(), word.lower().removesuffix("s"))}


def _from_json(source: Source, subject: Subject) -> Table:
    data = json_values.parse_as_text(source)
    while isinstance(data, json_values.Members):  # look inside {"costs": {...}}
        inside = [value for name, value in data if isinstance(value, list)]
        if len(data) != 1 or not inside or subject.is_key(data[0][0]):
            break
        data = inside[0]
    if not isinstance(data, json_values.Members):
        return _Grid(source, subject, json_values.record_rows(source, data), "").table()
    rows = []
    for line, name, value in json_values.with_lines(source, data):
        if isinstance(value, json_values.Members):
            rows += _members_as_row(source, subject, Cells(line, [name]), value)
        else:
            values = value if type(value) is list and len(value) == 2 else [value]
            rows.append(Row(line, name, [json_values.cell(each) for each in values]))
    return Table(source, rows)


def _members_as_row(
    source: Source, subject: Subject, start: Cells, members: json_values.Members
) -> list[Row]:
    headings = Cells(start.line, ["name", *(name for name, _ in members)])
    entry = Cells(start.line, [*start.cells, *(json_values.cell(value) for _, value in members)])
    return _Grid(source, subject, [headings, entry], "").table().rows


class _Grid:
    """Finds the heading, the key column and the columns of values."""

    def __init__(self, source: Source, subject: Subject, rows: list[Cells], delimiter: str) -> None:
        self.source, self.subject, self.delimiter = source, subject, delimiter
        self.rows = self._upright(rows)
        self.headings: list[str] = []

    def table(self) -> Table:
        if not self.rows:
            return Table(self.source, [])
        key = self._key_column()
        entries = self._below_the_heading(key)
        if not entries:
            cause = (
                f"no line has a variable and its {self.subject.noun}; write one a line: NAME,VALUE"
            )
            raise self.source.error(self.rows[-1].line, cause)
        columns = self._value_columns(key, entries)
        self._warn_of_unknown_names(key, entries[0])
        rows = [
            Row(line, _at(cells, key), [None if c is None else _at(cells, c) for c in columns])
            for line, cells in entries
        ]
        return Table(self.source, rows, _at(self.headings, columns[0] or 0), self.delimiter)

    def _upright(self, rows: list[Cells]) -> list[Cells]:
        if (index := _row_of_names(rows, self.subject)) is None:
            return rows
        names, values, *more = rows[index:]
        if more:
            cause = f"there are several {self.subject.noun}s for each name; keep one row of them"
            raise self.source.error(more[0].line, cause)
        pairs = list(zip_longest(names.cells, values.cells, fillvalue=""))
        has_index = not pairs[0][0]
        return [Cells(1, ["name", ""])] + [
            Cells(values.line, list(pair)) for pair in pairs[has_index:] if any(pair)
        ]

    def _key_column(self) -> int:
        subject, rows = self.subject, [row.cells for row in self.rows[:_ROWS_TO_JUDGE_BY]]
        columns = list(zip_longest(*rows, fillvalue=""))
        names = [sum(map(subject.is_name, column)) for column in columns]
        if self.delimiter == "=":
            return 0
        if 2 * max(names) >= sum(_is_entry(cells, subject) for cells in rows) and max(names):
            return names.index(max(names))
        top = [cells for cells in rows if len(cells) > 1 and not _is_entry(cells, subject)][:3]
        for cells in top:
            headed = [index for index, cell in enumerate(cells) if _words(cell) & _KEY_HEADINGS]
            for index in headed:
                if any(map(subject.is_key, columns[index])):
                    return index
        filled = [index for index, column in enumerate(columns) if any(column)]
        # Pandas and R write a first column of row numbers, under a blank heading.
        is_headed = any(not cells[0] and all(cells[1:]) for cells in top)
        return filled[1] if len(filled) > 2 and filled[0] == 0 and is_headed else filled[0]

    def _is_heading(self, cells: list[str], key: int) -> bool:
        filled = [cell for cell in cells if cell]
        if filled == [str(n) for n in range(len(filled))]:  # what pandas writes for no heading
            return not cells[0] or any(self.subject.is_name(_at(c, key)) for _, c in self.rows)
        others = [cell for index, cell in enumerate(cells) if cell and index != key]
        if self.subject.is_key(_at(cells, key)):
            return not any(map(self.subject.is_value, others)) and self._has_known_words(others)
        is_key_heading = _at(cells, key).lower() in _KEY_HEADINGS
        return bool(others) and (is_key_heading or not any(map(self.subject.is_value, others)))

    def _has_known_words(self, cells: Iterable[str]) -> bool:
        known = {*_KEY_HEADINGS, *self.subject.headings}
        return any(_words(cell) & known for cell in cells)

    def _below_the_heading(self, key: int) -> list[Cells]:
        """A title is passed over, but nothing that looks like an entry is."""
        subject, candidates, first = self.subject, [], len(self.rows)
        for index, (_, cells) in enumerate(self.rows):
            if self._is_heading(cells, key) and not self._is_stray_entry(cells):
                candidates.append(index)
            elif subject.is_key(_at(cells, key)) and _is_entry(cells, subject):
                first = index
                break
        if candidates:
            known = [i for i in candidates if self._has_known_words(self.rows[i].cells)]
            heading = (known or candidates)[-1]
            self.headings = self.rows[heading].cells
            above = [row for row in self.rows[:heading] if self._is_stray_entry(row.cells)]
            below = self.rows[heading + 1 :]
            has_units = any(
                not _at(c, key) and not any(map(subject.is_value, c)) for _, c in below[:1]
            )
            return above + below[has_units:]
        doubtful = [
            row
            for row in self.rows[:first]
            if subject.is_key(_at(row.cells, key))
            or subject.is_value(_at(row.cells, key + 1))
            or self._is_stray_entry(row.cells, any_name=True)
        ]
        return doubtful + self.rows[first:]

    def _is_stray_entry(self, cells: list[str], any_name: bool = False) -> bool:
        """Whether the row is a variable and a value with some other delimiter between them."""
        text = self.delimiter.join(cell for cell in cells if cell)
        pair = _STRAY_PAIR.fullmatch(text) if len(text) < 500 else None
        if not pair or not self.subject.is_value(pair[2]):
            return False
        return self.subject.is_name(pair[1]) or (any_name and bool(_NUMERIC.fullmatch(pair[1])))

    def _value_columns(self, key: int, entries: list[Cells]) -> list[int | None]:
        subject = self.subject
        width = max(len(cells) for _, cells in entries)
        others = [column for column in range(max(width, key + 2)) if column != key]
        filled = [c for c in others if any(subject.is_value(_at(row, c)) for _, row in entries)]
        self._refuse_split_numbers(filled, entries)
        if subject.by_sign and (signed := self._columns_by_sign(others)):
            return signed
        headed = [c for c in others if _words(_at(self.headings, c)) & set(subject.headings)]
        headed = [c for c in headed if c in filled] or headed
        columns = headed or [c for c in filled if c > key] or filled or [key + 1]
        if len(columns) == 1:
            self._refuse_a_second_key(key, set(filled) - set(columns), entries)
            self._warn_of_a_guess(columns[0], others, entries[0])
            return [columns[0]]
        if len(columns) == 2 and subject.by_sign and not self.headings:
            cause = f"with no heading, the columns are the {subject.noun} if true and then if false"
            self.source.warn(entries[0].line, cause)
            return [*columns]
        listed = ", ".join(excerpt(_at(self.headings, c) or c + 1) for c in columns[:5])
        cause = f"the columns {listed} all hold values; keep one, or head it '{subject.noun}'"
        raise self.source.error(entries[0].line, cause)

    def _warn_of_unknown_names(self, key: int, entry: Cells) -> None:
        """Row numbers beside misspelt names would pass for the numbers of variables."""
        subject, (line, cells) = self.subject, entry
        is_headed = _words(_at(self.headings, key)) & _KEY_HEADINGS
        if not subject.has_names or is_headed or not _NUMERIC.fullmatch(_at(cells, key)):
            return
        texts = (c for c in cells if c and not subject.is_key(c) and not subject.is_value(c))
        if text := next(texts, None):
            cause = f"no variable is called {excerpt(text)}, so column {key + 1} is taken for"
            self.source.warn(line, f"{cause} their numbers; if that is right, head it 'variable'")

    def _warn_of_a_guess(self, column: int, others: list[int], entry: Cells) -> None:
        """A "unit price" is a price, but a "cost centre" is no cost, and "40 kr" may be one."""
        heading, noun = _at(self.headings, column), self.subject.noun
        last_word = _WORD.findall(_QUALIFIER.split(heading)[0])[-1:]
        if not heading or _words("".join(last_word)) & set(self.subject.headings):
            return
        rivals = (c for c in others if c != column and _at(self.headings, c))
        if any(_at(entry.cells, rival)[:1].isdecimal() for rival in rivals):
            cause = f"the column {excerpt(heading)} is taken for the {noun}"
            self.source.warn(entry.line, f"{cause}; to be sure, head only the right one '{noun}'")

    def _refuse_split_numbers(self, filled: list[int], entries: list[Cells]) -> None:
        last = max((column for column, heading in enumerate(self.headings) if heading), default=0)
        if self.delimiter != "," or not self.headings or max(filled, default=0) <= last:
            return
        for line, cells in entries:
            if any(map(self.subject.is_value, cells[last + 1 :])):
                cause = "this row has more cells than the heading; quote a decimal comma"
                raise self.source.error(line, cause)

    def _refuse_a_second_key(self, key: int, unused: set[int], entries: list[Cells]) -> None:
        is_key = self.subject.is_key
        if _words(_at(self.headings, key)) & _KEY_HEADINGS:
            return
        for column in unused:
            if _at(self.headings, column) and all(
                _NUMERIC.fullmatch(_at(cells, key)) and is_key(_at(cells, column))
                for _, cells in entries
            ):
                cause = "two columns could list the variables; head the right one 'variable'"
                raise self.source.error(entries[0].line, cause)

    def _columns_by_sign(self, columns: list[int]) -> list[int | None] | None:
        for pair in _SIGN_HEADINGS:
            true, false = ([c for c in columns if _words(_at(self.headings, c)) & w] for w in pair)
            is_lone = pair is _SIGN_HEADINGS[0] and len(true) + len(false) == len(columns) == 1
            if (len(true) == len(false) == 1 and true != false) or is_lone:
                return [true[0] if true else None, false[0] if false else None]
        return None


def _at(cells: list[str], column: int) -> str:
    return cells[column] if column < len(cells) else ""
