"""Draws the tutorial's pictures into this folder: python docs/tutorial/draw.py"""

from pathlib import Path

import networkx as nx
from matplotlib.figure import Figure

import qimplicant

HERE = Path(__file__).parent
CLAUSES = [[1, 2, 3], [-1, 4], [1, -2, -4], [2, 4]]
ANSWER = {1, 4}
ON, OFF, AUXILIARY, REPELS, ATTRACTS = "#f5b942", "#dce8f5", "#e4e4e4", "#c0392b", "#2166ac"


def name(literal):
    return "¬" * (literal < 0) + "abcd"[abs(literal) - 1]


def draw_rails(encoding):
    figure = Figure(figsize=(7.5, 2.6), layout="constrained")
    axes = figure.subplots()
    places = {x: 2.6 * (abs(x) - 1) + (x < 0) for x in encoding.rails}

    def box(x, y, text, colour):
        style = {"boxstyle": "round,pad=0.5", "facecolor": colour, "edgecolor": "grey"}
        axes.text(x, y, text, ha="center", va="center", size=12, bbox=style)

    for index, clause in enumerate(CLAUSES):
        centre = 0.5 + 2.6 * index
        box(centre, 0, " ∨ ".join(map(name, clause)), "white")
        for literal in clause:
            colour, width = (ON, 3) if literal in ANSWER else ("silver", 1)
            axes.plot([centre, places[literal]], [0.08, 0.92], color=colour, linewidth=width)
    for literal, place in places.items():
        box(place, 1, name(literal), ON if literal in ANSWER else OFF)
    axes.set(xlim=(-0.8, 9.5), ylim=(-0.2, 1.2), yticks=[0, 1], yticklabels=["clauses", "rails"])
    axes.set(xticks=[], frame_on=False)
    axes.tick_params(length=0, labelsize=12)
    figure.savefig(HERE / "rails.png", dpi=100)


def draw_qubo(encoding):
    figure = Figure(figsize=(7.5, 4.6), layout="constrained")
    axes, bqm = figure.subplots(), encoding.bqm
    names = {label: name(literal) for literal, label in encoding.rails.items()}
    graph = nx.Graph(list(bqm.quadratic))
    places = nx.kamada_kawai_layout(graph)
    nx.draw(
        graph,
        places,
        axes,
        labels={v: f"{names.get(v, 'y')}\n{bqm.linear[v]:+.3g}" for v in graph},
        node_size=1500,
        node_color=[OFF if v in names else AUXILIARY for v in graph],
        edge_color=[REPELS if bqm.quadratic[edge] > 0 else ATTRACTS for edge in graph.edges],
        width=2,
        font_size=11,
    )
    couplings = {edge: f"{bqm.quadratic[edge]:+.3g}" for edge in graph.edges}
    nx.draw_networkx_edge_labels(graph, places, couplings, rotate=False, ax=axes)
    figure.savefig(HERE / "qubo.png", dpi=100)


if __name__ == "__main__":
    encoded = qimplicant.encode(CLAUSES, weights="paper")
    draw_rails(encoded)
    draw_qubo(encoded)
    for file, formula in ("chip", CLAUSES), ("chains", qimplicant.generate("3sat", 8, seed=1)):
        report = qimplicant.embed(formula, seed=1, dry_run=True)
        report.plot("graph", "chip", path=HERE / f"{file}.png")
