"""Costs and probabilities: from a table, from pairs in an argument, or from a Python object."""

import os
import re
from collections.abc import Iterator, Sequence
from numbers import Integral
from typing import Any

from qimplicant._base.errors import InputError, excerpt
from qimplicant._formula.formula import Formula
from qimplicant._readers.objects.models import frame_as_text, is_frame
from qimplicant._readers.selections import Resolver
from qimplicant._readers.source import Source, from_text, load
from qimplicant._readers.tables.json_values import is_json
from qimplicant._readers.tables.numbers import decimal_marks, doubtful_mark, number
from qimplicant._readers.tables.tables import Row, Subject, Table, read_table

LEAST_COST, MOST_COST = 1e-6, 1e6

_HEADINGS = {
    "cost": ("cost", "price", "weight", "penalty"),
    "probability": ("probability", "probabilitie", "prob", "p", "chance", "likelihood"),
}
_SIGNS = {"+": 1, "-": -1, "~": -1, "!": -1, "¬": -1}
# A unit on its own, as the 95% of a confidence bound is not.
_PERCENT = re.compile(r"(?<!\d)(?<!\d\s)(?:%|(?<![a-z])per ?cent(?:ages?)?(?![a-z]))", re.I)
_SMALLER_UNIT = re.compile(r"‰|\bpp[mb]\b|\bper mill(?:e|ion)\b", re.I)
_SIGNED = (
    "a cost that depends on the sign is only for enumerate --primes; give each variable one cost"
)


def costs_by_variable(formula: Formula, given: Any) -> dict[int, float]:
    """The costs that are given. None may be zero, or depend on the sign."""
    values = _Values(formula, given, "cost", "costs")
    for row, sign, _, cost in values.entries:
        if sign:
            raise values.error(row, f"{excerpt(row.key)}: {_SIGNED}")
        if not LEAST_COST <= cost <= MOST_COST:
            raise values.error(
                row,
                f"{excerpt(row.key)} costs {cost:g}; give a number from {LEAST_COST:g} to "
                f"{MOST_COST:g}, or hide a variable that is free with --project",
            )
    return values.by_sign()[0]


def costs_by_sign(formula: Formula, given: Any) -> dict[int, tuple[float, float]]:
    """For each variable that is mentioned, (cost if true, cost if false). Either may be zero.

    `x=2` sets both, and `+x=2` or `~x=0` one, whichever comes first. The default is 1.
    """
    values = _Values(formula, given, "cost", "costs")
    for row, _, _, cost in values.entries:
        if cost and not LEAST_COST <= cost <= MOST_COST:
            cause = f"give 0, or a number from {LEAST_COST:g} to {MOST_COST:g}"
            raise values.error(row, f"{excerpt(row.key)} costs {cost:g}; {cause}")
    costs = values.by_sign()
    return {
        v: (costs[1].get(v, costs[0].get(v, 1.0)), costs[-1].get(v, costs[0].get(v, 1.0)))
        for v in sorted({*costs[0], *costs[1], *costs[-1]})
    }


def probabilities_by_variable(formula: Formula, given: Any) -> float | dict[int, float]:
    """One chance for all variables, or the chances that are given."""
    is_path = isinstance(given, str) and "/" in given and os.path.lexists(given)
    if not is_path and not hasattr(given, "items") and (chance := number(given)) is not None:
        if not 0 <= chance <= 1:
            raise InputError(f"--probabilities has {chance:g}; give numbers from 0 to 1")
        return chance
    values = _Values(formula, given, "probability", "probabilities")
    _warn_of_an_unused_unit(values.table)
    for row, sign, variables, chance in values.entries:
        if sign:
            cause = f"{excerpt(row.key)} has a sign or two values; give the chance that it is true"
            raise values.error(row, cause)
        if not 0 <= chance <= 1 and formula.visible[list(variables)].any():
            cause = f"{excerpt(row.key)} has {chance:g}; give numbers from 0 to 1, or write 90%"
            raise values.error(row, cause)
    return values.by_sign()[0]


def _warn_of_an_unused_unit(table: Table) -> None:
    text, cells = table.source.text, (value for row in table.rows for value in row.values)
    if _PERCENT.search(table.heading) or all("%" in str(cell) for cell in cells):
        return
    if unit := _PERCENT.search(text) or _SMALLER_UNIT.search(text):
        cause = f"the unit {excerpt(unit[0])} is not applied, so 0.5 means one in two"
        remedy = "for percentages, put % in the heading of their column"
        table.source.warn(text.count("\n", 0, unit.start()) + 1, f"{cause}; {remedy}")


def table_source(argument: str | os.PathLike[str], option: str) -> Source:
    """The content of a file, or the argument itself if it holds the pairs."""
    if isinstance(argument, str) and not os.path.isfile(argument):
        is_path = "/" in (tail := argument.rpartition("=")[2]) and number(tail) is None
        if is_json(argument) or "\n" in argument or ("=" in argument and not is_path):
            return from_text(option, argument)
    try:
        return load(argument)
    except InputError as error:
        if isinstance(argument, str) and not os.path.lexists(argument):
            raise InputError(f"{error}, or give {option} as pairs such as 1-4=0.5,x=1") from None
        raise


class _Values:
    def __init__(self, formula: Formula, given: Any, noun: str, option: str) -> None:
        self.resolver, self.noun, self.option = Resolver(formula), noun, option
        self.table = self._table(given)
        self.marks = decimal_marks(value for row in self.table.rows for value in row.values)
        keys = [self._split(row.key)[0] for row in self.table.rows]
        self.resolver.settle([key for key in keys if not self._is_all(key)])
        #: The row, the sign that it is for or 0 for both, its variables, and the number.
        self.entries = [entry for row in self.table.rows for entry in self._entries_of(row)]

    def by_sign(self) -> dict[int, dict[int, float]]:
        """A later entry wins. That is as expected only where it narrows a range."""
        result: dict[int, dict[int, float]] = {0: {}, 1: {}, -1: {}}
        breadth: dict[tuple[int, int], int] = {}
        for row, sign, variables, value in self.entries:
            known = result[sign]
            clashes = (v for v in variables if known.get(v, value) != value)
            if clash := next((v for v in clashes if breadth[sign, v] <= len(variables)), None):
                name = excerpt(self.resolver.formula.name_of(clash))
                cause = f"{name} has two values, {known[clash]:g} and {value:g}; the later is used"
                self.table.source.warn(self._line(row), cause)
            known.update(dict.fromkeys(variables, value))
            breadth.update(((sign, v), len(variables)) for v in variables)
        return result

    def error(self, row: Row, message: str) -> InputError:
        return self.table.source.error(self._line(row), message)

    def _line(self, row: Row) -> int | None:
        source = self.table.source
        return None if source.name == self.option and b"\n" not in source.data else row.line

    def _table(self, given: Any) -> Table:
        if is_frame(given):
            given = from_text(self.option, frame_as_text(given))
        elif isinstance(given, str | os.PathLike):
            given = table_source(given, self.option)
        if isinstance(given, Source):
            is_cost = self.noun == "cost"
            has_names = bool(self.resolver.by_name)
            subject = Subject(
                self.noun, self._is_key, _is_number, _HEADINGS[self.noun], is_cost, has_names
            )
            table = read_table(given, subject)
            if not table.rows:
                given.warn(None, f"the file is empty of {self.option}, so the defaults are used")
            return table
        if not hasattr(given, "items"):
            cause = "must map variables to numbers, such as {1: 0.5}, or be the path of a table"
            raise InputError(f"{self.option} {cause}")
        rows = [
            Row(
                None,
                key,
                [*value] if isinstance(value, tuple | list) and len(value) == 2 else [value],
            )
            for key, value in given.items()
        ]
        return Table(from_text(self.option, ""), rows)

    def _is_all(self, key: Any) -> bool:
        return isinstance(key, str) and key == "*" and key not in self.resolver.by_name

    def _is_key(self, cell: str) -> bool:
        key = self._split(cell)[0]
        return key == "*" or self.resolver.knows(key)

    def _split(self, key: Any) -> tuple[Any, int]:
        if isinstance(key, Integral) and int(key) < 0:
            return -int(key), -1
        if not isinstance(key, str) or key in self.resolver.by_name or key[:1] not in _SIGNS:
            return key, 0
        return key[1:].strip(), _SIGNS[key[0]]

    def _entries_of(self, row: Row) -> Iterator[tuple[Row, int, Sequence[int], float]]:
        key, sign = self._split(row.key)
        variables: Sequence[int] = range(1, self.resolver.formula.num_inputs + 1)
        if not self._is_all(key):
            variables = self.resolver.variables(key, (self.table.source.name, self._line(row)))
        if len(row.values) == 1:
            yield row, sign, variables, self._number(row, row.values[0])
            return
        if sign:
            raise self.error(
                row, f"{excerpt(row.key)} has a sign and two values; keep one of these"
            )
        for sign, value in zip((1, -1), row.values, strict=True):
            if value is not None:
                yield row, sign, variables, self._number(row, value)

    def _number(self, row: Row, value: Any) -> float:
        result = number(value, self._decimal_mark(row, value))
        if result is None:
            is_blank = isinstance(value, str) and not value
            fault = (
                "nothing beside it" if is_blank else f"{excerpt(value)}, which is not understood"
            )
            cause = f"{excerpt(row.key)} has {fault}; give a number"
            raise self.error(row, cause)
        is_in_percent = self.noun == "probability" and _PERCENT.search(self.table.heading)
        return result / 100 if is_in_percent and "%" not in value else result

    def _decimal_mark(self, row: Row, value: Any) -> str | None:
        """Only the table's other numbers can tell whether 1,250 is above a thousand."""
        mark = doubtful_mark(value) if self.noun == "cost" else None
        if mark is None or self.marks == {mark}:
            return mark
        if mark == "," and self.marks == {"."}:
            return "."
        has_semicolons = self.table.delimiter == ";"
        if not self.marks and (mark == ",") == has_semicolons:
            return mark
        remedy = f"write {value.replace(mark, '')}, or add a 0 after the decimals"
        cause = f"in {excerpt(value)}, {mark!r} may mark decimals or thousands; {remedy}"
        raise self.error(row, cause)


def _is_number(cell: str) -> bool:
    return number(cell) is not None
