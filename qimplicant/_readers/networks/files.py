"""GraphML, GML and node-link JSON, read through NetworkX. Parallel links are always kept."""

import json
import re
import warnings
from collections.abc import Callable
from typing import Any

from qimplicant._base.errors import InputError, excerpt
from qimplicant._readers.source import Source

_GRAPHML = re.compile(r"(?>\s|<\?.*?\?>|<!--.*?-->)*+<(?:!DOCTYPE.*?<)?graphml\b", re.S)
_GML = re.compile(r"""(?>\s|#.*+|\w++[^\S\n]++(?:"[^"]*+"|[\d.]++))*+graph\s*+\[""")
_JSON = re.compile(r'\s*+\{(?=.*?"nodes"\s*+:)(?=.*?"(?:links|edges)"\s*+:)', re.S)
_ENDS = ("source", "target")


def graph_in(source: Source) -> Any:
    """A NetworkX graph, or None if the file is in none of these formats."""
    for start, name, parse in (
        (_GRAPHML, "GraphML", _graphml),
        (_GML, "GML", _gml),
        (_JSON, "node-link JSON", _node_link),
    ):
        if start.match(source.text):
            return _parsed(source, name, parse)
    return None


def _parsed(source: Source, name: str, parse: Callable[[Source], Any]) -> Any:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return parse(source)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # NetworkX raises all kinds on a faulty file
        place = re.search(r"(?:line |at \()(\d+)", str(error))
        what = f"it lacks {error}" if isinstance(error, KeyError) else excerpt(error, 150)[1:-1]
        cause = f"this {name} cannot be read ({what}); correct it, or export it again"
        raise source.error(int(place[1]) if place else None, cause) from None


def _graphml(source: Source) -> Any:
    import networkx as nx
    from defusedxml.ElementTree import fromstring

    text = source.text.lstrip()
    root = fromstring(text)  # it refuses entities, which NetworkX would expand
    if len(root.findall("{*}graph")) != 1:
        raise source.error(None, "it must hold one graph; save each in a file of its own")
    nodes = {each.get("id") for each in root.iterfind(".//{*}node")}
    edges = root.findall(".//{*}edge")
    _refuse_strays(source, nodes, [each.attrib for each in edges])
    # With ids for keys, NetworkX would merge parallel links that have the same.
    graph = nx.parse_graphml(text, edge_key_type=lambda _: object(), force_multigraph=True)
    if graph.number_of_edges() != len(edges):
        raise source.error(None, "some links are in a nested graph or share a key; flatten it")
    for kind, parts in (("node", graph.nodes(data=True)), ("edge", graph.edges(data=True))):
        for *_, data in parts:
            data.update(graph.graph.get(f"{kind}_default", {}) | data)
    return graph


def _gml(source: Source) -> Any:
    import networkx as nx

    text = re.sub(r"\bmultigraph\s+\d", "", source.text, count=1)
    start = _GML.match(text)
    assert start is not None
    graph = nx.parse_gml(f"{start[0]} multigraph 1 {text[start.end() :]}", label=None)
    labels = dict(graph.nodes(data="label"))
    if None in labels.values() or len(set(map(str, labels.values()))) < len(labels):
        return graph
    return nx.relabel_nodes(graph, labels)


def _node_link(source: Source) -> Any:
    import networkx as nx

    data = json.loads(source.text)
    if "links" in data and "edges" in data:
        raise source.error(None, "its links may be those of 'links' or of 'edges'; keep one list")
    links = data["links" if "links" in data else "edges"]
    nodes = [each if isinstance(each, dict) else {"id": each} for each in data["nodes"]]
    ids = {repr(each.get("id", place)) for place, each in enumerate(nodes)}
    _refuse_strays(source, ids, [{end: repr(each[end]) for end in _ENDS} for each in links])
    unkeyed = [each | {"key": None} for each in links]
    plain = {"directed": data.get("directed", False), "nodes": nodes, "edges": unkeyed}
    return nx.node_link_graph(plain, multigraph=True, edges="edges")


def _refuse_strays(source: Source, nodes: set[Any], links: list[Any]) -> None:
    """NetworkX would add the node, and so hide a misspelling."""
    for end in (link[end] for link in links for end in _ENDS):
        if end not in nodes:
            name = excerpt(str(end).strip("'"))
            raise source.error(
                None, f"a link ends at {name}, which is no node's id; add or mend it"
            )
