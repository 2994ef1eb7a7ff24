"""The few values of a counterexample that make the formula false."""

from contextlib import suppress

import numpy as np

from qimplicant._base.clock import Stopped
from qimplicant._check.effort import Effort
from qimplicant._check.entailment import EntailmentChecker
from qimplicant._check.witness import WitnessChecker
from qimplicant._formula.formula import Formula


def failing_clause(formula: Formula, counterexample: list[int], effort: Effort) -> list[int]:
    """A clause that the counterexample falsifies: the formula's own, or one that it implies."""
    index = WitnessChecker(formula).falsified_clause(np.array(counterexample, np.int32))
    if index is not None:
        return list(dict.fromkeys(formula.clauses[index]))
    with suppress(Stopped):
        return EntailmentChecker(formula, effort).implicate(counterexample)
    return [-literal for literal in counterexample]
