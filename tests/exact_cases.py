"""Seeded formulas with decimal costs over the whole allowed range, judged in exact arithmetic."""

import json
import random
from decimal import Decimal
from fractions import Fraction

import brute

import qimplicant


def _cost(draw, usual):
    """Near the usual one, so that totals differ in their last digits, or anywhere in the range."""
    millionths = draw.choice(
        [usual + draw.randint(-2, 2), round(10 ** draw.uniform(0, 12)), draw.choice([1, 10**12])]
    )
    return Decimal(min(max(millionths, 1), 10**12)).scaleb(-6)


def case(seed):
    draw = random.Random(seed)
    count = draw.randint(2, 6)
    variables, signs = range(1, count + 1), draw.choice([(1, -1), (1, 1, 1, -1)])
    clauses = [
        [v * draw.choice(signs) for v in draw.sample(variables, min(count, draw.randint(2, 4)))]
        for _ in range(draw.randint(2, 12))
    ]
    projection = draw.choice([None, draw.sample(variables, count - 1)])
    formula = qimplicant.Formula(clauses, num_variables=count, projection=projection)
    usual = draw.choice([10**12 - 2, round(10 ** draw.uniform(0, 12))])
    costs = {sign * v: _cost(draw, usual) for v in variables for sign in (1, -1)}
    return formula, costs, draw.choice(["witness", "entailment"])


def _printed(result):
    return json.loads(result.to_json(), parse_float=Decimal)


def assert_exact(seed):
    formula, costs, semantics = case(seed)
    every = brute.implicants(formula, semantics)
    options = {"semantics": semantics, "seed": seed}
    unsigned = {v: float(cost) for v, cost in costs.items() if v > 0}
    totals = {cube: sum(costs[abs(x)] for x in cube) for cube in every}
    for prove in (False, True):
        result = _printed(qimplicant.solve(formula, costs=unsigned, prove=prove, **options))
        assert (result["status"] == "implicant") == bool(every)
        if every:
            least = min(totals.values())
            assert result["lower_bound"] <= least <= result["cost"]
            assert result["cost"] == totals[frozenset(result["literals"])]
            assert result["minimum"] is (
                True if prove or result["lower_bound"] == result["cost"] else None
            )
            assert not result["minimum"] or result["cost"] == least

    signed = {v: (float(costs[v]), float(costs[-v])) for v in unsigned}
    cover = qimplicant.enumerate(formula, costs=signed, primes=True, **options)
    listed = [sum(costs[x] for x in cube) for cube in cover]
    primes = (cube for cube in every if brute.is_prime(cube, every))
    assert listed == sorted(sum(costs[x] for x in cube) for cube in primes)

    chances = {v: Fraction(costs[v]) / 10**6 for v in unsigned}
    exact = Fraction(0)
    for model in brute.models(formula):
        chance = Fraction(1)
        for x in model:
            chance *= chances[x] if x > 0 else 1 - chances[-x]
        exact += chance
    cover = qimplicant.enumerate(formula, probabilities={v: float(p) for v, p in chances.items()})
    for low, high in [*(cover.probability_bounds for _ in cover), cover.probability_bounds]:
        assert low <= exact <= high
