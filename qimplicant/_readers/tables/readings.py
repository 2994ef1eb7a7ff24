"""The possible readings of a table of numbers. It is read only if they all agree."""

from decimal import Decimal
from typing import Any, NamedTuple

from qimplicant._base.errors import excerpt, listing
from qimplicant._readers.tables.amounts import numbers_in
from qimplicant._readers.tables.columns import candidates, is_about_something_else, is_row_numbers
from qimplicant._readers.tables.headings import names_one_of, sign_in
from qimplicant._readers.tables.numbers import amount_of
from qimplicant._readers.tables.scales import statements, unit_columns
from qimplicant._readers.tables.table import Column, Row, Subject, Table
from qimplicant._readers.tables.units import unit_in


class Choices(NamedTuple):
    """What the user has said about the table."""

    column: str | int | None = None
    decimal_mark: str | None = None
    scale: float | None = None


def agreed_reading(
    tables: list[Table], subject: Subject, choices: Choices
) -> list[tuple[Row, int, Decimal]]:
    """Each entry, the sign that its number is for or 0 for both, and the number."""
    if not tables[0].entries:
        return []
    if choices.column is None:
        option, *rivals = (each for table in tables for each in _options(table, subject))
    else:
        option, *rivals = ({0: column} for column in _called(tables, str(choices.column)))
    taken = list(option.values())
    table = taken[0].table
    if any(_meaning(rival) != _meaning(option) for rival in rivals):
        taken += [column for rival in rivals for column in rival.values()]
        labels, samples = _labels(taken, tables), listing([each.bare_cells[0] for each in taken])
        cause = f"the columns {listing(labels)} could each be the {subject.noun} (here {samples})"
        remedy = f"choose one, as with --column {excerpt(labels[-1])}"
        if table.delimiter == "," and not table.headings:
            remedy += ", or put quotes round a number with a comma"
        raise table.source.error(table.entries[0].line, f"{cause}; {remedy}")
    numbers = numbers_in(taken, subject.noun == "cost", choices.decimal_mark, choices.scale)
    if choices.column is None:
        _say_which(taken, subject)
    return [
        (entry, entry.sign or sign, column[row])
        for sign, column in zip(option, numbers, strict=True)
        for row, entry in enumerate(table.entries)
        if str(entry.key) or not row or column[row] != sum(column[:row])  # a total needs no label
    ]


def _options(table: Table, subject: Subject) -> list[dict[int, Column]]:
    """The columns of each reading, by the sign that they are for."""
    signed = [(sign, each) for each in table.columns if (sign := sign_in(each.heading))]
    is_pair = sorted(sign for sign, _ in signed) == [-1, 1]
    if subject.noun == "cost" and (is_pair or len(signed) == len(table.columns) == 1):
        return [dict(signed)]
    return [{0: column} for column in candidates(table, subject)]


def _called(tables: list[Table], name: str) -> list[Column]:
    known = [column for table in tables for column in table.columns]
    if found := [c for c in known if c.heading == name] or [c for c in known if c.is_called(name)]:
        return found
    cause = f"there is no column {excerpt(name)} beside the variables"
    raise tables[0].source.error(None, f"{cause}; choose from {listing(_labels(known, tables))}")


def _labels(columns: list[Column], tables: list[Table]) -> list[str]:
    return [f"{each.table.sheet}!{each}" if len(tables) > 1 else str(each) for each in columns]


def _meaning(option: dict[int, Column]) -> set[Any]:
    """All that a reading depends on."""
    meaning = set()
    for sign, column in option.items():
        rows = column.table.entries, column.bare_cells, *statements(column).values()
        for entry, cell, heading, *units in zip(*rows, strict=True):
            values = dict.fromkeys(amount.by_mark.values()) if (amount := amount_of(cell)) else cell
            meaning.add((entry.key, sign, tuple(values), unit_in(heading), *units))
    return meaning


def _say_which(taken: list[Column], subject: Subject) -> None:
    first, table, used = taken[0], taken[0].table, [*taken, *unit_columns(taken[0])]
    others = (c.bare_cells for c in table.columns if c not in used and not is_row_numbers(c))
    # Beside the numbers of variables, a column of text merely describes them.
    is_rival = subject.is_value if str(table.entries[0].key).isdecimal() else bool
    cause = f"the column {listing(list(map(str, taken)))} is taken for the {subject.noun}"
    if not names_one_of(first.heading, subject.headings) and is_about_something_else(
        first, subject
    ):
        table.source.remark(None, f"{cause}, as no other has numbers; is one missing?")
    elif any(any(map(is_rival, cells)) for cells in others):
        table.source.remark(None, f"{cause}; --column chooses another")
