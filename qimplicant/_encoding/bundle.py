"""Pieces of one problem, joined so that a sampler takes them in one call."""

from dataclasses import dataclass

import numpy as np

from qimplicant._encoding.problem import Problem


@dataclass(frozen=True, eq=False, kw_only=True)
class Bundle(Problem):
    """Each component says how some variables of `base` may change while the others stay."""

    #: The problem that the pieces were cut from, and a valid state of it.
    whole: Problem
    base: np.ndarray
    is_bundle: bool = True

    @property
    def indices(self) -> np.ndarray:
        """Where each variable is in a state of the whole."""
        return np.searchsorted(self.whole.variables, self.variables)
