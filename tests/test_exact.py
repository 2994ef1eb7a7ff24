"""Costs are added, compared and printed exactly, however many digits their totals have."""

import random
from decimal import Decimal

import numpy as np
import pytest
from exact_cases import assert_exact

import qimplicant
from qimplicant._base.display import rounded_outward
from qimplicant._formula.costs import Costs, float_below


@pytest.mark.slow
@pytest.mark.parametrize("first", range(0, 200, 50))
def test_decimal_costs_agree_with_exhaustive_search(first):
    for seed in range(first, first + 50):
        assert_exact(seed)


def pairs_above(first, count):
    return [[first + 2 * i + 1, first + 2 * i + 2] for i in range(count)]


@pytest.mark.slow
def test_cheap_literals_count_beside_a_huge_total():
    core, dear = list(qimplicant.generate("3sat", 60, seed=1).clauses), pairs_above(60, 10_000)
    costs = {v: 0.000001 if v <= 60 else 999999.9 for v in range(1, 20_061)}
    result = qimplicant.solve(core + dear, costs=costs, prove=True, seed=1)
    least = qimplicant.solve(core, prove=True).size
    assert (result.size, result.minimum) == (10_000 + least, True)
    assert f'"cost": {9_999_999_000 + Decimal(least) / 10**6},' in result.to_json()
    assert (type(result.cost), type(result.lower_bound)) == (float, float)
    assert qimplicant.Result.from_json(result.to_json()) == result


@pytest.mark.slow
def test_simplifying_keeps_a_large_total_as_it_is(cli, write):
    draw, clique = (
        random.Random(0),
        [[40_000 + a, 40_000 + b] for a in range(1, 31) for b in range(1, a)],
    )
    prices = [Decimal(draw.randrange(9 * 10**7, 10**8)) / 100 for _ in range(20_000)]
    table = "".join(f"{v},{prices[(v - 1) // 2]}\n" for v in range(1, 40_001))
    done = cli(
        "solve", write(pairs_above(0, 20_000) + clique), "--costs", write(table, "costs.csv")
    )
    total = f"{(sum(prices) + 29).normalize():f}"
    assert f"cost {total}, lower bound {total}\n" in done.out
    assert "minimum: yes" in done.out


def test_a_total_that_would_overflow_is_refused():
    costs = np.append(np.full(1_200_000, 999_999.999999), 1)
    with pytest.raises(qimplicant.InputError, match=r"add up to 1,199,999,999,999\.8.*overflow"):
        Costs.exact(costs)
    assert Costs.exact(costs.round()).units[:, 0].sum() == 1_200_000 * 10**6 + 1


def test_a_target_is_read_as_its_decimals():
    options = {"costs": {1: 0.1, 2: 0.2, 3: 0.4}, "raw": True, "seed": 0}
    assert qimplicant.shrink([[1, 3], [2, 3]], [1, 2], target=0.3, **options).sampling["jobs"] == 0


def test_bounds_are_rounded_outward():
    assert rounded_outward((0.12349, 0.12341), 4) == ("0.1234", "0.1235")
    assert rounded_outward((0.0, 1.0), 4) == ("0", "1")
    for last in range(10):
        exact = Decimal(f"29999997000.00026{last}")
        assert exact - Decimal("1e-5") < Decimal(repr(float_below(exact))) <= exact
