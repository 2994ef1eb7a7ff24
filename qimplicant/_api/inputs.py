"""Turning a caller's arguments into a formula, costs and a checked model."""

import math
import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from qimplicant._base.clock import Clock
from qimplicant._base.errors import InputError, located, warn
from qimplicant._base.options import TABLE_CHOICES, Options
from qimplicant._base.progress import progress_bar
from qimplicant._check.deciding import Effort
from qimplicant._check.verdict import Checker
from qimplicant._formula.formula import Formula, projected
from qimplicant._readers.assignments import AssignmentLike, as_literals
from qimplicant._readers.formulas import FormulaLike, as_formula
from qimplicant._readers.selections import chosen_variables
from qimplicant._readers.tables.readings import Choices
from qimplicant._readers.values import (
    probabilities_by_variable,
    table_source,
)


@contextmanager
def timed(options: Options) -> Iterator[Clock]:
    """Start the clock, with Ctrl-C and the progress bar tied to it."""
    clock = Clock(options.time_limit)
    with clock.catching_interrupts(), progress_bar(clock, options.progress):
        yield clock


def formula_from(given: FormulaLike, options: Options, *, uses_weights: bool = False) -> Formula:
    has_table = options.costs is not None or options.probabilities is not None
    if not has_table and table_choices(options) != Choices():
        cause = "--column, --decimal-mark and --scale apply to a table"
        raise InputError(f"{cause}; give one with --costs or --probabilities")
    formula = as_formula(given, options.outputs, options.include, options.mission_time)
    is_news = formula is not given and not formula.is_fault_tree
    if formula.counting_weights and not uses_weights and is_news:
        warn(
            located(formula.source, None, "counting weights are ignored; only enumerate uses them")
        )
    if options.no_project:
        return projected(formula, None)
    if options.project is not None:
        return projected(formula, chosen_variables(formula, options.project))
    return formula


def table_choices(options: Options) -> Choices:
    return Choices(**{name: getattr(options, name) for name in TABLE_CHOICES})


def costs_read_once(costs: Any) -> Any:
    """For a command that looks at them twice, as a pipe can be read only once."""
    return table_source(costs, "costs") if isinstance(costs, str | os.PathLike) else costs


def chances_from(formula: Formula, options: Options) -> np.ndarray | None:
    """The chance that each variable is true, at index v. None if nothing gives any."""
    if options.probabilities is None and not formula.counting_weights:
        return None
    chances = np.full(formula.num_variables + 1, 0.5)
    chances[list(formula.unread_probabilities)] = math.nan
    for variable, (if_true, if_false) in formula.counting_weights.items():
        if variable <= formula.num_inputs:
            usable = if_true >= 0 and if_false >= 0 and 0 < if_true + if_false < math.inf
            chances[variable] = if_true / (if_true + if_false) if usable else math.nan
    if options.probabilities is not None:
        given = probabilities_by_variable(formula, options.probabilities, table_choices(options))
        if isinstance(given, dict):
            chances[list(given)] = list(given.values())
        else:
            chances[:] = given
    for variable in np.flatnonzero(formula.visible & np.isnan(chances))[:1].tolist():
        cause = (
            f"variable {variable} has a counting weight that is no probability, as it is negative, "
            "complex or no number; mend it, or give --probabilities"
        )
        unread = formula.unread_probabilities.get(variable)
        raise InputError(unread or located(formula.source, None, cause))
    return chances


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


def initial_from(
    formula: Formula, options: Options, within: np.ndarray | None
) -> np.ndarray | None:
    """The literals of `initial_state`. The QUBO has no state for a cube without a witness."""
    if options.initial_state is None:
        return None
    checker = Checker(formula, "witness", Effort(Clock()))
    literals = model_from(formula, options.initial_state, checker)
    if within is not None and not np.isin(formula.visible_among(literals), within).all():
        raise InputError("--initial-state has literals that the model lacks; give a part of it")
    return literals
