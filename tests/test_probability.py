"""`probability` against exhaustive search and against SCRAM's figures, and its limits."""

import csv
import json
import math
import random
from fractions import Fraction

import brute
import networkx as nx
import pytest
from corpus import CORPUS
from hypothesis import given, settings
from hypothesis import strategies as st

import qimplicant
from qimplicant._base.clock import Clock
from qimplicant._diagrams import circuits
from qimplicant._diagrams.formulas import forest_of
from qimplicant._diagrams.modules import as_one_module
from qimplicant._diagrams.orders import orders_for
from qimplicant._formula.circuit import CircuitBuilder
from qimplicant._formula.formula import from_circuit

TREES = CORPUS.with_name("fault-trees")
TWO_TOPS = """<opsa-mef><define-fault-tree name="t">
<define-gate name="=both"><and><gate name="inner"/><basic-event name="b"/></and></define-gate>
<define-gate name="either"><or><gate name="inner"/><basic-event name="b"/></or></define-gate>
<define-gate name="inner"><not><basic-event name="a"/></not></define-gate>
<define-basic-event name="a"><float value="0.9"/></define-basic-event>
<define-basic-event name="b"><float value="0.5"/></define-basic-event>
</define-fault-tree></opsa-mef>"""


def assert_exact(formula, points, variables, rng):
    """Each figure, to nine digits however small it is."""
    texts = {v: rng.choice(["0.5", "0.1", "1e-9", "0.999999", "0.03"]) for v in variables}
    chances = {v: Fraction(text) for v, text in texts.items()}

    def total(p):
        return sum(math.prod(p[x] if x > 0 else 1 - p[-x] for x in point) for point in points)

    given = {v: float(text) for v, text in texts.items()}
    result, whole = (
        qimplicant.probability(formula, probabilities=given, importance=True),
        total(chances),
    )
    assert result.probability == pytest.approx(float(whole), rel=1e-12, abs=0)
    assert forest_of(formula, 1e8, Clock()).count(len(variables), 1e8) == len(points)
    for v in variables if whole else ():
        high, low = total(chances | {v: 1}), total(chances | {v: 0})
        expected = {
            "birnbaum": high - low,
            "criticality": (whole - low) / whole,
            "fussell_vesely": chances[v] * high / whole,
            "raw": high / whole,
            "rrw": whole / low if low else math.inf,
        }
        expected = {name: float(figure) for name, figure in expected.items()}
        slack = 1e-15 * (high == low)
        assert result.importance[formula.name_of(v)] == pytest.approx(expected, rel=1e-7, abs=slack)


@given(brute.formulas(6, 7), st.randoms(use_true_random=False))
@settings(max_examples=60)
def test_clauses_with_and_without_hidden_variables(formula, rng):
    assert_exact(formula, list(brute.models(formula)), brute.visible(formula), rng)


def random_circuit(rng, size=7):
    """Mostly a tree, so that it has modules, and with repeats to merge and to factor."""
    builder = CircuitBuilder()
    made = [builder.new_input() for _ in range(size)]
    tops = made.copy()
    while len(tops) > 1:
        rng.shuffle(tops)
        edges = [tops.pop() for _ in range(min(len(tops), rng.choice((1, 2, 3))))]
        edges += rng.sample(made, rng.choice((0, 0, 1, 2)))
        sign = rng.choice((1, -1))
        made.append(
            sign * builder.conjunction([sign * rng.choice((x,) * 7 + (-x,)) for x in edges])
        )
        tops.append(made[-1])
    return builder.finish(tops[0])


@pytest.mark.parametrize("seed", range(4))
def test_circuits_with_modules(seed):
    rng = random.Random(seed)
    for _ in range(10):
        circuit, points = random_circuit(rng), []
        for point in brute.assignments(range(1, 8)):
            true = set(point)
            for node, operands in enumerate(circuit.gates, 8):
                true.add(node if true.issuperset(operands) else -node)
            points += [point] * (circuit.output in true)
        assert_exact(from_circuit(circuit, {}), points, range(1, 8), rng)
        module = as_one_module(dict(enumerate(circuit.gates, 8)), circuit.output)
        leaves = {abs(x) for each in module.gates.values() for x in each} - module.gates.keys()
        assert all(sorted(order(module)) == sorted(leaves) for order in orders_for(module))


def test_an_importance_far_below_the_probability_keeps_its_digits():
    chances = {"a": 0.3, "b": 0.7, "c": 1e-30, "x": 0.4}
    result = qimplicant.probability(
        "(x & c & ~a) | (a & b) | (~b & c & a)", probabilities=chances, importance=True
    )
    assert result.importance["x"]["birnbaum"] == pytest.approx(0.7e-30, rel=1e-9, abs=0)


@pytest.mark.skipif(not TREES.is_dir(), reason="../shared/fault-trees is absent")
@pytest.mark.parametrize("name", ["baobab1", "das9201", "isp9606"])
def test_public_trees(name):
    with (TREES / "scram.tsv").open() as table:
        (known,) = (row for row in csv.DictReader(table, delimiter="\t") if row["tree"] == name)
    result = qimplicant.probability(TREES / f"{name}.xml.xz", importance=True)
    found = result.importance[known["event"]] | {"probability": result.probability}
    del found["fussell_vesely"]
    assert found == pytest.approx({key: float(known[key]) for key in found}, rel=5e-6)


def test_a_row_for_each_top_gate(cli, write, tmp_path):
    path, table = write(TWO_TOPS), tmp_path / "out.csv"
    run = cli("probability", path, "--json", "--importance", "--csv", table)
    rows = [json.loads(line) for line in run.out.splitlines()]
    assert {row["gate"]: row["probability"] for row in rows} == pytest.approx(
        {"=both": 0.05, "either": 0.55}
    )
    assert (run.err, rows[0]["importance"]["b"]["rrw"]) == ("", None)
    assert table.read_text().splitlines()[1].startswith("'=both,a,-0.5,")
    assert "c probability 0.1\n" in cli("probability", path, "--outputs", "inner").out
    assert cli("gates", path).out == "=both  (top)\neither  (top)\ninner\n"
    assert cli("probability", path, "--csv", path).code == 2
    assert qimplicant.read(path, outputs="inner").is_fault_tree


def test_past_the_memory_limit_there_are_bounds():
    graph = nx.grid_2d_graph(8, 8)
    exact = qimplicant.probability(graph, probabilities=0.999).probability
    with pytest.warns(qimplicant.QimplicantWarning, match="memory limit.*bounds from cubes"):
        result = qimplicant.probability(graph, probabilities=0.999, memory_limit=1, tolerance=0.5)
    assert (result.exact, result.probability, result.stopped) == (False, None, "memory limit")
    assert result.probability_bounds[0] < exact < result.probability_bounds[1] < 2 * exact


@pytest.mark.parametrize("limit", ["memory", "time"])
def test_a_diagram_that_explodes_is_stopped(limit):
    options = {"memory_limit": 2, "tolerance": 1e300} if limit == "memory" else {"time_limit": 0.5}
    with pytest.warns(qimplicant.QimplicantWarning, match=f"{limit} limit"):
        result = qimplicant.probability(
            qimplicant.generate("3sat", 120), probabilities=0.5, **options
        )
    assert (result.probability, result.stopped) == (None, f"{limit} limit")


def test_a_builder_that_has_died_is_replaced():
    qimplicant.probability("a & b", probabilities=0.5)
    for child in circuits._idle.values():
        child._process.kill()
    assert qimplicant.probability("a | b", probabilities=0.5).probability == 0.75


def test_a_value_outside_the_cubes_bounds_is_a_bug(cli, monkeypatch):
    monkeypatch.setattr("qimplicant._diagrams.forest.Forest.probability", lambda *_: 0.7501)
    run = cli("probability", "a | b", "--probabilities", "0.5")
    assert (run.code, run.out) == (70, "")
