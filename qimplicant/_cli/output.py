"""What the commands print, in the manner of the SAT competitions, and their exit codes."""

import sys
from collections.abc import Iterable, Iterator, Mapping
from decimal import ROUND_CEILING, Decimal, localcontext
from itertools import starmap
from typing import Any

from qimplicant._api.results import CheckResult, Result, claims, digits, proof_summary, solvers_word
from qimplicant._base.display import sampling_summary, sent_summary, usage_summary
from qimplicant._base.errors import BackendError, InternalError, QimplicantError, printable

FOUND, NOT_AN_IMPLICANT, BAD_INPUT, UNKNOWN, BACK_END_FAILED, UNSATISFIABLE = 0, 1, 2, 3, 4, 20
INTERNAL_ERROR = 70  # EX_SOFTWARE

_STATUSES = {
    "implicant": ("SATISFIABLE", FOUND),
    "unsatisfiable": ("UNSATISFIABLE", UNSATISFIABLE),
    "unknown": ("UNKNOWN", UNKNOWN),
}
_VERDICTS = {
    "implicant": ("IMPLICANT", FOUND),
    "not_implicant": ("NOT AN IMPLICANT", NOT_AN_IMPLICANT),
    "unsatisfiable": ("UNSATISFIABLE", UNSATISFIABLE),
    "unknown": ("UNKNOWN", UNKNOWN),
}
_LITERALS_A_LINE = 16
_NAMES_A_LINE, _NAMES_OF_A_COUNTEREXAMPLE = 6, 8


def emit(lines: Iterable[str]) -> None:
    sys.stdout.writelines(f"{printable(line)}\n" for line in lines)
    sys.stdout.flush()


def complain(message: object, kind: str = "error") -> None:
    print(f"qimplicant: {kind}: {printable(str(message))}", file=sys.stderr, flush=True)


def show_error(error: QimplicantError) -> int:
    complain(error)
    if isinstance(error, InternalError):
        return INTERNAL_ERROR
    return BACK_END_FAILED if isinstance(error, BackendError) else BAD_INPUT


def show_result(result: Result, as_json: bool) -> int:
    """Print it, and return its exit code."""
    emit([_json_line(result)] if as_json else _result_lines(result))
    return FOUND if "dry_run" in result.sampling else _STATUSES[result.status][1]


def _json_line(result: Result) -> str:
    """A result that was made `for_printing` has its assignment spelled from the literals."""
    if result.literals is None or result.assignment is not None:
        return result.to_json()
    template = ", ".join(['"%d": true' if x > 0 else '"%d": false' for x in result.literals])
    pairs = (template % tuple(result.literals)).replace("-", "")
    return result.to_json().replace('"assignment": null', f'"assignment": {{{pairs}}}', 1)


def _result_lines(result: Result) -> Iterator[str]:
    yield f"c {result.file}" + ("" if result.seed is None else f", seed {result.seed}")
    for stage in result.stages:
        size = "-" if stage["size"] is None else stage["size"]
        row = "c   {name:<9} size {size:>7}  saved {saved:>6}  {seconds:8.3f} s"
        if stage.get("cost") is not None:
            row += "  cost {cost:.15g}"
        if "qubo_after" in stage:
            row += "  QUBO of {qubo_before} variables to {qubo_after}"
        yield row.format(**stage | {"size": size})
    if result.sampling.get("jobs"):
        yield f"c {sampling_summary(result.sampling)}"
    if result.sampling.get("jobs") and (weights := result.sampling.get("weights")):
        promise = "proved" if weights["proved"] else "not proved; every read is checked"
        if "least_clause" in weights:
            promise = "clauses from {least_clause:g} to {clause:g}, ".format(**weights) + promise
        yield (
            "c weights {clause:g},{conflict:g},{literal:g}: {regime}, ".format(**weights) + promise
        )
    if sent := sent_summary(result.sampling):
        yield f"c {sent}"
    if usage := usage_summary(result.sampling):
        yield f"c {usage}"
    if word := solvers_word(result):
        yield f"c {word}"
    if result.stopped:
        yield f"c stopped: {result.stopped}"
    if result.literals is not None:
        yield _size_line(result)
        yield f"c {claims(result)}"
        yield from _distance_line(result)
        if result.hint and result.size:
            yield f"c {result.hint}"
        if result.assignment is not None:
            yield from _name_lines(result.literals, result.assignment)
    if result.given is not None:
        variables = map(abs, result.literals or ())
        yield from given_lines(result, dict(zip(variables, result.assignment or (), strict=False)))
    yield f"s {_STATUSES[result.status][0]}"
    if result.literals is not None:
        yield from _value_lines(result.literals)


def _name_lines(literals: list[int], assignment: dict[str, bool]) -> Iterator[str]:
    for literal, (name, value) in zip(literals, assignment.items(), strict=True):
        if name != str(abs(literal)):
            yield f"c {literal} means {name} = {str(value).lower()}"


def given_lines(facts: Any, names: Mapping[int, str]) -> Iterator[str]:
    """For anything with the attributes of `Consequences`. `chosen` may be missing."""
    if facts.conflict is not None:
        yield f"c conflict: {conflict_text(facts.conflict_assignment)}"
        return
    for part in ("given", "forced", "chosen"):
        if (literals := getattr(facts, part, None)) is not None:
            words = [_word(names.get(abs(x), str(abs(x))), x > 0) for x in literals]
            for first in range(0, max(1, len(words)), _NAMES_A_LINE):
                yield f"c {part}: {' '.join(words[first : first + _NAMES_A_LINE]) or '(none)'}"
    if getattr(facts, "forced_is_complete", None) is False:
        yield "c further literals may be forced; the effort for finding out has run out"


def conflict_text(assignment: Mapping[str, bool]) -> str:
    if not assignment:
        return "the formula is unsatisfiable"
    words = " ".join(starmap(_word, assignment.items()))
    return f"{words} cannot hold{' together' * (len(assignment) > 1)}"


def _word(name: str, value: bool) -> str:
    """A literal as it is written in a cube."""
    sign = "" if value else "-" if name.isdecimal() else "~"
    return sign + (f'"{name}"' if " " in name else name)


def _distance_line(result: Result) -> Iterator[str]:
    if result.minimum:
        if result.bound_from == "relax":
            yield "c the bound is from the linear relaxation, and the checker has verified it"
        return
    total = Decimal(result.size or 0) if result.cost is None else Decimal(digits(result, "cost"))
    if bound := Decimal(digits(result, "lower_bound")):
        with localcontext(rounding=ROUND_CEILING):
            gap, percent = (total - bound).normalize(), 100 * (total - bound) / bound
            yield f"c at most {gap:f} above the minimum, which is {percent:.1f}%"


def _size_line(result: Result | CheckResult) -> str:
    cost = "" if result.cost is None else f", cost {digits(result, 'cost')}"
    bound = "" if result.lower_bound is None else f", lower bound {digits(result, 'lower_bound')}"
    return f"c size {result.size} of {result.visible}{cost}{bound}"


def _value_lines(literals: list[int]) -> list[str]:
    full, rest = divmod(len(literals), _LITERALS_A_LINE)
    template = f"v{' %d' * _LITERALS_A_LINE}\n" * full + f"v{' %d' * rest} 0"
    return (template % tuple(literals)).splitlines()


def show_check(result: CheckResult, names: dict[int, str], as_json: bool) -> int:
    emit([result.to_json()] if as_json else _check_lines(result, names))
    return _VERDICTS[result.status][1]


def _check_lines(result: CheckResult, names: dict[int, str]) -> Iterator[str]:
    yield _size_line(result)
    if result:
        yield f"c {claims(result)}"
    if result.proof:
        yield f"c {proof_summary(result)}"
    if result.reason:
        yield f"c {result.reason}"
    if result.clause is not None:
        yield f"c the clause that fails: {_clause_text(result.clause, names)}"
    yield from given_lines(result, names)
    yield f"s {_VERDICTS[result.status][0]}"
    if result.clause is not None:
        values = sorted((-literal for literal in result.clause), key=abs)
        yield "c counterexample:"
        for literal in [x for x in values if abs(x) in names][:_NAMES_OF_A_COUNTEREXAMPLE]:
            yield f"c {literal} means {names[abs(literal)]} = {str(literal > 0).lower()}"
        if len(values) < result.visible:
            yield "c the other variables do not matter"
        yield from _value_lines(values)


def _clause_text(clause: list[int], names: Mapping[int, str]) -> str:
    shown, more = clause[:_NAMES_OF_A_COUNTEREXAMPLE], len(clause) - _NAMES_OF_A_COUNTEREXAMPLE
    words = [_word(names.get(abs(x), str(abs(x))), x > 0) for x in shown]
    return " | ".join(words + [f"{more} more"] * (more > 0)) or "false, as there is no model"
