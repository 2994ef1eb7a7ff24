"""Which columns of a table could hold its values."""

import re
from collections.abc import Callable
from functools import cached_property
from itertools import pairwise

from qimplicant._base.errors import excerpt
from qimplicant._readers.tables import headings
from qimplicant._readers.tables.cells import at
from qimplicant._readers.tables.currencies import is_surely_currency
from qimplicant._readers.tables.layout import ROWS_TO_JUDGE_BY
from qimplicant._readers.tables.numbers import amount_of, is_number
from qimplicant._readers.tables.table import NUMERIC_KEY, Subject, Table
from qimplicant._readers.tables.units import unit_in, unit_of

_UNIT_HEADINGS = ("unit", "units", "currency", "scale", "einheit", "währung", "unité", "unidad")
_DATE = re.compile(r"\d+[-/.]\d+[-/.]\d|\d+\W[^\W\d]{3,9}\W+\d")


class Column:
    def __init__(self, table: Table, index: int) -> None:
        self.table, self.index, self.heading = table, index, at(table.headings, index)

    def __str__(self) -> str:
        is_telling = self.heading and list(self.table.headings).count(self.heading) == 1
        return self.heading if is_telling else str(self.index + 1)

    @cached_property
    def bare_cells(self) -> list[str]:
        return [at(entry.cells, self.index) for entry in self.table.entries]

    @property
    def unit_columns(self) -> list["Column"]:
        """Those that are headed as units."""
        others = (Column(self.table, index) for index in self.table.other_columns)
        return [other for other in others if other.heading.casefold() in _UNIT_HEADINGS]

    @cached_property
    def units(self) -> "Column | None":
        """A column that has nothing but this one's currency or scale."""
        others = [Column(self.table, index) for index in self.table.other_columns]
        for other in sorted(others, key=lambda each: each.index < self.index):
            words = {cell for cell in other.bare_cells[:ROWS_TO_JUDGE_BY] if cell}
            is_headed = other.heading.casefold() in _UNIT_HEADINGS
            if words and (is_headed or abs(other.index - self.index) == 1):
                units = [None if amount_of(word) else _plain_unit(word) for word in words]
                if all(units) or (is_headed and any(units)):
                    return other
        return None

    @cached_property
    def cells(self) -> list[str]:
        """With their units, where those stand apart."""
        if self.units is None:
            return self.bare_cells
        pairs = zip(self.bare_cells, self.units.bare_cells, strict=True)
        return [type(c)(f"{c} {u}") if c and u and not c.endswith(u) else c for c, u in pairs]

    @cached_property
    def is_money(self) -> bool:
        amounts = filter(None, map(amount_of, self.cells[:ROWS_TO_JUDGE_BY]))
        units = [unit_in(self.heading), *(amount.unit for amount in amounts if amount.unit)]
        return any(is_surely_currency(unit.currency) for unit in units)

    @property
    def is_row_numbers(self) -> bool:
        cells = self.bare_cells
        if self.index > self.table.key_column or not all(map(_is_whole, cells)):
            return False
        is_run = all(int(b) == int(a) + 1 for a, b in pairwise(cells))
        is_unheaded = bool(self.table.headings) and not self.heading
        return is_unheaded or (is_run and (len(cells) > 2 or int(cells[0]) < 2))

    def is_called(self, name: str) -> bool:
        names = [self.heading, str(self.index + 1)]
        names += [f"{self.table.sheet}!{each}" for each in names]
        return name.strip().casefold() in map(str.casefold, names)


def _is_whole(cell: str) -> bool:
    return cell.isdecimal() and len(cell) < 20


def _plain_unit(word: str) -> bool:
    """A lone letter in a column of its own is likelier a grade or a size than a unit."""
    is_stated = is_surely_currency(word) or unit_in(word).power is not None
    return is_stated and unit_of(word) is not None


def candidates(table: Table, subject: Subject) -> list[Column]:
    """Those that are headed as the subject, if any are. Otherwise, all that are not ruled out."""
    others = [Column(table, index) for index in table.other_columns]
    filled = [column for column in others if _holds_values(column, subject)]
    refuse_split_numbers(table, subject)
    named = [c for c in others if headings.names_one_of(c.heading, subject.headings)]
    if named:
        columns = [column for column in named if column in filled] or named
    else:
        columns = _preferring(filled, lambda column: not column.is_row_numbers)
        columns = _preferring(columns, lambda column: not is_about_something_else(column, subject))
        if subject.noun == "cost" and not _may_be_one_number(table, columns):
            columns = _money_or_weights(columns)
    _refuse_a_second_key(table, subject, [column for column in filled if column not in columns])
    return columns or [Column(table, table.key_column + 1)]


def _preferring(columns: list[Column], is_apt: Callable[[Column], bool]) -> list[Column]:
    return [column for column in columns if is_apt(column)] or columns


def _holds_values(column: Column, subject: Subject) -> bool:
    """Numbers with a unit that is not understood count too, or a rival would win unseen."""
    cells = [cell for cell in column.bare_cells if cell]
    if any(map(subject.is_value, cells)):
        return True
    amounts = [cell for cell in cells if amount_of(cell) and not _DATE.match(cell)]
    return subject.noun != "value" and 2 * len(amounts) > len(cells)


def is_about_something_else(column: Column, subject: Subject) -> bool:
    if subject.noun == "cost" and column.is_money:
        return False
    is_other = headings.names_one_of(column.heading, headings.COSTS | headings.PROBABILITIES)
    return is_other or headings.is_label(column.heading) or column.is_money


def _money_or_weights(columns: list[Column]) -> list[Column]:
    """A weight is a word for a cost, unless it has a unit, which may make it a mass."""
    weights = [c for c in columns if headings.names_one_of(c.heading, frozenset(["weight"]))]
    if any(column.is_money for column in columns):
        return [column for column in columns if column.is_money or column in weights]
    return _preferring(columns, lambda column: column in weights and column.heading.isalpha())


def _may_be_one_number(table: Table, columns: list[Column]) -> bool:
    """Whether the delimiter may have cut a number such as $1,800 in two."""
    if table.headings or table.delimiter not in (",", " "):
        return False
    neighbours = (pair for pair in pairwise(columns) if pair[1].index == pair[0].index + 1)
    halves = (each for a, b in neighbours for each in zip(a.bare_cells, b.bare_cells, strict=True))
    return any(is_number(table.delimiter.join(each)) for each in halves if all(each))


def by_sign(table: Table) -> dict[int, Column]:
    """The columns for true, as 1, and for false, as -1, if the headings have such."""
    others = [Column(table, index) for index in table.other_columns]
    for pair in headings.SIGNS:
        true, false = ([c for c in others if headings.words_of(c.heading) & w] for w in pair)
        is_lone = pair is headings.SIGNS[0] and len(true) + len(false) == len(others) == 1
        if (len(true) == len(false) == 1 and true != false) or is_lone:
            return {sign: found[0] for sign, found in ((1, true), (-1, false)) if found}
    return {}


def refuse_split_numbers(table: Table, subject: Subject) -> None:
    if table.delimiter not in (",", " ") or not table.headings:
        return
    headed = (column for column, heading in enumerate(table.headings) if heading)
    last = max([1, *headed])
    for entry in table.entries:
        beyond = entry.cells[last + 1 :]
        if table.delimiter == " ":  # words may trail, but three digits go on with a number
            beyond = [cell for cell in beyond[:1] if re.match(r"\d{3}(?!\d)", cell)]
        if any(map(subject.is_value, beyond)):
            cause = "this row has more cells than the heading; put quotes round a number with"
            mark = "a comma" if table.delimiter == "," else "a space"
            raise table.source.error(entry.line, f"{cause} {mark}")


def _refuse_a_second_key(table: Table, subject: Subject, unused: list[Column]) -> None:
    keys = Column(table, table.key_column)
    if headings.words_of(keys.heading) & headings.KEYS:
        return
    for column in unused:
        is_rival = column.heading and all(map(subject.is_key, column.bare_cells))
        if is_rival and all(map(NUMERIC_KEY.fullmatch, keys.bare_cells)):
            cause = f"two columns could list the variables, {excerpt(keys)} and {excerpt(column)}"
            raise table.source.error(table.entries[0].line, f"{cause}; head one 'variable'")
