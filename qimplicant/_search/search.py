"""A whole search, under either semantics."""

import math

import numpy as np

from qimplicant._encoding.problem import prepare
from qimplicant._formula.costs import Costs
from qimplicant._formula.formula import Formula
from qimplicant._search.entailment.cubes import Confirm
from qimplicant._search.entailment.search import EntailmentSearch
from qimplicant._search.run import Run
from qimplicant._search.witness import search_witnesses

# Where variables are hidden, the checker needs SAT calls to tell whether the answer is prime.
_CHECKING_SECONDS_A_LITERAL = 1.5e-6


def carry_out(
    run: Run, formula: Formula, costs: Costs, within: np.ndarray | None, confirm: Confirm
) -> None:
    """`within` is an implicant to shrink, already checked under the run's semantics.

    Raises `Stopped` or `BackendError` if it ends early; the run keeps what was found.
    """
    options, every_rail = run.options, run.keeps_every_rail
    run.clock.standing = run.standing
    checking = _CHECKING_SECONDS_A_LITERAL * len(formula.clauses.literals) * formula.has_hidden
    with run.clock.sparing(min(checking, run.clock.remaining / 4)):
        if options.semantics == "entailment" and formula.has_hidden:
            EntailmentSearch(run, formula, costs, within).carry_out(confirm)
        elif (
            problem := prepare(formula, costs=costs, within=within, every_rail=every_rail)
        ) is None:
            run.best.raise_bound("model", math.inf)
        else:
            search_witnesses(run, problem, problem.witness_in(within))
    if options.prove and run.best.size is not None:
        run.stages.credit("prove", run.best.size, run.best.cost)
