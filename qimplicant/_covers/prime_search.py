"""The search for primes within the limits that were asked for."""

import numpy as np

from qimplicant._covers.batch import Goal
from qimplicant._covers.primes import Primes
from qimplicant._covers.search import CoverSearch


class PrimeSearch(CoverSearch):
    def _search(self, goal: Goal, model: np.ndarray) -> Primes:
        return Primes(goal, self._costs, self._options.max_order, self._options.cut_off)
