"""Given literals. They become unit clauses, so every command asks its question among them."""

from contextlib import suppress
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from qimplicant._api.results import Consequences
from qimplicant._base.clock import Clock, Stopped
from qimplicant._base.errors import InputError, InternalError, excerpt, located, warn
from qimplicant._check.consequences import are_forced, is_minimal_conflict
from qimplicant._check.effort import Effort
from qimplicant._formula.clauses import Clauses
from qimplicant._formula.constraints import constrained
from qimplicant._formula.formula import Formula, Given
from qimplicant._readers.assignments import AssignmentLike, as_literals

# The shares of the time left by which the forced literals are found, and then checked.
_SHARE_TO_FIND, _SHARE_TO_CHECK = 1 / 8, 1 / 4


def given_literals(formula: Formula, given: AssignmentLike) -> np.ndarray:
    literals = as_literals(formula, given)[0]
    for literal in literals[~formula.visible[np.abs(literals)]][:1].tolist():
        cause = f"the given variable {excerpt(formula.name_of(abs(literal)))} is hidden"
        raise InputError(f"{cause}, so no answer can hold it; add it to --project")
    return literals


def with_given(formula: Formula, given: AssignmentLike, clock: Clock) -> Formula:
    """The formula whose implicants are those of this one that hold the given literals."""
    from qimplicant._shrinker.consequences import backbone  # late: it loads Numba

    literals = given_literals(formula, given)
    result = constrained(formula, Clauses(literals, np.arange(len(literals) + 1)))
    result.given, remaining = Given(literals, formula), clock.remaining
    clock.activity = "propagating"
    with clock.sparing((1 - _SHARE_TO_FIND) * remaining):
        found = backbone(result, clock)
    if found is None:
        return refuted(result, clock)
    forced, effort = found[0][~np.isin(found[0], literals)].tolist(), Effort(clock)
    with suppress(Stopped), clock.sparing((1 - _SHARE_TO_CHECK) * remaining):
        effort.bound()
        if not are_forced(result, forced, effort):
            raise InternalError("the checker found a model without a forced literal")
        result.given = replace(result.given, forced=forced, forced_is_complete=found[1])
    return result


def refuted(formula: Formula, clock: Clock) -> Formula:
    """For a formula that is thought to have no model: the same with its `conflict`, if in time.

    It then has an empty clause too, so that no command has to refute it again.
    """
    from qimplicant._shrinker.consequences import minimal_conflict

    if (given := formula.given) is None or given.conflict is not None:
        return formula
    try:
        conflict = minimal_conflict(given.formula, given.literals, last := clock.with_grace())
        if conflict is None or not is_minimal_conflict(given.formula, conflict, Effort(last)):
            raise InternalError("the checker rejected a conflict among the given literals")
    except Stopped:
        warn("there was no time to find out which of the given literals clash")
        return formula
    result = constrained(formula, Clauses.from_rows([[]]))
    result.given = replace(given, conflict=conflict)
    return result


def joined(formula: Formula, model: np.ndarray, given: np.ndarray, name: str) -> np.ndarray:
    """The literals of both. Raises `InputError` if they disagree."""
    for literal in given[np.isin(-given, model)][:1].tolist():
        variable = excerpt(formula.name_of(abs(literal)))
        cause = f"it contradicts the value that is given for {variable}; make them agree"
        raise InputError(located(name, None, cause))
    literals = np.union1d(model, given)
    return literals[np.argsort(np.abs(literals))]


def given_facts(formula: Formula, cube: np.ndarray | None = None) -> dict[str, Any]:
    """The fields of `Consequences`, for an implicant if there is one."""
    if (given := formula.given) is None:
        return {}
    facts: dict[str, Any] = {"given": given.literals.tolist()}
    if given.conflict is not None:
        names = {formula.name_of(abs(literal)): literal > 0 for literal in given.conflict}
        return asdict(Consequences(**facts, conflict=given.conflict, conflict_assignment=names))
    facts |= {"forced": given.forced, "forced_is_complete": given.forced_is_complete}
    if cube is not None:
        facts["chosen"] = cube[~np.isin(cube, [*given.literals, *given.forced])].tolist()
    return facts
