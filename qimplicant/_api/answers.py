"""The one gate between a search and a result: nothing passes without the checker."""

from typing import Any

import numpy as np

from qimplicant._api.results import Result
from qimplicant._base.clock import Clock
from qimplicant._check.deciding import Effort
from qimplicant._check.verdict import Checker
from qimplicant._encoding.problem import COST_TOLERANCE
from qimplicant._formula.formula import Formula

# After the limit the checker has this long for SAT calls.
_GRACE_SECONDS, _GRACE_SHARE = 0.4, 0.04


def _final_effort(clock: Clock) -> Effort:
    seconds = clock.remaining + max(_GRACE_SECONDS, _GRACE_SHARE * clock.elapsed)
    if clock.interrupted:
        seconds = _GRACE_SECONDS
    # With no limit, the run's own clock lets Ctrl-C end the check.
    return Effort(clock if seconds == np.inf else Clock(seconds))


def checked_result(
    formula: Formula,
    candidates: list[np.ndarray],
    *,
    semantics: str,
    costs: np.ndarray | None,
    lower_bound: float,
    clock: Clock,
    **details: Any,
) -> Result:
    """Report the first candidate that the checker confirms in time, or else "unknown".

    `costs` is None if the caller gave none.
    """
    details |= {"visible": formula.num_visible, "semantics": semantics, "file": formula.source}
    clock.activity = "checking"
    checker = Checker(formula, semantics, _final_effort(clock)) if candidates else None
    for literals in candidates:
        assert checker is not None
        verdict = checker.verdict(literals)
        if verdict.implicant is None:
            continue
        if not verdict.implicant:
            raise AssertionError(f"a bug: the checker rejected an answer, as {verdict.reason}")
        cube = formula.visible_among(literals)
        cost = len(cube) if costs is None else round(float(costs[np.abs(cube) - 1].sum()), 6)
        if verdict.prime and len(cube) and costs is None:
            lower_bound = max(lower_bound, 1)  # or its literals could all be dropped
        is_minimum = cost <= lower_bound + COST_TOLERANCE
        return Result(
            status="implicant",
            literals=cube.tolist(),
            assignment={formula.name_of(abs(x)): x > 0 for x in cube.tolist()},
            size=len(cube),
            prime=True if is_minimum and verdict.prime is None else verdict.prime,
            minimum=True if is_minimum else (False if verdict.prime is False else None),
            lower_bound=cost if is_minimum else _plain_number(lower_bound),
            cost=None if costs is None else cost,
            seconds=round(clock.elapsed, 6),
            **details,
        )
    return Result(status="unknown", seconds=round(clock.elapsed, 6), **details)


def _plain_number(value: float) -> float:
    rounded = round(float(value), 6)
    return int(rounded) if rounded.is_integer() else rounded
