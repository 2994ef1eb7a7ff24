"""The paper's tables, examples and theorems."""

from itertools import product

import brute
import dimod
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import qimplicant
from qimplicant import Formula

CLAUSE = [[1, -2, 3]]
GADGETS_AND_REGIMES = list(product(("paper", "tree"), ("paper", "certified")))


def energy(encoding, literals, auxiliary=0):
    sample = dict.fromkeys(encoding.bqm.variables, auxiliary)
    return encoding.bqm.energy(
        sample | {label: x in literals for x, label in encoding.rails.items()}
    )


def ground_states(encoding):
    """The literals that are on in each, forced ones included, and the energy."""
    lowest = dimod.ExactSolver().sample(encoding.bqm).lowest(rtol=0, atol=1e-7)
    on = [{x for x, label in encoding.rails.items() if s[label]} for s in lowest.samples()]
    return [literals | set(encoding.forced) for literals in on], lowest.first.energy


def assert_ground_states_are_cheapest(formula, encoding, candidates, costs):
    def cost(cube):
        return sum(costs.get(abs(literal), 1) for literal in cube)

    states, lowest = ground_states(encoding)
    assert lowest == pytest.approx(min(map(cost, candidates)))
    for literals in states:
        assert not any(-literal in literals for literal in literals)
        assert brute.satisfies(literals, formula.clauses)
        assert frozenset(x for x in literals if abs(x) in brute.visible(formula)) in candidates


@pytest.mark.parametrize(
    ("a", "b", "c", "penalty"),
    [
        (*bits, p)
        for bits, p in zip(product((0, 1), repeat=3), (1, 0, 0, 1, 0, 1, 0, 3), strict=True)
    ],
)
def test_table_1_the_and_penalty(a, b, c, penalty):
    encoding = qimplicant.encode([[1, 2, 3]], gadget="paper", weights=(7, 7, 1))
    literals = {1 * a, 2 * b, 3} - {0}
    assert energy(encoding, literals, c) == 7 * penalty + len(literals)


@pytest.mark.parametrize(("c", "d", "penalty"), [(0, 0, 0), (0, 1, 0), (1, 0, 1), (1, 1, 0)])
def test_table_2_the_last_literal(c, d, penalty):
    encoding = qimplicant.encode([[1, 2, 3]], gadget="paper", weights=(7, 7, 1))
    literals = {1 * (not c), 3 * d} - {0}
    assert energy(encoding, literals, c) == 7 * penalty + len(literals)


def test_the_energy_of_the_one_clause_example_term_by_term():
    encoding = qimplicant.encode(CLAUSE, gadget="paper", weights=(5, 11, 0.5))
    for bits in product((0, 1), repeat=7):
        p1, n1, p2, n2, p3, n3, c = bits
        expected = 11 * (p1 * n1 + p2 * n2 + p3 * n3) + 0.5 * sum(bits[:6])
        expected += 5 * (1 - p1 - n2 + p1 * n2 - c + 2 * p1 * c + 2 * n2 * c) + 5 * c * (1 - p3)
        on = {x for x, bit in zip((1, -1, 2, -2, 3, -3), bits, strict=False) if bit}
        assert energy(encoding, on, c) == expected


def test_the_four_cases_of_the_example():
    encoding = qimplicant.encode(CLAUSE, gadget="paper", weights="paper")
    assert [encoding.weights[name] for name in ("clause", "conflict", "literal")] == [4, 4, 1]
    cases = [energy(encoding, {1, -1}), energy(encoding, set(), 1), energy(encoding, {1, -2, 3})]
    assert [*cases, energy(encoding, {1})] == [4 + 2, 4, 3, 1]
    assert [encoding.certifies(each) for each in cases] == [False, False, True]


def test_the_shrinking_example():
    encoding = qimplicant.encode(CLAUSE, model=[1, -2, 3], gadget="paper", weights="paper")
    assert set(encoding.rails) == {1, -2, 3}
    states, lowest = ground_states(encoding)
    assert (sorted(map(tuple, states)), lowest) == ([(-2,), (1,), (3,)], 1)
    assert min(energy(encoding, set(), c) for c in (0, 1)) == 4


def test_the_projected_example_cannot_leave_x_free():
    formula = Formula([[1, 2], [-1, -2]], projection=[1])
    encoding = qimplicant.encode(formula, gadget="paper", weights="paper")
    assert encoding.weights["clause"] == 2
    assert ground_states(encoding)[1] == 1
    assert qimplicant.solve(formula, semantics="entailment").literals == []


def test_iter_follows_the_example_of_the_appendix():
    class Scripted(dimod.Sampler):
        """Drops the last literal that is free, until one is left."""

        parameters, properties = {"num_reads": []}, {}
        calls = ()

        def sample(self, bqm, num_reads):
            rails = len(bqm) - 1
            self.calls += ((rails, num_reads),)
            return dimod.SampleSet.from_samples_bqm(
                [[int(i < max(1, rails - 1)) for i in range(len(bqm))]], bqm
            )

    sampler = Scripted()
    result = qimplicant.shrink(CLAUSE, [1, -2, 3], strategy="iter", sampler=sampler)
    assert sampler.calls == ((3, 1000), (2, 100), (1, 100))
    assert result.literals == [1]
    assert [stage["name"] for stage in result.stages] == ["sample"]


@pytest.mark.parametrize("gadget", ["paper", "tree"])
@pytest.mark.parametrize("width", range(2, 8))
def test_a_clause_costs_lambda_exactly_when_no_rail_is_on(gadget, width):
    clause = list(range(1, width + 1))
    encoding = qimplicant.encode([clause], model=clause, gadget=gadget, weights=(9, 9, 1))
    assert len(encoding.bqm) == 2 * width - 2
    record = dimod.ExactSolver().sample(encoding.bqm).record
    for rails in product((0, 1), repeat=width):
        lowest = record.energy[(record.sample[:, :width] == rails).all(axis=1)].min()
        assert lowest == (sum(rails) or 9)


some_costs = st.just({}) | st.dictionaries(st.just(1) | st.just(2), st.sampled_from([0.25, 2, 3.5]))


@pytest.mark.parametrize(("gadget", "weights"), GADGETS_AND_REGIMES)
@pytest.mark.parametrize("projected", [False, True], ids=["theorem 1", "projected theorem"])
@settings(max_examples=60)
@given(data=st.data(), costs=some_costs)
def test_ground_states_are_minimum_implicants(gadget, weights, projected, data, costs):
    formula = data.draw(brute.formulas(projected=projected))
    candidates = brute.implicants(formula)
    assume(candidates and formula.num_variables > 1)
    encoding = qimplicant.encode(formula, gadget=gadget, weights=weights, costs=costs)
    assume(0 < len(encoding.bqm) <= 15)
    assert encoding.weights["proved"]
    assert_ground_states_are_cheapest(formula, encoding, candidates, costs)


@pytest.mark.slow
@pytest.mark.parametrize(("gadget", "weights"), GADGETS_AND_REGIMES)
@settings(max_examples=60)
@given(formula=brute.formulas(6, 8), data=st.data(), costs=some_costs)
def test_ground_states_of_shrinking_are_minimum_within_the_model(
    gadget, weights, formula, data, costs
):
    models = sorted(map(sorted, brute.models(formula)))
    assume(models and formula.num_variables > 1)
    model = data.draw(st.sampled_from(models))
    encoding = qimplicant.encode(formula, model=model, gadget=gadget, weights=weights, costs=costs)
    assume(0 < len(encoding.bqm) <= 15)
    candidates = {cube for cube in brute.implicants(formula) if cube <= set(model)}
    assert_ground_states_are_cheapest(formula, encoding, candidates, costs)


@pytest.mark.parametrize(("gadget", "weights"), GADGETS_AND_REGIMES)
@settings(max_examples=40)
@given(formula=brute.formulas())
def test_corollary_low_energy_means_valid(gadget, weights, formula):
    encoding = qimplicant.encode(formula, gadget=gadget, weights=weights)
    assume(0 < len(encoding.bqm) <= 12)
    samples = dimod.ExactSolver().sample(encoding.bqm)
    for sample, value in zip(samples.record.sample, samples.record.energy, strict=True):
        if weights == "paper":
            assert encoding.certifies(value) or value > formula.num_visible
        if encoding.certifies(value):
            on = {x for x, label in encoding.rails.items() if sample[label]} | set(encoding.forced)
            assert brute.satisfies(on, formula.clauses)
            assert not any(-literal in on for literal in on)


def test_weights_that_are_too_small_are_reported_and_do_fail():
    with pytest.warns(qimplicant.QimplicantWarning, match="outside the proved regimes"):
        encoding = qimplicant.encode(CLAUSE, weights=(0.5, 0.5, 1))
    assert not encoding.weights["proved"]
    assert ground_states(encoding)[0][0] == set()


def test_certified_weights_are_far_below_the_papers():
    formula = qimplicant.generate("3sat", 100)
    model = qimplicant.solve(formula, target=100).literals
    assert qimplicant.encode(formula, weights="certified").weights["clause"] < 35
    assert qimplicant.encode(formula, model=model, weights="certified").weights["clause"] < 1.2


def test_the_tree_gadget_shares_pairs_and_makes_no_idle_rail():
    encoding = qimplicant.encode([[1, 2, 3], [4, 2, 1], [1, 5, 2]])
    assert (len(encoding.rails), len(encoding.bqm)) == (5, 6)


@pytest.mark.slow
@pytest.mark.parametrize("gadget", ["paper", "tree"])
@given(formula=brute.formulas(6, 8, widest=6))
def test_a_valid_state_completes_to_a_sample_without_penalty(gadget, formula):
    qubo = qimplicant.encode(formula, gadget=gadget)._qubo
    assume(qubo is not None and len(qubo.problem))
    states = (np.array(signs, np.int8) for signs in product((1, -1), repeat=len(qubo.problem)))
    distinct = {state.tobytes(): state for state in map(qubo.problem.on_rails, states)}
    for state in filter(qubo.problem.is_implicant, distinct.values()):
        sample = dict(enumerate(qubo.sample_of(state).tolist()))
        assert qubo.bqm.energy(sample) == pytest.approx(qubo.problem.cost(state))
