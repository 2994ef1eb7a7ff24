"""Options that pick variables or outputs, by number or by the file's own names."""

import difflib
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import islice
from typing import Any

from qimplicant._base.errors import InputError, excerpt, located, warn
from qimplicant._formula.formula import Formula
from qimplicant._readers.objects.models import plain_key
from qimplicant._readers.source import variables_by_name, whole_number
from qimplicant._readers.tables.delimited import unquoted

Variables = str | Iterable[int | str]
Outputs = str | Iterable[str] | Mapping[str, bool]

_RANGE = re.compile(r"([0-9]{1,9})-([0-9]{1,9})")
_TRUTH = {"1": True, "true": True, "0": False, "false": False}
_MOST_COMMAS_IN_A_NAME = 8
_MOST_NAMES_TO_COMPARE = 20_000


def chosen_variables(formula: Formula, choice: Variables) -> list[int]:
    """Resolve "1,4-9", names, or a sequence of either."""
    try:
        items = list(
            listed_items(choice, set(formula.names.values())) if isinstance(choice, str) else choice
        )
    except TypeError:
        raise InputError(f"{excerpt(choice)} is no list of variables; try '1,4-9'") from None
    resolver = Resolver(formula)
    resolver.settle(items)
    return [variable for item in items for variable in resolver.variables(item)]


def chosen_outputs(choice: Outputs | None) -> dict[str, bool] | None:
    """Resolve "sum=1,carry=0". A bare name means true, and "~name" false."""
    if choice is None:
        return None
    if isinstance(choice, Mapping):
        choice = [f"{name}={value}" for name, value in choice.items()]
    is_list = isinstance(choice, Iterable) and not isinstance(choice, str)
    chosen: dict[str, bool] = {}
    for item in map(str, choice if is_list else listed_items(str(choice))):
        name, _, value = item.rpartition("=") if "=" in item else (item, "", "1")
        truth = _TRUTH.get(value.strip().lower())
        if truth is None:
            raise InputError(f"outputs: {excerpt(item)} has no truth value; write NAME=1 or 0")
        truth = truth != name.startswith("~")
        if chosen.setdefault(name.strip().removeprefix("~"), truth) != truth:
            raise InputError(f"outputs: {excerpt(name)} is both true and false; keep one value")
    if not chosen:
        raise InputError("outputs is empty; name at least one output")
    return chosen


def listed_items(text: str, names: Collection[str] = ()) -> list[str]:
    """Split at commas and line ends, but not inside a name such as f(a,b)."""
    pieces, items, start = re.split("[,\n]", text), [], 0
    while start < len(pieces):
        ends = range(start + 1, start + _MOST_COMMAS_IN_A_NAME + 2)
        joined = ((end, ",".join(pieces[start:end]).strip()) for end in ends)
        named = (pair for pair in joined if pair[1] in names or unquoted(pair[1]) in names)
        start, item = next(named, (start + 1, pieces[start].strip()))
        items.append(item if item in names else unquoted(item))
    return [item for item in items if item]


class Resolver:
    """The variables that numbers, names and ranges stand for.

    Bench files have numbers for names. They are meant as names if every item is one.
    """

    def __init__(self, formula: Formula) -> None:
        self.formula = formula
        self.by_name = {**formula.aliases, **variables_by_name(formula.names)}
        self._numbers_are_names = False

    def knows(self, text: str) -> bool:
        """Whether it is a name, or has the form of a number or a range."""
        return text in self.by_name or text.isdecimal() or bool(_RANGE.fullmatch(text))

    def settle(self, items: Sequence[Any]) -> None:
        """Decide what numbers mean in this list."""
        keys = [self._plain(item) for item in items]
        self._numbers_are_names = all(isinstance(key, str) and self._named(key) for key in keys)
        if self._numbers_are_names:
            return
        numeric = (key for key in keys if isinstance(key, str) and key[:1].isdecimal())
        for key in numeric:
            ends = key.split("-") if key.isdecimal() or _RANGE.fullmatch(key) else []
            if any(end in self.by_name and self.by_name[end] != whole_number(end) for end in ends):
                cause = f"{excerpt(key)} is taken by position; to mean names, list nothing else"
                warn(located(self.formula.source, None, cause))
                return

    def variables(self, item: Any, place: tuple[str, int | None] | None = None) -> Sequence[int]:
        """`place` is the file and line to blame, if not the formula's."""
        key, last = self._plain(item), self.formula.num_inputs
        if not isinstance(key, str):
            return [self.formula.known_variable(key)]
        number = whole_number(key)
        if key in self.by_name and (self._numbers_are_names or number is None):
            return [self.by_name[key]]
        if self._numbers_are_names:
            return self._named(key)
        span = _span(key) if number is None else range(number, number + 1)
        if span and span[0] > 0 and span[-1] <= last:
            return span
        if span:
            cause = f"there is no variable '{span[0 if span[0] < 1 else -1]}'; use 1 to {last}"
        else:
            cause = f"no variable is called {excerpt(key)}; {self._remedy(key, place is not None)}"
        raise InputError(located(*place or (self.formula.source, None), cause))

    def _remedy(self, key: str, is_in_table: bool) -> str:
        names = {name.casefold(): name for name in islice(self.by_name, _MOST_NAMES_TO_COMPARE)}
        if close := difflib.get_close_matches(key.casefold()[:100], names, 1, 0.75):
            return f"did you mean {excerpt(names[close[0]])}?"
        if is_in_table:
            return "give its name or number in the formula, or remove the entry"
        return "list names, numbers or ranges: 1,4-9"

    def _plain(self, item: Any) -> Any:
        key = plain_key(item)
        return key.strip() if isinstance(key, str) and key not in self.by_name else key

    def _named(self, key: str) -> list[int]:
        """What it stands for by name. A range with gaps counts only if it cannot be positions."""
        if key in self.by_name:
            return [self.by_name[key]]
        span = _span(key)
        if not span or str(span[0]) not in self.by_name or str(span[-1]) not in self.by_name:
            return []
        numbers = ((whole_number(name), variable) for name, variable in self.by_name.items())
        inside = [variable for n, variable in numbers if n is not None and n in span]
        return inside if len(inside) == len(span) or span[-1] > self.formula.num_inputs else []


def _span(key: str) -> range:
    ends = _RANGE.fullmatch(key)
    return range(int(ends[1]), int(ends[2]) + 1) if ends else range(0)
