"""A cell as a number, in each of the ways in which it can be read."""

import re
from decimal import Context, Decimal
from functools import lru_cache
from typing import NamedTuple

from qimplicant._readers.tables.cells import Exact
from qimplicant._readers.tables.units import Unit, unit_of

MARKS = (".", ",")

# Full-width and Arabic marks, and what only steers the direction of text.
_PLAIN_MARKS = str.maketrans(
    "\uff0e\uff0c\u066b\u066c\u066a\u2019\u00a0\u202f\u2212", ".,.'%'  -", "\u200e\u200f\u061c"
)
_DIGITS = r"(?:\d|(?<![^\W\d])[.,](?=\d))(?>\d|[.,'_](?=\d)| (?=\d{3}))*+\.?+"
_NUMBER = re.compile(
    rf"(?P<sign>[-+]?)(?P<before>[^\d,;:=|+-]{{0,12}}?) ?(?P<inner_sign>[-+]?)(?P<digits>{_DIGITS})"
    r"(?:[eE](?P<exponent>[-+]?\d{1,3})(?!\d))?(?:,?[-\u2013]{1,2}(?!\d))?"
    r"(?: ?(?:/| in ) ?(?P<denominator>\d{1,30}(?:\.\d{1,2}|\.\d{4,30}|(?:[ ,]000)*)(?![\d.,^])))?"
    r" ?(?P<after>(?:[^\d,;:=|][^;:=|]{0,30})?)"
)
_PLAIN = re.compile(r"[0-9]{1,20}(?:\.(?![0-9]{3}$)[0-9]{1,20})?")
_FORMS = {
    mark: re.compile(
        rf"(?:\d*|(?!0)\d{{1,3}}(?P<group>[{other} '_])(?:\d{{2,3}}(?P=group))*\d{{3}})"
        rf"(?:[{mark}]\d*)?"
    )
    for mark, other in (".,", ",.")
}
_ARITHMETIC = Context(prec=60)
_LONGEST_CELL = 400


class Amount(NamedTuple):
    """A number as it is written.

    Attributes:
        by_mark: Its value under each decimal mark with which it makes sense, before any unit.
        unit: None if some words beside the number are not understood.
    """

    by_mark: dict[str, Decimal]
    unit: Unit | None


@lru_cache(maxsize=1 << 12, typed=True)
def amount_of(cell: str) -> Amount | None:
    """Read 1.5, 1,5, 1 234,5, 1/3, 90%, $2k or 40 kr. None if the cell is no number."""
    if _PLAIN.fullmatch(cell):  # the usual case, several times sooner
        has_point = "." in cell and not isinstance(cell, Exact)
        return Amount(dict.fromkeys(MARKS[:1] if has_point else MARKS, Decimal(cell)), Unit())
    match = len(cell) < _LONGEST_CELL and _NUMBER.fullmatch(cell.translate(_PLAIN_MARKS).strip())
    if not match:
        return None
    sign, exponent = match["sign"] or match["inner_sign"], match["exponent"] or 0
    denominator = Decimal(re.sub("[ ,]", "", match["denominator"] or "1"))
    by_mark = {}
    for mark in MARKS[:1] if isinstance(cell, Exact) else MARKS:
        if denominator and (form := _FORMS[mark].fullmatch(match["digits"])):
            digits = form[0].replace(form["group"] or "_", "").replace(",", ".")
            by_mark[mark] = _ARITHMETIC.divide(Decimal(f"{sign}{digits}e{exponent}"), denominator)
    if isinstance(cell, Exact) and by_mark:
        by_mark[","] = by_mark["."]
    before, after = match["before"].strip(), match["after"].strip()
    if not by_mark or (
        before and not _may_lead(before, is_apart=cell[len(before) :][:1].isspace())
    ):
        return None
    return Amount(by_mark, unit_of(f"{before} {after}".strip()) if before or after else Unit())


def _may_lead(text: str, is_apart: bool) -> bool:
    """A currency may, but P100 is a label and no hundred pula."""
    if len(text) == 1 and text.isascii() and text.isalpha() and not (is_apart or text == "R"):
        return False
    unit = unit_of(text)
    return unit is not None and (bool(unit.currency) or text == "%")


def is_number(cell: str) -> bool:
    amount = amount_of(cell)
    return amount is not None and amount.unit is not None
