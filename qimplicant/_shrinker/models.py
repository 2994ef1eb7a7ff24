"""From lists of integers to states and back, in a few microseconds."""

import struct
from typing import Any

import numpy as np

from qimplicant._base.compiled import compiled
from qimplicant._formula.formula import Formula

Array = Any


def packed(literals: Any) -> np.ndarray | None:
    """None unless this is a list, a tuple or an array of small integers."""
    if type(literals) is np.ndarray and literals.dtype.kind in "iu" and literals.ndim == 1:
        literals = literals.tolist()
    if type(literals) is not list and type(literals) is not tuple:
        return None
    array = np.empty(len(literals), np.int32)
    try:
        struct.pack_into(f"{len(literals)}i", array, 0, *literals)  # type: ignore[arg-type]
    except (struct.error, TypeError):
        return None
    return array


def as_states(
    formula: Formula, model: np.ndarray, given: np.ndarray
) -> tuple[np.ndarray, np.ndarray] | None:
    """The state that has both, and a mark for each given variable. A circuit's labels are ignored.

    None unless each list holds distinct variables, the given ones visible, and the two agree.
    """
    state, kept = np.zeros(formula.num_variables, np.int8), np.zeros(formula.num_variables, np.int8)
    is_plain = _fill(model, given, formula.visible, formula.num_inputs, state, kept)
    return (state, kept) if is_plain else None


def as_answer(state: np.ndarray) -> np.ndarray:
    """As `literals_in`, which on a small state takes as long as shrinking it."""
    literals = np.empty(len(state), np.int32)
    return literals[: _list(state, literals)]


@compiled
def _list(state: Array, literals: Array) -> int:
    count = 0
    for variable in range(len(state)):
        literals[count] = (variable + 1) * state[variable]
        count += state[variable] != 0
    return count


@compiled
def _fill(
    model: Array, given: Array, visible: Array, num_inputs: int, state: Array, kept: Array
) -> bool:
    for literal in model:
        if literal == 0 or not -len(state) <= literal <= len(state) or state[abs(literal) - 1]:
            return False
        if abs(literal) <= num_inputs:
            state[abs(literal) - 1] = 1 if literal > 0 else -1
    for literal in given:
        if not -len(state) <= literal <= len(state) or not visible[abs(literal)]:
            return False
        variable = abs(literal) - 1
        if kept[variable] or state[variable] * literal < 0:
            return False
        state[variable], kept[variable] = 1 if literal > 0 else -1, 1
    return True
