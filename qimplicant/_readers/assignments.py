"""Models and cubes, in whatever form a caller has them."""

import os
from collections.abc import ItemsView, Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from qimplicant._base.errors import InputError, excerpt, located, warn
from qimplicant._formula.formula import Formula
from qimplicant._readers.models.literals import foreign, from_sequence
from qimplicant._readers.models.tabular import literals_in_table
from qimplicant._readers.models.text import ModelText
from qimplicant._readers.models.words import ModelWords
from qimplicant._readers.objects import models
from qimplicant._readers.objects.frames import is_frame
from qimplicant._readers.selections import Resolver
from qimplicant._readers.source import from_text, load

AssignmentLike = str | os.PathLike[str] | Iterable[int] | Mapping[Any, bool] | Any

_IN_PYTHON = "the assignment"


def as_literals(formula: Formula, assignment: AssignmentLike) -> tuple[np.ndarray, str]:
    """Return distinct, consistent literals of the formula, and a name for messages."""
    if isinstance(assignment, str | os.PathLike):
        reader = ModelText(formula)
        is_text = (
            isinstance(assignment, str) and assignment != "-" and not os.path.lexists(assignment)
        )
        if is_text and reader.is_list(text := str(assignment)):
            source = from_text("<argument>", text if text.strip() else "v")
        else:
            source = load(assignment)
        name, literals = source.name, reader.read(source)
    else:
        name, literals = _IN_PYTHON, _from_object(formula, assignment)
    if 0 in literals or max(map(abs, literals), default=0) > formula.num_inputs:
        literal = next(x for x in literals if not 0 < abs(x) <= formula.num_inputs)
        raise InputError(located(name, None, foreign(formula, literal)))
    array = np.array(literals, np.int32)
    signs = np.zeros(formula.num_inputs + 1, np.int8)
    signs[np.abs(array)] = np.sign(array)
    for literal in array[signs[np.abs(array)] != np.sign(array)][:1]:
        variable = formula.name_of(abs(int(literal)))
        cause = f"variable {excerpt(variable)[1:-1]} is both true and false; give one assignment"
        raise InputError(located(name, None, cause))
    assigned = np.flatnonzero(signs).astype(np.int32)
    return assigned * signs[assigned], name


def _from_object(formula: Formula, assignment: Any) -> list[int]:
    if assignment is None or assignment is False:
        raise InputError(f"the assignment is {assignment}, as solvers say when there is no model")
    if isinstance(assignment, Iterator | ItemsView):
        assignment = list(assignment)
    if is_frame(assignment):
        return literals_in_table(Resolver(formula), assignment, _IN_PYTHON)
    if (pairs := models.solver_values(assignment)) is not None:
        return _from_pairs(formula, _without_strangers(formula, pairs))
    if (pairs := models.listed_values(assignment)) is not None:
        return _from_pairs(formula, pairs)
    if isinstance(assignment, list | tuple | set | frozenset) and any(
        isinstance(item, str) for item in assignment
    ):
        words = [str(item) for item in assignment]
        if set(words) <= {"0", "1"} - set(formula.names.values()):
            return from_sequence(formula, type(assignment)(map(int, words)), _IN_PYTHON)
        return ModelWords(formula).literals(from_text(_IN_PYTHON, ""), [(None, words)])
    if (status := getattr(assignment, "status", "implicant")) != "implicant":
        raise InputError(f"the result is {status} and holds no assignment")
    return from_sequence(formula, getattr(assignment, "literals", assignment), _IN_PYTHON)


def _without_strangers(formula: Formula, pairs: list[tuple[Any, Any]]) -> list[tuple[Any, Any]]:
    """A solver's model covers all that the solver was told, which may be more than the formula."""
    names = set(formula.names.values())
    known = [pair for pair in pairs if models.plain_key(pair[0]) in names]
    if known and len(known) < len(pairs):
        count = len(pairs) - len(known)
        warn(f"{_IN_PYTHON}: {count} of its names are no variables of the formula, and are ignored")
    return known or pairs


def _from_pairs(formula: Formula, pairs: list[tuple[Any, Any]]) -> list[int]:
    resolver = Resolver(formula)
    resolver.settle([key for key, _ in pairs])
    literals = []
    for key, value in pairs:
        variables, sign = resolver.variables(key), models.sign_of_value(key, value)
        literals += [sign * variable for variable in variables if sign]
    return literals
