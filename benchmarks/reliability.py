"""Exact probabilities and minimal cuts, beside SCRAM and Graphillion. It takes about a minute.

SCRAM is timed as a whole process, which is how it is run. Everything else is in this warm process.
"""

import csv
import resource
import shutil
import statistics
import subprocess
import sys
import tempfile
from itertools import pairwise
from pathlib import Path
from xml.etree import ElementTree

import networkx as nx
from common import row, run_sections, shared, shared_rows, timed

import qimplicant
from qimplicant._readers.source import load

CUTS = 1000
SCRAM_MEASURES = {"birnbaum": "MIF", "criticality": "CIF", "fussell_vesely": "DIF", "raw": "RAW"}


def scram(path):
    """The probability, the measures of each event that it reports, and the seconds."""
    with tempfile.TemporaryDirectory() as folder:
        tree, report = Path(folder, "tree.xml"), Path(folder, "report.xml")
        tree.write_bytes(load(path).data)
        flags = ["--bdd", "--probability", "1", "--importance", "1", "-l", "3", "-o", report]
        _, seconds = timed(subprocess.run, ["scram", tree, *flags], check=True)
        root = ElementTree.parse(report).getroot()
    events = {each.get("name"): each.attrib for each in root.iterfind(".//importance/basic-event")}
    return float(root.find(".//sum-of-products").get("probability")), events, seconds


def agrees(ours, theirs):
    """To six digits."""
    return abs(ours - float(theirs)) <= 5.1e-6 * abs(ours)


def trees(_):
    if shutil.which("scram") is None:
        sys.exit("this section needs SCRAM, which Debian has")
    with (shared("fault-trees") / "scram.tsv").open(newline="") as table:
        names = [each["tree"] for each in csv.DictReader(table, delimiter="\t")]
    qimplicant.probability("a & b", probabilities=0.5, importance=True)
    row("tree", "probability", "agrees", "events that agree", "seconds", "SCRAM's")
    times = []
    for name in names:
        path = shared("fault-trees") / f"{name}.xml.xz"
        result, seconds = timed(qimplicant.probability, path, importance=True)
        value, events, peer = scram(path)
        same = sum(
            all(
                agrees(result.importance[event][ours], its[key])
                for ours, key in SCRAM_MEASURES.items()
            )
            for event, its in events.items()
        )
        shown = f"{result.probability:.6g}"
        row(
            name,
            shown,
            agrees(result.probability, value),
            f"{same} of {len(events)}",
            seconds,
            peer,
        )
        times.append((seconds, peer))
    medians(times)


def medians(times):
    ours, theirs = map(statistics.median, zip(*times, strict=True))
    print(f"median {ours:.3g} s against {theirs:.3g} s: a ratio of {ours / theirs:.2f}")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss >> 10
    print(f"slowest {max(times)[0]:.3g} s; this process has taken up to {peak} MiB")


def cases():
    for entry in shared_rows("networks"):
        graph = nx.read_graphml(shared("networks") / entry["file"])
        name = entry["file"].removesuffix(".graphml")
        yield name, graph, entry["terminals"].split(","), float(entry["terminals_cut_off"])
        yield name, graph, list(graph), float(entry["any_node_cut_off"])


def graphillion(graph, terminals, traversal):
    from graphillion import GraphSet

    GraphSet.set_universe(list(graph.edges), traversal=traversal)
    return 1 - GraphSet.reliability(nx.get_edge_attributes(graph, "reliability"), terminals)


def networks(_):
    """Graphillion gets the order of links that suits each graph: a grid's rows, or its own."""

    def failure(graph, terminals):
        return qimplicant.probability(qimplicant.network(graph, terminals)).probability

    warm = nx.cycle_graph(4)
    nx.set_edge_attributes(warm, 0.9, "reliability")
    failure(warm, None), graphillion(warm, [0, 2], "greedy")
    row("network", "terminals", "probability", "exact", "seconds", "Graphillion's")
    times = []
    for name, graph, terminals, expected in cases():
        value, seconds = timed(failure, graph, terminals)
        traversal = "as-is" if name.startswith("grid") else "greedy"
        theirs, peer = timed(graphillion, graph, terminals, traversal)
        is_exact = max(abs(value - theirs), abs(value - expected)) < 1e-9 * value
        row(name, len(terminals), f"{value:.10g}", is_exact, seconds, peer)
        times.append((seconds, peer))
    medians(times)


def is_minimal_cut(graph, terminals, links):
    def connects(removed):
        rest = nx.restricted_view(graph, [], removed)
        return nx.node_connected_component(rest, terminals[0]).issuperset(terminals)

    return not connects(links) and all(connects(set(links) - {link}) for link in links)


def cuts(_):
    def likeliest(graph, terminals):
        cover = qimplicant.enumerate(
            qimplicant.network(graph, terminals), primes=True, max_cubes=CUTS
        )
        return [cover.describe(cube) for cube in cover]

    row("network", "terminals", "cuts", "confirmed by NetworkX", "in order", "seconds")
    for name, graph, terminals, _ in cases():
        found, seconds = timed(likeliest, graph, terminals)
        links = list(graph.edges)
        sets = {frozenset(links[-x - 1] for x in each["literals"]) for each in found}
        confirmed = sum(is_minimal_cut(graph, terminals, each) for each in sets)
        chances = [each["probability"] for each in found]
        is_sorted = all(first >= second * (1 - 1e-9) for first, second in pairwise(chances))
        row(name, len(terminals), len(found), confirmed, is_sorted, seconds)


if __name__ == "__main__":
    run_sections(__doc__, trees, networks, cuts)
