"""The penalty weights λ, M and γ, and when they are proved to be large enough."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import numpy as np

from qimplicant._encoding.local_weights import (
    MARGIN,
    LocalWeights,
    calibrated_scales,
    proved_weights,
)
from qimplicant._encoding.problem import Problem
from qimplicant._formula.costs import ONE

#: λ and M of the calibrated regime, in units of what a fault must outweigh. A chip is noisier.
USUAL_PENALTIES, CHIP_PENALTIES = (1.2, 2.0), (1.7, 2.0)


@dataclass(frozen=True)
class Weights:
    """The weights of one encoding.

    Attributes:
        clause: λ, the energy of an unsatisfied clause.
        conflict: M, the energy of a variable with both rails on.
        literal: γ, the energy of a visible literal of cost 1.
        regime: "paper", "certified", "local", "calibrated" or "explicit".
        proved: Whether every ground state is known to be a minimum implicant.
        shares: If the weights differ from place to place, `clause` and `conflict` are the
            largest, and these say what share of them each clause and each variable has.
    """

    clause: float
    conflict: float
    literal: float
    regime: str
    proved: bool
    shares: LocalWeights | None = field(default=None, compare=False)

    @classmethod
    def of_each(cls, local: LocalWeights, regime: str, *, proved: bool) -> "Weights":
        clause, conflict = (float(each.max()) for each in local)
        shares = LocalWeights(local.clauses / clause, local.conflicts / conflict)
        return cls(clause, conflict, 1.0, regime, proved, shares)

    @property
    def least(self) -> tuple[float, float]:
        """The smallest λ, and the smallest M."""
        clause, conflict = (1, 1) if self.shares is None else (each.min() for each in self.shares)
        return float(self.clause * clause), float(self.conflict * conflict)

    def as_dict(self) -> dict[str, Any]:
        """As results and files state them."""
        stated = {name: value for name, value in vars(self).items() if name != "shares"}
        if self.shares is not None:
            stated["least_clause"], stated["least_conflict"] = self.least
        return stated


def choose_weights(
    problem: Problem,
    choice: str | tuple[float, float, float],
    *,
    known: np.ndarray | None = None,
    calibrated: tuple[float, float] = USUAL_PENALTIES,
) -> Weights:
    """Turn a regime's name, or numbers for (λ, M, γ), into weights.

    Args:
        known: Any valid state. A cheap one tightens the proofs.
        calibrated: λ and M of the calibrated regime, in units of what a fault must outweigh.
    """
    if choice == "chip":
        choice, calibrated = "calibrated", CHIP_PENALTIES
    if choice == "paper":
        penalty = _total_cost(problem) + 1
        return Weights(penalty, penalty, 1.0, "paper", proved=True)
    if choice == "local" and len(problem.clauses):
        return Weights.of_each(proved_weights(problem, known), "local", proved=True)
    if choice in ("certified", "local"):
        penalty = problem.energy(_certified_bound(problem, known)) + MARGIN * problem.dearest
        return Weights(penalty, penalty, 1.0, str(choice), proved=True)
    if choice == "calibrated" and len(problem.clauses) and not problem.has_even_costs:
        scales = zip(calibrated, calibrated_scales(problem), strict=True)
        local = LocalWeights(*(factor * scale for factor, scale in scales))
        return Weights.of_each(local, "calibrated", proved=False)
    if isinstance(choice, str):
        clause, conflict = (problem.dearest * weight for weight in calibrated)
        return Weights(clause, conflict, 1.0, "calibrated", proved=False)
    clause, conflict, literal = choice
    bound = min(_certified_bound(problem, known), int(problem.costs.sum()))
    ratio = Fraction(str(min(clause, conflict))) / Fraction(str(literal))
    return Weights(*choice, "explicit", proved=ratio * ONE > bound * problem.unit)


def _total_cost(problem: Problem) -> float:
    """The paper's n, or |P|: variables that dropped out in preprocessing still count."""
    absent = max(0, problem.formula.num_visible - problem.forced_size - int(problem.visible.sum()))
    return problem.energy(int(problem.costs.sum()) + problem.forced_cost) + absent


def _certified_bound(problem: Problem, known: np.ndarray | None) -> int:
    """λ/γ and M/γ above this cost make every ground state a minimum (docs/encoding.md)."""
    dearest = int(problem.costs.max(initial=0)) or -(-ONE // problem.unit)
    if problem.is_monotone:
        return dearest
    upper = int(problem.costs.sum()) if known is None else problem.cost(known) - problem.forced_cost
    return upper - problem.hitting_bound + dearest
