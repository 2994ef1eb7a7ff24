"""From rows of cells to a table: the formula's own names tell the heading and the key column."""

import re
from collections.abc import Iterable
from itertools import zip_longest

from qimplicant._base.errors import excerpt
from qimplicant._readers.tables.cells import Cells, Sheet, at
from qimplicant._readers.tables.headings import COUNTS, KEYS, is_total, words_of
from qimplicant._readers.tables.table import NUMERIC_KEY, Entry, Subject, Table

ROWS_TO_JUDGE_BY = 200
_GOES_ON = {" ": re.compile(r"[(\[%]"), ",": re.compile(r"000")}
_STRAY_PAIR = re.compile(r"(.*?[^\s,;:=|])[\s,;:=|]++([^\s;:=|]++)")


def laid_out(sheet: Sheet, subject: Subject) -> Table:
    return _Layout(sheet, subject).table()


def row_of_names(rows: list[Cells], subject: Subject) -> int | None:
    """Where the names are, if they run across the page with their values below."""
    for index, (_, cells) in enumerate(rows):
        if names := sum(map(subject.is_name, cells)):
            below = [cell for row in rows[index + 1 : index + 2] for cell in row.cells]
            values = [cell for cell in below[not subject.is_key(cells[0]) :] if cell]
            is_wide = names > 1 and values and all(map(subject.is_value, values))
            return index if is_wide and not subject.is_name(below[0]) else None
    return None


class _Layout:
    def __init__(self, sheet: Sheet, subject: Subject) -> None:
        self.sheet, self.source, self.subject = sheet, sheet.source, subject
        self.rows, self.is_headed = sheet.rows, sheet.is_headed
        self.headings: list[str] = []
        self.titles = list(sheet.comments)
        if (index := row_of_names(self.rows, subject)) is not None:
            self._turn_upright(index)

    def table(self) -> Table:
        if not self.rows:
            return Table(self.source, [])
        key = self._key_column()
        rows = [row for row in self._below_the_heading(key) if not self._is_total(row.cells, key)]
        if not rows:
            noun = self.subject.noun
            cause = f"no line has a variable and its {noun}; write one a line: NAME,VALUE"
            raise self.source.error(self.rows[-1].line, cause)
        heading = at(self.headings, key)
        words, is_numbered = words_of(heading), NUMERIC_KEY.fullmatch(at(rows[0].cells, key))
        if is_numbered and words & COUNTS and not words & KEYS:
            cause = f"no column names the variables, and {excerpt(heading)} hardly numbers them"
            raise self.source.error(rows[0].line, f"{cause}; head the right one 'variable'")
        self._warn_of_unknown_names(key, rows[0])
        entries = [Entry(line, at(cells, key), cells) for line, cells in rows]
        delimiter, name = self.sheet.delimiter, self.sheet.name
        return Table(self.source, entries, self.headings, key, delimiter, name, self.titles)

    def _turn_upright(self, index: int) -> None:
        names, values, *more = self.rows[index:]
        if more:
            cause = f"there are several {self.subject.noun}s for each name; keep one row of them"
            raise self.source.error(more[0].line, cause)
        pairs = list(zip_longest(names.cells, values.cells, fillvalue=""))
        corner, label = pairs[0]
        has_label = not corner or not (self.subject.is_key(corner) or self.subject.is_value(label))
        self.titles += self.rows[:index]
        self.rows = [Cells(names.line, ["name", label if has_label else ""])]
        self.rows += [Cells(values.line, list(pair)) for pair in pairs[has_label:] if any(pair)]
        self.is_headed = True

    def _key_column(self) -> int:
        subject, rows = self.subject, [row.cells for row in self.rows[:ROWS_TO_JUDGE_BY]]
        columns = list(zip_longest(*rows, fillvalue=""))
        names = [sum(map(subject.is_name, column)) for column in columns]
        if self.sheet.delimiter == "=":
            return 0
        if max(names) and 2 * max(names) >= sum(map(subject.is_entry, rows)):
            return names.index(max(names))
        top = [cells for cells in rows if len(cells) > 1 and not subject.is_entry(cells)][:3]
        for cells in top:
            for index, cell in enumerate(cells):
                if words_of(cell) & KEYS and any(map(subject.is_key, columns[index])):
                    return index
        filled = [index for index, column in enumerate(columns) if any(column)] or [0]
        # Pandas and R write a first column of row numbers, under a blank heading.
        is_headed = any(not cells[0] and all(cells[1:]) for cells in top)
        return filled[1] if len(filled) > 2 and filled[0] == 0 and is_headed else filled[0]

    def _is_total(self, cells: list[str], key: int) -> bool:
        return not self.subject.is_key(at(cells, key)) and any(map(is_total, cells[: key + 1]))

    def _is_heading(self, cells: list[str], key: int) -> bool:
        filled = [cell for cell in cells if cell]
        if filled == [str(n) for n in range(len(filled))]:  # what pandas writes for no heading
            return not cells[0] or any(self.subject.is_name(at(c, key)) for _, c in self.rows)
        others = [cell for index, cell in enumerate(cells) if cell and index != key]
        if self.subject.is_key(at(cells, key)):
            return not any(map(self.subject.is_value, others)) and self._has_known_words(others)
        is_known = at(cells, key).lower() in KEYS or any(
            words_of(cell) & self.subject.headings for cell in others if len(cell) > 1
        )
        return bool(others) and (is_known or not any(map(self.subject.is_value, others)))

    def _has_known_words(self, cells: Iterable[str]) -> bool:
        return any(words_of(cell) & (KEYS | self.subject.headings) for cell in cells)

    def _below_the_heading(self, key: int) -> list[Cells]:
        """A title is passed over, but nothing that looks like an entry is."""
        if self.is_headed:
            return self._below(0, key)
        subject, candidates, first = self.subject, [], len(self.rows)
        for index, (_, cells) in enumerate(self.rows):
            if self._is_heading(cells, key) and not self._is_stray_entry(cells):
                candidates.append(index)
            elif subject.is_key(at(cells, key)) and subject.is_entry(cells):
                first = index
                break
        if candidates:
            # Below a heading, a row with a blank key has units; above one, a short row is a title.
            known = [i for i in candidates if self._has_known_words(self.rows[i].cells)]
            keyed = [i for i in candidates if at(self.rows[i].cells, key)]
            return self._below((known or keyed or candidates)[-1], key)
        doubtful = [
            row
            for row in self.rows[:first]
            if subject.is_key(at(row.cells, key))
            or subject.is_value(at(row.cells, key + 1))
            or self._is_stray_entry(row.cells, any_name=True)
        ]
        self.titles += [row for row in self.rows[:first] if row not in doubtful]
        return doubtful + self.rows[first:]

    def _below(self, heading: int, key: int) -> list[Cells]:
        self.headings, below = self.rows[heading].cells, self.rows[heading + 1 :]
        self.titles += self.rows[:heading]
        self._mend_cut_headings(self.rows[heading].line, max((len(c) for _, c in below), default=0))
        for _, units in below[:1]:
            if not at(units, key) and not any(map(self.subject.is_value, units)):
                pairs = zip_longest(self.headings, units, fillvalue="")
                self.headings = [f"{a} ({b})" if a and b else a or b for a, b in pairs]
                below = below[1:]
        return [row for row in self.rows[:heading] if self._is_stray_entry(row.cells)] + below

    def _mend_cut_headings(self, line: int | None, width: int) -> None:
        """The delimiter may also stand inside one, as in 'Unit price' or 'per 100,000'."""
        delimiter, whole = self.sheet.delimiter, self.headings[:1]
        if delimiter not in _GOES_ON or len(self.headings) <= width:
            return
        for cell in self.headings[1:]:
            is_last = delimiter == " " and len(whole) == width == 2
            if is_last or _GOES_ON[delimiter].match(cell):
                whole[-1] += delimiter + cell
            else:
                whole.append(cell)
        if delimiter == " " and len(whole) > width:  # so no word is sure to be above its column
            self.titles.append(Cells(line, [" ".join(whole)]))
            whole = ["?"] * width
        self.headings = whole

    def _is_stray_entry(self, cells: list[str], any_name: bool = False) -> bool:
        """Whether the row is a variable and a value with some other delimiter between them."""
        text = self.sheet.delimiter.join(cell for cell in cells if cell)
        pair = _STRAY_PAIR.fullmatch(text) if len(text) < 500 else None
        if not pair or not self.subject.is_value(pair[2]):
            return False
        return self.subject.is_name(pair[1]) or (any_name and bool(NUMERIC_KEY.fullmatch(pair[1])))

    def _warn_of_unknown_names(self, key: int, row: Cells) -> None:
        """Row numbers beside misspelt names would pass for the numbers of variables."""
        subject, (line, cells) = self.subject, row
        is_headed = words_of(at(self.headings, key)) & KEYS
        if not subject.has_names or is_headed or not NUMERIC_KEY.fullmatch(at(cells, key)):
            return
        texts = (c for c in cells if c and not subject.is_key(c) and not subject.is_value(c))
        if text := next(texts, None):
            cause = f"no variable is called {excerpt(text)}, so column {key + 1} is taken for"
            self.source.warn(line, f"{cause} their numbers; if that is right, head it 'variable'")
