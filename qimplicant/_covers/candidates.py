"""Clauses whose models, where no paid rail can be turned off, are the prime implicants.

Under witness semantics they are the formula's own, on rails. Under entailment the rails must hit
every implicate, and those are added as counterexamples show the need for them.
"""

import itertools

import numpy as np

from qimplicant._base.pace import paced
from qimplicant._covers.batch import Goal
from qimplicant._covers.harvest import harvest
from qimplicant._encoding.problem import literals_in, rails_of
from qimplicant._formula.clauses import Clauses
from qimplicant._sat.maxsat.totalizer import Totalizer
from qimplicant._sat.rails import dual_rail
from qimplicant._sat.solver import Solver


class Candidates:
    """The paid rails are the first variables. A prime is a row with the first `width` values."""

    def __init__(self, goal: Goal, most_rails: float) -> None:
        problem, by_witness = goal.problem, goal.entailing is None
        self._goal, self._hidden = goal, np.flatnonzero(~problem.visible)
        is_paid = np.repeat(problem.visible, 2)
        if by_witness:
            is_paid &= problem.occurrences.widths > 0
        self.paid = np.flatnonzero(is_paid)
        self.width = len(self.paid) + by_witness * len(self._hidden)
        self._numbers, exclusions = dual_rail(is_paid)
        self._clauses = [exclusions]
        self.num_variables = len(self.paid)
        if by_witness:
            self._add_copy(self._numbers.reshape(-1, 2))
        else:
            # The cube is true with all else false, and with all else true. That spares most
            # counterexamples where negations are few.
            for rails, signs in ((self._numbers[::2], (1, -1)), (self._numbers[1::2], (-1, 1))):
                self._add_copy(np.outer(rails, signs))
        if most_rails < len(self.paid):
            self._add_limit(int(most_rails))

    def _add_limit(self, most: int) -> None:
        clauses: list[list[int]] = [[]] if most < 0 else []
        if 0 <= most < len(self.paid):
            numbers = paced(itertools.count(self.num_variables + 1), self._goal.clock.check)
            counter = Totalizer(range(1, len(self.paid) + 1))
            counter.extend(most + 1, numbers.__next__, clauses)
            clauses.append([-counter.outputs[most]])
            self.num_variables = next(numbers) - 1
        self._clauses.append(Clauses.from_rows(clauses))

    def _add_copy(self, stand_ins: np.ndarray) -> None:
        """The formula with these two for a visible variable's literals, and new hidden ones."""
        clauses, stand_ins = self._goal.problem.clauses, stand_ins.copy()
        fresh = self.num_variables + 1 + np.arange(len(self._hidden))
        stand_ins[self._hidden] = np.outer(fresh, (1, -1))
        self.num_variables += len(fresh)
        self._clauses.append(Clauses(stand_ins.ravel()[rails_of(clauses.literals)], clauses.starts))

    def solver(self) -> Solver:
        solver = Solver(Clauses.joined(self._clauses), self.num_variables, self._goal.clock)
        solver.state.is_sticky[: len(self.paid)] = 1
        return solver

    def take(self, solver: Solver, most: int) -> np.ndarray:
        """After a satisfiable call: up to so many primes, which that solver then blocks."""
        entailing = self._goal.entailing
        if entailing is not None:
            (state,) = self.states(solver.model()[None, : self.width] > 0)
            if (missed := entailing.missed_implicate(state)) is not None:
                clause = self._numbers[rails_of(literals_in(missed))]
                self._clauses.append(Clauses(clause, np.array([0, len(clause)])))
                solver.add(self._clauses[-1])
                return np.zeros((0, self.width), bool)
        return harvest(solver, len(self.paid), self.width, most if entailing is None else 1)

    def block(self, primes: np.ndarray) -> None:
        """In the solvers that are made from now on."""
        on = primes[:, : len(self.paid)]
        self._clauses.append(Clauses.from_widths(-1 - np.nonzero(on)[1], on.sum(axis=1)))

    def states(self, primes: np.ndarray) -> np.ndarray:
        states = np.zeros((len(primes), len(self._goal.problem)), np.int8)
        rows, columns = np.nonzero(primes[:, : len(self.paid)])
        states[rows, self.paid[columns] >> 1] = 1 - 2 * (self.paid[columns] & 1)
        if self.width > len(self.paid):
            states[:, self._hidden] = 2 * primes[:, len(self.paid) :].view(np.int8) - 1
        return states
