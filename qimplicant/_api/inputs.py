"""Turning a caller's arguments into a formula, costs and a checked model."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

from qimplicant._api.given import joined, with_given
from qimplicant._base.clock import Clock
from qimplicant._base.errors import InputError, located, warn
from qimplicant._base.options import TABLE_CHOICES, Options
from qimplicant._base.progress import progress_bar
from qimplicant._check.effort import Effort
from qimplicant._check.verdict import Checker
from qimplicant._formula.formula import Formula, projected
from qimplicant._readers.assignments import AssignmentLike, as_literals
from qimplicant._readers.formulas import (
    FormulaLike,
    Reading,
    as_formula,
    fault_tree_in,
    formula_source,
)
from qimplicant._readers.selections import chosen_variables
from qimplicant._readers.tables.readings import Choices
from qimplicant._readers.values import (
    table_source,
)


@contextmanager
def timed(options: Options) -> Iterator[Clock]:
    """Start the clock, with Ctrl-C and the progress bar tied to it."""
    clock = Clock(options.time_limit)
    with clock.catching_interrupts(), progress_bar(clock, options.progress):
        yield clock


def formula_from(
    source: FormulaLike, options: Options, clock: Clock | None = None, *, uses_weights: bool = False
) -> Formula:
    """The formula that a question is about: projected, and with any given literals.

    Unless the caller `uses_weights`, a network's own costs switch on the option `costs`.
    """
    formula = as_formula(source, *_reading(options))
    is_news = formula is not source and not formula.is_fault_tree and formula.network is None
    if formula.counting_weights and not uses_weights and is_news:
        cause = "counting weights are ignored; only enumerate and probability use them"
        warn(located(formula.source, None, cause))
    if formula.costs and not uses_weights and options.costs is None:
        options.costs = {}
    formula = _as_projected(formula, options)
    if options.given is None:
        return formula
    return with_given(formula, options.given, clock or Clock())


def each_top_gate(given: FormulaLike, options: Options) -> Mapping[Any, Formula]:
    """By name, those of a fault tree's file. Anything else is one formula, under None."""
    if isinstance(given, str | os.PathLike) and options.outputs is None:
        given = formula_source(given)
        if (tree := fault_tree_in(given, _reading(options))) is not None:
            return {name: _as_projected(f, options) for name, f in tree.each_top_gate().items()}
    return {None: formula_from(given, options, uses_weights=True)}


def _reading(options: Options) -> Reading:
    has_table = options.costs is not None or options.probabilities is not None
    if not has_table and table_choices(options) != Choices():
        cause = "--column, --decimal-mark and --scale apply to a table"
        raise InputError(f"{cause}; give one with --costs or --probabilities")
    return Reading(*(getattr(options, name) for name in Reading._fields))


def _as_projected(formula: Formula, options: Options) -> Formula:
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


def model_from(formula: Formula, model: AssignmentLike, checker: Checker) -> np.ndarray | None:
    """The model's literals and any given ones. Raises `InputError` unless they are an implicant.

    None if the given ones clash, which is then the answer.
    """
    literals, name = as_literals(formula, model)
    if formula.given is not None:
        if formula.given.conflict is not None:
            return None
        literals = joined(formula, literals, formula.given.literals, name)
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
    if literals is None or within is None:
        return literals
    if not np.isin(formula.visible_among(literals), within).all():
        raise InputError("--initial-state has literals that the model lacks; give a part of it")
    return literals
