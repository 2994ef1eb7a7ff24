"""Covers against truth tables."""

import json
import math
from contextlib import nullcontext
from fractions import Fraction
from itertools import combinations, pairwise
from pathlib import Path

import brute
import numpy as np
import pytest
from corpus import CORPUS, needs_corpus
from hypothesis import given, settings
from hypothesis import strategies as st

import qimplicant
from qimplicant import InputError
from qimplicant._base.clock import Clock
from qimplicant._check.streams import StreamChecker

SEMANTICS = ["witness", "entailment"]
CHANCES = {1: 0.9, 2: 0.25, 3: 1.0, 4: 0.6}


def covered(cube, variables):
    return [frozenset(point) for point in brute.assignments(variables) if set(cube) <= point]


def chance(points):
    def of(literal):
        return CHANCES.get(literal, 0.5) if literal > 0 else 1 - CHANCES.get(-literal, 0.5)

    return sum(math.prod(map(of, point)) for point in points)


def assert_covers(formula, models, *, overlap, weighted=True, semantics="witness", **options):
    variables = brute.visible(formula)
    chances = {v: p for v, p in CHANCES.items() if v <= formula.num_inputs}
    options |= {"overlap": overlap, "semantics": semantics}
    cover = qimplicant.enumerate(formula, probabilities=chances if weighted else None, **options)
    cubes = list(cover)
    points = [point for cube in cubes for point in covered(cube, variables)]
    assert cover.cubes == len(cubes)
    assert overlap or len(points) == len(set(points)) == cover.models
    assert not overlap or all(
        qimplicant.check(formula, x, semantics=semantics).prime for x in cubes
    )
    low, high = cover.probability_bounds if weighted else (0, 1)
    assert low - 1e-12 <= chance(models) <= high + 1e-12
    assert set(points) <= models
    assert cover.models <= len(set(points))
    if cover.complete:
        assert (set(points), cover.models) == (models, len(models))
        assert cover.probability == (pytest.approx(chance(models)) if weighted else None)
    else:
        assert (cover.stopped, cover.probability) == ("cube limit", None)
        assert len(cubes) == options["max_cubes"]
        assert set(points) < models


@pytest.mark.parametrize("overlap", [False, True])
@pytest.mark.parametrize("sampler", [None, "fast"])
@given(formula=brute.formulas(7, 9), limit=st.none() | st.integers(0, 4), weighted=st.booleans())
def test_covers_of_cnf(overlap, sampler, formula, limit, weighted):
    options = {"overlap": overlap, "sampler": sampler, "max_cubes": limit, "weighted": weighted}
    assert_covers(formula, brute.models(formula), **options)


@pytest.mark.parametrize("overlap", [False, True])
@pytest.mark.parametrize("semantics", SEMANTICS)
@settings(max_examples=50)
@given(tree=brute.trees, weighted=st.booleans())
def test_covers_of_circuits(overlap, semantics, tree, weighted):
    formula, models = qimplicant.parse(brute.text_of(tree)), brute.true_points(tree)
    assert_covers(formula, models, overlap=overlap, semantics=semantics, weighted=weighted)


@pytest.mark.parametrize("overlap", [False, True])
@settings(max_examples=60)
@given(formula=brute.formulas(7, 9), sampler=st.sampled_from([None, None, "fast"]))
def test_covers_of_projected_cnf_under_entailment(overlap, formula, sampler):
    models = brute.models(formula)
    assert_covers(formula, models, overlap=overlap, semantics="entailment", sampler=sampler)


def test_entailment_sees_through_the_gates_of_a_tseitin_encoding():
    # 7 = 4 or 5 or 6, where each of those is the XOR of two of the three inputs.
    rows = [[7], [-7, 4, 5, 6], [7, -4], [7, -5], [7, -6]]
    for gate, a, b in ((4, 1, 2), (5, 2, 3), (6, 1, 3)):
        rows += [[-gate, a, b], [-gate, -a, -b], [gate, -a, b], [gate, a, -b]]
    formula = qimplicant.Formula(rows, projection=[1, 2, 3])
    assert [len(cube) for cube in qimplicant.enumerate(formula, overlap=True)] == [3] * 6
    cubes = list(qimplicant.enumerate(formula, overlap=True, semantics="entailment"))
    assert {len(cube) for cube in cubes} == {2}
    assert len(cubes) <= 4


def test_cubes_of_a_formula_with_thousands_of_clauses_are_disjoint_implicants():
    formula = qimplicant.generate("3sat", 2000)
    cubes = [set(cube) for cube in qimplicant.enumerate(formula, max_cubes=30)]
    clauses = list(formula.clauses)
    assert all(brute.satisfies(cube, clauses) and len(cube) < 1500 for cube in cubes)
    assert all(any(-x in b for x in a) for a, b in combinations(cubes, 2))


def pairs(count):
    """Its disjoint covers have 2**count - 1 cubes."""
    return " | ".join(f"(a{index} & b{index})" for index in range(count))


def test_overlapping_cubes_wait_for_no_count(cli):
    run = cli("enumerate", pairs(60), "--overlap", "--no-count", "--json")
    assert run.objects[-1] == {"complete": True, "cubes": 60, "models": None}
    assert "c complete: 60 cubes\n" in cli("enumerate", pairs(60), "--overlap", "--no-count").out


def test_independent_cubes_are_counted_at_once():
    cover = qimplicant.enumerate(pairs(60), overlap=True, probabilities=1e-20)
    assert (len(list(cover)), cover.models) == (60, 4**60 - 3**60)
    assert cover.probability == pytest.approx(60e-40, rel=1e-12, abs=0)


def test_a_count_that_is_cut_short_says_so(monkeypatch):
    monkeypatch.setattr("qimplicant._covers.total._BYTES", 0)
    cover = qimplicant.enumerate(pairs(9), overlap=True)
    assert (len(list(cover)), cover.models, cover.complete) == (9, 4**9 - 3**9, True)
    cover = qimplicant.enumerate(pairs(60), overlap=True, time_limit=1)
    with pytest.warns(qimplicant.QimplicantWarning, match="cover every model"):
        assert len(list(cover)) == 60
    assert (cover.complete, cover.stopped) == (False, "time limit")
    assert 0 < cover.models < 4**60 - 3**60


def test_a_summary_leaves_out_the_cubes_and_need_not_wait_for_them(cli, monkeypatch):
    assert cli("enumerate", "a | b", "--summary").out.startswith("c complete: 2 cubes, 3 models")
    monkeypatch.setattr("qimplicant._cli.covers._SECONDS_OF_CUBES", 0)
    text = " | ".join(f"(a{i} & b{i})" for i in range(60))
    run = cli("enumerate", text, "--summary", "--json", "--probabilities", "0.1")
    summary = json.loads(run.out)
    assert (summary["complete"], summary["cubes"], summary["models"]) == (True, None, 4**60 - 3**60)
    assert summary["probability"] == pytest.approx(1 - 0.99**60)


def test_overlapping_cubes_come_in_rounds(monkeypatch):
    monkeypatch.setattr("qimplicant._covers.overlapping_cover._CUBES_TO_HOLD", 5)
    formula = qimplicant.generate("3sat", 12)
    points = brute.assignments(range(1, 13))
    models = {frozenset(point) for point in points if brute.satisfies(point, formula.clauses)}
    cover = qimplicant.enumerate(formula, overlap=True)
    cubes = [set(cube) for cube in cover]
    assert {frozenset(point) for point in points if any(map(point.issuperset, cubes))} == models
    assert cover.models == len(models)


def grid(side):
    """True when the working links do not join two opposite corners."""
    nodes = side * side
    links = [(a, a + 1) for a in range(nodes) if (a + 1) % side]
    links += [(a, a + side) for a in range(nodes - side)]
    first = len(links) + 1
    rows = [[first], [-(first + nodes - 1)]]
    for link, (a, b) in enumerate(links, 1):
        rows += [[-link, -(first + a), first + b], [-link, first + a, -(first + b)]]
    return qimplicant.Formula(rows, projection=range(1, first))


@pytest.mark.parametrize("overlap", [False, True])
def test_bounds_close_from_both_sides(overlap):
    cover = qimplicant.enumerate(grid(8), probabilities=0.99, tolerance=0.01, overlap=overlap)
    history = [cover.probability_bounds for _ in cover]
    low, high = cover.probability_bounds
    assert (cover.stopped, cover.complete, cover.probability) == ("tolerance", False, None)
    assert low < 2.0403e-4 < high <= 1.01 * low
    assert all(a[0] <= b[0] and a[1] >= b[1] * (1 - 1e-12) for a, b in pairwise(history))


@pytest.mark.parametrize("room", [0, 7, 100])
def test_a_full_heap_loses_nothing(monkeypatch, room):
    whole = qimplicant.enumerate(grid(3), probabilities=0.8)
    list(whole)
    monkeypatch.setattr("qimplicant._covers.disjoint._MOST_REGIONS", room)
    cover = qimplicant.enumerate(grid(3), probabilities=0.8)
    for _ in cover:
        assert cover.probability_bounds[0] <= whole.probability <= cover.probability_bounds[1]
    assert cover.models == whole.models == 4096 - 1135
    assert cover.probability == pytest.approx(whole.probability, rel=1e-12)


@pytest.mark.parametrize("tiny", [1e-9, 1e-100, 1e-200])
def test_bounds_hold_in_exact_arithmetic_for_tiny_probabilities(tiny):
    cover = qimplicant.enumerate(pairs(4), probabilities=tiny)
    exact = 1 - (1 - Fraction(tiny) ** 2) ** 4
    for _ in cover:
        assert cover.probability_bounds[0] <= exact <= cover.probability_bounds[1]
    assert 0 < cover.probability_bounds[1] < max(4.001 * tiny**2, 1e-300)


def test_a_tiny_chance_of_being_false_is_kept(write):
    cover = qimplicant.enumerate(
        write("p cnf 1 1\nc p weight 1 1 0\nc p weight -1 1e-30 0\n-1 0\n")
    )
    assert (list(cover), cover.probability) == ([[-1]], 1e-30)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--tolerance 0.1", "needs probabilities"),
        ("--tolerance -1 --probabilities 0.5", "0 or more"),
        ("--costs a=2", "order of --primes"),
        ("--primes --costs a=2 --rank-by order", "drop one"),
        ("--primes --sampler fast", "drop --sampler"),
        ("--primes --tolerance 0.1 --probabilities 0.5", "no bounds"),
    ],
)
def test_options_that_do_not_go_together(cli, flags, message):
    run = cli("enumerate", "a | b", *flags.split())
    assert (run.code, run.out, message in run.err) == (2, "", True)


@pytest.mark.parametrize("semantics", SEMANTICS)
@settings(max_examples=60)
@given(
    formula=brute.formulas(5, 6) | brute.trees.map(brute.text_of).map(qimplicant.parse),
    data=st.data(),
)
def test_the_stream_checker_agrees_with_the_plain_one(semantics, formula, data):
    shown = brute.visible(formula)
    row = np.zeros((1, formula.num_variables), np.int8)
    for variable in shown:
        row[0, variable - 1] = data.draw(st.integers(-1, 1))
    cube = [v * int(row[0, v - 1]) for v in shown if row[0, v - 1]]
    verdict = qimplicant.check(formula, cube, semantics=semantics)
    for as_primes, passes in ((False, bool(verdict)), (True, bool(verdict) and verdict.prime)):
        with nullcontext() if passes else pytest.raises(AssertionError, match="a bug"):
            checker = StreamChecker(formula, semantics, Clock())
            assert checker.count_confirmed(np.repeat(row, 70, 0), as_primes=as_primes) == 70


def test_one_bad_cube_among_many_is_caught():
    rows = np.ones((200, 2), np.int8)
    rows[131] = -1, 0
    for formula in (qimplicant.Formula([[1, 2]]), qimplicant.parse("a | b")):
        with pytest.raises(AssertionError, match="rejected"):
            StreamChecker(formula, "witness", Clock()).count_confirmed(rows, as_primes=False)


@pytest.mark.slow
@pytest.mark.parametrize("sampler", ["neal", "mock"])
def test_other_samplers(sampler):
    formula = qimplicant.Formula([[1, 2, 3], [-1, 4]])
    assert_covers(formula, brute.models(formula), overlap=False, sampler=sampler, reads=10)


def test_it_is_lazy_and_counts_beyond_machine_integers():
    cover = qimplicant.enumerate(qimplicant.generate("3sat", 300))
    first = next(cover)
    assert (cover.cubes, cover.complete, cover.models) == (1, False, 2 ** (300 - len(first)))


@pytest.mark.slow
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
