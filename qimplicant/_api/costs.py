"""The user's costs, made exact once for the search and the checker alike."""

import numpy as np

from qimplicant._api.inputs import costs_from
from qimplicant._base.options import Options
from qimplicant._formula.costs import Costs
from qimplicant._formula.formula import Formula


def exact_costs(formula: Formula, options: Options) -> Costs:
    if options.costs is None:
        return Costs(formula.visible[1:].astype(np.int64))
    return Costs.exact(costs_from(formula, options) * formula.visible[1:])
