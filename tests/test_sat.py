"""Our SAT solver against exhaustive search, and against MiniSat where that is too slow."""

import brute
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pysat.solvers import Minisat22

from qimplicant._base.clock import Clock, Stopped
from qimplicant._formula.clauses import Clauses
from qimplicant._sat.solver import Solver


def true_literals(solver):
    return set((np.arange(1, solver.num_variables + 1) * solver.model()).tolist())


@settings(max_examples=150)
@given(formula=brute.formulas(6, 12, projected=False), data=st.data())
def test_preferences_are_granted_in_order(formula, data):
    variables = range(1, formula.num_variables + 1)
    literals = st.lists(st.sampled_from([*variables, *(-v for v in variables)]), unique=True)
    assumed, preferred = data.draw(literals), data.draw(literals)
    models = [model for model in brute.models(formula) if model.issuperset(assumed)]
    solver = Solver(formula.clauses, formula.num_variables, Clock())
    assert solver.solve(assumed, preferred) == bool(models)
    if models:
        best = max([literal in model for literal in preferred] for model in models)
        assert true_literals(solver) in models
        assert [literal in true_literals(solver) for literal in preferred] == best
    else:
        assert not any(model.issuperset(solver.core().tolist()) for model in brute.models(formula))


@pytest.mark.parametrize("seed", range(6))
def test_a_long_series_of_calls_agrees_with_minisat(seed):
    rng = np.random.default_rng(seed)

    def literals(count):
        variables = rng.choice(ours.num_variables, count, replace=False) + 1
        return (variables * rng.choice([-1, 1], count)).tolist()

    ours, theirs, clauses = Solver(Clauses.from_rows([]), 130, Clock()), Minisat22(), []
    for call in range(150):
        ours.new_variables(call % 3 == 0)
        fresh = [literals(rng.choice([3, 3, 3, 3, 5])) for _ in range(2 if call else 520)]
        clauses += fresh
        ours.add(fresh)
        theirs.append_formula(fresh)
        assumed = literals(rng.integers(12))
        is_satisfiable = theirs.solve(assumed)
        assert ours.solve(assumed) == is_satisfiable
        if is_satisfiable:
            assert brute.satisfies(true_literals(ours), clauses + [[x] for x in assumed])
            continue
        is_minimal = ours.shrink_core(conflicts=[None, 10**6][call % 2], work=1e9)
        core = set(ours.core().tolist())
        assert core <= set(assumed) and not theirs.solve(list(core))
        assert is_minimal or not call % 2
        assert not is_minimal or all(theirs.solve(list(core - {x})) for x in core)
    assert ours.state.clean_ups > 0


def test_limits_end_a_hard_call():
    clauses = Clauses.from_rows(brute.pigeonhole(13))
    solver = Solver(clauses, 13 * 14, Clock())
    assert (solver.solve(conflicts=100), solver.solve(work=10_000)) == (None, None)
    with pytest.raises(Stopped):
        Solver(clauses, 13 * 14, Clock(0)).solve()
