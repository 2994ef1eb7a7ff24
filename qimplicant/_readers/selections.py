"""Options that pick variables or outputs, by number or by the file's own names."""

import math
import os
import re
from collections.abc import Iterable, Mapping
from typing import Any

from qimplicant._base.errors import InputError, excerpt, located
from qimplicant._formula.formula import Formula
from qimplicant._readers.source import load, whole_number

Variables = str | Iterable[int | str]
Outputs = str | Iterable[str] | Mapping[str, bool]
ValuesByVariable = str | os.PathLike[str] | Mapping[Any, float]

_RANGE = re.compile(r"([0-9]{1,9})-([0-9]{1,9})")
_TRUTH = {"1": True, "true": True, "0": False, "false": False}


def chosen_variables(formula: Formula, choice: Variables) -> list[int]:
    """Resolve "1,4-9", names, or a sequence of either."""
    try:
        items = list(_items(choice) if isinstance(choice, str) else choice)
    except TypeError:
        raise InputError(f"{excerpt(choice)} is no list of variables; try '1,4-9'") from None
    return [variable for group in resolve(formula, items) for variable in group]


def values_by_variable(formula: Formula, values: ValuesByVariable, what: str) -> dict[int, float]:
    """Resolve a mapping, text such as "1-4=2,x=0.5", or a file with one such pair a line."""
    if isinstance(values, os.PathLike) or (isinstance(values, str) and "=" not in values):
        values = load(values).text
    if isinstance(values, str):
        pairs: list[tuple[Any, Any]] = [item.rpartition("=")[::2] for item in _items(values)]
    elif isinstance(values, Mapping):
        pairs = list(values.items())
    else:
        raise InputError(f"{what} must map variables to numbers, such as {{1: 0.5}}")
    numbers = []
    for key, value in pairs:
        try:
            numbers.append(float(value))
        except (TypeError, ValueError):
            numbers.append(math.nan)
        if key == "" or not math.isfinite(numbers[-1]):
            raise InputError(f"{what}: {excerpt(value)} is not understood; write VARIABLE=NUMBER")
    groups = resolve(formula, [key for key, _ in pairs])
    return {v: number for group, number in zip(groups, numbers, strict=True) for v in group}


def chosen_outputs(choice: Outputs | None) -> dict[str, bool] | None:
    """Resolve "sum=1,carry=0". A bare name means true, and "~name" false."""
    if choice is None:
        return None
    if isinstance(choice, Mapping):
        choice = [f"{name}={value}" for name, value in choice.items()]
    chosen: dict[str, bool] = {}
    for item in map(str, choice if isinstance(choice, list | tuple) else _items(str(choice))):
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


def _items(text: str) -> list[str]:
    return [item.strip() for item in re.split("[,\n]", text) if item.strip()]


def resolve(formula: Formula, items: list[Any]) -> list[Iterable[int]]:
    """The variables that each number, name or range stands for."""
    by_name = {name: variable for variable, name in formula.names.items()}
    items = [item.strip() if isinstance(item, str) else item for item in items]
    # Bench files have numbers for names. They are meant as names if every item is one.
    all_named = all(isinstance(item, str) and item in by_name for item in items)

    def resolve_one(item: Any) -> Iterable[int]:
        if not isinstance(item, str):
            return [formula.known_variable(item)]
        number = whole_number(item)
        if item in by_name and (all_named or number is None):
            return [by_name[item]]
        if number is not None:
            return [formula.known_variable(number)]
        if (ends := _RANGE.fullmatch(item)) and int(ends[1]) <= int(ends[2]):
            first, last = (formula.known_variable(int(end)) for end in ends.groups())
            return range(first, last + 1)
        cause = f"no variable is called {excerpt(item)}; list names, numbers or ranges: 1,4-9"
        raise InputError(located(formula.source, None, cause))

    return [resolve_one(item) for item in items]
