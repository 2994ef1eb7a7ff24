"""Chain strength, in Ising units before scaling. docs/embedding.md derives the certified rule."""

from collections.abc import Callable

import numpy as np
from dwave.embedding.chain_strength import uniform_torque_compensation

from qimplicant._encoding.problem import rails_of
from qimplicant._encoding.qubo import Qubo

KAPPA = 0.5

# The bound is strict.
_MARGIN = 1.01


def certified_strength(qubo: Qubo) -> float:
    """A strength at which no ground state has a broken chain, on any embedding."""
    problem, weights = qubo.problem, qubo.weights
    rails = rails_of(qubo.rail_literals)
    has_rail = np.zeros(2 * len(problem), bool)
    has_rail[rails] = True
    if qubo.gadget == "paper":
        per_occurrence, auxiliary = 2, 5
    else:
        per_occurrence, auxiliary = 1, 2 * qubo.penalties().most_shared
    loads = (
        weights.literal * problem.costs[rails // 2]
        + weights.conflict * has_rail[rails ^ 1]
        + weights.clause * per_occurrence * problem.occurrences.widths[rails]
    )
    return _MARGIN * max(float(loads.max(initial=0)), weights.clause * auxiliary) / 4


def calibrated_strength(qubo: Qubo, kappa: float = KAPPA) -> float:
    return min(kappa * qubo.weights.clause, certified_strength(qubo))


def torque_strength(qubo: Qubo) -> float:
    """Ocean's default, as its composites compute it."""
    return float(uniform_torque_compensation(qubo.bqm.spin)) or 1.0


RULES: dict[str, Callable[[Qubo], float]] = {
    "calibrated": calibrated_strength,
    "certified": certified_strength,
    "torque": torque_strength,
}


def chain_strength(qubo: Qubo, rule: str | float) -> float:
    return RULES[rule](qubo) if isinstance(rule, str) else rule
