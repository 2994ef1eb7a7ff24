"""`check`."""

from dataclasses import replace
from typing import Unpack

from qimplicant._api.costs import exact_costs
from qimplicant._api.inputs import costs_read_once, formula_from, timed
from qimplicant._api.judging import checker_for_cubes
from qimplicant._api.results import CheckResult, amounts
from qimplicant._base.clock import Clock
from qimplicant._base.declaring import shows_options
from qimplicant._base.errors import located, warn
from qimplicant._base.options import CHECKING, CheckOptions, Options, options_for
from qimplicant._formula.formula import Formula
from qimplicant._readers.assignments import AssignmentLike, as_literals
from qimplicant._readers.formulas import FormulaLike


@shows_options
def check(
    formula: FormulaLike, cube: AssignmentLike, **options: Unpack[CheckOptions]
) -> CheckResult:
    """Is the cube an implicant, is it prime, and with `prove=True`, is it minimum?

    Args:
        cube: As the model of `shrink`. Literals of hidden variables are ignored.

    Example:
        >>> verdict = check([[1, 2], [-1, 3]], [1])
        >>> bool(verdict), verdict.reason
        (False, 'it does not satisfy clause 2 (-1 3)')
    """
    settings = options_for("check", CHECKING, options)
    with timed(settings) as clock:
        parsed = formula_from(formula, settings)
        settings = replace(settings, costs=costs_read_once(settings.costs))
        costs = exact_costs(parsed, settings)
        literals, name = as_literals(parsed, cube)
        visible = parsed.visible_among(literals)
        if len(visible) < len(literals):
            count = len(literals) - len(visible)
            warn(located(name, None, f"{count} literals of hidden variables are ignored"))
        clock.activity = "checking"
        verdict = checker_for_cubes(parsed, settings.semantics, clock).verdict(literals)
        result = CheckResult(
            status={True: "implicant", False: "not_implicant", None: "unknown"}[verdict.implicant],
            literals=visible.tolist(),
            size=len(visible),
            visible=parsed.num_visible,
            semantics=settings.semantics,
            prime=verdict.prime,
            minimum=False if verdict.prime is False else None,
            **amounts(None if settings.costs is None else costs, costs.total(visible), None),
            reason=verdict.reason,
            counterexample=verdict.counterexample,
        )
        if result and settings.prove:
            result = _compared_with_minimum(result, parsed, settings, clock)
        return replace(result, seconds=round(clock.elapsed, 6))


def _compared_with_minimum(
    result: CheckResult, formula: Formula, options: Options, clock: Clock
) -> CheckResult:
    from qimplicant._api.searching import search  # late, so that a plain check loads no Numba

    best = search(formula, replace(options, seed=0), clock)
    if best.size is None:
        return result
    cost = result.size if result.cost is None else result.cost
    result = replace(result, lower_bound=best.lower_bound)
    if best.lower_bound is not None and cost <= best.lower_bound:
        return replace(result, minimum=True)
    if (best.size if best.cost is None else best.cost) < cost:
        measure = f"size {best.size}" if best.cost is None else f"cost {best.cost:g}"
        return replace(result, minimum=False, reason=result.reason or f"there is one of {measure}")
    return result
