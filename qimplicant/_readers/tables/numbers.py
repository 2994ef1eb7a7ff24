"""A cell as a number, in each of the ways in which it can be read."""

import re
from decimal import Context, Decimal
from functools import lru_cache, reduce
from typing import NamedTuple

from qimplicant._readers.tables.table import Exact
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
_DURATION = re.compile(r"(?:(\d{1,9}) days?,? )?(\d{1,9}(?::[0-5]\d){1,2})(?:[.,](\d{1,9}))?")
_PLAIN = re.compile(r"[0-9]{1,20}(?:\.(?![0-9]{3}$)[0-9]{1,20})?")
_FORMS = {
    mark: re.compile(
        rf"(?:\d*|(?!0)\d{{1,3}}(?P<group>[{other} '_])(?:\d{{2,3}}(?P=group))*\d{{3}})"
        rf"(?:[{mark}]\d*)?"
    )
    for mark, other in (".,", ",.")
}
ARITHMETIC = Context(prec=60)
_LONGEST_CELL = 400


class Amount(NamedTuple):
    #: Its value under each decimal mark with which it makes sense, before any scale.
    by_mark: dict[str, Decimal]
    #: What stands beside the digits. It ends in a space if all of it comes before them.
    words: str = ""
    #: Those of a duration, which is counted in the unit of its last part.
    colons: int = 0

    @property
    def unit(self) -> Unit | None:
        return unit_of(self.words)


@lru_cache(maxsize=1 << 12, typed=True)
def amount_of(cell: str) -> Amount | None:
    """Read 1.5, 1,5, 1 234,5, 1/3, 90%, $2k, 40 kr or 0:09:00. None if the cell is no number."""
    if _PLAIN.fullmatch(cell):  # the usual case, several times sooner
        has_point = "." in cell and not isinstance(cell, Exact)
        return Amount(dict.fromkeys(MARKS[:1] if has_point else MARKS, Decimal(cell)))
    if clock := _DURATION.fullmatch(cell):
        parts = [24 * int(clock[1] or 0), *map(int, clock[2].split(":"))]
        total = reduce(lambda high, low: 60 * high + low, parts[2:], parts[0] + parts[1])
        value = Decimal(f"{total}.{clock[3] or ''}")
        return Amount(dict.fromkeys(MARKS, value), colons=len(parts) - 2)
    match = len(cell) < _LONGEST_CELL and _NUMBER.fullmatch(cell.translate(_PLAIN_MARKS).strip())
    if not match:
        return None
    sign, exponent = match["sign"] or match["inner_sign"], match["exponent"] or 0
    denominator = Decimal(re.sub("[ ,]", "", match["denominator"] or "1"))
    by_mark = {}
    for mark in MARKS[:1] if isinstance(cell, Exact) else MARKS:
        if denominator and (form := _FORMS[mark].fullmatch(match["digits"])):
            digits = form[0].replace(form["group"] or "_", "").replace(",", ".")
            by_mark[mark] = ARITHMETIC.divide(Decimal(f"{sign}{digits}e{exponent}"), denominator)
    if isinstance(cell, Exact) and by_mark:
        by_mark[","] = by_mark["."]
    before, after = match["before"].strip(), match["after"].strip()
    if not by_mark or (before and not _may_lead(before, cell[len(before) :][:1].isspace())):
        return None
    return Amount(by_mark, f"{before} {after}".lstrip())


def _may_lead(text: str, is_apart: bool) -> bool:
    """A currency may, but P100 is a label and no hundred pula."""
    if len(text) == 1 and text.isascii() and text.isalpha() and not (is_apart or text == "R"):
        return False
    return text == "%" or bool((unit_of(f"{text} ") or Unit()).currency)


def is_number(cell: str) -> bool:
    amount = amount_of(cell)
    return amount is not None and amount.unit is not None
