"""Covers against truth tables."""

import json
import math
from pathlib import Path

import brute
import pytest
from corpus import CORPUS, needs_corpus
from hypothesis import given, settings
from hypothesis import strategies as st

import qimplicant
from qimplicant import InputError

CHANCES = {1: 0.9, 2: 0.25, 3: 1.0, 4: 0.6}


def covered(cube, variables):
    return [frozenset(point) for point in brute.assignments(variables) if set(cube) <= point]


def chance(points):
    def of(literal):
        return CHANCES.get(literal, 0.5) if literal > 0 else 1 - CHANCES.get(-literal, 0.5)

    return sum(math.prod(map(of, point)) for point in points)


def assert_covers(formula, models, *, overlap, **options):
    variables = brute.visible(formula)
    chances = {v: p for v, p in CHANCES.items() if v <= formula.num_inputs}
    cover = qimplicant.enumerate(formula, overlap=overlap, probabilities=chances, **options)
    cubes = list(cover)
    points = [point for cube in cubes for point in covered(cube, variables)]
    assert cover.cubes == len(cubes)
    assert overlap or len(points) == len(set(points)) == cover.models
    assert not overlap or all(qimplicant.check(formula, cube).prime for cube in cubes)
    low, high = cover.probability_bounds
    assert low - 1e-12 <= chance(models) <= high + 1e-12
    assert set(points) <= models
    assert cover.models <= len(set(points))
    if cover.complete:
        assert (set(points), cover.models) == (models, len(models))
        assert cover.probability == pytest.approx(chance(models))
    else:
        assert (cover.stopped, cover.probability) == ("cube limit", None)
        assert len(cubes) == options["max_cubes"]
        assert set(points) < models


@pytest.mark.parametrize("overlap", [False, True])
@pytest.mark.parametrize("sampler", [None, "fast"])
@given(formula=brute.formulas(7, 9), limit=st.none() | st.integers(0, 4))
def test_covers_of_cnf(overlap, sampler, formula, limit):
    assert_covers(formula, brute.models(formula), overlap=overlap, sampler=sampler, max_cubes=limit)


@pytest.mark.parametrize("overlap", [False, True])
@settings(max_examples=60)
@given(tree=brute.trees)
def test_covers_of_circuits(overlap, tree):
    assert_covers(qimplicant.parse(brute.text_of(tree)), brute.true_points(tree), overlap=overlap)


@settings(max_examples=40)
@given(formula=brute.formulas(7, 9))
def test_the_order_for_large_formulas_covers_too(formula):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("qimplicant._search.covers.disjoint._MOST_ORDERING_WORK", 0)
        assert_covers(formula, brute.models(formula), overlap=False)


@pytest.mark.parametrize("sampler", ["neal", "mock"])
def test_other_samplers(sampler):
    formula = qimplicant.Formula([[1, 2, 3], [-1, 4]])
    assert_covers(formula, brute.models(formula), overlap=False, sampler=sampler, reads=10)


def test_it_is_lazy_and_counts_beyond_machine_integers():
    cover = qimplicant.enumerate(qimplicant.generate("3sat", 300))
    first = next(cover)
    assert (cover.cubes, cover.complete, cover.models) == (1, False, 2 ** (300 - len(first)))


def test_a_time_limit_leaves_a_partial_cover(cli, write):
    run = cli("enumerate", write(qimplicant.generate("3sat", 100)), "--time-limit", 1, "--json")
    *cubes, summary = run.objects
    assert (run.code, summary["complete"], summary["stopped"]) == (0, False, "time limit")
    assert summary["models"] == sum(2 ** (100 - len(cube["literals"])) for cube in cubes)


def test_counting_weights_are_normalised_and_can_be_overridden(cli, write):
    path = write("p cnf 3 1\nc p weight 1 3 0\nc p weight -1 1 0\nw 2 0.2\n1 2 0\n")
    assert cli("enumerate", path, "--json").objects[-1]["probability"] == pytest.approx(0.8)
    run = cli("enumerate", path, "--json", "--probabilities", "1=0.5")
    assert (run.objects[-1]["probability"], run.err) == (pytest.approx(0.6), "")
    with pytest.raises(InputError, match=r"has 1\.5; give numbers from 0 to 1"):
        qimplicant.enumerate(path, probabilities={2: 1.5})


def test_the_summary(cli, write):
    run = cli("enumerate", write("p cnf 20000 1\n1 0\n"), "--json")
    assert run.objects == [{"literals": [1]}, {"complete": True, "cubes": 1, "models": 2**19999}]
    run = cli("enumerate", write([[1], [-1]]), "--json")
    assert (run.code, json.loads(run.out)) == (20, {"complete": True, "cubes": 0, "models": 0})


def test_the_bridge_network_has_its_textbook_reliability():
    p = 0.9
    cover = qimplicant.enumerate(Path(__file__).parents[1] / "examples" / "bridge.cnf")
    list(cover)
    assert 1 - cover.probability == pytest.approx(2 * p**2 + 2 * p**3 - 5 * p**4 + 2 * p**5)


@needs_corpus
def test_the_relnet_example_has_33_models():
    cover = qimplicant.enumerate(CORPUS / "relnet" / "example_graph.cnf")
    assert sum(2 ** (6 - len(cube)) for cube in cover) == cover.models == 33
