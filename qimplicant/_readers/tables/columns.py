"""Which columns of a table could hold its values."""

import re

from qimplicant._base.errors import excerpt
from qimplicant._readers.tables import headings
from qimplicant._readers.tables.numbers import amount_of
from qimplicant._readers.tables.scales import statements
from qimplicant._readers.tables.table import NUMERIC_KEY, Column, Subject, Table, at
from qimplicant._readers.tables.units import unit_in

_DATE = re.compile(r"\d+[-/.]\d+[-/.]\d|\d+\W[^\W\d]{3,9}\W+\d")


def candidates(table: Table, subject: Subject) -> list[Column]:
    """Each test in turn narrows them down, unless it would leave none."""
    named = [c for c in table.columns if headings.names_one_of(c.heading, subject.headings)]
    columns = [c for c in named or table.columns if _holds_values(c, subject)] or named
    if len(columns) > 1 and not named:
        columns = [c for c in columns if not is_row_numbers(c)] or columns
        columns = [c for c in columns if not is_about_something_else(c, subject)] or columns
        if subject.noun == "cost" and any(map(_is_money, columns)) and not _may_be_cut(columns):
            # A weight is a word for a cost too.
            columns = [c for c in columns if _is_money(c) or "weight" in c.heading.lower()]
    keys, unused = table.keys, (c for c in table.columns if c.heading and c not in columns)
    is_settled = headings.words_of(keys.heading) & headings.KEYS
    if not is_settled and all(map(NUMERIC_KEY.fullmatch, keys.bare_cells)):
        for rival in (column for column in unused if all(map(subject.is_key, column.bare_cells))):
            cause = f"two columns could list the variables, {excerpt(keys)} and {excerpt(rival)}"
            raise table.source.error(table.entries[0].line, f"{cause}; head one 'variable'")
    return columns or [table.columns[table.key_column]]


def is_row_numbers(column: Column) -> bool:
    table, cells = column.table, column.bare_cells
    runs = ([str(start + row) for row in range(len(cells))] for start in (0, 1))
    is_unheaded = table.headings and not column.heading and all(map(str.isdecimal, cells))
    return column.index < table.key_column and (bool(is_unheaded) or cells in runs)


def is_about_something_else(column: Column, subject: Subject) -> bool:
    if _is_money(column):
        return subject.noun != "cost"
    is_other = headings.names_one_of(column.heading, headings.COSTS | headings.PROBABILITIES)
    return is_other or headings.is_label(column.heading)


def _is_money(column: Column) -> bool:
    return any(unit_in(text).currency for texts in statements(column).values() for text in {*texts})


def _holds_values(column: Column, subject: Subject) -> bool:
    """Numbers with a unit that is not understood count too, or a rival would win unseen."""
    cells = [cell for cell in column.bare_cells if cell]
    if any(map(subject.is_value, cells)):
        return True
    amounts = [cell for cell in cells if amount_of(cell) and not _DATE.match(cell)]
    return subject.noun != "value" and 2 * len(amounts) > len(cells)


def _may_be_cut(columns: list[Column]) -> bool:
    """Whether the delimiter may have made two columns of a number such as $1,800."""
    table = columns[0].table
    rows = [entry.cells for entry in table.entries]
    cuts = (at(row, c.index - 1)[-1:] + at(row, c.index)[:1] for c in columns[1:] for row in rows)
    return not table.headings and table.delimiter in (",", " ") and any(map(str.isdecimal, cuts))
