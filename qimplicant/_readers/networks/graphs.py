"""From a NetworkX graph to the formula that says that it fails, or that it works."""

import math
from collections import Counter
from collections.abc import Hashable, Iterable
from decimal import Decimal, InvalidOperation
from typing import Any, Literal

from qimplicant._base.errors import InputError, excerpt, listing, located, warn
from qimplicant._base.options import OPTIONS
from qimplicant._formula.formula import Formula, from_circuit
from qimplicant._formula.network import Network
from qimplicant._readers.selections import listed_items
from qimplicant._readers.source import distinct_names
from qimplicant._readers.values import LEAST_COST, MOST_COST

Terminals = str | Iterable[Hashable]

_SPANS = {"reliability": (0, 1), "cost": (LEAST_COST, MOST_COST)}


def network(
    graph: Any, terminals: Terminals | None = None, event: Literal["fails", "works"] = "fails"
) -> Formula:
    """The formula of a NetworkX graph, with a variable for each link that is true if it works.

    A link's or node's `reliability` is its chance of working, and `solve` minimises the `cost`.
    A node with either attribute can fail, and has a variable too.

    Args:
        terminals: The nodes that must stay connected; by default all. In a directed graph the
            first must reach the others, or all nodes if it is the only one.
        event: "fails", whose primes are the minimal cuts, or "works", whose primes are the
            minimal paths or trees.

    Example:
        >>> import networkx
        >>> network(networkx.path_graph("abc"), ["a", "c"]).names
        {1: 'a-b', 2: 'b-c'}
    """
    if not is_graph(graph):
        cause = f"this {type(graph).__name__} is no NetworkX graph"
        raise InputError(f"{cause}; for a file, use read(path, terminals=..., event=...)")
    return from_graph(graph, terminals, event, "network")


def is_graph(given: Any) -> bool:
    return any(kind.__module__ == "networkx.classes.graph" for kind in type(given).__mro__)


def from_graph(graph: Any, terminals: Terminals | None, event: str | None, source: str) -> Formula:
    nodes = list(graph)
    places = {node: place for place, node in enumerate(nodes)}
    links = list(graph.edges(data=True))
    fallible = {node: _figures(data) for node, data in graph.nodes(data=True) if _figures(data)}
    layout = Network(
        nodes=nodes,
        links=[(places[one], places[other]) for one, other, _ in links],
        node_variables={places[node]: v for v, node in enumerate(fallible, len(links) + 1)},
        terminals=[places[node] for node in _terminals(graph, terminals, source)],
        is_directed=graph.is_directed(),
        event=OPTIONS["event"].checked("event", event) or "fails",
    )
    size = layout.num_variables
    labels = [*_link_names(links, layout.is_directed), *map(str, fallible)]
    names = distinct_names(dict(enumerate(labels, 1)), size)
    if layout.event == "works":
        formula = from_circuit(layout.circuit(source), names)
    else:
        clauses, count = layout.cut_clauses(), size + len(nodes)
        formula = Formula(clauses, num_variables=count, projection=range(1, size + 1), names=names)
    formula.network, formula.source = layout, source
    figures = [_figures(data) for _, _, data in links]
    _add_figures(formula, figures + list(fallible.values()), len(links))
    return formula


def _terminals(graph: Any, given: Terminals | None, source: str) -> list[Hashable]:
    def refusal(cause: str) -> InputError:
        return InputError(located(source, None, cause))

    if len(graph) < 2:
        raise refusal("a network needs two nodes or more; add its links")
    if given is None and graph.is_directed():
        cause = "its links are directed, so say which node must reach which"
        raise refusal(f"{cause}: give --terminals, the source first. A source alone must reach all")
    if given is None:
        return list(graph)
    by_text = {str(node): node for node in graph}
    if isinstance(given, str):
        given = listed_items(given, by_text)
    chosen: dict[Hashable, None] = {}
    for item in given if isinstance(given, Iterable) else [given]:
        if item not in graph and str(item) not in by_text:
            known = listing(list(by_text))
            raise refusal(f"the terminal {excerpt(item)} is no node; choose from {known}")
        chosen[item if item in graph else by_text[str(item)]] = None
    if len(chosen) == 1 and graph.is_directed():
        chosen.update(dict.fromkeys(graph))
    if len(chosen) < 2:
        raise refusal("--terminals needs two different nodes or more; without it, all are meant")
    return list(chosen)


def _link_names(links: list[tuple[Any, Any, Any]], is_directed: bool) -> list[str]:
    """Its own name or label if no other has it, and else its ends. Parallel ones are numbered."""
    own = [str(data.get("name") or data.get("label") or "") for _, _, data in links]
    uses, seen, names = Counter(own), Counter[str](), []
    for (one, other, _), name in zip(links, own, strict=True):
        if not name or uses[name] > 1:
            name = f"{one}{'->' if is_directed else '-'}{other}"
        seen[name] += 1
        names.append(name if seen[name] == 1 else f"{name}#{seen[name]}")
    return names


def _figures(data: dict[Any, Any]) -> dict[str, Any]:
    lowered = {str(key).strip().lower(): value for key, value in data.items()}
    return {key: lowered[key] for key in _SPANS if str(lowered.get(key)) not in ("None", "")}


def _add_figures(formula: Formula, figures: list[dict[str, Any]], num_links: int) -> None:
    numbers: dict[str, dict[int, Decimal]] = {key: {} for key in _SPANS}
    for variable, given in enumerate(figures, 1):
        for key, value in given.items():
            numbers[key][variable] = _number(formula, variable, key, value)
    formula.costs = {variable: float(cost) for variable, cost in numbers["cost"].items()}
    if formula.costs and len(formula.costs) < len(figures):
        bare = [name for variable, name in formula.names.items() if variable not in formula.costs]
        warn(located(formula.source, None, f"there is no cost for {listing(bare, 6)}; it is 1"))
    if not (chances := numbers["reliability"]):
        return
    # In decimals, as 1 - 0.999999 in floats is wrong from the tenth digit.
    weights = {variable: (float(each), float(1 - each)) for variable, each in chances.items()}
    unread = {}
    for variable in formula.names.keys() - chances.keys():
        weights[variable] = (1.0, 0.0) if variable > num_links else (math.nan, math.nan)
        if variable <= num_links:
            cause = f"the link {excerpt(formula.names[variable])} has no reliability"
            remedy = "give it one (1 if it cannot fail), or use --probabilities"
            unread[variable] = located(formula.source, None, f"{cause}; {remedy}")
    formula.counting_weights, formula.unread_probabilities = weights, unread


def _number(formula: Formula, variable: int, key: str, value: Any) -> Decimal:
    text, (least, most) = str(value).strip(), _SPANS[key]
    try:
        number = Decimal(text.removesuffix("%")).scaleb(-2 * text.endswith("%"))
        if number == 0 or least <= float(number) <= most:
            return number
    except (InvalidOperation, OverflowError, ValueError):
        pass
    cause = f"{excerpt(formula.names[variable])} has the {key} {excerpt(value)}"
    remedy = f"give {'0, or ' * (least > 0)}a number from {least:g} to {most:g}"
    raise InputError(located(formula.source, None, f"{cause}; {remedy}"))
