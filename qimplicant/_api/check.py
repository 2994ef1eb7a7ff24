"""`check`."""

from dataclasses import replace
from typing import Unpack

import numpy as np

from qimplicant._api.answers import prime_and_minimum
from qimplicant._api.costs import exact_costs
from qimplicant._api.given import given_facts
from qimplicant._api.inputs import formula_from, timed
from qimplicant._api.judge import checker_for_cubes
from qimplicant._api.results import CheckResult, amounts
from qimplicant._base.clock import Clock, Stopped
from qimplicant._base.declarations import shows_options
from qimplicant._base.errors import located, warn
from qimplicant._base.options import CHECKING, CheckOptions, options_for
from qimplicant._check.effort import Effort
from qimplicant._check.explanation import failing_clause
from qimplicant._check.verdict import Checker, Verdict
from qimplicant._formula.certificate import Certificate
from qimplicant._formula.costs import Costs, as_decimal
from qimplicant._formula.formula import Formula
from qimplicant._readers.assignments import AssignmentLike, as_literals
from qimplicant._readers.formulas import FormulaLike


@shows_options
def check(
    formula: FormulaLike, cube: AssignmentLike, **options: Unpack[CheckOptions]
) -> CheckResult:
    """Is the cube an implicant, is it prime, and with `prove=True`, is it minimum?

    The proof owes nothing to `solve`: RC2 and CP-SAT decide it on the checker's own model.

    Args:
        cube: As the model of `shrink`. Literals of hidden variables are ignored.

    Example:
        >>> verdict = check([[1, 2], [-1, 3]], [1])
        >>> bool(verdict), verdict.reason
        (False, 'it does not satisfy clause 2 (-1 3)')
    """
    settings = options_for("check", CHECKING, options)
    with timed(settings) as clock:
        parsed = formula_from(formula, settings, clock)
        costs = exact_costs(parsed, settings)
        literals, name = as_literals(parsed, cube)
        visible = parsed.visible_among(literals)
        if len(visible) < len(literals):
            count = len(literals) - len(visible)
            warn(located(name, None, f"{count} literals of hidden variables are ignored"))
        clock.activity = "checking"
        checker = checker_for_cubes(parsed, settings.semantics, clock)
        verdict, clause = _verdict(parsed, checker, literals, clock)
        facts = given_facts(parsed, visible if verdict.implicant else None)
        status = {True: "implicant", False: "not_implicant", None: "unknown"}[verdict.implicant]
        prime, minimum = prime_and_minimum(verdict.prime, None, costs, visible)
        result = CheckResult(
            status=status if facts.get("conflict") is None else "unsatisfiable",
            literals=visible.tolist(),
            size=len(visible),
            visible=parsed.num_visible,
            semantics=settings.semantics,
            prime=prime,
            minimum=minimum,
            **amounts(None if settings.costs is None else costs, costs.total(visible), None),
            reason=verdict.reason,
            counterexample=verdict.counterexample,
            clause=clause,
            **facts,
        )
        if result and settings.prove:
            result = _with_proof(result, checker, parsed, costs, clock)
        elif verdict.implicant is None and settings.prove:
            result = replace(result, proof="undecided")
        return replace(result, seconds=round(clock.elapsed, 6))


def _verdict(
    formula: Formula, checker: Checker, literals: np.ndarray, clock: Clock
) -> tuple[Verdict, list[int] | None]:
    """With the clause that any counterexample fails."""
    if (given := formula.given) is not None:
        if given.conflict is not None:
            return Verdict(False, reason="no model has all the given literals"), None
        for literal in given.literals[~np.isin(given.literals, literals)][:1].tolist():
            true = {*literals.tolist(), -literal}
            completion = [v if v in true else -v for v in np.flatnonzero(formula.visible).tolist()]
            return Verdict(False, None, f"it lacks the given literal {literal}", completion), [
                literal
            ]
    verdict = checker.verdict(literals)
    if verdict.counterexample is None:
        return verdict, None
    return verdict, failing_clause(formula, verdict.counterexample, Effort(clock.with_grace()))


def _with_proof(
    result: CheckResult, checker: Checker, formula: Formula, costs: Costs, clock: Clock
) -> CheckResult:
    from qimplicant._check.proof import INSPECTION, Claim, examine  # a plain check needs none

    cube = np.array(result.literals, np.int32)
    cost, given = costs.total(cube), None if result.cost is None else costs
    try:
        certificate = checker.certificate(cube)
    except Stopped:
        certificate = Certificate()
    claim = Claim(formula, costs, cost, certificate, bool(result.prime and len(cube)))
    clock.activity = "proving"
    proof = examine(claim, clock)
    result = replace(result, **amounts(given, cost, proof.bound))
    if proof.cheapest < cost:
        measure = "size" if given is None else "cost"
        reason = f"there is one of {measure} {as_decimal(proof.cheapest, costs.unit):f}"
        result = replace(result, minimum=False, reason=result.reason or reason)
    elif proof.is_complete:
        prime, minimum = prime_and_minimum(result.prime, True, costs, cube)
        result = replace(result, prime=prime, minimum=minimum)
    if result.minimum is None:
        return replace(result, proof="undecided")
    outcome = "confirmed" if result.minimum else "refuted"
    return replace(result, proof=outcome, decided_by=proof.decided_by or INSPECTION)
