"""The numbers of a column, once its decimal mark and its scale are settled."""

import re
from decimal import Decimal
from typing import NamedTuple

from qimplicant._base.errors import excerpt, listing
from qimplicant._readers.tables.currencies import may_be_one_currency
from qimplicant._readers.tables.numbers import ARITHMETIC, MARKS, Amount, amount_of
from qimplicant._readers.tables.scales import Scale
from qimplicant._readers.tables.table import Column, Row, Table


class _Cell(NamedTuple):
    line: int | None
    text: str
    amount: Amount
    #: Its value, with the scale applied, under each decimal mark that is possible.
    by_mark: dict[str, Decimal]


def numbers_in(
    columns: list[Column], is_cost: bool, decimal_mark: str | None, override: float | None
) -> list[list[Decimal]]:
    """The columns share a decimal mark and a currency: one, or those for true and for false."""
    table, cells = columns[0].table, []
    currencies: dict[str, int | None] = {}
    for column in columns:
        rows = list(zip(table.entries, column.bare_cells, strict=True))
        amounts = [_amount(table, entry, text, is_cost, override) for entry, text in rows]
        scale = Scale(column, is_cost, override)
        currencies |= scale.currencies
        for (entry, text), amount, factor in zip(rows, amounts, scale.factors, strict=True):
            by_mark = {mark: ARITHMETIC.multiply(n, factor) for mark, n in amount.by_mark.items()}
            if not is_cost:  # 1.250% can only be one and a quarter
                by_mark = {mark: n for mark, n in by_mark.items() if n <= 1} or by_mark
            cells.append(_Cell(entry.line, text, amount, by_mark))
    if not may_be_one_currency(set(currencies)):
        cause = f"the currencies {listing(list(currencies))} are mixed; convert them to one"
        raise table.source.error([*currencies.values()][-1], cause)
    _require_one_clock(table, cells)
    mark = {"point": ".", "comma": ","}.get(decimal_mark or "", decimal_mark)
    for cell in (cell for cell in cells if mark and mark not in cell.by_mark):
        cause = f"{excerpt(cell.text)} does not go with --decimal-mark {decimal_mark}"
        raise table.source.error(cell.line, f"{cause}; mend one or the other")
    mark = mark or _only_mark(table, cells, bool(currencies))
    numbers = [cell.by_mark.get(mark, next(iter(cell.by_mark.values()))) for cell in cells]
    return [numbers[start : start + len(rows)] for start in range(0, len(numbers), len(rows))]


def _amount(table: Table, entry: Row, text: str, is_cost: bool, override: float | None) -> Amount:
    amount = amount_of(text)
    if amount and (amount.unit or override) and (is_cost or not amount.colons):
        return amount
    fault = f"{excerpt(text)}, which is not understood" if text else "nothing beside it"
    other = ", or give --scale with the factor for its unit" * bool(amount and amount.words)
    raise table.source.error(entry.line, f"{excerpt(entry.key)} has {fault}; give a number{other}")


def _require_one_clock(table: Table, cells: list[_Cell]) -> None:
    """9:30 may be in hours or in minutes, which matters only beside another form."""
    first = cells[0]
    for other in (cell for cell in cells if cell.amount.colons != first.amount.colons):
        cause = f"{excerpt(first.text)} and {excerpt(other.text)} may be in different units"
        raise table.source.error(other.line, f"{cause}; write every duration as H:MM:SS")
    if first.amount.colons:
        unit = "seconds" if first.amount.colons == 2 else "the unit of their last part"
        example = f"{excerpt(first.text)} is {next(iter(first.amount.by_mark.values()))}"
        table.source.remark(None, f"durations are counted in {unit}, so {example}")


def _only_mark(table: Table, cells: list[_Cell], is_money: bool) -> str:
    """Only the rest of the table can tell whether 1,250 is above a thousand."""
    doubtful = [cell for cell in cells if len(set(cell.by_mark.values())) > 1]
    if not doubtful:
        return MARKS[0]
    line, text, _, by_mark = doubtful[0]
    shown = {mark for c in cells if len(c.amount.by_mark) == 1 for mark in c.amount.by_mark}
    written = {min(cell.by_mark, key=lambda mark: abs(cell.by_mark[mark])) for cell in doubtful}
    # People type a point for decimals even where their other numbers have a comma.
    is_formatted = is_money or any(re.search(r"\.\d{3}[.,]", cell.text) for cell in cells)
    if len(shown) == 1 and (shown != {","} or written == {","} or is_formatted):
        return shown.pop()
    # Failing that, the delimiter tells, unless the numbers look like grouped ones.
    usual = {"=": ".", ",": ".", " ": ".", ":": ".", ";": "" if table.headings else ","}
    mark, is_padded = usual.get(table.delimiter), any(c.text.endswith("0") for c in doubtful)
    may_be_grouped = any(is_padded or len(c.text) > 2 for c in cells if c.text.isdecimal())
    if mark and written == {mark} and not (shown or is_money):
        if table.delimiter == "=":
            return mark
        if not may_be_grouped:
            cause = f"in {excerpt(text)}, {mark!r} is taken to mark decimals; see --decimal-mark"
            table.source.remark(line, cause)
            return mark
    point, comma = (f"{by_mark[mark].normalize():f}" for mark in MARKS)
    cause = f"the mark in {excerpt(text)} may be for decimals or thousands"
    remedy = f"give --decimal-mark point for {point}, or --decimal-mark comma for {comma}"
    raise table.source.error(line, f"{cause}; {remedy}")
