"""The entailment stages of a run: shortening, and proofs by implicit hitting sets."""

import itertools
from collections import Counter

import numpy as np

from qimplicant._encoding.problem import COST_TOLERANCE, Problem, prepare
from qimplicant._encoding.qubo import Qubo
from qimplicant._encoding.weights import choose_weights
from qimplicant._formula.formula import Formula
from qimplicant._search.entailment.oracle import Entailment
from qimplicant._search.proving.cp_sat import minimise
from qimplicant._search.run import Run
from qimplicant._search.sat.minisat import Undecided
from qimplicant.samplers._fast import FastSampler
from qimplicant.samplers._protocol import Request

# With no time limit, refinement gets this many guesses, divided by the formula's size.
_GUESS_WORK = 3e7


class EntailmentSearch:
    """`within` holds the literals of a model to shrink, and `costs` has an entry per variable."""

    def __init__(
        self, run: Run, formula: Formula, costs: np.ndarray, within: np.ndarray | None
    ) -> None:
        self.run, self.formula, self.costs, self.within = run, formula, costs, within
        self._oracle = Entailment(formula, run.clock)
        self._implicates: list[list[int]] = []
        self._popularity: Counter[int] = Counter()

    def _cost(self, cube: list[int]) -> float:
        return float(self.costs[np.abs(np.array(cube, int)) - 1].sum())

    def _shorten(self, name: str, visible: list[int]) -> None:
        cube = self.run.rng.permutation(np.array(visible, int)).tolist()
        cube.sort(key=lambda literal: -self.costs[abs(literal) - 1])
        try:
            self._oracle.shorten(cube)
        finally:
            if self.run.credit(name, len(cube), self._cost(cube)):
                self.run.entailing = np.array(sorted(cube, key=abs), np.int32)

    def shorten_all(self, implicants: list[np.ndarray]) -> None:
        if self.run.options.time_limit is None:
            self._oracle.calls_left = _GUESS_WORK / (len(self.formula.clauses.literals) + 3000)
        distinct = {tuple(self.formula.visible_among(each).tolist()): 0 for each in implicants}
        try:
            for cube in distinct:
                self._shorten("entail", list(cube))
                if self.run.at_target or self.run.size == 0:
                    return
        except Undecided:
            return
        finally:
            self._oracle.calls_left = np.inf

    def prove(self) -> None:
        """Collect implicates until no cheaper cube hits them all."""
        run = self.run
        for index in itertools.count(1):
            known = Formula(self._implicates, num_variables=self.formula.num_variables)
            problem = prepare(known, costs=self.costs, within=self.within)
            if problem is None:
                run.unsatisfiable = True
                return
            run.lower_bound = max(run.lower_bound, problem.lower_bound)
            if run.is_minimum or (run.at_target and not run.options.prove):
                return
            state = self._guess(problem)
            # An exact call is dear. Now and then one is made anyway, to raise the lower bound.
            if state is None or (index >= 64 and index & (index - 1) == 0):
                state, bound = minimise(problem, None, run.clock, run.new_seed())
                run.lower_bound = max(run.lower_bound, bound)
                run.unsatisfiable = bound == np.inf
                if run.is_minimum:
                    return
                run.clock.check()
            assert state is not None
            self._grow(problem.lift(state).tolist())

    def _guess(self, problem: Problem) -> np.ndarray | None:
        """A hitting set below the best cost, if a short anneal finds one."""
        if not len(problem):
            return np.zeros(0, np.int8)
        qubo = Qubo(problem, "tree", choose_weights(problem, "calibrated"))
        request = Request(reads=32, seed=self.run.new_seed(), clock=self.run.clock)
        state = qubo.read(FastSampler(sweeps=32).sample(qubo, request)).best_valid()
        is_cheaper = state is not None and problem.cost(state) < self.run.cost - COST_TOLERANCE
        return state if is_cheaper else None

    def _grow(self, cube: list[int]) -> None:
        """Add a literal of each new implicate, until the cube entails or cannot go on."""
        allowed = None if self.within is None else set(self.within.tolist())
        while (refutation := self._oracle.refutation(cube)) is not None:
            chosen = set(cube)
            refutation = self.run.rng.permutation(np.array(refutation, int)).tolist()
            implicate = self._oracle.implicate(refutation)
            self._implicates.append(implicate)
            self._popularity.update(implicate)
            options = [x for x in implicate if -x not in chosen and (not allowed or x in allowed)]
            if not options:
                return
            cube = [*cube, max(options, key=self._popularity.__getitem__)]
        self._shorten("prove", cube)
