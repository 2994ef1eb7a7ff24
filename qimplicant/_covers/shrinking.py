"""Turning a model into a short cube: by a sampler, by another witness, and by entailment."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from qimplicant._covers.batch import Goal
from qimplicant._encoding.problem import Problem, literals_in, simplified
from qimplicant._formula.clauses import Clauses
from qimplicant._formula.costs import ONE, Costs
from qimplicant._sat.rails import RailModel
from qimplicant._sat.solver import Solver
from qimplicant._search.repair import thinned
from qimplicant._search.run import Run
from qimplicant._search.search import run_one_round


class Shrinker:
    """Everything here is a state of the goal's problem."""

    def __init__(self, goal: Goal, run: Run | None) -> None:
        self._goal, self._problem, self._run = goal, goal.problem, run
        #: Given a region, whether a cube in it is worth a sampler's time.
        self.is_worth_sampling: Callable[[np.ndarray], bool] = lambda _: True
        self.samples = run is not None
        self._uses = _uses(goal.problem)
        self._chances = np.ones((len(goal.problem), 2))
        if goal.chances is not None:
            self._chances = goal.chances[goal.problem.variables - 1]

    @property
    def work(self) -> int:
        work = self._solver.work if "_solver" in vars(self) else 0
        return work + (0 if self._goal.entailing is None else self._goal.entailing.work)

    def raise_if_cut_short(self) -> None:
        if self._run is not None:
            self._run.sampler.raise_if_cut_short()

    def within(self, region: np.ndarray, model: np.ndarray) -> np.ndarray:
        """An implicant with all the region's literals, and no other that it can do without."""
        if self.samples and self.is_worth_sampling(region):
            model = self._sampled(region, model)
        return self._shrunk(region, model) if self._problem.has_hidden else model

    def prime(self, implicant: np.ndarray) -> np.ndarray:
        if not self._problem.has_hidden:
            return thinned(self._problem, implicant)
        return self._shrunk(np.zeros_like(implicant), implicant)

    def _shrunk(self, kept: np.ndarray, state: np.ndarray) -> np.ndarray:
        """Unlikely literals go first, and then those of rare variables."""
        loose = np.flatnonzero((state != kept) & self._problem.visible)
        chances = self._chances[loose, (state[loose] < 0).astype(int)]
        loose = loose[np.lexsort((self._uses[loose], chances))]
        if self._goal.entailing is not None:
            return self._goal.entailing.shrunk(kept, state, loose)
        return self._witnessed(kept, state, loose)

    @cached_property
    def _rails(self) -> RailModel:
        return RailModel(self._problem)

    @cached_property
    def _solver(self) -> Solver:
        return self._rails.solver(self._goal.clock)

    @cached_property
    def _owners(self) -> np.ndarray:
        """For each paid rail, the index of its variable."""
        widths = self._problem.occurrences.widths
        return np.flatnonzero(np.repeat(self._problem.visible, 2) & (widths > 0)) >> 1

    def _witnessed(self, kept: np.ndarray, state: np.ndarray, loose: np.ndarray) -> np.ndarray:
        rails, paid = self._rails, self._rails.paid
        values = rails.values_of(state)
        is_on = values[paid - 1]
        rail_of = np.zeros(len(state), np.int32)
        rail_of[self._owners[is_on]] = paid[is_on]
        fixed, preferred = rail_of[kept != 0], rail_of[loose]
        self._solver.lean_to(values)
        found = self._solver.solve(
            np.append(-paid[~is_on], fixed[fixed > 0]), -preferred[preferred > 0]
        )
        assert found, "the state has a witness"
        return np.where(kept, kept, rails.state_of(self._solver.model()))

    def _sampled(self, region: np.ndarray, model: np.ndarray) -> np.ndarray:
        whole, run, path = self._problem, self._run, literals_in(region)
        units = Clauses(path, np.arange(len(path) + 1))
        rest = simplified(whole.formula, Clauses.joined([whole.clauses, units]), Costs(whole.costs))
        assert rest is not None and run is not None, "the region has a model"
        state = np.zeros(len(whole), np.int8)
        state[np.abs(rest.forced) - 1] = np.sign(rest.forced)
        if len(rest):
            # Rare variables cost up to twice as much, so that neighbouring cubes choose alike.
            uses = _uses(rest)
            forced = np.sign(rest.forced) * whole.variables[np.abs(rest.forced) - 1]
            problem = replace(
                rest,
                variables=whole.variables[rest.variables - 1],
                costs=rest.visible * np.rint(2000 - 1000 * uses / uses.max()).astype(np.int64),
                unit=ONE // 1000,
                forced_cost=1000 * rest.forced_cost,
                forced=np.concatenate([whole.forced, forced]),
            )
            state[rest.variables - 1] = run_one_round(run, problem, model[rest.variables - 1])
        return whole.completed(state)


def _uses(problem: Problem) -> np.ndarray:
    return problem.occurrences.widths.reshape(-1, 2).sum(axis=1)
