"""A λ for each clause and an M for each variable, and what samplers make of them."""

import brute
import dimod
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import qimplicant
from qimplicant._encoding.local_weights import proved_weights
from qimplicant._encoding.problem import prepare, rails_of
from qimplicant._formula.costs import Costs
from qimplicant.embedding._strength.rules import strengths_under

PRICES = st.lists(st.sampled_from([1, 1, 2, 0.3, 7, 40, 1e-3]), min_size=12, max_size=12)


def assert_ground_states_are_cheapest(problem, known):
    """Over every setting of the rails, with the auxiliaries minimised out."""
    count, weights = len(problem), proved_weights(problem, known)
    on = (np.arange(4**count)[:, None] >> np.arange(2 * count) & 1).astype(bool)
    clauses = problem.clauses
    missed = ~np.logical_or.reduceat(on[:, rails_of(clauses.literals)], clauses.starts[:-1], axis=1)
    conflicts, costs = on[:, ::2] & on[:, 1::2], on @ problem.rail_energies
    energies = costs + missed @ weights.clauses + conflicts @ weights.conflicts
    is_valid = ~missed.any(axis=1) & ~conflicts.any(axis=1)
    assert energies[~is_valid].min() > costs[is_valid].min() + 1e-9


@settings(max_examples=400)
@given(formula=brute.formulas(6, 12, 3), prices=PRICES, data=st.data())
def test_every_ground_state_is_a_cheapest_implicant(formula, prices, data):
    costs = Costs.exact(data.draw(brute.prices_by_sign(formula, prices)))
    problem = prepare(formula, costs=costs)
    assume(problem is not None and len(problem.clauses))
    states = (problem.state_from(np.array([*cube], int)) for cube in brute.cubes(problem.variables))
    valid = sorted(filter(problem.is_implicant, states), key=problem.cost)
    assume(valid)
    assert_ground_states_are_cheapest(problem, data.draw(st.sampled_from([None, *valid[:3]])))


@pytest.mark.parametrize("gadget", ["tree", "paper"])
@settings(max_examples=60)
@given(formula=brute.formulas(4, 6), prices=PRICES)
def test_the_exported_model_has_those_ground_states(gadget, formula, prices):
    costs, every = (
        dict(zip(range(1, formula.num_variables + 1), prices, strict=False)),
        brute.implicants(formula),
    )
    encoding = qimplicant.encode(formula, costs=costs, weights="local", gadget=gadget)
    assume(every and 0 < len(encoding.bqm) <= 13)
    lowest = dimod.ExactSolver().sample(encoding.bqm).lowest(atol=1e-9, rtol=0)
    least, result = min(sum(costs[abs(x)] for x in cube) for cube in every), encoding.decode(lowest)
    assert encoding.weights["proved"]
    assert result.sampling["valid_reads"] == len(lowest)
    assert result.sampling["best_raw_cost"] == result.cost
    assert [result.cost, lowest.first.energy] == pytest.approx([least, least])


def test_a_clause_weighs_little_more_than_its_cheapest_literal():
    clauses, costs = [[1, 2], [2, 3], [3, 4]], {1: 1, 2: 50, 3: 80, 4: 8}
    local, single = (
        qimplicant.encode(clauses, costs=costs, weights=w) for w in ("local", "certified")
    )
    assert (local.weights["least_clause"], local.weights["clause"]) == pytest.approx((1.125, 56.25))
    assert single.weights["clause"] == 90
    assert not qimplicant.encode(clauses, costs=costs).weights["proved"]


def test_chains_follow_the_weights_that_touch_them():
    encoding = qimplicant.encode([[1, 2], [3, 4]], costs={1: 1, 2: 1, 3: 30, 4: 30})
    strengths = strengths_under(encoding._qubo.for_chip(), "calibrated")
    assert strengths[encoding.rails[3]] == pytest.approx(30 * strengths[encoding.rails[1]])


def test_a_cost_below_the_chips_noise_draws_a_warning():
    with pytest.warns(qimplicant.QimplicantWarning, match="a cost of 0.01 is .* control error"):
        costs = {1: 0.01, 2: 90, 3: 90}
        clauses = [[1, 2], [-1, 3], [-2, -3]]
        qimplicant.solve(clauses, costs=costs, sampler="mock", raw=True, max_jobs=1, copies=1)


@pytest.mark.parametrize("sampler", ["neal", "fast"])
def test_raw_reads_come_close_on_a_set_cover_and_noise_does_not(sampler):
    formula, costs = brute.set_cover(100, 600, 0.03, seed=1)
    least = qimplicant.solve(formula, costs=costs, prove=True).cost
    options = {"costs": costs, "raw": True, "seed": 1, "max_jobs": 8}
    result = qimplicant.solve(formula, sampler=sampler, **options)
    noise = qimplicant.solve(formula, sampler=dimod.RandomSampler(), **options)
    assert result.cost <= 1.02 * least < 0.98 * noise.cost
    assert result.cost <= result.sampling["best_raw_cost"] <= 1.1 * least
    assert result.stages[-1] | {"name": "sample", "cost": result.cost} == result.stages[-1]
