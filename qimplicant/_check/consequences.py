"""Confirming which literals some clauses force, and which cannot hold together."""

from itertools import chain

from qimplicant._check.effort import Effort
from qimplicant._formula.formula import Formula


def are_forced(formula: Formula, literals: list[int], effort: Effort) -> bool:
    """Whether every model has them all. Raises `Stopped`."""
    if not literals:
        return True
    clauses = chain(formula.clauses, [[-literal for literal in literals]])
    return not effort.is_satisfiable(effort.load(clauses, formula.num_variables), [])


def is_minimal_conflict(formula: Formula, literals: list[int], effort: Effort) -> bool:
    """Whether no model has them all, and some model has all but any one. Raises `Stopped`."""
    solver = effort.load(formula.clauses, formula.num_variables)
    fewer = (literals[:at] + literals[at + 1 :] for at in range(len(literals)))
    return not effort.is_satisfiable(solver, literals) and all(
        effort.is_satisfiable(solver, each) for each in fewer
    )
