"""Turning a model into a short cube of its region: by a sampler, and by the shrinker's engine."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from qimplicant._covers.batch import Goal
from qimplicant._encoding.problem import Problem, literals_in, simplified
from qimplicant._formula.clauses import Clauses
from qimplicant._formula.costs import ONE, Costs
from qimplicant._search.run import Run
from qimplicant._search.search import run_one_round
from qimplicant._shrinker.engine import Engine


class RegionShrinker:
    """Everything here is a state of the goal's problem."""

    def __init__(self, goal: Goal, run: Run | None) -> None:
        self._goal, self._problem, self._run = goal, goal.problem, run
        #: Given a region, whether a cube in it is worth a sampler's time.
        self.is_worth_sampling: Callable[[np.ndarray], bool] = lambda _: True
        self.samples = run is not None
        self._engine = Engine(goal.problem, _unlikeliness(goal), goal.clock, goal.entailing)

    @property
    def work(self) -> int:
        return self._engine.work

    def raise_if_cut_short(self) -> None:
        if self._run is not None:
            self._run.sampler.raise_if_cut_short()

    def within(self, region: np.ndarray, model: np.ndarray) -> np.ndarray:
        """An implicant with all the region's literals, and no other that it can do without."""
        if self.samples and self.is_worth_sampling(region):
            model = self._sampled(region, model)
        return self._shrunk(region, model) if self._problem.has_hidden else model

    def prime(self, implicant: np.ndarray) -> np.ndarray:
        return self._shrunk(np.zeros_like(implicant), implicant)

    def _shrunk(self, kept: np.ndarray, state: np.ndarray) -> np.ndarray:
        shorter = self._engine.shrunk(state.copy(), np.abs(kept), is_thorough=not kept.any())
        assert shorter is not None, "it is an implicant"
        return shorter

    def _sampled(self, region: np.ndarray, model: np.ndarray) -> np.ndarray:
        whole, run, path = self._problem, self._run, literals_in(region)
        units = Clauses(path, np.arange(len(path) + 1))
        costs = Costs.even(whole.costs)
        rest = simplified(whole.formula, Clauses.joined([whole.clauses, units]), costs)
        assert rest is not None and run is not None, "the region has a model"
        state = np.zeros(len(whole), np.int8)
        state[np.abs(rest.forced) - 1] = np.sign(rest.forced)
        if len(rest):
            # Rare variables cost up to twice as much, so that neighbouring cubes choose alike.
            uses = _uses(rest)
            forced = np.sign(rest.forced) * whole.variables[np.abs(rest.forced) - 1]
            rarity = np.rint(2000 - 1000 * uses / uses.max()).astype(np.int64)
            problem = replace(
                rest,
                variables=whole.variables[rest.variables - 1],
                rail_costs=(rest.visible * rarity).repeat(2),
                unit=ONE // 1000,
                forced_cost=1000 * rest.forced_cost,
                forced=np.concatenate([whole.forced, forced]),
            )
            state[rest.variables - 1] = run_one_round(run, problem, model[rest.variables - 1])
        return whole.completed(state)


def _unlikeliness(goal: Goal) -> np.ndarray:
    """Costs for the rails. Where variables are hidden, unlikely literals are dropped first."""
    problem = goal.problem
    if goal.chances is None or not problem.has_hidden:
        return problem.rail_costs
    _, ranks = np.unique(-goal.chances[problem.variables - 1].ravel(), return_inverse=True)
    return (1 + ranks) * problem.visible.repeat(2)


def _uses(problem: Problem) -> np.ndarray:
    return problem.occurrences.widths.reshape(-1, 2).sum(axis=1)
