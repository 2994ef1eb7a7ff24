"""Bounds and proofs under entailment, by implicit hitting sets.

An implicant has a literal of every clause that the formula implies. So the cheapest cube that hits
those found so far is a lower bound, and if it does not entail, that gives another such clause.
"""

import math
from functools import cached_property

import numpy as np

from qimplicant._encoding.problem import literals_of, rails_of
from qimplicant._sat.maxsat.oll import CoreSearch
from qimplicant._sat.rails import dual_rail
from qimplicant._sat.solver import Solver
from qimplicant._search.entailment.cubes import Cubes, Finding
from qimplicant._search.entailment.oracle import Oracle
from qimplicant._search.step import Step

# More conflicts leave fewer questions open, but a turn may end late.
_CONFLICTS = 2000
# More implicates at once mean fewer hitting sets to solve, but less pertinent ones.
_IMPLICATES_AT_ONCE, _WORK_AT_ONCE = 16, 2_000_000


class HittingSets(Step):
    """Its solver has a variable for each rail."""

    def __init__(self, cubes: Cubes) -> None:
        options = cubes.run.options
        self.name = "prove" if options.prove or options.target is not None else "cores"
        self._cubes = cubes
        self._rng = np.random.default_rng(cubes.run.new_seed())
        self._popularity = np.zeros(len(cubes.costs))
        self._found: Finding | None = None
        self._is_stuck = False

    @cached_property
    def _oracle(self) -> Oracle:
        return self._cubes.new_oracle()

    @cached_property
    def _is_allowed(self) -> np.ndarray:
        is_allowed = np.full(len(self._popularity), self._cubes.within is None)
        if self._cubes.within is not None:
            is_allowed[rails_of(self._oracle.local(self._cubes.within))] = True
        return is_allowed

    @cached_property
    def _solver(self) -> Solver:
        count = len(self._popularity)
        _, exclusions = dual_rail(np.ones(count, bool))
        solver = Solver(exclusions, count, self._cubes.run.clock)
        solver.state.is_sticky[:count] = 1
        solver.add([[-1 - rail] for rail in np.flatnonzero(~self._is_allowed).tolist()])
        return solver

    @cached_property
    def _search(self) -> CoreSearch:
        return CoreSearch(self._solver, self._cubes.costs, self._entails)

    def next_work(self, offered: float) -> float:
        return math.inf if self._is_stuck else offered

    def advance(self, work: float) -> float:
        started, known = self._search.work, None
        if self._cubes.best is not None:
            known = np.zeros(len(self._popularity), bool)
            known[rails_of(self._cubes.best.cube)] = True
        self._search.minimise(work, known)
        return self._search.work - started

    def publish(self) -> None:
        if self._found is not None:
            self._is_stuck = not self._cubes.offer(self.name, self._oracle, self._found)
        self._found = None
        if "_search" in vars(self):
            self.bound = self._search.lower_bound
            self._cubes.run.best.raise_bound(self.name, self.bound)
            self._is_stuck |= self._search.is_finished

    def _entails(self, values: np.ndarray) -> bool:
        """If not, grow the cube by a literal of each new implicate, to find several at once."""
        oracle, cubes, started = self._oracle, self._cubes, self._oracle.work
        rails = given = np.flatnonzero(values)
        for _ in range(_IMPLICATES_AT_ONCE):
            outcome = oracle.entails(literals_of(rails), _CONFLICTS)
            if outcome and (
                self._found is None or cubes.cost(oracle.core()) < cubes.cost(self._found.cube)
            ):
                self._found = Finding(oracle.core(), oracle.defaults_used())
            if outcome is not False:
                break
            completion = self._rng.permutation(oracle.completion())
            # Implicates that share their literals settle the question with far fewer of them.
            popularity = self._popularity[rails_of(-completion)]
            completion = completion[np.argsort(-popularity, kind="stable")]
            implicate = rails_of(oracle.implicate(completion))
            self._solver.add([(implicate + 1).tolist()])
            self._popularity[implicate] += 1
            options = implicate[self._is_allowed[implicate] & ~np.isin(implicate ^ 1, rails)]
            if not len(options) or oracle.work > started + _WORK_AT_ONCE:
                break
            rails = np.append(rails, options[self._popularity[options].argmax()])
        self._solver.state.work += oracle.work - started
        return bool(outcome) and rails is given
