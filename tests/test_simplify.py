"""Each rule of simplification, alone and with the others, against exhaustive search."""

from unittest import mock

import brute
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import qimplicant
from qimplicant import Formula
from qimplicant._base.clock import Clock
from qimplicant._encoding.problem import prepare, state_of
from qimplicant._formula.costs import Costs
from qimplicant._sat.models import first_model
from qimplicant._search.simplification.rules import RULES, simplify

PRICES = st.lists(st.sampled_from([1, 1, 1, 0.5, 3]), min_size=6, max_size=6)


def simplified(formula, rules=RULES, **options):
    problem = prepare(formula, **options)
    state = problem.on_rails(first_model(problem.clauses, len(problem), Clock()))
    with mock.patch(f"{simplify.__module__}.RULES", rules):
        return problem.cost(state), *simplify(problem, state, Clock())


def valid_states(problem):
    states = (
        state_of(np.array([*c], int), len(problem)) for c in brute.cubes(range(1, len(problem) + 1))
    )
    return [problem.on_rails(state) for state in states if problem.is_implicant(state)]


@pytest.mark.parametrize(
    "rules", [*([rule] for rule in RULES), [], RULES], ids=lambda r: "+".join(f.__name__ for f in r)
)
@settings(max_examples=70)
@given(formula=brute.formulas(6, 10, 3), prices=PRICES, data=st.data())
def test_every_answer_lifts_and_a_minimum_is_kept(rules, formula, prices, data):
    every = brute.implicants(formula)
    assume(every)
    exact, within = Costs.exact(data.draw(brute.prices_by_sign(formula, prices))), None
    if data.draw(st.integers(0, 3)) == 3:
        model = data.draw(st.sampled_from(sorted(map(sorted, brute.models(formula)))))
        every, within = {cube for cube in every if cube <= set(model)}, np.array(model, np.int32)
    before, smaller, state = simplified(formula, rules, costs=exact, within=within)
    assert smaller.is_implicant(state) and smaller.cost(state) <= before

    for each in (states := valid_states(smaller)):
        literals = smaller.lift(each)
        cube = formula.visible_among(literals)
        assert brute.satisfies(set(literals.tolist()), formula.clauses)
        assert frozenset(cube.tolist()) in every
        assert (smaller.size(each), smaller.cost(each)) == (len(cube), exact.total(cube))
    least = min(exact.total(np.array([*cube], int)) for cube in every)
    assert smaller.lower_bound <= min(map(smaller.cost, states)) == least


@pytest.mark.parametrize(
    ("rule", "clauses", "projection", "left"),
    [
        ("merge_equivalents", [[1, 2], [-2, 3], [-3, -1], [1, 4, 5], [-3, -4, 5]], None, (3, 2)),
        ("probe", [[1, 2], [1, -2], [1, 3, 4], [2, 3, 4]], None, (3, 1)),
        ("probe", [[1, 2, 3], [-1, 2], [-2, 1], [1, 3]], None, (3, 4)),
        ("subsume", [[1, 2], [1, 2, 3], [-1, 2, 4]], None, (3, 2)),
        ("drop_dominated", [[1, 2, 3], [1, 2, -3]], None, (0, 0)),
        ("eliminate", [[1, 4], [-4, 2, 3]], [1, 2, 3], (3, 1)),
        (None, [[1, 2], [3, 4, 5], [-3, 4]], None, (3, 2)),
    ],
)
def test_each_rule_does_its_job(rule, clauses, projection, left):
    formula = Formula(clauses, projection=projection)
    _, smaller, _ = simplified(formula, [each for each in RULES if each.__name__ == rule])
    assert (len(smaller), len(smaller.clauses)) == left
    assert smaller.forced_cost or len(smaller.clauses) < len(clauses)


def test_the_sampler_gets_the_smaller_qubo_and_the_stage_says_so():
    import neal

    class Watched(neal.SimulatedAnnealingSampler):
        def sample(self, bqm, **parameters):
            sizes.append(len(bqm))
            return super().sample(bqm, **parameters)

    sizes, formula = [], qimplicant.generate("noncnf", 20, depth=6)
    result = qimplicant.solve(formula, sampler=Watched(), raw=True, reads=2, max_jobs=1)
    (stage,) = (each for each in result.stages if each["name"] == "simplify")
    assert sizes[0] <= stage["qubo_after"] < len(qimplicant.encode(formula).bqm)
    assert len(qimplicant.encode(formula).bqm) <= stage["qubo_before"]


@pytest.mark.parametrize("raw", [False, True])
def test_the_sampler_runs_once_though_simplifying_settles_the_formula(raw):
    result = qimplicant.solve([[1, 2, 3], [1, 2, -3]], raw=raw, seed=0)
    assert (result.sampling["jobs"], result.size) == (1, 1)
    assert ("simplify" in str(result.stages)) != raw
