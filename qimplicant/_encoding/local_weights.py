"""A λ for each clause and an M for each variable, as energies with γ = 1.

docs/encoding.md has the argument for the proved ones.
"""

from typing import NamedTuple

import numpy as np

from qimplicant._encoding.problem import Problem, costs_in, rails_of

# How far above its bound a proved weight lies: this share of the bound, or of the dearest literal
# if that is less. Nearer would leave an invalid state hardly any higher than a valid one.
MARGIN = 0.125
# Each pass can only lower the weights, and most of the gain is in the first few.
_PASSES = 16


class LocalWeights(NamedTuple):
    """A number for each clause, and one for each variable."""

    clauses: np.ndarray
    conflicts: np.ndarray


def proved_weights(problem: Problem, known: np.ndarray | None) -> LocalWeights:
    """Weights at which every ground state is a cheapest implicant. `known` is any implicant."""
    clauses, uses, parts = problem.clauses, problem.occurrences, problem.components
    rails, firsts, costs = rails_of(clauses.literals), clauses.starts[:-1], problem.rail_energies
    least = float(costs[costs > 0].min(initial=problem.dearest))

    def above(bounds: np.ndarray) -> np.ndarray:
        # The factor is far more than rounding can have taken from the sums.
        return bounds * (1 + 1e-7 * (bounds > 1e6 * problem.dearest)) + MARGIN * bounds.clip(
            least, problem.dearest
        )

    gaps = np.zeros(len(problem), np.int64)
    np.add.at(gaps, parts, problem.costs if known is None else costs_in(known, problem.rail_costs))
    np.subtract.at(gaps, problem.clause_components, problem.charges)
    gaps = gaps[parts] * problem.energy(1)
    weights = above(gaps[rails[firsts] >> 1] + problem.charges * problem.energy(1))
    owners = np.repeat(np.arange(2 * len(problem)), uses.widths)

    def at_stake() -> np.ndarray:
        return np.bincount(owners, weights[uses.literals], 2 * len(problem))

    for _ in range(_PASSES):
        repairs = np.maximum(
            costs[rails], at_stake()[rails ^ 1] + (costs[rails] - costs[rails ^ 1])
        )
        lower = above(np.minimum.reduceat(repairs, firsts))
        if (lower >= weights).all():
            break
        weights = np.minimum(weights, lower)
    dropping = (at_stake() - costs).reshape(-1, 2).min(axis=1)
    return LocalWeights(weights, above(np.minimum(gaps, dropping).clip(0)))


def calibrated_scales(problem: Problem) -> LocalWeights:
    """What a fault must outweigh in practice, which for equal costs is one literal everywhere.

    A clause is worth its cheapest literal that has no opposite. Any other literal may be
    barred by a conflict, and stands for the dearest of the clause, or if it is free, the
    dearest of its component.
    """
    clauses, uses, parts = problem.clauses, problem.occurrences, problem.components
    rails, firsts = rails_of(clauses.literals), clauses.starts[:-1]
    dearest = np.zeros(len(problem))
    np.maximum.at(dearest, parts, problem.energies)
    dearest = np.where(dearest > 0, dearest, problem.dearest)[parts]
    costs = np.where(problem.visible, problem.energies, dearest)[rails >> 1]
    is_pure = uses.widths[rails ^ 1] == 0
    scales = np.minimum(
        np.minimum.reduceat(np.where(is_pure, costs, np.inf), firsts),
        np.maximum.reduceat(costs, firsts),
    )
    conflicts = np.zeros(len(problem))
    np.maximum.at(conflicts, rails >> 1, np.repeat(scales, clauses.widths))
    return LocalWeights(scales, np.where(conflicts > 0, conflicts, scales.max()))
