"""The possible readings of a table of numbers. It is read only if they all agree."""

from decimal import Decimal
from typing import NamedTuple

from qimplicant._base.errors import InputError, excerpt, listing
from qimplicant._readers.tables.amounts import Amounts
from qimplicant._readers.tables.columns import (
    Column,
    by_sign,
    candidates,
    is_about_something_else,
    refuse_split_numbers,
)
from qimplicant._readers.tables.headings import names_one_of
from qimplicant._readers.tables.table import Entry, Subject, Table


class Choices(NamedTuple):
    """What the user has said about the table."""

    column: str | int | None = None
    decimal_mark: str | None = None
    scale: float | None = None


#: Each entry, the sign that its number is for or 0 for both, and the number.
Reading = list[tuple[Entry, int, Decimal]]
#: The columns of one reading, by the sign that each is for.
_Choice = dict[int, Column]


def agreed_reading(
    tables: list[Table], subject: Subject, choices: Choices, takes_signs: bool
) -> Reading:
    """`takes_signs` says whether two columns without a heading may be for true and for false."""
    if not tables[0].entries:
        return []
    if choices.column is None:
        options = [each for table in tables for each in _options(table, subject, takes_signs)]
    else:
        options = [{0: column} for column in _called(tables, subject, str(choices.column))]
    if len(options) > 1 and not _agree(options, subject, choices):
        raise _several_columns(options, subject, len(tables) > 1)
    reading = _reading(options[0], subject, choices)
    if choices.column is None:
        _say_which(options[0], subject)
    return reading


def _options(table: Table, subject: Subject, takes_signs: bool) -> list[_Choice]:
    if subject.noun == "cost" and (signed := by_sign(table)):
        refuse_split_numbers(table, subject)
        return [signed]
    columns = candidates(table, subject)
    is_pair = len(columns) == 2 and columns[0].is_money == columns[1].is_money
    if takes_signs and is_pair and not table.headings:
        cause = f"with no heading, the columns are the {subject.noun} if true and then if false"
        table.source.warn(table.entries[0].line, cause)
        return [{1: columns[0], -1: columns[1]}]
    return [{0: column} for column in columns]


def _called(tables: list[Table], subject: Subject, name: str) -> list[Column]:
    columns = [Column(table, index) for table in tables for index in table.other_columns]
    found = [column for column in columns if column.is_called(name)]
    found = [column for column in found if column.heading == name] or found
    if not found:
        known = listing([_label(column, len(tables) > 1) for column in columns])
        cause = f"there is no column {excerpt(name)} beside the variables; choose from {known}"
        raise tables[0].source.error(None, cause)
    refuse_split_numbers(found[0].table, subject)
    return found


def _reading(choice: _Choice, subject: Subject, choices: Choices) -> Reading:
    columns = list(choice.values())
    amounts = Amounts(columns, subject.noun, choices.scale)
    numbers = amounts.numbers(choices.decimal_mark)
    table, values = columns[0].table, []
    for row, entry in enumerate(table.entries):
        is_blank = isinstance(entry.key, str) and not entry.key
        if is_blank and row and all(each[row] == sum(each[:row]) for each in numbers):
            continue  # totals without a label
        values += [(entry, entry.sign or s, n[row]) for s, n in zip(choice, numbers, strict=True)]
    return values


def _agree(options: list[_Choice], subject: Subject, choices: Choices) -> bool:
    try:
        readings = [_reading(option, subject, choices) for option in options]
    except InputError:
        return False
    meanings = {frozenset((e.key, sign, number) for e, sign, number in each) for each in readings}
    return len(meanings) == 1


def _label(column: Column, with_sheet: bool) -> str:
    return f"{column.table.sheet}!{column}" if with_sheet else str(column)


def _several_columns(options: list[_Choice], subject: Subject, with_sheet: bool) -> InputError:
    columns = [column for option in options for column in option.values()]
    labels = [_label(column, with_sheet) for column in columns]
    table, samples = columns[0].table, listing([column.cells[0] for column in columns])
    cause = f"the columns {listing(labels)} could each be the {subject.noun} (here {samples})"
    remedy = f"choose one, as with --column {excerpt(labels[-1])}"
    if table.delimiter == "," and not table.headings:
        remedy += ", or put quotes round a number with a comma"
    return table.source.error(table.entries[0].line, f"{cause}; {remedy}")


def _say_which(choice: _Choice, subject: Subject) -> None:
    taken = list(choice.values())
    table = taken[0].table
    used = {column.index for each in taken for column in (each, each.units) if column}
    others = (Column(table, index) for index in table.other_columns if index not in used)
    # Beside the numbers of variables, a column of text merely describes them.
    is_rival = subject.is_value if str(table.entries[0].key).isdecimal() else bool
    cause = f"the column {listing(list(map(str, taken)))} is taken for the {subject.noun}"
    if not names_one_of(taken[0].heading, subject.headings) and is_about_something_else(
        taken[0], subject
    ):
        table.source.remark(None, f"{cause}, as no other has numbers; is one missing?")
    elif any(any(map(is_rival, each.bare_cells)) and not each.is_row_numbers for each in others):
        table.source.remark(None, f"{cause}; --column chooses another")
