"""The one gate between a search and a result: nothing passes without the checker."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import numpy as np

from qimplicant._api.given import given_facts
from qimplicant._api.judge import Judge
from qimplicant._api.results import Result, amounts
from qimplicant._base.clock import Clock
from qimplicant._base.errors import InternalError
from qimplicant._formula.certificate import Answer
from qimplicant._formula.costs import Costs
from qimplicant._formula.formula import Formula

_is_for_printing = ContextVar("is_for_printing", default=False)


@contextmanager
def for_printing() -> Iterator[None]:
    """Results within get no `assignment` where it would only repeat the literals' numbers.

    At a million variables, making it takes as long as reading the file.
    """
    token = _is_for_printing.set(True)
    try:
        yield
    finally:
        _is_for_printing.reset(token)


def checked_result(
    formula: Formula, candidates: list[np.ndarray], *, semantics: str, clock: Clock, **details: Any
) -> Result:
    """As `judged_result`, for another solver's literals, less any that are free and needless."""
    from qimplicant._shrinker.free_literals import has_free_literals, made_prime  # late: Numba

    answers, costs = [Answer(literals) for literals in candidates], details["costs"]
    if answers and costs is not None and has_free_literals(formula, costs, answers[0]):
        answers.insert(0, made_prime(formula, costs, answers[0], semantics, clock, keeps_paid=True))
        size, before = (len(formula.visible_among(each.literals)) for each in answers[:2])
        stage = {"name": "prune", "size": size, "saved": before - size}
        details["stages"] += [details["stages"][-1] | stage] * (size < before)
    return judged_result(Judge(formula, semantics, clock), answers, **details)


def judged_result(
    judge: Judge,
    answers: list[Answer],
    *,
    costs: Costs | None,
    lower_bound: float,
    stages: list[dict[str, Any]],
    **details: Any,
) -> Result:
    """Report the first answer that the checker confirms in time, or else "unknown".

    `costs` is None if the caller gave none. The bound is in their units.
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
        cost = len(cube) if costs is None else costs.total(cube)
        if verdict.prime and len(cube) and costs is None:
            lower_bound = max(lower_bound, 1)  # or its literals could all be dropped
        if lower_bound > cost:
            raise InternalError("the lower bound exceeds the cost of a checked answer")
        is_minimum = lower_bound == cost
        prime, minimum = prime_and_minimum(verdict.prime, is_minimum or None, costs, cube)
        return Result(
            status="implicant",
            literals=cube.tolist(),
            assignment=_assignment(formula, cube),
            size=len(cube),
            prime=prime,
            minimum=minimum,
            **amounts(costs, cost, int(lower_bound)),
            seconds=round(clock.elapsed, 6),
            stages=stages,
            **details | given_facts(formula, cube),
        )
    details |= given_facts(formula)
    return Result(status="unknown", stages=stages, seconds=round(clock.elapsed, 6), **details)


def prime_and_minimum(
    prime: bool | None, minimum: bool | None, costs: Costs | None, cube: np.ndarray
) -> tuple[bool | None, bool | None]:
    """With what each says of the other. A cheapest cube is prime, unless a literal is free."""
    if costs is not None and not costs.of(cube).all():
        return prime, minimum
    if minimum and prime is False:
        raise InternalError("a cube was proved minimum, and yet a literal can be dropped")
    return minimum or prime, False if prime is False else minimum


def _assignment(formula: Formula, cube: np.ndarray) -> dict[str, bool] | None:
    if _is_for_printing.get() and not formula.names:
        return None
    names = map(formula.name_of if formula.names else str, np.abs(cube).tolist())
    return dict(zip(names, (cube > 0).tolist(), strict=True))
