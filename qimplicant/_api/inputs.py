"""Turning a caller's arguments into a formula, costs and a checked model."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from qimplicant._base.clock import Clock
from qimplicant._base.errors import InputError, located, warn
from qimplicant._base.options import Options
from qimplicant._base.progress import progress_bar
from qimplicant._check.verdict import Checker
from qimplicant._formula.formula import Formula, projected
from qimplicant._readers.assignments import AssignmentLike, as_literals
from qimplicant._readers.formulas import FormulaLike, as_formula
from qimplicant._readers.selections import chosen_variables, values_by_variable

_LEAST_COST, _MOST_COST = 1e-6, 1e6


@contextmanager
def timed(options: Options) -> Iterator[Clock]:
    """Start the clock, with Ctrl-C and the progress bar tied to it."""
    clock = Clock(options.time_limit)
    with clock.catching_interrupts(), progress_bar(clock, options.progress):
        yield clock


def formula_from(given: FormulaLike, options: Options, *, uses_weights: bool = False) -> Formula:
    formula = as_formula(given, options.outputs)
    if formula.counting_weights and not uses_weights and formula is not given:
        warn(
            located(formula.source, None, "counting weights are ignored; only enumerate uses them")
        )
    if options.no_project:
        return projected(formula, None)
    if options.project is not None:
        return projected(formula, chosen_variables(formula, options.project))
    return formula


def costs_from(formula: Formula, options: Options) -> np.ndarray:
    """The cost of each variable, at index v - 1."""
    costs = np.ones(formula.num_variables)
    if options.costs is not None:
        for variable, cost in values_by_variable(formula, options.costs, "costs").items():
            if not _LEAST_COST <= cost <= _MOST_COST:
                raise InputError(
                    f"costs: variable {variable} has {cost:g}; give a number from {_LEAST_COST:g} "
                    f"to {_MOST_COST:g}, or hide a variable that is free with --project"
                )
            costs[variable - 1] = round(cost, 6)
    return costs


def model_from(formula: Formula, model: AssignmentLike, checker: Checker) -> np.ndarray:
    """The model's literals. Raises `InputError` unless they are an implicant."""
    literals, name = as_literals(formula, model)
    index = checker.witness.falsified_clause(literals)
    if index is not None and formula.circuit is None:
        fault = f"it falsifies {checker.describe(index)}"
    elif not checker.holds(literals):
        fault = str(checker.rejection(formula.visible_among(literals)).reason)
    else:
        return literals
    cause = f"this is no model of {formula.source}: {fault}. Give a satisfying assignment"
    raise InputError(located(name, None, cause))
