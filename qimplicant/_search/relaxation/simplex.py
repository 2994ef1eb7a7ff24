"""The best multipliers for a small LP, by HiGHS."""

import numpy as np

from qimplicant._base.clock import Clock
from qimplicant._encoding.problem import Problem, rails_of

# Beyond these, HiGHS takes seconds, and cannot be interrupted.
_MOST_LITERALS, _MOST_CLAUSES, _MOST_ITERATIONS = 100_000, 2000, 20_000


def suits_simplex(problem: Problem) -> bool:
    return len(problem.clauses) <= _MOST_CLAUSES and len(problem.clauses.literals) <= _MOST_LITERALS


def dual_values(problem: Problem, clock: Clock) -> np.ndarray | None:
    """For each clause, in units of cost. None if the solver did not finish."""
    from scipy import sparse
    from scipy.optimize import linprog

    clauses, count, dearest = problem.clauses, len(problem), float(problem.costs.max()) or 1.0
    entries = -np.ones(len(clauses.literals)), rails_of(clauses.literals), clauses.starts
    hitting = sparse.csr_array(entries, shape=(len(clauses), 2 * count))
    pairs = sparse.csr_array((np.ones(2 * count), np.arange(2 * count), 2 * np.arange(count + 1)))
    solved = linprog(
        problem.costs.repeat(2) / dearest,
        sparse.vstack([hitting, pairs]),
        np.append(-np.ones(len(clauses)), np.ones(count)),
        method="highs-ds",
        options={"maxiter": _MOST_ITERATIONS, "time_limit": min(clock.remaining, 1e6)},
    )
    return -dearest * solved.ineqlin.marginals[: len(clauses)] if solved.success else None
