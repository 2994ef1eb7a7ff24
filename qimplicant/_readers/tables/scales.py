"""What each number of a column is multiplied by.

A scale is applied, and reported, only if it has one meaning. Units that differ by row and are not
understood stop the run. `--scale` overrides both.
"""

import re
from decimal import Decimal

from qimplicant._base.errors import excerpt, listing
from qimplicant._readers.tables import units
from qimplicant._readers.tables.headings import COUNTS, UNITS, words_of
from qimplicant._readers.tables.numbers import amount_of
from qimplicant._readers.tables.table import ROWS_TO_JUDGE_BY, Column, Row, at
from qimplicant._readers.tables.units import Unit, unit_in, unit_of

_CELLS, _FORMATS = "the cells", "the number formats"
_FACTORS = {"scale", "multiplier"}
_REMEDY = "give --scale with the factor, or --scale 1 to take the numbers as they stand"


def unit_columns(column: Column) -> list[Column]:
    """Those that may hold its units, as they are not plainly about the column before them."""
    table, own, found = column.table, words_of(column.heading), []
    for other in table.columns:
        words, cells = words_of(other.heading), [*filter(None, dict.fromkeys(other.bare_cells))]
        before = words_of(at(table.headings, other.index - 1) if other.index else "")
        if other is column or not cells or (before != own and before & (COUNTS | (words - own))):
            continue
        texts = [cell for cell in cells if not amount_of(cell)]
        if any(word.endswith(UNITS) for word in words):
            is_plain = other.heading.lower() in UNITS and len(texts) == len(cells)
            is_unit = is_plain or any(map(units.may_be_unit, cells)) or bool(words & _FACTORS)
        else:  # a lone letter may also be a grade or a size
            known = list(filter(units.may_be_unit, texts[:ROWS_TO_JUDGE_BY]))
            is_beside = abs(other.index - column.index) == 1 and known == cells
            is_unit = is_beside or (len(known) > 1 and max(map(len, known)) > 1)
        found += [other] if is_unit else []
    return found


def statements(column: Column) -> dict[str, list[str]]:
    """For each place that can state a unit, what it says for each row."""
    cells = column.bare_cells
    return {
        f"the heading {excerpt(column.heading)}": [column.heading] * len(cells),
        _CELLS: [amount.words if amount else "" for amount in map(amount_of, cells)],
        _FORMATS: [getattr(cell, "words", "") for cell in cells],
        **{f"the column {excerpt(str(each))}": each.bare_cells for each in unit_columns(column)},
    }


class Scale:
    """The factor for each row of a column, and its currencies with a line of each."""

    def __init__(self, column: Column, is_cost: bool, override: float | None) -> None:
        self._table, self._source = column.table, column.table.source
        self._is_cost, self._override = is_cost, override
        self.currencies: dict[str, int | None] = {}
        stated = {where: self._powers(where, texts) for where, texts in statements(column).items()}
        places = " and ".join(where for where, powers in stated.items() if any(powers))
        if override:
            self.factors = [Decimal(repr(override))] * len(column.bare_cells)
            others = f", and by no scale in {places}" if places else ""
            self._source.remark(None, f"--scale multiplies the numbers by {override:g}{others}")
            return
        powers = []
        for entry, cell, *row in zip(
            self._table.entries, column.bare_cells, *stated.values(), strict=True
        ):
            if len(found := set(row) - {None}) > 1:
                self._stop(entry.line, f"{places} differ in scale")
            powers.append(0 if getattr(cell, "is_scaled", False) else next(iter(found), None))
        if None in powers:
            self._refuse_a_scale_elsewhere()
        self.factors = [Decimal(f"1e{power or 0}") for power in powers]
        if any(powers) or places not in ("", _FORMATS):
            factors = " or ".join(f"{10.0**p:,.12g}" for p in dict.fromkeys(powers) if p)
            done = f"multiplies by {factors}" if factors else "is in the stored numbers already"
            self._source.remark(None, f"the scale in {places} {done}; --scale overrides it")

    def _powers(self, where: str, texts: list[str]) -> list[int | None]:
        rows = zip(self._table.entries, texts, strict=True)
        lines = dict.fromkeys(texts) | {text: entry.line for entry, text in reversed([*rows])}
        is_label = len(lines) == 1 and where != _CELLS
        read = {t: unit_in(t, self._is_cost) if is_label else unit_of(t) for t in lines}
        is_mixed = len({unit.power for unit in read.values() if unit}) > 1
        is_unread = None in read.values() or (is_mixed and (self._override or where == _FORMATS))
        if is_unread and len(lines) > 1:
            cause, line = (
                f"the units {listing([*lines])} in {where} differ by row",
                [*lines.values()][1],
            )
            self._stop(line, cause, "convert them to one, or give --scale if they do not matter")
            self._source.warn(line, f"{cause}, but --scale treats all rows alike")
        for text, unit in read.items():
            self._check(where, text, unit or Unit(), lines[text])
        return [(read[text] or Unit()).power for text in texts]

    def _check(self, where: str, text: str, unit: Unit, line: int | None) -> None:
        if unit.currency:
            self.currencies.setdefault(unit.currency, line)
        if not self._is_cost and (unit.currency or units.is_no_probability(text)):
            cause = f"the unit of {excerpt(text)} is not that of a probability"
            raise self._source.error(line, f"{cause}; convert the numbers, and head them so")
        # The x1000 above a probability may be what was done to it, or what is to be done.
        has_figure = (unit.power or 0) > 0 or re.search(r"\d", unit.doubt)
        if (unit.doubt and unit.power is not None) or (has_figure and not self._is_cost):
            self._stop(line, f"{where} does not plainly say by what to multiply or divide")
        self._doubt(None, unit.doubt, where)

    def _refuse_a_scale_elsewhere(self) -> None:
        """One in a title may be meant for this column, or for another."""
        for row in (*self._table.titles, Row(None, [self._table.keys.heading])):
            for text in row.cells:
                power, _, doubt = unit_in(text)
                if power and (power > 0) == self._is_cost:
                    cause = f"{excerpt(text)} states a scale, which may not be for these numbers"
                    self._stop(row.line, cause)
                self._doubt(row.line, doubt, excerpt(text))

    def _stop(self, line: int | None, cause: str, remedy: str = _REMEDY) -> None:
        if not self._override:
            raise self._source.error(line, f"{cause}; {remedy}")

    def _doubt(self, line: int | None, words: str, where: str) -> None:
        if words and not self._override:
            cause = f"{excerpt(words)} in {where} could be a scale, and was not applied"
            self._source.warn(line, f"{cause}; {_REMEDY}")
