"""Chain strength, in Ising units before scaling. docs/embedding.md derives the certified rule."""

from collections.abc import Callable

import numpy as np
from dwave.embedding.chain_strength import uniform_torque_compensation

from qimplicant._encoding.problem import rails_of
from qimplicant._encoding.qubo import Qubo

KAPPA = 0.4

# The bound is strict.
_MARGIN = 1.01
# In units of λ, for a node of the tree gadget; and how strength grows with load, as measured.
_USUAL_LOAD, _POWER = 1.5, 0.4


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
        weights.literal * problem.rail_energies[rails]
        + weights.conflict * has_rail[rails ^ 1]
        + weights.clause * per_occurrence * problem.occurrences.widths[rails]
    )
    heaviest = 1.0 if qubo.factors is None else max(each.max() for each in qubo.factors)
    return _MARGIN * float(heaviest * max(loads.max(initial=0), weights.clause * auxiliary)) / 4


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


def chain_strength(qubo: Qubo, rule: str | float, kappa: float = KAPPA) -> float:
    """Under the calibrated rule, this is the strength of a chain with a tree node's load."""
    if rule == "calibrated":
        return calibrated_strength(qubo, kappa)
    return RULES[rule](qubo) if isinstance(rule, str) else rule


def strengths_under(qubo: Qubo, rule: str | float, kappa: float = KAPPA) -> np.ndarray:
    """For each label. The calibrated rule gives light chains less, and heavy chains more."""
    strength, size = chain_strength(qubo, rule, kappa), len(qubo.bqm)
    if rule != "calibrated":
        return np.full(size, strength)
    fields, (heads, tails, biases), _ = qubo.bqm.spin.to_numpy_vectors(range(size))
    ends = np.concatenate([heads, tails])
    loads = np.abs(fields) + np.bincount(ends, np.abs(np.tile(biases, 2)), size)
    penalties = np.full(size, qubo.weights.clause)
    if qubo.weights.shares is not None:  # the heaviest λ or M that touches each chain
        penalties[:] = min(qubo.weights.least)
        np.maximum.at(penalties, ends, 4 * np.abs(np.tile(biases, 2)))
    relative = np.maximum(loads / (_USUAL_LOAD * penalties), 0.01) ** _POWER
    return strength * (penalties / qubo.weights.clause) * relative
