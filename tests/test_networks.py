"""Networks as formulas and as files, against a search of the graph in each of its states."""

import itertools
import json
import math

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import qimplicant

BRIDGE = "examples/bridge.csv"
CHANCES = st.sampled_from([0.9, 0.5, 0.99, 0.3, 1, 0])


@st.composite
def graphs(draw):
    """With parallel links, loops, parts apart and nodes that fail; and terminals for it."""
    graph = draw(st.sampled_from([nx.MultiGraph, nx.MultiGraph, nx.MultiDiGraph]))()
    graph.add_nodes_from(names := "abcde"[: draw(st.integers(2, 5))])
    nodes = st.sampled_from(names)
    for number in range(draw(st.integers(1, 8))):
        graph.add_edge(draw(nodes), draw(nodes), name=f"e{number}", reliability=draw(CHANCES))
    for node in draw(st.sets(nodes, max_size=2)):
        graph.nodes[node]["reliability"] = draw(CHANCES)
    return graph, draw(st.lists(nodes, min_size=2, unique=True))


def reliabilities(graph):
    links = {data["name"]: data["reliability"] for *_, data in graph.edges(data=True)}
    return links | nx.get_node_attributes(graph, "reliability")


def failures(graph, terminals):
    """Each set of failed parts, and whether it cuts a terminal off."""
    arcs = [(u, v, name) for u, v, name in graph.edges(data="name")]
    arcs += [] if graph.is_directed() else [(v, u, name) for u, v, name in arcs]
    parts = list(reliabilities(graph))
    for size in range(len(parts) + 1):
        for failed in map(frozenset, itertools.combinations(parts, size)):
            reached = {terminals[0]} - failed
            for _ in graph:
                reached |= {v for u, v, name in arcs if u in reached and not {v, name} & failed}
            yield failed, not reached.issuperset(terminals)


def chance_of(states, chances):
    return sum(math.prod(1 - p if x in each else p for x, p in chances.items()) for each in states)


def minimal(sets):
    return {each for each in sets if not any(each - {part} in sets for part in each)}


@given(graphs(), st.sampled_from(["fails", "works"]))
@settings(max_examples=80)
def test_probability_and_importance(case, event):
    chances = reliabilities(case[0])
    states = [failed for failed, is_cut in failures(*case) if is_cut == (event == "fails")]
    result = qimplicant.probability(qimplicant.network(*case, event), importance=True)
    assert result.probability == pytest.approx(chance_of(states, chances), abs=1e-14)
    assert result.importance.keys() == chances.keys()
    for name, row in result.importance.items():
        down, up = (chance_of(states, chances | {name: p}) for p in (0, 1))
        assert row["birnbaum"] == pytest.approx(abs(down - up), abs=1e-14)
        if result.probability:
            assert row["raw"] * result.probability == pytest.approx(max(down, up))


@given(graphs(), st.none() | st.integers(0, 3), st.sampled_from([None, 0.01, 0.1]))
@settings(max_examples=100)
def test_the_primes_are_the_minimal_cuts(case, max_order, cut_off):
    def chance(cut):
        return round(math.prod(1 - reliabilities(case[0])[part] for part in cut), 12)

    cuts = minimal({failed for failed, is_cut in failures(*case) if is_cut})
    wanted = [c for c in cuts if max_order is None or len(c) <= max_order]
    wanted = [c for c in wanted if chance(c) >= (cut_off or 0)]
    options = {"terminals": case[1], "max_order": max_order, "cut_off": cut_off}
    cover = qimplicant.enumerate(case[0], primes=True, **options)
    found = [frozenset(cover.describe(cube)["assignment"]) for cube in cover]
    assert set(found) == set(wanted)
    assert list(map(chance, found)) == sorted(map(chance, wanted), reverse=True)
    assert cover.complete == (len(wanted) == len(cuts))


@given(graphs())
@settings(max_examples=30)
def test_the_primes_of_working_are_the_minimal_paths_and_trees(case):
    parts = frozenset(reliabilities(case[0]))
    cover = qimplicant.enumerate(qimplicant.network(*case, "works"), primes=True)
    found = {frozenset(cover.describe(cube)["assignment"]) for cube in cover}
    assert found == minimal({parts - failed for failed, is_cut in failures(*case) if not is_cut})


@pytest.mark.parametrize("terminals", [None, [0, 7], [0, 5, 9]])
def test_the_frontier_agrees_with_the_clauses_on_a_wide_graph(terminals):
    graph = nx.petersen_graph() if terminals else nx.complete_graph(10)
    nx.set_edge_attributes(graph, 0.5, "reliability")
    formula = qimplicant.network(graph, terminals)
    # There are 34,496,488,594,816 connected graphs on ten labelled nodes (OEIS A001187).
    expected = 1 - 34_496_488_594_816 / 2**45
    if terminals:
        clauses = qimplicant.Formula(formula.clauses, projection=formula.projection)
        expected = qimplicant.probability(clauses, probabilities=0.5).probability
    assert qimplicant.probability(formula).probability == pytest.approx(expected, rel=1e-12)


def test_very_reliable_links_lose_no_digit():
    graph = nx.cycle_graph(4)
    nx.set_edge_attributes(graph, "0.999999999999", "reliability")
    result = qimplicant.probability(graph, terminals=[0, 2])
    assert result.probability == pytest.approx(4e-24, rel=1e-11, abs=0)


def bridge():
    graph = nx.MultiGraph()
    for u, v, p in [("s", "é", 0.9), ("s", "é", 0.5), ("é", "t", 0.8), ("s", "t", 0.7)]:
        graph.add_edge(u, v, reliability=p)
    return graph


FILES = {
    "a.graphml": "\n".join(nx.generate_graphml(bridge())),
    "a.gml": "\n".join(nx.generate_gml(bridge())).replace("multigraph 1", ""),
    "a.json": json.dumps(nx.node_link_data(bridge(), edges="links") | {"multigraph": False}),
    "b.json": json.dumps(nx.node_link_data(bridge(), edges="edges")),
    "a.txt": "\n".join(nx.generate_edgelist(bridge())),
    "b.txt": "# links\ns é 0.9\ns é 0.5\né t 0.8\ns\tt\t0.7\n",
    "b.csv": ",reliability,target,source\n0,.9,é,s\n1,.5,é,s\n2,.8,t,é\n3,.7,t,s\n",
    "a.csv": "From;To;Reliability\ns;é;0,9\ns;é;50%\né;t;0,8\ns;t;0,7\n;;\n",
}


@pytest.mark.parametrize("name", FILES)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_each_format(cli, tmp_path, name, encoding):
    (tmp_path / name).write_text(FILES[name], encoding, newline="\r\n")
    assert len(qimplicant.read(tmp_path / name).names) == 4
    run = cli("probability", tmp_path / name, "--terminals", "s,t", "--event", "works", "--json")
    assert json.loads(run.out)["probability"] == pytest.approx(1 - 0.3 * (1 - 0.95 * 0.8))


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        ("a b\nb c\n", "--terminals a,z", "the terminal 'z' is no node"),
        ("a b\nb c\n", "--terminals a", "two different nodes"),
        ("a b {'reliability': 1.5}\nb c {}\n", "", "'a-b' has the reliability '1.5'"),
        ("a b {'reliability': 0.5}\nb c {}\n", "", "'b-c' has no reliability"),
        ("a b 3\nb c 4\n", "", "may be a reliability, a cost"),
        ("a b\nb c d e\n", "--event fails", ":2: 'b c d e' is no link"),
        ("1 2\n2 3\n", "", "may be the links of a network, or clauses"),
        ("p cnf 2 1\n1 2 0\n", "--terminals 1,2", "only a network has"),
        ('{"nodes": [], "links": [], "edges": []}', "", "keep one list"),
        ('{"nodes": [1, 2], "links": [{"source": 1, "target": 3}]}', "", "'3', which is no node"),
        ("graph [ directed 1 node [ id 1 ] node [ id 2 ] ]", "", "the source first"),
        ("<graphml>\n<graph>", "", ":2: this GraphML cannot be read"),
        ('<!DOCTYPE g [<!ENTITY a "b">]><graphml/>', "", "GraphML cannot be read"),
    ],
)
def test_what_is_refused(cli, write, text, flags, message):
    run = cli("probability", write(text), *flags.split())
    assert (run.code, run.out) == (2, "")
    assert message in run.err


def test_solve_finds_the_cheapest_cut():
    result = qimplicant.solve(BRIDGE, terminals="plant,town", seed=0)
    assert (set(result.assignment), result.cost) == ({"plant-right", "left-right", "left-town"}, 6)
    assert qimplicant.solve(BRIDGE, terminals="plant,town", costs="left-right=9").cost == 7


def test_pictures_mark_the_cut_and_the_importance(cli, tmp_path):
    figure = qimplicant.draw(BRIDGE, [-1, -2], terminals="plant,town")
    assert [each.get_linestyle() == "--" for each in figure.axes[0].patches] == [1, 1, 0, 0, 0]
    result = qimplicant.probability(BRIDGE, terminals="plant,town", importance=True)
    widths = [each.get_linewidth() for each in result.plot().axes[0].patches]
    names = qimplicant.read(BRIDGE).names
    assert names[1 + widths.index(max(widths))] == next(iter(result.importance))
    assert cli("draw", BRIDGE, "-1 -2", "-o", tmp_path / "cut.svg").code == 0
    assert "<svg" in (tmp_path / "cut.svg").read_text()


def test_nodes_that_are_spelt_almost_alike_are_pointed_out(cli, write):
    run = cli("solve", write("source,target\nPlant,a\na,town\nplant,town\n", "links.csv"))
    assert (run.code, "'Plant' and 'plant' are taken for two nodes" in run.err) == (0, True)


def test_a_link_may_cost_nothing_to_cut(cli, write):
    path = write("source,target,cost\na,b,0\nb,c,2\na,c,3\n", "links.csv")
    result = cli("solve", path, "--terminals", "a,c", "--json").json
    assert (result["assignment"], result["cost"]) == ({"a-b": False, "a-c": False}, 3)
