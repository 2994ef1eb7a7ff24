"""The numbers of a column, once its decimal mark and its unit are settled."""

import re
from decimal import Decimal
from typing import NamedTuple

from qimplicant._base.errors import InputError, excerpt, listing
from qimplicant._readers.tables.cells import at
from qimplicant._readers.tables.columns import Column
from qimplicant._readers.tables.currencies import may_be_one_currency
from qimplicant._readers.tables.headings import PROBABILITIES, words_of
from qimplicant._readers.tables.numbers import MARKS, amount_of
from qimplicant._readers.tables.table import Entry
from qimplicant._readers.tables.units import Unit, unit_in

_MARKS_BY_NAME = {"point": ".", "comma": ",", ".": ".", ",": ","}
_NO_PROBABILITY = re.compile(
    r"\bFITs?\b|(?i:\b(?:mt[bt]f|odds|logit|log(?:10)?|ln|db|(?:1|one) in)\b)"
)
_RANGE_OF_SCORES = re.compile(r"out of \d+|\b[01] ?(?:-|to) ?100\b")
_PER_TIME = re.compile(
    r"(?:\bper |/ ?)(?:\d[\d,.^e]* ?|million )?(?:h|hr|hour|d|day|y|yr|year|a)s?\b"
    r"|\b(?:h|yr)\^?(?:-1|⁻¹)"
)


class _Cell(NamedTuple):
    entry: Entry
    text: str
    #: Its value, with the unit applied, under each decimal mark that is possible.
    by_mark: dict[str, Decimal]
    #: The marks with which its digits make sense.
    marks: frozenset[str]

    @property
    def is_doubtful(self) -> bool:
        """As 1,250 is."""
        return len(set(self.by_mark.values())) > 1


class Amounts:
    """Columns that share a decimal mark and a currency: one, or those for true and for false."""

    def __init__(self, columns: list[Column], noun: str, scale: float | None) -> None:
        self._scale = None if scale is None else Decimal(repr(scale))
        self._table, self._is_cost = columns[0].table, noun == "cost"
        self._currencies: dict[str, Entry] = {}
        self._columns = [self._cells(column) for column in columns]
        if not may_be_one_currency(set(self._currencies)):
            cause = f"the currencies {listing(list(self._currencies))} are mixed"
            raise self._error([*self._currencies.values()][-1], f"{cause}; convert them to one")

    def numbers(self, decimal_mark: str | None) -> list[list[Decimal]]:
        cells = [cell for column in self._columns for cell in column]
        if decimal_mark is None:
            mark = self._only_mark(cells)
        else:
            mark = _MARKS_BY_NAME[decimal_mark]
            for cell in (cell for cell in cells if mark not in cell.by_mark):
                cause = f"{excerpt(cell.text)} does not go with --decimal-mark {decimal_mark}"
                raise self._error(cell.entry, f"{cause}; mend one or the other")
        return [
            [cell.by_mark.get(mark, next(iter(cell.by_mark.values()))) for cell in column]
            for column in self._columns
        ]

    def _error(self, entry: Entry, message: str) -> InputError:
        return self._table.source.error(entry.line, message)

    def _cells(self, column: Column) -> list[_Cell]:
        above, cells, is_scaled = self._unit_above(column), [], True
        for entry, text in zip(self._table.entries, column.cells, strict=True):
            amount, name = amount_of(text), entry.key
            if amount is None or amount.unit is None:
                fault = f"{excerpt(text)}, which is not understood" if text else "nothing beside it"
                remedy = "give a number" + ", with no unit but a currency or a scale" * bool(amount)
                raise self._error(entry, f"{excerpt(name)} has {fault}; {remedy}")
            unit = above if amount.unit.power is None else amount.unit
            if above.power not in (None, unit.power):
                cause = f"{excerpt(text)} and the heading {excerpt(column.heading)} differ in scale"
                raise self._error(entry, f"{cause}; keep one")
            for currency in filter(None, (above.currency, amount.unit.currency)):
                if not self._is_cost:
                    cause = f"{excerpt(text)} is in {excerpt(currency)}, and so no probability"
                    raise self._error(entry, f"{cause}; give a number from 0 to 1")
                self._currencies.setdefault(currency, entry)
            is_scaled &= unit.power is not None
            by_mark = {mark: unit.applied_to(value) for mark, value in amount.by_mark.items()}
            if self._scale is not None:
                by_mark = {mark: value * self._scale for mark, value in amount.by_mark.items()}
            if not self._is_cost:  # 1.250% can only be one and a quarter
                by_mark = {mark: value for mark, value in by_mark.items() if value <= 1} or by_mark
            cells.append(_Cell(entry, text, by_mark, frozenset(amount.by_mark)))
        if not is_scaled:
            self._refuse_a_scale_elsewhere()
        return cells

    def _unit_above(self, column: Column) -> Unit:
        heading, first = column.heading, self._table.entries[0]
        unit = unit_in(_RANGE_OF_SCORES.sub("", heading) if self._is_cost else heading)
        # Either may say what was done to the numbers, or what is to be done to them.
        is_reversible = re.search(r"/ ?10", heading) if self._is_cost else (unit.power or 0) > 0
        if unit.doubt or is_reversible:
            cause = f"the heading {excerpt(heading)} does not say whether to multiply or divide"
            raise self._error(
                first, f"{cause}; write its scale as 'per 1000', 'x 1e-3' or 'thousands'"
            )
        stated = [cell for each in column.unit_columns for cell in each.bare_cells]
        for text in [] if self._is_cost else dict.fromkeys([heading, *stated]):
            is_rate = _PER_TIME.search(text) and (
                re.search(r"per \d", text) or not words_of(text) & PROBABILITIES
            )
            if is_rate or _NO_PROBABILITY.search(text):
                cause = f"the unit of {excerpt(text)} is not that of a probability"
                raise self._error(
                    first, f"{cause}; convert the numbers, and head them 'probability'"
                )
        return unit

    def _refuse_a_scale_elsewhere(self) -> None:
        """One in a title may be meant for this column, or for another."""
        table = self._table
        texts = [(line, cell) for line, cells in table.titles for cell in cells]
        for line, text in [*texts, (None, at(table.headings, table.key_column))]:
            power = unit_in(text).power
            if power and (power > 0) == self._is_cost:
                cause = f"{excerpt(text)} states a scale, which may or may not be for these numbers"
                raise table.source.error(line, f"{cause}; move it to their heading, or remove it")

    def _only_mark(self, cells: list[_Cell]) -> str:
        """Only the rest of the table can tell whether 1,250 is above a thousand."""
        doubtful = next((cell for cell in cells if cell.is_doubtful), None)
        if doubtful is None:
            return MARKS[0]
        shown = {mark for cell in cells if len(cell.marks) == 1 for mark in cell.marks}
        written = {min(c.by_mark, key=lambda m: abs(c.by_mark[m])) for c in cells if c.is_doubtful}
        # People type a point for decimals even where their other numbers have a comma.
        if len(shown) == 1 and (shown != {","} or written == {","} or self._is_formatted(cells)):
            return shown.pop()
        if not shown and written == {mark := self._mark_of_the_dialect(cells)}:
            if self._table.delimiter != "=":
                cause = f"in {excerpt(doubtful.text)}, {mark!r} is taken to mark decimals"
                self._table.source.remark(doubtful.entry.line, f"{cause}; see --decimal-mark")
            return mark
        point, comma = (f"{doubtful.by_mark[mark].normalize():f}" for mark in MARKS)
        cause = f"the mark in {excerpt(doubtful.text)} may be for decimals or thousands"
        remedy = f"give --decimal-mark point for {point}, or --decimal-mark comma for {comma}"
        raise self._error(doubtful.entry, f"{cause}; {remedy}")

    def _is_formatted(self, cells: list[_Cell]) -> bool:
        return bool(self._currencies) or any(re.search(r"\.\d{3}[.,]", c.text) for c in cells)

    def _mark_of_the_dialect(self, cells: list[_Cell]) -> str:
        """That which goes with the delimiter, unless the numbers look like grouped ones."""
        table = self._table
        wholes = [cell.text for cell in cells if cell.text.isdecimal()]
        is_padded = any(cell.is_doubtful and cell.text.endswith("0") for cell in cells)
        may_be_grouped = any(is_padded or len(text) > 2 for text in wholes)
        if self._currencies or (may_be_grouped and table.delimiter != "="):
            return ""
        if table.delimiter == ";" and not table.headings:
            return ","
        return "." if table.delimiter in ("=", ",", " ", ":") else ""
