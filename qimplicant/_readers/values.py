"""Costs and probabilities: from a table, from pairs in an argument, or from a Python object."""

import os
from collections.abc import Sequence
from numbers import Integral
from typing import Any, NamedTuple

from qimplicant._base.errors import InputError, excerpt
from qimplicant._formula.formula import Formula
from qimplicant._readers.selections import Resolver
from qimplicant._readers.source import Source, from_text, load
from qimplicant._readers.tables.headings import COSTS, PROBABILITIES
from qimplicant._readers.tables.json_values import is_json
from qimplicant._readers.tables.numbers import is_number
from qimplicant._readers.tables.readings import Choices, agreed_reading
from qimplicant._readers.tables.sources import tables_in
from qimplicant._readers.tables.table import Row, Subject

LEAST_COST, MOST_COST = 1e-6, 1e6

_NO_CHOICES = Choices()
_SIGNS = {"+": 1, "-": -1, "~": -1, "!": -1, "¬": -1}
_RESCALE = "; if all are that large, count them in a larger unit, as with --scale 0.001"


def costs_by_sign(
    formula: Formula, given: Any, choices: Choices = _NO_CHOICES
) -> dict[int, dict[int, float]]:
    """The costs by variable: under 0 for `x=2`, under 1 for `+x=2`, and under -1 for `~x=0`."""
    values = _Values(formula, given, "costs", choices)
    for entry, _, _, cost in values.entries:
        if cost and not LEAST_COST <= cost <= MOST_COST:
            cause = (
                f"give 0, or a number from {LEAST_COST:g} to {MOST_COST:g}{_RESCALE * (cost > 1)}"
            )
            raise values.error(entry, f"{excerpt(entry.key)} costs {cost:g}; {cause}")
    costs = values.by_sign()
    return costs | {0: {**formula.costs, **costs[0]}}


def probabilities_by_variable(
    formula: Formula, given: Any, choices: Choices = _NO_CHOICES
) -> float | dict[int, float]:
    """One chance for all variables, or the chances that are given."""
    if _is_one_number(given):
        ((*_, chance),) = _Values(formula, {"*": given}, "probabilities", choices).entries
        if not 0 <= chance <= 1:
            raise InputError(f"--probabilities has {chance:g}; give numbers from 0 to 1")
        return chance
    values = _Values(formula, given, "probabilities", choices)
    for entry, sign, variables, chance in values.entries:
        name = excerpt(entry.key)
        if sign:
            cause = f"{name} has a sign or two values; give the chance that it is true"
            raise values.error(entry, cause)
        if not 0 <= chance <= 1 and formula.visible[list(variables)].any():
            cause = f"{name} has {chance:g}; give numbers from 0 to 1, or write 90%"
            raise values.error(entry, cause)
    return values.by_sign()[0]


def _is_one_number(given: Any) -> bool:
    if isinstance(given, str):
        return is_number(given) and not ("/" in given and os.path.lexists(given))
    return hasattr(type(given), "__float__") and not getattr(given, "shape", ())


def table_source(argument: str | os.PathLike[str], option: str) -> Source:
    """The content of a file, or the argument itself if it holds the pairs."""
    if isinstance(argument, str) and not os.path.isfile(argument):
        is_path = "/" in (tail := argument.rpartition("=")[2]) and not is_number(tail)
        if is_json(argument) or "\n" in argument or ("=" in argument and not is_path):
            return from_text(option, argument)
    try:
        return load(argument)
    except InputError as error:
        if isinstance(argument, str) and not os.path.lexists(argument):
            raise InputError(f"{error}, or give {option} as pairs such as 1-4=0.5,x=1") from None
        raise


class _Value(NamedTuple):
    entry: Row
    #: The sign that it is for, or 0 for both.
    sign: int
    variables: Sequence[int]
    number: float


class _Values:
    """A table's numbers, with the variables that each is for."""

    def __init__(self, formula: Formula, given: Any, option: str, choices: Choices) -> None:
        self.resolver = Resolver(formula)
        if isinstance(given, str | os.PathLike):
            given = table_source(given, option)
        noun, words = ("cost", COSTS) if option == "costs" else ("probability", PROBABILITIES)
        has_names = bool(self.resolver.by_name)
        subject = Subject(noun, self._is_key, self._is_value, words, formula.num_inputs, has_names)
        tables = tables_in(given, option, subject)
        self.source = tables[0].source
        for line, _, key, _ in tables[0].entries if len(tables) == 1 else ():
            if isinstance(key, str) and key and not self._is_key(key.strip()):
                # An unknown name is the likelier cause of whatever else is wrong with its row.
                self.resolver.variables(self._split(key)[0], (self.source.name, line))
        values = agreed_reading(tables, subject, choices)
        if not values and isinstance(given, Source):
            given.warn(None, f"the file is empty of {option}, so the defaults are used")
        keys = [self._split(entry.key)[0] for entry, _, _ in values]
        self.resolver.settle([key for key in keys if not self._is_all(key)])
        self.entries = [self._resolved(entry, sign, float(n)) for entry, sign, n in values]

    def by_sign(self) -> dict[int, dict[int, float]]:
        """A later entry wins. That is as expected only where it narrows a range."""
        result: dict[int, dict[int, float]] = {0: {}, 1: {}, -1: {}}
        breadth: dict[tuple[int, int], int] = {}
        for entry, sign, variables, value in self.entries:
            known = result[sign]
            clashes = (v for v in variables if known.get(v, value) != value)
            if clash := next((v for v in clashes if breadth[sign, v] <= len(variables)), None):
                name = excerpt(self.resolver.formula.name_of(clash))
                cause = f"{name} has two values, {known[clash]:g} and {value:g}; the later is used"
                self.source.warn(entry.line, cause)
            known.update(dict.fromkeys(variables, value))
            breadth.update(((sign, v), len(variables)) for v in variables)
        return result

    def error(self, entry: Row, message: str) -> InputError:
        return self.source.error(entry.line, message)

    def _is_all(self, key: Any) -> bool:
        return isinstance(key, str) and key == "*" and key not in self.resolver.by_name

    def _is_key(self, cell: str) -> bool:
        key = self._split(cell)[0]
        return key == "*" or self.resolver.knows(key)

    def _is_value(self, cell: str) -> bool:
        """A variable may be called R2, which is then no two rand."""
        return (cell.isdecimal() or cell not in self.resolver.by_name) and is_number(cell)

    def _split(self, key: Any) -> tuple[Any, int]:
        if isinstance(key, Integral) and int(key) < 0:
            return -int(key), -1
        if not isinstance(key, str) or key in self.resolver.by_name or key[:1] not in _SIGNS:
            return key, 0
        return key[1:].strip(), _SIGNS[key[0]]

    def _resolved(self, entry: Row, half: int, number: float) -> _Value:
        key, sign = self._split(entry.key)
        if sign and half:
            cause = f"{excerpt(entry.key)} has a sign and two values; keep one of these"
            raise self.error(entry, cause)
        variables: Sequence[int] = range(1, self.resolver.formula.num_inputs + 1)
        if not self._is_all(key):
            variables = self.resolver.variables(key, (self.source.name, entry.line))
        return _Value(entry, sign or half, variables, number)
