"""`enumerate --primes` against exhaustive search, and against published counts."""

import math
import random
from collections import Counter

import brute
import pytest
from corpus import CORPUS
from hypothesis import given, settings
from hypothesis import strategies as st

import qimplicant
from qimplicant._covers.primes import Primes

TREES = CORPUS.with_name("fault-trees")
needs_trees = pytest.mark.skipif(not TREES.is_dir(), reason="../shared/fault-trees is absent")
SEMANTICS = ["witness", "entailment"]


def primes_among(implicants):
    return {cube for cube in implicants if brute.is_prime(cube, implicants)}


def assert_best(cover, primes, key, limit):
    cubes = [frozenset(cube) for cube in cover]
    assert len(set(cubes)) == len(cubes)
    assert set(cubes) <= primes
    best = sorted(map(key, primes))[:limit]
    assert list(map(key, cubes)) == pytest.approx(best, rel=1e-9, abs=0)
    assert cover.complete == (len(cubes) == len(primes))
    assert cover.stopped == (None if cover.complete else "cube limit")


@pytest.mark.slow
@pytest.mark.parametrize("semantics", SEMANTICS)
@given(
    formula=brute.formulas(6, 7),
    costs=st.lists(st.sampled_from([0, 1, 1, 2, 0.37, 1.001, 1e6]), min_size=12, max_size=12),
    limit=st.none() | st.integers(0, 4),
)
def test_the_cheapest_come_first(semantics, formula, costs, limit):
    def cost(literal):
        return costs[2 * abs(literal) - 2 + (literal < 0)]

    text = ",".join(f"+{v}={cost(v)},~{v}={cost(-v)}" for v in range(1, formula.num_variables + 1))
    options = {"costs": text, "semantics": semantics, "max_cubes": limit}
    cover = qimplicant.enumerate(formula, primes=True, **options)
    primes = primes_among(brute.implicants(formula, semantics))
    assert_best(cover, primes, lambda cube: sum(map(cost, cube)), limit)


@given(
    tree=brute.trees,
    chances=st.lists(st.sampled_from([0, 1, 0.5, 0.01, 0.3, 1e-30]), min_size=4, max_size=4),
    limit=st.none() | st.integers(0, 3),
)
@settings(max_examples=150)
def test_the_likeliest_come_first(tree, chances, limit):
    def unlikeliness(cube):
        return -math.prod(chances[x - 1] if x > 0 else 1 - chances[-x - 1] for x in cube)

    options = {"probabilities": dict(enumerate(chances, 1)), "max_cubes": limit}
    cover = qimplicant.enumerate(
        brute.text_of(tree), primes=True, semantics="entailment", **options
    )
    primes = primes_among(brute.entailing(brute.true_points(tree), range(1, 5)))
    assert_best(cover, primes, unlikeliness, limit)


@pytest.mark.parametrize(
    "limits",
    [
        {"_MOST_WAITING": 100},
        {"_SWEEP_AFTER": 3},
        {"_SWEEP_AFTER": 3, "_MOST_SWEPT": 0},
        {"_SWEEP_AFTER": 3, "_SWEEP_SHARE": 0.3},
    ],
    ids=["refining", "sweeping", "giving the sweep up", "ranking during the sweep"],
)
def test_close_costs_keep_their_order(monkeypatch, limits):
    for name, value in limits.items():
        monkeypatch.setattr(f"qimplicant._covers.primes.{name}", value)
    rng, rows = random.Random(0), [range(first, first + 4) for first in range(1, 21, 4)]
    costs = {v: round(1 + rng.random() / 10, 6) for v in range(1, 21)}
    cover = qimplicant.enumerate([list(row) for row in rows], primes=True, costs=costs)
    primes = set(map(frozenset, brute.product(*rows)))
    assert_best(cover, primes, lambda cube: sum(map(costs.get, cube)), None)


def test_each_line_names_its_literals_and_has_its_figure(cli):
    run = cli("enumerate", "(a & ~b) | c", "--primes", "--costs", "~1-3=0,c=2.5", "--json")
    assert run.objects == [
        {"literals": [1, -2], "assignment": {"a": True, "b": False}, "cost": 1},
        {"literals": [3], "assignment": {"c": True}, "cost": 2.5},
        {"complete": True, "cubes": 2, "models": None},
    ]
    run = cli("enumerate", "(a & ~b) | c", "--primes", "--probabilities", "a=0.1,b=0.3,c=0.01")
    assert "c probability 0.07: a ~b\nv 1 -2 0\nc probability 0.01: c\nv 3 0\n" in run.out


def test_no_model_means_no_prime(cli):
    run = cli("enumerate", "a & ~a", "--primes", "--json")
    assert (run.code, run.json) == (20, {"complete": True, "cubes": 0, "models": None})


def test_a_time_limit_leaves_the_best_so_far():
    rows = [list(range(first, first + 5)) for first in range(1, 100, 5)]
    next(qimplicant.enumerate(rows, primes=True))  # so that there is nothing to compile
    cover = qimplicant.enumerate(rows, primes=True, time_limit=0.5)
    assert {len(cube) for cube in cover} == {20}
    assert (cover.complete, cover.stopped) == (False, "time limit")


@needs_trees
@pytest.mark.parametrize(
    ("name", "limit", "sizes"),
    [
        ("chinese", None, {2: 12, 4: 24, 5: 188, 6: 168}),
        ("baobab2", None, {2: 6, 3: 121, 4: 268, 5: 630, 6: 3780}),
        ("nus9601", 1000, {3: 10, 4: 2, 6: 988}),
    ],
)
def test_minimal_cut_sets_of_public_trees(name, limit, sizes):
    cover = qimplicant.enumerate(TREES / f"{name}.xml.xz", primes=True, max_cubes=limit)
    orders = [len(cube) for cube in cover]
    assert (Counter(orders), orders) == (sizes, sorted(orders))


def test_a_warning_points_to_the_consensus_that_witnesses_miss(cli):
    command = ("enumerate", "(a & b) | (~a & c)", "--primes")
    plain, entailed = cli(*command), cli(*command, "--semantics", "entailment")
    assert ("--semantics entailment" in plain.err, "v 2 3 0" in plain.out) == (True, False)
    assert (entailed.err, "v 2 3 0" in entailed.out) == ("", True)
    assert cli("enumerate", "(a & b) | (a & c)", "--primes").err == ""


@pytest.mark.parametrize("by_diagram", [False, True])
@given(
    formula=brute.formulas(5, 6),
    max_order=st.none() | st.integers(0, 3),
    cut_off=st.sampled_from([None, 0.09, 0.21]),
    rank_by=st.sampled_from(["order", "probability"]),
)
@settings(max_examples=50)
def test_limits_on_the_order_and_the_chance(by_diagram, formula, max_order, cut_off, rank_by):
    def chance(cube):
        return round(math.prod(0.3 if x > 0 else 0.7 for x in cube), 12)

    primes = primes_among(brute.implicants(formula, "entailment"))
    wanted = {p for p in primes if max_order is None or len(p) <= max_order}
    wanted = {p for p in wanted if chance(p) >= (cut_off or 0)}
    options = {"max_order": max_order, "cut_off": cut_off, "rank_by": rank_by, "probabilities": 0.3}
    with pytest.MonkeyPatch.context() as patch:
        if by_diagram:  # once the ranking has begun
            patch.setattr("qimplicant._covers.primes._WORK_BEFORE_DIAGRAM", 1)
            patch.setattr("qimplicant._covers.primes._USUAL_WORK_A_PRIME", 0)
        cover = qimplicant.enumerate(formula, primes=True, semantics="entailment", **options)
        found = list(map(frozenset, cover))
    key = len if rank_by == "order" else lambda cube: -chance(cube)
    assert (set(found), list(map(key, found))) == (wanted, sorted(map(key, wanted)))
    assert cover.complete == (wanted == primes)
    assert cover.approximations == pytest.approx(
        {
            "rare_event": sum(map(chance, found)),
            "min_cut_upper_bound": 1 - math.prod(1 - chance(each) for each in found),
        }
    )


def test_cut_sets_as_a_table(cli):
    flags = ["--primes", "--probabilities", "0.5", "--costs", "a=3", "--csv", "-"]
    assert cli("enumerate", "a | (b & c)", *flags).out.splitlines() == [
        "rank,order,probability,cost,cube",
        "1,2,0.25,2.0,b c",
        "2,1,0.5,3.0,a",
    ]


@pytest.mark.parametrize("semantics", SEMANTICS)
def test_a_list_that_lacks_a_prime_is_a_bug(cli, monkeypatch, semantics):
    def without_pairs(self, rows):
        return priced(self, rows[rows[:, : len(self._costs)].sum(axis=1) != 2])

    priced = Primes._priced
    monkeypatch.setattr(Primes, "_priced", without_pairs)
    run = cli("enumerate", "d | (a & b & c) | (~a & c)", "--primes", "--semantics", semantics)
    assert (run.code, "a prime that the list lacks" in run.err) == (70, True)


def test_completeness_that_the_checker_leaves_open_is_not_claimed(monkeypatch):
    monkeypatch.setattr("qimplicant._check.effort._USUAL_PROPAGATIONS", 0)
    monkeypatch.setattr("qimplicant._check.streams._PROPAGATIONS_A_PRIME", 0)
    cover = qimplicant.enumerate([[1, 2], [1, 3]], primes=True)
    assert (len(list(cover)), cover.complete) == (2, False)
    assert cover.stopped == "completeness not established"
