"""The one gate between a search and a result: nothing passes without the checker."""

from typing import Any

import numpy as np

from qimplicant._api.judging import Judge
from qimplicant._api.results import Result
from qimplicant._base.clock import Clock
from qimplicant._encoding.problem import COST_TOLERANCE
from qimplicant._formula.certificate import Answer
from qimplicant._formula.formula import Formula


def checked_result(
    formula: Formula, candidates: list[np.ndarray], *, semantics: str, clock: Clock, **details: Any
) -> Result:
    """As `judged_result`, for literals that the checker has not met."""
    answers = [Answer(literals) for literals in candidates]
    return judged_result(Judge(formula, semantics, clock), answers, **details)


def judged_result(
    judge: Judge,
    answers: list[Answer],
    *,
    costs: np.ndarray | None,
    lower_bound: float,
    stages: list[dict[str, Any]],
    **details: Any,
) -> Result:
    """Report the first answer that the checker confirms in time, or else "unknown".

    `costs` is None if the caller gave none.
    """
    formula, clock = judge.formula, judge.clock
    details |= {"visible": formula.num_visible, "file": formula.source}
    details["semantics"], clock.activity = judge.semantics, "checking"
    for answer in answers:
        verdict = judge.verdict(answer)
        if verdict.implicant is None:
            # No size is listed that is not delivered.
            samples = [stage for stage in stages if stage["name"] == "sample"]
            stages = [stage | {"size": None, "saved": 0} for stage in samples]
            continue
        cube = formula.visible_among(answer.literals)
        cost = len(cube) if costs is None else round(float(costs[np.abs(cube) - 1].sum()), 6)
        if verdict.prime and len(cube) and costs is None:
            lower_bound = max(lower_bound, 1)  # or its literals could all be dropped
        is_minimum = cost <= lower_bound + COST_TOLERANCE
        names = map(formula.name_of if formula.names else str, np.abs(cube).tolist())
        return Result(
            status="implicant",
            literals=cube.tolist(),
            assignment=dict(zip(names, (cube > 0).tolist(), strict=True)),
            size=len(cube),
            prime=True if is_minimum and verdict.prime is None else verdict.prime,
            minimum=True if is_minimum else (False if verdict.prime is False else None),
            lower_bound=cost if is_minimum else _plain_number(lower_bound),
            cost=None if costs is None else cost,
            seconds=round(clock.elapsed, 6),
            stages=stages,
            **details,
        )
    return Result(status="unknown", stages=stages, seconds=round(clock.elapsed, 6), **details)


def _plain_number(value: float) -> float:
    rounded = round(float(value), 6)
    return int(rounded) if rounded.is_integer() else rounded
