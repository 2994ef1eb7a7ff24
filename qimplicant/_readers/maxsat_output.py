"""What a MaxSAT solver prints: its verdict (s), its costs (o) and its models (v)."""

import re
from typing import NamedTuple

import numpy as np

from qimplicant._base.errors import excerpt
from qimplicant._readers.source import Source, whole_number

OPTIMUM, UNSATISFIABLE = "OPTIMUM FOUND", "UNSATISFIABLE"

_STATUSES = {
    OPTIMUM: OPTIMUM,
    "OPTIMUM": OPTIMUM,
    "OPTIMAL": OPTIMUM,
    "SATISFIABLE": "SATISFIABLE",
    UNSATISFIABLE: UNSATISFIABLE,
    "UNKNOWN": "UNKNOWN",
}
_LINE = re.compile(r"^[ \t]*([osv])(?:[ \t]+(.*))?$", re.M | re.I)
_MOST_DIGITS = 40
REMEDY = "give the formula, --model, --project and --costs that encode was given"


class MaxSatOutput(NamedTuple):
    """All of it is the solver's word."""

    status: str | None
    cost: int | None
    #: The true variables of its last model, and the line on which that begins.
    true: np.ndarray | None
    line: int | None


def is_maxsat_output(source: Source) -> bool:
    return _LINE.search(source.text) is not None


def read_maxsat_output(source: Source, num_variables: int) -> MaxSatOutput:
    """The last of each kind counts, as a solver may print every improvement. Logs are skipped."""
    status, cost, previous = None, None, ""
    model: list[tuple[int, list[str]]] = []
    for line, text in enumerate(source.text.split("\n"), 1):
        if not (match := _LINE.match(text)):
            continue
        kind, words = match[1].lower(), (match[2] or "").split()
        if kind == "v":
            if previous != "v" or _is_whole(model[-1][1], num_variables):
                model = []
            model.append((line, words))
        elif kind == "o":
            cost = _cost(source, line, words)
        elif (status := _STATUSES.get(" ".join(words).upper())) is None:
            cause = f"{excerpt(' '.join(words))} is no verdict of a MaxSAT solver"
            raise source.error(line, f"{cause}; give its output as it was printed")
        previous = kind
    if model and status == UNSATISFIABLE:
        raise source.error(model[0][0], "a model comes with UNSATISFIABLE; give one run's output")
    if model:
        return MaxSatOutput(status, cost, _true(source, model, num_variables), model[0][0])
    if status in (OPTIMUM, "SATISFIABLE"):
        cause = "there is no v line; have the solver print its model, as rc2.py does with -vv"
        raise source.error(None, cause)
    return MaxSatOutput(status, cost, None, None)


def _cost(source: Source, line: int, words: list[str]) -> int:
    digits = words[0] if words else ""
    if not (digits.isascii() and digits.isdigit() and len(digits) <= _MOST_DIGITS):
        raise source.error(line, f"{excerpt(digits)} is no cost; an o line has a whole number")
    return int(digits)


def _is_whole(words: list[str], count: int) -> bool:
    """Whether a v line ends its model, so that the next begins another."""
    if len(words) == 1 and not words[0].strip("01"):
        return len(words[0]) == count or words[0] == "0"
    return len(words) == count or words[-1:] == ["0"]


def _true(source: Source, model: list[tuple[int, list[str]]], count: int) -> np.ndarray:
    words = [word for _, row in model for word in row]
    bits = "".join(words)
    if not bits.strip("01") and (len(bits) == count or len(words) <= len(model)) and count:
        if len(bits) != count:
            cause = f"the model has {len(bits)} bits, and this encoding {count} variables"
            raise source.error(model[0][0], f"{cause}; {REMEDY}")
        return np.flatnonzero(np.frombuffer(bits.encode(), np.uint8) == ord("1")) + 1
    literals: set[int] = set()
    for line, row in model:
        for word in row:
            if (literal := whole_number(word)) is None:
                raise source.error(line, f"{excerpt(word)} is no literal; give literals or bits")
            if abs(literal) > count:
                cause = f"{excerpt(word)} is beyond this encoding's {count} variables"
                raise source.error(line, f"{cause}; {REMEDY}")
            if literal and -literal in literals:
                raise source.error(line, f"variable {abs(literal)} has both values; give one model")
            literals.add(literal)
    return np.array(sorted(literal for literal in literals if literal > 0), np.int64)
