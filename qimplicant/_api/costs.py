"""The user's costs, made exact once for the search and the checker alike."""

import numpy as np

from qimplicant._api.inputs import table_choices
from qimplicant._base.options import Options
from qimplicant._formula.costs import Costs
from qimplicant._formula.formula import Formula
from qimplicant._readers.values import costs_by_sign, costs_by_variable


def exact_costs(formula: Formula, options: Options) -> Costs:
    if options.costs is None:
        return Costs(formula.visible[1:].astype(np.int64))
    costs = np.ones(formula.num_variables)
    for variable, cost in costs_by_variable(formula, options.costs, table_choices(options)).items():
        costs[variable - 1] = round(cost, 6)
    return Costs.exact(costs * formula.visible[1:])


def exact_signed_costs(formula: Formula, options: Options) -> Costs:
    """Each row has a variable's cost if true, and if false. Either may be zero."""
    costs = np.ones((formula.num_variables, 2))
    if options.costs is not None:
        for variable, pair in costs_by_sign(formula, options.costs, table_choices(options)).items():
            costs[variable - 1] = [round(cost, 6) for cost in pair]
    return Costs.exact(costs * formula.visible[1:, None])
