"""Costs by sign and costs of zero, in every command, against brute force."""

import brute
import dimod
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from pysat.examples.rc2 import RC2
from pysat.formula import WCNF

import qimplicant

pytestmark = pytest.mark.filterwarnings("ignore::qimplicant.QimplicantWarning")

semantics = st.sampled_from(["witness", "entailment"])
randoms = st.randoms(use_true_random=True)


def some_costs(formula, rng):
    prices = rng.choice([(0, 1), (0, 0, 1, 2.5, 7), (1, 2, 9), (0,)])
    return {
        f"{sign}{v}": rng.choice(prices) for v in range(1, formula.num_inputs + 1) for sign in "+-"
    }


def cost_of(cube, costs):
    return sum(costs[f"{literal:+}"] for literal in cube)


def assert_cheapest_prime(result, every, costs):
    assert frozenset(result.literals) in every and brute.is_prime(result.literals, every)
    least = min(cost_of(cube, costs) for cube in every)
    assert result.cost == cost_of(result.literals, costs) == least
    assert result.prime


@settings(max_examples=150)
@given(brute.formulas(6, 10, 3), semantics, randoms)
def test_solve_shrink_and_check(formula, semantics, rng):
    every, costs = brute.implicants(formula, semantics), some_costs(formula, rng)
    assume(every)
    options = {"costs": costs, "semantics": semantics, "prove": True}
    how = rng.choice([{}, {}, {}, {"raw": True}, {"strategy": "iter", "reads": 4}])
    result = qimplicant.solve(formula, seed=0, **options, **how)
    assert_cheapest_prime(result, every, costs)
    assert result.minimum and result.lower_bound == result.cost

    cube = rng.choice(sorted(map(sorted, every)))
    shrunk = qimplicant.shrink(formula, cube, seed=0, **options, **how)
    assert_cheapest_prime(shrunk, {each for each in every if each <= set(cube)}, costs)
    verdict = qimplicant.check(formula, cube, **options)
    assert (verdict.prime, verdict.cost) == (brute.is_prime(cube, every), cost_of(cube, costs))
    assert verdict.minimum == (verdict.cost == result.cost)
    del options["prove"]
    assert qimplicant.check(formula, cube, **options).minimum in (None, verdict.minimum)


@settings(max_examples=30)
@given(brute.trees, randoms)
def test_circuits_under_entailment(tree, rng):
    formula = qimplicant.parse(brute.text_of(tree))
    every = brute.entailing(brute.true_points(tree), range(1, 5))
    costs = {
        key[0] + brute.NAMES[int(key[1]) - 1]: c for key, c in some_costs(formula, rng).items()
    }
    assume(every)
    result = qimplicant.solve(formula, costs=costs, semantics="entailment", prove=True, seed=0)
    by_number = {f"{key[0]}{brute.NAMES.index(key[1]) + 1}": c for key, c in costs.items()}
    assert_cheapest_prime(result, every, by_number)


@settings(max_examples=60)
@given(brute.formulas(4, 5, 3), randoms)
def test_ground_states_of_the_qubo_and_optima_of_the_wcnf(tmp_path_factory, formula, rng):
    every, costs = brute.implicants(formula), some_costs(formula, rng)
    assume(every)
    weights, gadget = rng.choice(["local", "certified", "paper"]), rng.choice(["tree", "paper"])
    encoding = qimplicant.encode(formula, costs=costs, weights=weights, gadget=gadget)
    if len(encoding.bqm):
        lowest = encoding.annotate(dimod.ExactSolver().sample(encoding.bqm).lowest())
        assert encoding.weights["proved"] and lowest.record["valid"].all()
        assert_cheapest_prime(result := encoding.decode(lowest), every, costs)
        assert lowest.record["cost"] == pytest.approx(result.cost)
        assert lowest.first.energy == pytest.approx(result.cost, abs=1e-9)
        assert lowest.first.size == len(encoding.literals(lowest.first))

    path = tmp_path_factory.mktemp("wcnf") / "problem.wcnf"
    encoding.save(path)
    with RC2(WCNF(from_file=str(path))) as solver:
        values = " ".join(map(str, solver.compute()))
        path.write_text(f"o {solver.cost}\ns OPTIMUM FOUND\nv {values}\n")
    assert_cheapest_prime(encoding.decode(path), every, costs)


@pytest.mark.parametrize("seed", range(3))
def test_the_search_agrees_with_the_checker_on_larger_formulas(seed):
    formula, rng = qimplicant.generate("3sat", 60, seed=seed), np.random.default_rng(seed)
    costs = {x: int(rng.choice([0, 1, 2, 5])) for v in range(1, 61) for x in (f"+{v}", f"-{v}")}
    result = qimplicant.solve(formula, costs=costs, prove=True, seed=seed)
    assert qimplicant.check(formula, result, costs=costs, prove=True).minimum and result.prime
    raw = qimplicant.solve(formula, costs=costs, raw=True, seed=seed)
    assert raw.cost == raw.sampling["best_raw_cost"] <= 1.1 * result.cost


def test_the_fewest_features_on_at_any_time_limit(cli):
    clauses = qimplicant.generate("3sat", 300, seed=0)
    result = qimplicant.solve(clauses, costs="~*=0", time_limit=0)
    assert result.prime and result.cost == sum(literal > 0 for literal in result.literals)
    run = cli(
        "solve", "(a | b) & (a | c) & (~a | d) & (~d | e) & (~x | ~y)", "--costs", "~*=0", "--json"
    )
    assert (run.json["cost"], run.json["minimum"], run.json["size"]) == (2, True, 5)


def test_a_chip_and_its_records(cli, tmp_path):
    formula, costs = qimplicant.generate("3sat", 8, seed=0), "~*=0,+1=3"
    least = qimplicant.solve(formula, costs=costs, prove=True).cost
    chip = {"sampler": "mock", "reads": 20, "copies": 1, "seed": 0, "costs": costs}
    result = qimplicant.solve(formula, raw=True, max_jobs=1, keep_jobs=tmp_path, **chip)
    assert result.sampling["best_raw_cost"] == least
    (record,) = tmp_path.glob("*.json")
    resumed = cli("jobs", "resume", record, "--json").json["literals"]
    assert qimplicant.check(formula, resumed, costs=costs).cost == least
    assert qimplicant.embed(formula, max_jobs=1, **chip).classical_cost == least
