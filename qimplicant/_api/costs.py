"""The user's costs, made exact once for the search and the checker alike."""

import numpy as np

from qimplicant._api.inputs import table_choices
from qimplicant._base.options import Options
from qimplicant._formula.costs import Costs
from qimplicant._formula.formula import Formula
from qimplicant._readers.values import costs_by_sign


def exact_costs(formula: Formula, options: Options) -> Costs:
    if options.costs is None:
        return Costs.even(formula.visible[1:])
    costs = np.ones((formula.num_variables, 2))
    given = costs_by_sign(formula, options.costs, table_choices(options))
    for column, sign in enumerate((1, -1)):
        stated = given[0] | given[sign]
        rows = np.fromiter(stated, int, len(stated)) - 1
        costs[rows, column] = [round(cost, 6) for cost in stated.values()]
    return Costs.exact(costs * formula.visible[1:, None])
