"""Checks of a list of primes. If it lacks one, then some implicant holds none of those listed."""

from itertools import chain

import numpy as np

from qimplicant._check.effort import Effort
from qimplicant._check.entailment import EntailmentChecker
from qimplicant._check.rails import Rails
from qimplicant._formula.clauses import Clauses
from qimplicant._formula.costs import Costs
from qimplicant._formula.formula import Formula

# What Python takes for an implicate, in propagations.
_WORK_AN_IMPLICATE = 5000


class WitnessPrimes:
    """Under witness semantics. One solver serves all the cubes."""

    def __init__(self, formula: Formula, effort: Effort) -> None:
        self._rails, self._effort = _rails(formula), effort
        hitting = self._rails.hitting()
        clauses = chain(hitting, self._rails.exclusions())
        self._solver = effort.load(clauses, self._rails.num_variables)
        self._used = np.intersect1d(self._rails.pairs, hitting.literals)
        self._last = max(self._rails.num_variables, self._solver.nof_vars())

    def is_prime(self, cube: np.ndarray) -> bool:
        """Whether it is an implicant, and no part of it is. Raises `Stopped`."""
        on = self._rails.of(cube)
        others_off = (-np.setdiff1d(self._used, on, assume_unique=True)).tolist()
        if not self._effort.is_satisfiable(self._solver, others_off):
            return False
        self._last = switch = self._last + 1
        self._solver.add_clause([-switch, *(-on).tolist()])
        has_part = self._effort.is_satisfiable(self._solver, [*others_off, switch])
        self._solver.add_clause([-switch])
        return not has_part


def has_other_prime(
    formula: Formula, primes: Clauses, entailment: EntailmentChecker | None, effort: Effort
) -> bool:
    """Under witness semantics if there is no `entailment`. Raises `Stopped`."""
    rails = _rails(formula)
    none_of_them = Clauses(-rails.of(primes.literals), primes.starts)
    if entailment is None:
        clauses = chain(rails.hitting(), rails.exclusions(), none_of_them)
        return effort.is_satisfiable(effort.load(clauses, rails.num_variables), [])
    clauses = chain(*_extreme_completions(formula, rails), rails.exclusions(), none_of_them)
    solver = effort.load(clauses, rails.num_variables + formula.num_variables)
    while (model := effort.model(solver, [])) is not None:
        effort.spend(_WORK_AN_IMPLICATE)
        cube = rails.cube(np.array([x for x in model if 0 < x <= rails.num_variables], np.int64))
        if (completion := entailment.counterexample(cube.tolist())) is None:
            return True
        # An implicant has a literal of each clause that the formula implies.
        solver.add_clause(rails.of(np.array(entailment.implicate(completion), np.int64)).tolist())
    return False


def _rails(formula: Formula) -> Rails:
    return Rails(formula, Costs.even(formula.visible[1:]))


def _extreme_completions(formula: Formula, rails: Rails) -> list[Clauses]:
    """The formula holds where all that the cube leaves open is false, and where it is true."""
    literals, starts = formula.clauses.literals, formula.clauses.starts
    variables = np.abs(literals)
    unless_denied = -rails.of(-variables)
    stand_ins = np.where(formula.visible[variables], unless_denied, variables + rails.num_variables)
    return [formula.clauses, Clauses(np.sign(literals) * stand_ins, starts)]
