"""Lists of numbers as assignments: literals, or else a bit or spin for each variable."""

from collections.abc import Iterable, Sequence, Set
from numbers import Integral
from typing import Any

from qimplicant._base.errors import InputError, excerpt, located, warn
from qimplicant._formula.formula import Formula
from qimplicant._readers.models.truth_values import sign_of

TAKEN = (
    "give a list of literals such as [1, -3], a mapping or pandas Series of truth values, a "
    "Result, a path, or a model from PySAT, SymPy, z3, PySMT or PyEDA"
)


def from_sequence(formula: Formula, values: Any, name: str) -> list[int]:
    is_list = isinstance(values, Iterable) and not isinstance(values, bytes | bytearray | str)
    items: list[Any] = list(values) if is_list else [object()]
    if not isinstance(values, Set) and all(sign_of(str(item)) is not None for item in items):
        words = [str(item) for item in items]
        warn_if_bits_too(formula, words, name)
        if (bits := as_bits(formula, words, name)) is not None:
            return bits
    if not all(issubclass(kind, Integral) and kind is not bool for kind in set(map(type, items))):
        raise InputError(located(name, None, TAKEN))
    return [int(item) for item in (items[:-1] if items[-1:] == [0] else items)]


def as_bits(formula: Formula, words: Sequence[str], name: str) -> list[int] | None:
    """Read words that are all truth values. None if they make sense as literals."""
    listed = words[:-1] if words[-1:] == ["0"] else words
    if list(listed) in ([], ["1"], ["+1"], ["-1"]) or {"0", "-1"} <= set(words):
        return None
    if len(words) != formula.num_inputs:
        cause = (
            f"these are {len(words)} bits, or repeated literals, and {formula.source} has "
            f"{formula.num_inputs} variables; give a bit for each, or literals such as 1 -2 3"
        )
        raise InputError(located(name, None, cause))
    signs = map(sign_of, words)
    return [sign * variable for variable, sign in enumerate(signs, 1) if sign]


def warn_if_bits_too(formula: Formula, words: Sequence[str], name: str) -> None:
    if list(words) == ["1", "0"] and formula.num_inputs == 2:
        cause = "1 0 is taken for the literal 1 and the end of the list; for bits, give 1 -2"
        warn(located(name, None, cause))


def foreign(formula: Formula, literal: int | str) -> str:
    shown = excerpt(literal, 30)[1:-1]
    return (
        f"{shown} is no literal of {formula.source}, which has variables 1 to "
        f"{formula.num_inputs}; is this assignment for another formula?"
    )
