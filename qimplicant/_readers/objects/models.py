"""Other libraries' variables, truth values and models."""

from collections.abc import Mapping
from numbers import Integral, Real
from typing import Any

import numpy as np

from qimplicant._base.errors import InputError, excerpt
from qimplicant._formula.gates import OPERATORS
from qimplicant._readers.objects.libraries import describe, is_term, library_of

Pairs = list[tuple[Any, Any]]


def plain_key(key: Any) -> Any:
    """The name of a library's variable. Anything else is returned as it is."""
    if not is_term(key):
        return key
    term = describe(key)
    if term.build is not None:
        raise InputError(f"{excerpt(key)} is no variable; give variables or their names as keys")
    return term.name


def sign_of_value(key: Any, value: Any) -> int:
    """1, -1, or 0 for no value. Bits and spins serve as truth values."""
    if is_term(value):
        term = describe(value)
        if term.build is None and term.name == plain_key(key):  # z3's way to say: any value
            return 0
        if term.build is not None and not term.operands:
            return 1 if term.build is OPERATORS["and"] else -1
    elif value is None or type(value).__name__ == "NAType":
        return 0
    elif isinstance(value, Real | np.bool_):
        if value in (1, 0, -1):
            return 1 if value == 1 else -1
        if value != value:  # NaN, which pandas makes of None
            return 0
    raise InputError(f"{excerpt(value)} is no truth value; give True, False or None")


def solver_values(model: Any) -> Pairs | None:
    """The variables and values of a model of z3 or PySMT."""
    if library_of(model) == "z3" and hasattr(model, "decls"):
        return [(each.name(), model[each]) for each in model.decls() if each.arity() == 0]
    if library_of(model) == "pysmt" and hasattr(model, "get_py_value"):
        return [(symbol.symbol_name(), value) for symbol, value in model]
    return None


def listed_values(given: Any) -> Pairs | None:
    """Those of a mapping, a Series, a list of pairs, or a library's literals."""
    if isinstance(given, Mapping):
        # SymPy's model of a formula that is plainly true is {True: True}.
        return [pair for pair in given.items() if not _is_sympy_true(pair[0])]
    if library_of(given) == "pandas" and hasattr(given, "items"):
        return None if _lists_literals(given) else list(given.items())
    if is_term(given):
        return _cube([given])
    if isinstance(given, list | tuple | set | frozenset) and given:
        if all(map(is_term, given)):
            return _cube(list(given))
        if all(isinstance(item, tuple) and len(item) == 2 for item in given):
            return list(given)
        if all(isinstance(item, Mapping) for item in given):
            if len(given) > 1:
                raise InputError(f"these are {len(given)} models; give one of them")
            return listed_values(next(iter(given)))
    return None


def _is_sympy_true(key: Any) -> bool:
    return library_of(key) == "sympy" and type(key).__name__ == "BooleanTrue"


def _lists_literals(series: Any) -> bool:
    """A Series is a mapping unless its labels are only row numbers."""
    if not all(isinstance(label, Integral) for label in series.index):
        return False
    return 0 in series.index or (series.dtype.kind in "iu" and bool((series.abs() > 1).any()))


def _cube(nodes: list[Any]) -> Pairs:
    pairs, pending = [], [(node, True) for node in nodes]
    while pending:
        node, value = pending.pop()
        term = describe(node)
        if term.build is None:
            pairs.append((term.name, value))
        elif term.build is OPERATORS["not"]:
            pending.append((term.operands[0], not value))
        elif term.build is OPERATORS["and"] and value:
            pending += [(operand, True) for operand in term.operands]
        else:
            raise InputError(f"{excerpt(node)} is no literal; give literals, or their conjunction")
    return pairs
