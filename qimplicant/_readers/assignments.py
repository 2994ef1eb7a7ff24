"""Models and cubes: solver output, bare lists, and our own results."""

import json
import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from numbers import Integral
from typing import Any

import numpy as np

from qimplicant._base.errors import InputError, excerpt, located
from qimplicant._formula.formula import Formula
from qimplicant._readers.selections import resolve
from qimplicant._readers.source import PathLike, Source, from_text, load, whole_number

AssignmentLike = PathLike | Iterable[int] | Mapping[Any, bool] | Any

_NO_MODEL = re.compile(r"(?:s\s+)?(UNSAT(?:ISFIABLE)?|UNKNOWN|INDET(?:ERMINATE)?)", re.I)
_VERDICT = re.compile(r"(?:s\s+)?(?:SAT(?:ISFIABLE)?|OPTIMUM FOUND|IMPLICANT)|o\s+\d+", re.I)
_SIGNS = {"1": 1, "true": 1, "0": -1, "false": -1}
_COLOURS = re.compile(r"\x1b\[[0-9;]*m")
_SEPARATORS = str.maketrans(",;", "  ")
_BRACKETS = str.maketrans("[]()", "    ")


def as_literals(formula: Formula, assignment: AssignmentLike) -> tuple[np.ndarray, str]:
    """Return distinct, consistent literals of the formula, and a name for messages."""
    name = "the assignment"
    if isinstance(assignment, str | os.PathLike):
        source = _source_of(formula, assignment)
        name, literals = source.name, _from_source(source, formula)
    elif isinstance(assignment, Mapping):
        literals = _from_mapping(formula, assignment)
    elif isinstance(assignment, list | tuple) and str in set(map(type, assignment)):
        literals = _from_words(from_text(name, ""), formula, [(None, list(map(str, assignment)))])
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
        names, words = set(formula.names.values()), _words(argument)
        has_name = any(_split_name(word)[0] in names for word in words)
        if has_name or all(whole_number(word) is not None for word in words):
            return from_text("<argument>", f"v {argument}")
    return load(argument)


def _from_mapping(formula: Formula, values: Mapping[Any, Any]) -> list[int]:
    """Bits and spins serve as truth values, and None leaves a variable unassigned."""
    literals = []
    for variables, value in zip(resolve(formula, list(values)), values.values(), strict=True):
        if value not in (None, 1, 0, -1):
            raise InputError(f"{excerpt(value)} is no truth value; give True, False or None")
        if value is not None:
            literals += [variable if value > 0 else -variable for variable in variables]
    return literals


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


def _from_source(source: Source, formula: Formula) -> list[int]:
    if source.text.lstrip().startswith("{"):
        return _from_json(source, formula)
    lines = list(_value_lines(source))
    if not lines:
        raise source.error(None, "there is no assignment; give 'v' lines or a list: 1 -2 3 0")
    line, words = lines[0]
    if len(words) == 1 and len(words[0]) == formula.num_inputs > 1 and not words[0].strip("01"):
        lines[0] = line, [f"{'-+'[int(bit)]}{v}" for v, bit in enumerate(words[0], 1)]
    return _from_words(source, formula, lines)


def _split_name(word: str) -> tuple[str, int]:
    """The name and the sign in "a", "~a", "-a", "!a", "a=1" or "a=0"."""
    name, _, value = word.rpartition("=")
    if name and value in _SIGNS:
        return name, _SIGNS[value]
    return (word[1:], -1) if word.startswith(("-", "~", "!")) else (word, 1)


def _from_words(
    source: Source, formula: Formula, lines: Sequence[tuple[int | None, list[str]]]
) -> list[int]:
    by_name = {name: variable for variable, name in formula.names.items()}
    # Bench files have numbers for names. They are meant as names only beside a word like ~8.
    if all(whole_number(word) is not None for _, words in lines for word in words):
        by_name = {}
    literals: list[int] = []
    ended = False
    for line, words in lines:
        for word in words:
            name, sign = _split_name(word)
            literal = sign * by_name[name] if name in by_name else whole_number(word)
            if literal is None:
                cause = "is no literal or name of this formula; list them as 1 -2 3, or a ~b"
                raise source.error(line, f"{excerpt(word)} {cause}")
            if ended:
                raise source.error(line, "a second assignment begins here; keep only one")
            if abs(literal) > formula.num_inputs:
                raise source.error(line, _foreign(formula, literal))
            ended = literal == 0
            literals += [literal] * (not ended)
    return literals


def _words(text: str) -> list[str]:
    """Brackets may enclose a list, but those inside a name, as in x[3], stay."""
    is_enclosed = text.startswith(("[", "(", "v [", "v ("))
    return (text.translate(_BRACKETS) if is_enclosed else text).translate(_SEPARATORS).split()


def _value_lines(source: Source) -> Iterator[tuple[int, list[str]]]:
    """The lines that hold literals. Beside 'v' lines, all else is a solver's chatter."""
    lines = [text.strip() for text in _COLOURS.sub("", source.text).split("\n")]
    has_v_lines = any(text.split(None, 1)[:1] == ["v"] for text in lines)
    for line, text in enumerate(lines, 1):
        if verdict := _NO_MODEL.fullmatch(text):
            cause = f"the solver said {verdict[1]}, so there is no assignment; give a model"
            raise source.error(line, cause)
        words = _words(text)
        if has_v_lines:
            if words[:1] == ["v"]:
                yield line, words[1:]
        elif words[:2] == ["p", "cnf"]:
            raise source.error(line, "this is a formula; give the formula first, then the model")
        elif text and words[:1] != ["c"] and text[0] != "#" and not _VERDICT.fullmatch(text):
            yield line, words


def _from_json(source: Source, formula: Formula) -> list[int]:
    result = parse_json(source)
    if "literals" not in result or result.get("status", "implicant") != "implicant":
        raise source.error(None, "this JSON holds no implicant; give a result that has 'literals'")
    if result.get("format", 1) != 1:
        raise source.error(None, "this result has a newer format; upgrade qimplicant")
    if result.get("visible", formula.num_visible) != formula.num_visible:
        source.warn(
            None, "this result has another number of visible variables; repeat its --project"
        )
    return _integers(result["literals"], source.name)


def parse_json(source: Source) -> Any:
    try:
        return json.loads(source.text)
    except json.JSONDecodeError as error:
        raise source.error(error.lineno, f"{error.msg}; give one whole JSON value") from None
    except (ValueError, RecursionError):
        raise source.error(None, "this JSON is too deep or has an absurd number") from None
