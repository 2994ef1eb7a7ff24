"""The chance of each variable, from the options and from the file."""

import math
from decimal import Decimal

import numpy as np

from qimplicant._api.inputs import table_choices
from qimplicant._base.display import counted
from qimplicant._base.errors import InputError, listing, located, warn
from qimplicant._base.options import Options
from qimplicant._formula.formula import Formula
from qimplicant._readers.values import probabilities_by_variable


def chances_by_sign(formula: Formula, options: Options) -> np.ndarray | None:
    """A row for each variable: its chance of being true, and of being false."""
    chances = _chances_of_true(formula, options)
    if chances is None:
        return None
    # In decimals, as 1 - 0.999999 in floats is wrong from the tenth digit.
    distinct, which = np.unique(chances, return_inverse=True)
    complements = np.array([float(1 - Decimal(repr(each))) for each in distinct.tolist()])
    table = np.column_stack([chances, complements[which]])
    # Subtracting from 1 would lose a tiny chance of being false that the file states.
    for variable, (if_true, if_false) in formula.counting_weights.items():
        total = if_true + if_false
        if variable <= formula.num_inputs and total > 0 and chances[variable] == if_true / total:
            table[variable, 1] = if_false / total
    return np.where(formula.visible[:, None], table, 1.0)[1:]


def compare_with_counters(formula: Formula, options: Options) -> None:
    """Say why the probability is not the weighted count that the file asks for."""
    weights = formula.counting_weights
    if not weights or options.probabilities is not None or formula.is_fault_tree:
        return
    shown = np.flatnonzero(formula.visible).tolist()
    if bare := [formula.name_of(v) for v in shown if v not in weights]:
        cause = f"there is no weight for {counted(len(bare), 'variable')} ({listing(bare, 6)})"
        reading = "each sign has 0.5 here, where most counters give it 1"
        warn(located(formula.source, None, f"{cause}; {reading}"))
    totals = {v: sum(weights[v]) for v in shown if v in weights}
    if scaled := [formula.name_of(v) for v, total in totals.items() if abs(total - 1) > 1e-6]:
        cause = f"the two weights of {listing(scaled, 6)} are scaled to add up to 1"
        warn(located(formula.source, None, f"{cause}, so a counter's weighted count differs"))


def _chances_of_true(formula: Formula, options: Options) -> np.ndarray | None:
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
