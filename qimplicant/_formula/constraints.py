"""A formula with further clauses."""

import copy

import numpy as np

from qimplicant._formula.circuit import Circuit
from qimplicant._formula.clauses import Clauses
from qimplicant._formula.formula import Formula


def constrained(formula: Formula, clauses: Clauses) -> Formula:
    """A copy in which these clauses must hold too. They have only variables of the user's file."""
    result = copy.copy(formula)
    result.clauses = Clauses.joined([formula.clauses, clauses])
    result.network = None  # which would not say all that the formula does
    if (circuit := formula.circuit) is not None and len(clauses):
        first = circuit.num_inputs + len(circuit.gates) + 1
        # A clause is the negation of a gate, which says that all its literals are false.
        falsified = Clauses(-clauses.literals, clauses.starts)
        top = Clauses.from_rows([[circuit.output, *-np.arange(first, first + len(clauses))]])
        gates = Clauses.joined([circuit.gates, falsified, top])
        result.circuit = Circuit(circuit.num_inputs, gates, first + len(clauses))
    return result
