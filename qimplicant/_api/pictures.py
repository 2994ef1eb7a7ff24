"""`draw`, and the picture of importance."""

import os
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Unpack

from qimplicant._api.inputs import formula_from
from qimplicant._base.declarations import shows_options
from qimplicant._base.errors import InputError, located, printable
from qimplicant._base.figures import new_figure, save_figure
from qimplicant._base.options import NETWORK, NetworkOptions, options_for
from qimplicant._formula.formula import Formula
from qimplicant._formula.network import Network
from qimplicant._readers.assignments import AssignmentLike, as_literals
from qimplicant._readers.formulas import FormulaLike

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_Path = str | os.PathLike[str] | None

_PLAIN, _MARKED, _TERMINAL = "#999999", "#D55E00", "#0072B2"
_MOST_BARS, _MOST_LABELS, _MOST_NODES_TO_REFINE = 20, 60, 400


@shows_options
def draw(
    network: FormulaLike,
    cube: AssignmentLike | None = None,
    *,
    path: _Path = None,
    **options: Unpack[NetworkOptions],
) -> "Figure":
    """A Matplotlib figure of a network, with the links and nodes of a cut or a path marked.

    Args:
        cube: Such as the `literals` of a result of `solve`. Failed links are dashed.
        path: Also save it, as .png, .svg or .pdf.
    """
    formula = formula_from(network, options_for("draw", NETWORK, options), uses_weights=True)
    if formula.network is None:
        cause = "only a network can be drawn; give GraphML, GML, node-link JSON or an edge list"
        raise InputError(located(formula.source, None, cause))
    literals = [] if cube is None else formula.visible_among(as_literals(formula, cube)[0]).tolist()
    styles = {
        abs(x): {"color": _MARKED, "linewidth": 3, "linestyle": "-" if x > 0 else "--"}
        for x in literals
    }
    figure = new_figure(7, 6)
    axes = figure.subplots()
    _draw_network(axes, formula.network, styles)
    names = ", ".join(formula.name_of(abs(x)) for x in literals)
    axes.set_title(_shown(f"Marked: {names}" if names else formula.source, 80), parse_math=False)
    return _saved(figure, path)


def importance_figure(
    formula: Formula, importance: Mapping[str, Mapping[str, float]], path: _Path
) -> "Figure":
    birnbaum = {name: row["birnbaum"] for name, row in importance.items()}
    figure = new_figure(6 if formula.network is None else 13, 6)
    panels = figure.subplots(1, 1 + (formula.network is not None), squeeze=False)[0]
    names = list(birnbaum)[:_MOST_BARS][::-1]
    panels[-1].barh(range(len(names)), [birnbaum[name] for name in names], color=_TERMINAL)
    panels[-1].set_yticks(range(len(names)), [_shown(name, 40) for name in names], parse_math=False)
    panels[-1].set_xlabel("Birnbaum importance")
    if formula.network is not None:
        from matplotlib import cm, colors

        highest = max(birnbaum.values(), default=0) or 1
        shades = colors.LinearSegmentedColormap.from_list("", ["#BBBBBB", _MARKED, "#000000"])
        scale = cm.ScalarMappable(colors.Normalize(0, highest), shades)
        shares = {v: birnbaum.get(name, 0) / highest for v, name in formula.names.items()}
        styles = {v: {"color": shades(x), "linewidth": 1 + 5 * x} for v, x in shares.items()}
        _draw_network(panels[0], formula.network, styles)
        figure.colorbar(scale, ax=panels[0], location="bottom", shrink=0.6, label="Birnbaum")
    return _saved(figure, path)


def _draw_network(axes: Any, network: Network, styles: Mapping[int, Any]) -> None:
    """Terminals are blue squares. Parallel links bend apart."""
    from matplotlib.patches import FancyArrowPatch

    places, between = _positions(network), dict[tuple[int, int], int]()
    for variable, (one, other) in enumerate(network.links, 1):
        pair = (min(one, other), max(one, other))
        earlier = between[pair] = between.get(pair, -1) + 1
        bend = 0.2 * ((earlier + 1) // 2) * (-1) ** (earlier + (one > other))
        style = {"color": _PLAIN, "linewidth": 1} | styles.get(variable, {})
        style |= {"arrowstyle": "-|>" if network.is_directed else "-", "mutation_scale": 14}
        style |= {"connectionstyle": f"arc3,rad={bend}", "shrinkA": 4, "shrinkB": 4}
        axes.add_artist(FancyArrowPatch(places[one], places[other], **style))
    terminals = set(network.terminals)
    for node, name in enumerate(network.nodes):
        own = styles.get(network.node_variables.get(node, 0), {})
        marker, face = ("s", _TERMINAL) if node in terminals else ("o", "white")
        edge = {"mec": own.get("color", "black"), "mew": own.get("linewidth", 1)}
        axes.plot(*places[node], marker, mfc=face, ms=7, **edge)
        if len(places) <= _MOST_LABELS or (node in terminals and len(terminals) <= _MOST_LABELS):
            offset = {"xytext": (6, 6), "textcoords": "offset points", "parse_math": False}
            axes.annotate(_shown(str(name), 20), places[node], fontsize=8, **offset)
    axes.margins(0.08)
    axes.set_axis_off()


def _positions(network: Network) -> dict[int, Any]:
    import networkx as nx

    graph = nx.empty_graph(len(network.nodes))
    graph.add_edges_from(network.links)
    places = nx.spring_layout(graph, seed=0)
    if len(graph) <= _MOST_NODES_TO_REFINE and nx.is_connected(graph):
        places = nx.kamada_kawai_layout(graph, pos=places)
    return dict(places)


def _shown(text: str, width: int) -> str:
    return printable(text[:width]) + "..." * (len(text) > width)


def _saved(figure: "Figure", path: _Path) -> "Figure":
    if path is not None:
        save_figure(figure, path)
    return figure
