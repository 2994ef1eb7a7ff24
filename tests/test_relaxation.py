"""Bounds from the linear relaxation, the rails that they rule out, and the checker's part."""

from dataclasses import replace

import brute
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy.optimize import Bounds, LinearConstraint, milp

import qimplicant
from qimplicant._check.multipliers import proved_bound
from qimplicant._encoding.problem import literals_of, prepare
from qimplicant._formula.certificate import Multipliers
from qimplicant._formula.costs import Costs
from qimplicant._search import search
from qimplicant._search.clause_weights.weight import Weight
from qimplicant._search.relaxation.dual import DualSolution
from qimplicant._search.relaxation.relax import Relax
from qimplicant._search.relaxation.volume import Volume
from qimplicant._search.strategy import in_turns

PRICES = st.lists(st.sampled_from([1, 2, 0.3, 1e-6, 999999.999999]), min_size=6, max_size=6)


@settings(max_examples=100)
@given(formula=brute.formulas(6, 10), prices=PRICES, data=st.data())
def test_any_multipliers_prove_only_what_is_true(formula, prices, data):
    every, within = brute.implicants(formula), None
    assume(every)
    if data.draw(st.booleans()):
        model = data.draw(st.sampled_from(sorted(map(sorted, brute.models(formula)))))
        every, within = {cube for cube in every if cube <= set(model)}, np.array(model, np.int32)
    costs = Costs.exact(np.array(prices[: formula.num_variables]) * formula.visible[1:])
    totals = {cube: costs.total(np.array([*cube], int)) for cube in every}
    problem = prepare(formula, costs=costs, within=within)
    assume(len(problem.clauses))
    volume = Volume(problem)
    volume.advance(10_000, min(totals.values()) - problem.forced_cost)
    best = volume.multipliers
    noise = st.lists(st.floats(0, 1e30), min_size=len(best), max_size=len(best))
    for multipliers in (best, np.array(data.draw(noise))):
        dual = DualSolution(problem, multipliers)
        assert dual.bound <= min(totals.values())
        proof = Multipliers(problem.forced, dual.multipliers, dual.scale)
        assert proved_bound(formula, costs, within, proof) == dual.bound
        for cube, total in totals.items():
            local = literals_of(np.flatnonzero(dual.too_dear(total + 1)))
            assert cube.isdisjoint(np.sign(local) * problem.variables[np.abs(local) - 1])


@pytest.mark.parametrize("columns", [100, 3000], ids=["whole", "by pricing"])
def test_the_volume_algorithm_comes_close_to_the_simplex_method(columns):
    formula, costs = brute.set_cover(80, columns, 0.05, seed=columns)
    problem = prepare(formula, costs=Costs.exact(np.array([*costs.values()], float)))
    matrix = np.array([[v in clause for v in costs] for clause in formula.clauses], float)
    exact = milp([*costs.values()], constraints=LinearConstraint(matrix, 1)).fun
    volume = Volume(problem)
    volume.advance(1e9, 1.2 * exact)
    assert volume.has_converged
    assert 0.99 * exact < DualSolution(problem, volume.multipliers).value <= exact + 1e-6


@pytest.mark.parametrize(
    "fault",
    [{"values": np.array([3, -1])}, {"forced": np.array([1])}, {"scale": 0}],
    ids=["negative", "not forced", "no scale"],
)
def test_a_faulty_proof_proves_nothing(fault):
    formula, costs = qimplicant.Formula([[1, 2], [3, 4]]), Costs.even(np.ones(4, np.int64))
    proof = Multipliers(np.zeros(0, int), np.array([1, 1]), 1)
    assert proved_bound(formula, costs, None, proof) == 2
    assert proved_bound(formula, costs, None, replace(proof, **fault)) == 0


def test_the_checker_catches_a_bound_that_the_multipliers_do_not_prove(monkeypatch):
    def overstating(dual, *arguments, honest=DualSolution.__init__):
        honest(dual, *arguments)
        dual.multipliers = dual.multipliers // 2

    steps = replace(search.AUTO, improvement=(in_turns(Weight, Relax),))
    monkeypatch.setattr(search, "AUTO", steps)
    formula, costs = brute.set_cover(60, 300, 0.04, seed=3)
    result = qimplicant.solve(formula, costs=costs, seed=1)
    assert (result.minimum, result.bound_from) == (True, "relax")
    monkeypatch.setattr(DualSolution, "__init__", overstating)
    with pytest.raises(AssertionError, match="rejected the multipliers"):
        qimplicant.solve(formula, costs=costs, seed=1)


def test_a_proof_beyond_the_relaxation_agrees_with_highs():
    formula, costs = brute.set_cover(120, 500, 0.05, seed=0)
    matrix = np.array([[v in clause for v in costs] for clause in formula.clauses], float)
    options = {"constraints": LinearConstraint(matrix, 1), "bounds": Bounds(0, 1)}
    relaxed, whole = (milp([*costs.values()], integrality=k, **options).fun for k in (0, 1))
    assert relaxed < whole - 1
    result = qimplicant.solve(formula, costs=costs, prove=True, seed=0)
    assert (result.cost, result.minimum) == (round(whole), True)
