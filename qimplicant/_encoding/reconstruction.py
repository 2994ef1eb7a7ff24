"""Giving values back to the variables that simplification removed."""

from dataclasses import dataclass

import numpy as np

from qimplicant._base.compiled import compiled
from qimplicant._formula.clauses import Clauses


@dataclass(frozen=True, eq=False)
class Reconstruction:
    """Both fields are in the formula's numbers."""

    #: Literals that cost nothing. Each is made true if its variable has no value.
    defaults: np.ndarray
    #: From the last to the first, a clause that is not hit makes its first literal true.
    clauses: Clauses

    def complete(self, state: np.ndarray) -> None:
        """Change a state of the whole formula in place."""
        places = np.abs(self.defaults) - 1
        state[places] = np.where(state[places], state[places], np.sign(self.defaults))
        _restore(self.clauses.literals, self.clauses.starts, state)


@compiled
def _restore(literals: np.ndarray, starts: np.ndarray, state: np.ndarray) -> None:
    for clause in range(len(starts) - 2, -1, -1):
        is_hit = False
        for position in range(starts[clause], starts[clause + 1]):
            is_hit |= state[abs(literals[position]) - 1] * literals[position] > 0
        if not is_hit:
            first = literals[starts[clause]]
            state[abs(first) - 1] = 1 if first > 0 else -1
