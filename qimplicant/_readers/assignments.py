"""Models and cubes: solver output, bare lists, and our own results."""

import json
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from numbers import Integral
from typing import Any

import numpy as np

from qimplicant._base.errors import InputError, excerpt, located
from qimplicant._formula.formula import Formula
from qimplicant._readers.selections import chosen_variables
from qimplicant._readers.source import PathLike, Source, from_text, load, whole_number

AssignmentLike = PathLike | Iterable[int] | Mapping[Any, bool] | Any

_NO_MODEL = re.compile(r"(?:s\s+)?(UNSAT(?:ISFIABLE)?|UNKNOWN|INDET(?:ERMINATE)?)", re.I)
_VERDICT = re.compile(r"(?:s\s+)?(?:SAT(?:ISFIABLE)?|OPTIMUM FOUND|IMPLICANT)|o\s+\d+", re.I)
_INLINE = re.compile(r"[\s,\[\]0-9+-]*[0-9\]][\s,]*")
_COLOURS = re.compile(r"\x1b\[[0-9;]*m")
_SEPARATORS = str.maketrans(",;[]()", "      ")


def as_literals(formula: Formula, assignment: AssignmentLike) -> tuple[np.ndarray, str]:
    """Return distinct, consistent literals of the formula, and a name for messages."""
    name = "the assignment"
    if isinstance(assignment, str | os.PathLike):
        source = _source_of(formula, assignment)
        name, literals = source.name, read_literals(source, formula)
    elif isinstance(assignment, Mapping):
        variables = chosen_variables(formula, list(assignment))
        literals = [v if on else -v for v, on in zip(variables, assignment.values(), strict=False)]
    elif (status := getattr(assignment, "status", "implicant")) != "implicant":
        raise InputError(f"the result is {status} and holds no assignment")
    else:
        literals = _integers(getattr(assignment, "literals", assignment), name)
    if 0 in literals or max(map(abs, literals), default=0) > formula.num_inputs:
        literal = next(x for x in literals if not 0 < abs(x) <= formula.num_inputs)
        raise InputError(located(name, None, _foreign(formula, literal)))
    array = np.array(literals, np.int32)
    signs = np.zeros(formula.num_inputs + 1, np.int8)
    signs[np.abs(array)] = np.sign(array)
    for literal in array[signs[np.abs(array)] != np.sign(array)][:1]:
        cause = f"variable {abs(literal)} is both true and false; give one assignment"
        raise InputError(located(name, None, cause))
    assigned = np.flatnonzero(signs).astype(np.int32)
    return assigned * signs[assigned], name


def _source_of(formula: Formula, argument: PathLike) -> Source:
    """A string that names no file may itself be the list, of numbers or of names."""
    if isinstance(argument, str) and not os.path.lexists(argument):
        words = {word.lstrip("-~!") for word in argument.replace(",", " ").split()}
        if _INLINE.fullmatch(argument) or (words and words <= set(formula.names.values())):
            return from_text("<argument>", f"v {argument}")
    return load(argument)


def _foreign(formula: Formula, literal: int) -> str:
    return (
        f"{literal} is no literal of {formula.source}, which has variables 1 to "
        f"{formula.num_inputs}; is this assignment for another formula?"
    )


def _integers(values: Any, name: str) -> list[int]:
    items: list[Any] = list(values) if isinstance(values, Iterable) else [None]
    if not all(issubclass(kind, Integral) and kind is not bool for kind in set(map(type, items))):
        raise InputError(located(name, None, "give a list of literals, such as [1, -3]"))
    return [int(item) for item in (items[:-1] if items[-1:] == [0] else items)]


def read_literals(source: Source, formula: Formula) -> list[int]:
    if source.text.lstrip().startswith("{"):
        return _from_json(source)
    by_name = {name: variable for variable, name in formula.names.items()}
    literals: list[int] = []
    ended = found = False
    for line, words in _value_lines(source):
        found = True
        if len(words) == 1 and len(words[0]) == formula.num_inputs > 1 and not words[0].strip("01"):
            words = [f"{'-+'[int(bit)]}{v}" for v, bit in enumerate(words[0], 1)]
        for word in words:
            literal = whole_number(word)
            if literal is None and word.lstrip("-~!") in by_name:
                literal = by_name[word.lstrip("-~!")] * (-1 if word[0] in "-~!" else 1)
            if literal is None:
                raise source.error(line, f"{excerpt(word)} is not a literal; list them: 1 -2 3 0")
            if ended:
                raise source.error(line, "a second assignment begins here; keep only one")
            if abs(literal) > formula.num_inputs:
                raise source.error(line, _foreign(formula, literal))
            ended = literal == 0
            literals += [literal] * (not ended)
    if not found:
        raise source.error(None, "there is no assignment; give 'v' lines or a list: 1 -2 3 0")
    return literals


def _value_lines(source: Source) -> Iterator[tuple[int, list[str]]]:
    """The lines that hold literals. Beside 'v' lines, all else is a solver's chatter."""
    lines = [text.strip() for text in _COLOURS.sub("", source.text).split("\n")]
    has_v_lines = any(text.split(None, 1)[:1] == ["v"] for text in lines)
    for line, text in enumerate(lines, 1):
        if verdict := _NO_MODEL.fullmatch(text):
            cause = f"the solver said {verdict[1]}, so there is no assignment; give a model"
            raise source.error(line, cause)
        words = text.translate(_SEPARATORS).split()
        if has_v_lines:
            if words[:1] == ["v"]:
                yield line, words[1:]
        elif words[:2] == ["p", "cnf"]:
            raise source.error(line, "this is a formula; give the formula first, then the model")
        elif text and words[:1] != ["c"] and text[0] != "#" and not _VERDICT.fullmatch(text):
            yield line, words


def _from_json(source: Source) -> list[int]:
    result = parse_json(source)
    if "literals" not in result or result.get("status", "implicant") != "implicant":
        raise source.error(None, "this JSON holds no implicant; give a result that has 'literals'")
    if result.get("format", 1) != 1:
        raise source.error(None, "this result has a newer format; upgrade qimplicant")
    return _integers(result["literals"], source.name)


def parse_json(source: Source) -> Any:
    try:
        return json.loads(source.text)
    except json.JSONDecodeError as error:
        raise source.error(error.lineno, f"{error.msg}; give one whole JSON value") from None
    except (ValueError, RecursionError):
        raise source.error(None, "this JSON is too deep or has an absurd number") from None
