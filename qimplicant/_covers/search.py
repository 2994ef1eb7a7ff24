"""Choosing the search that gives the cubes which were asked for."""

import math
from collections.abc import Iterator

import numpy as np

from qimplicant._base.clock import Clock
from qimplicant._base.options import Options
from qimplicant._covers.batch import Batch, Goal
from qimplicant._covers.disjoint import DisjointCover
from qimplicant._covers.overlapping_cover import OverlappingCover
from qimplicant._covers.primes import Primes
from qimplicant._covers.region_shrinker import RegionShrinker
from qimplicant._encoding.problem import prepare
from qimplicant._formula.certificate import Certificate
from qimplicant._formula.formula import Formula
from qimplicant._sat.models import first_model
from qimplicant._search.run import Run
from qimplicant._shrinker.entailment import EntailmentOracle


class CoverSearch:
    """`chances` and `costs` have a row for each variable: its figure if true, and if false.

    With no run, no sampler is used.
    """

    def __init__(
        self,
        formula: Formula,
        options: Options,
        chances: np.ndarray | None,
        costs: np.ndarray | None,
        run: Run | None,
        clock: Clock,
    ) -> None:
        self._formula, self._options, self._run, self._clock = formula, options, run, clock
        self._chances, self._costs = chances, costs
        self._entailing: EntailmentOracle | None = None
        self._overlapping: OverlappingCover | None = None
        #: Witnesses are quicker, so they serve wherever they give the same cubes.
        self.semantics = options.semantics if formula.semantics_may_differ() else "witness"

    @property
    def is_only_counting(self) -> bool:
        """Whether the cubes so far are known to cover every model, and the count is left."""
        return self._overlapping is not None and self._overlapping.is_covered

    def certificate(self) -> Certificate:
        return Certificate() if self._entailing is None else self._entailing.certificate()

    def batches(self) -> Iterator[Batch]:
        """Their states are those of the formula. Raises `Stopped` if it ends early."""
        options, clock, problem = self._options, self._clock, prepare(self._formula)
        model = None if problem is None else first_model(problem.clauses, len(problem), clock)
        if problem is None or model is None:
            nothing = np.zeros((0, self._formula.num_variables), np.int8)
            yield Batch(nothing, True, np.zeros((1, 2)), ends_count=True)
            return
        if self.semantics == "entailment" and problem.has_hidden:
            self._entailing = EntailmentOracle(problem, clock)
        most_cubes = math.inf if options.max_cubes is None else options.max_cubes
        goal = Goal(problem, clock, self._chances, self._entailing, most_cubes, options.tolerance)
        for batch in self._search(goal, model).batches():
            yield batch._replace(states=goal.lifted(batch.states))

    def _search(self, goal: Goal, model: np.ndarray) -> Primes | OverlappingCover | DisjointCover:
        if self._options.primes:
            return Primes(goal, self._costs, self._options.max_order, self._options.cut_off)
        shrinker = RegionShrinker(goal, self._run)
        if not self._options.overlap:
            return DisjointCover(goal, model, shrinker)
        self._overlapping = OverlappingCover(goal, model, shrinker, not self._options.no_count)
        return self._overlapping
