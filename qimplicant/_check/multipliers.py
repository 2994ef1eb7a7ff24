"""The lower bound that multipliers prove, added up in Python's unbounded integers.

Charge each literal the multipliers of the clauses that it is in. An implicant has a literal of
every clause, so its literals are charged all the multipliers at least once. It therefore costs at
least their sum, less the most by which a literal of each variable is charged above its cost.
"""

from collections import Counter

import numpy as np
from pysat.solvers import Minisat22

from qimplicant._formula.certificate import Multipliers
from qimplicant._formula.costs import Costs
from qimplicant._formula.formula import Formula


def proved_bound(
    formula: Formula, costs: Costs, within: np.ndarray | None, proof: Multipliers
) -> int:
    """No implicant under witness semantics costs less. A faulty proof gives a weak bound, or 0.

    Args:
        within: If given, only implicants whose visible literals are among these count.
    """
    clauses = [row for row in map(set, formula.clauses) if not any(-x in row for x in row)]
    if within is not None:
        usable, visible = set(within.tolist()), formula.visible.tolist()
        clauses = [{x for x in row if x in usable or not visible[abs(x)]} for row in clauses]
    forced, values = set(proof.forced.tolist()), proof.values.tolist()
    if proof.scale < 1 or min(values, default=0) < 0 or not _are_implied(forced, clauses):
        return 0
    total, charges = 0, Counter[int]()
    for value, clause in zip(values, filter(forced.isdisjoint, clauses), strict=False):
        total += value
        for literal in clause if value else ():
            charges[literal] += value
    if_true, if_false = costs.units.T.tolist()
    prices = [0, *if_true, *reversed(if_false)]  # negative literals index from the end
    for variable in set(map(abs, charges)) - set(map(abs, forced)):
        total -= max(0, *(charges[x] - proof.scale * prices[x] for x in (variable, -variable)))
    return sum(prices[literal] for literal in forced) - (-total // proof.scale)


def _are_implied(literals: set[int], clauses: list[set[int]]) -> bool:
    """Whether every model has them all, as every implicant then must."""
    if not literals:
        return True
    with Minisat22(bootstrap_with=[*clauses, [-literal for literal in literals]]) as solver:
        return not solver.solve()
