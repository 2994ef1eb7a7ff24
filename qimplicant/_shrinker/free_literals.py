"""Literals that cost nothing, which no search for a cheap answer has a reason to drop."""

from dataclasses import replace

import numpy as np

from qimplicant._base.clock import Clock
from qimplicant._base.errors import InternalError
from qimplicant._encoding.problem import costs_in, literals_in, state_of, unreduced
from qimplicant._formula.certificate import Answer
from qimplicant._formula.costs import Costs
from qimplicant._formula.formula import Formula
from qimplicant._shrinker.engine import Engine
from qimplicant._shrinker.entailment import EntailmentOracle


def has_free_literals(formula: Formula, costs: Costs, answer: Answer) -> bool:
    return not costs.of(formula.visible_among(answer.literals)).all()


def made_prime(
    formula: Formula,
    costs: Costs,
    answer: Answer,
    semantics: str,
    clock: Clock,
    *,
    keeps_paid: bool = False,
) -> Answer:
    """The answer without its needless literals, or only without the free ones. Raises `Stopped`."""
    problem, rail_costs = unreduced(formula), costs.units.ravel()
    by_entailment = semantics == "entailment" and formula.semantics_may_differ()
    entailment = EntailmentOracle(problem, clock) if by_entailment else None
    state = state_of(answer.literals, len(problem))
    kept = (keeps_paid & (costs_in(state, rail_costs) > 0)).astype(np.int8)
    if (shorter := Engine(problem, rail_costs, clock, entailment).shrunk(state, kept)) is None:
        raise InternalError("an answer is no implicant")
    if entailment is None:
        return replace(answer, literals=literals_in(shorter), is_confirmed=False)
    return Answer(literals_in(shorter), entailment.certificate())
