"""Raising the penalties that reads break, from one round to the next."""

import numpy as np

from qimplicant._encoding.local_weights import LocalWeights
from qimplicant._encoding.problem import Problem

# A penalty grows while it fails in more than this share of the reads, and else fades. Tolerating
# less gives more valid reads, but dearer ones.
_TOLERATED, _LEARNING_RATE, _MOST_EMPHASIS = 0.04, 1.5, 3.0


class Emphasis:
    """A factor for each clause and variable of a problem. A QUBO has only some of them."""

    def __init__(self, problem: Problem) -> None:
        self._factors = LocalWeights(np.ones(len(problem.clauses)), np.ones(len(problem)))

    def at(self, clauses: np.ndarray, variables: np.ndarray) -> LocalWeights:
        return LocalWeights(self._factors.clauses[clauses], self._factors.conflicts[variables])

    def learn(self, clauses: np.ndarray, variables: np.ndarray, fault_rates: LocalWeights) -> None:
        """The rates are for these clauses and variables, which may repeat."""
        for factors, places, rates in zip(
            self._factors, (clauses, variables), fault_rates, strict=True
        ):
            seen, which = np.unique(places, return_inverse=True)
            excess = np.bincount(which, rates) / np.bincount(which) - _TOLERATED
            factors[seen] = (factors[seen] * (1 + _LEARNING_RATE * excess)).clip(1, _MOST_EMPHASIS)
