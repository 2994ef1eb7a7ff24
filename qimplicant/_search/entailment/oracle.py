"""Shortening under entailment, where each completion may have its own hidden assignment."""

import math

import numpy as np

from qimplicant._base.clock import Clock
from qimplicant._encoding.problem import signs_under
from qimplicant._formula.formula import Formula
from qimplicant._search.sat.minisat import Sat, Undecided


class Entailment:
    """Finds completions of a cube that falsify the formula.

    For a circuit that is one call on its negation. For a projected CNF, completions are guessed
    and each satisfiable guess rules out all that share its hidden assignment.

    `calls_left` bounds the number of guesses; past it, `Undecided` is raised.
    """

    def __init__(self, formula: Formula, clock: Clock) -> None:
        self.calls_left = math.inf
        self._formula = formula
        self._visible = np.flatnonzero(formula.visible)
        self._positive = Sat(formula.clauses, formula.num_variables, clock)
        circuit = formula.circuit if formula.num_visible == formula.num_inputs else None
        self._is_exact = circuit is not None
        if circuit is None:
            self._negative = Sat([], formula.num_variables, clock)
        else:
            self._negative = Sat(*circuit.negated().to_cnf(), clock)
        self._is_visible = formula.visible[np.abs(formula.clauses.literals)]
        self._visible_parts = formula.clauses.keep_literals(self._is_visible)
        self._selectors: dict[int, int] = {}

    def refutation(self, cube: list[int]) -> list[int] | None:
        """A falsifying completion, or None if the cube entails the formula."""
        slices = math.inf if self.calls_left == math.inf else 50
        while self.calls_left > 0:
            self.calls_left -= 1
            if not self._negative.solve(cube, slices=slices):
                return None
            guess = (self._visible * self._negative.model()[self._visible - 1]).tolist()
            if self._is_exact or not self._positive.solve(guess, slices=slices):
                return guess
            self._exclude(self._positive.model())
        raise Undecided

    def _exclude(self, model: np.ndarray) -> None:
        clauses = self._formula.clauses
        served = clauses.tally(~self._is_visible & (signs_under(model, clauses.literals) > 0))
        open_clauses = np.flatnonzero(served == 0).tolist()
        for index in open_clauses:
            if index not in self._selectors:
                self._selectors[index] = self._negative.new_variable()
                for literal in self._visible_parts[index]:
                    self._negative.add([-self._selectors[index], -literal])
        self._negative.add([self._selectors[index] for index in open_clauses])

    def shorten(self, cube: list[int]) -> None:
        """Drop literals from an implicant in place, first to last. It is one at every moment."""
        for literal in list(cube):
            rest = [each for each in cube if each != literal]
            if len(rest) < len(cube) and self.refutation(rest) is None:
                core = set(self._negative.core())
                cube[:] = [each for each in rest if each in core]

    def implicate(self, refutation: list[int]) -> list[int]:
        """A short clause that the formula implies and that the refutation falsifies.

        Every implicant has a literal of every such clause. Early literals are dropped first.
        """
        culprits = refutation
        for literal in refutation:
            rest = [each for each in culprits if each != literal]
            if len(rest) < len(culprits) and not self._positive.solve(rest[::-1]):
                core = set(self._positive.core())
                culprits = [each for each in rest if each in core]
        return [-literal for literal in culprits]
