"""The penalty weights λ, M and γ, and when they are proved to be large enough."""

from dataclasses import dataclass
from fractions import Fraction

from qimplicant._encoding.problem import Problem
from qimplicant._formula.costs import ONE

# How far above its bound a certified weight lies, in units of the dearest literal.
_MARGIN = 0.125


@dataclass(frozen=True)
class Weights:
    """The weights of one encoding.

    Attributes:
        clause: λ, the energy of an unsatisfied clause.
        conflict: M, the energy of a variable with both rails on.
        literal: γ, the energy of a visible literal of cost 1.
        regime: "paper", "certified", "calibrated" or "explicit".
        proved: Whether every ground state is known to be a minimum implicant.
    """

    clause: float
    conflict: float
    literal: float
    regime: str
    proved: bool


def choose_weights(
    problem: Problem,
    choice: str | tuple[float, float, float],
    *,
    known_cost: int | None = None,
    calibrated: tuple[float, float] = (1.2, 2.0),
) -> Weights:
    """Turn a regime's name, or numbers for (λ, M, γ), into weights.

    Args:
        known_cost: The cost of any implicant, forced literals included. It tightens the proof.
        calibrated: λ and M of the calibrated regime, in units of the dearest literal.
    """
    if choice == "paper":
        penalty = _total_cost(problem) + 1
        return Weights(penalty, penalty, 1.0, "paper", proved=True)
    if choice == "certified":
        penalty = problem.energy(_certified_bound(problem, known_cost)) + _MARGIN * problem.dearest
        return Weights(penalty, penalty, 1.0, "certified", proved=True)
    if isinstance(choice, str):
        clause, conflict = (problem.dearest * weight for weight in calibrated)
        return Weights(clause, conflict, 1.0, "calibrated", proved=False)
    clause, conflict, literal = choice
    bound = min(_certified_bound(problem, known_cost), int(problem.costs.sum()))
    ratio = Fraction(str(min(clause, conflict))) / Fraction(str(literal))
    return Weights(*choice, "explicit", proved=ratio * ONE > bound * problem.unit)


def _total_cost(problem: Problem) -> float:
    """The paper's n, or |P|: variables that dropped out in preprocessing still count."""
    absent = max(0, problem.formula.num_visible - problem.forced_size - int(problem.visible.sum()))
    return problem.energy(int(problem.costs.sum()) + problem.forced_cost) + absent


def _certified_bound(problem: Problem, known_cost: int | None) -> int:
    """λ/γ and M/γ above this cost make every ground state a minimum (docs/encoding.md)."""
    dearest = int(problem.costs.max(initial=0)) or -(-ONE // problem.unit)
    if problem.is_monotone:
        return dearest
    upper = int(problem.costs.sum()) if known_cost is None else known_cost - problem.forced_cost
    return upper - problem.hitting_bound + dearest
