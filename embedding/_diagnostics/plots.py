"""Pictures of embedding reports."""

import math
import os
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import networkx as nx
import numpy as np

from qimplicant._base.errors import InputError, printable
from qimplicant._base.figures import STYLES, new_figure, save_figure
from qimplicant._base.options import require_choice
from qimplicant.embedding._diagnostics import cost_plots

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_DEFAULT_PANELS = ("chip", "copies", "chains", "coefficients", "sweep")
_MEASURES = {
    "chain_break_rate": "broken chains (%)",
    "hit_rate": "hits (%)",
    "valid_rate": "valid reads (%)",
    "best_size": "best read (literals)",
    "best_cost": "best read (cost)",
    "qubits": "qubits used",
    "copies": "copies on the chip",
    "chip_share": "share of the chip in use (%)",
    "sample_seconds": "QPU time for one read (µs)",
    "longest_chain": "longest chain (qubits)",
    "literal_energy": "one literal after scaling (Ising units)",
}
_RULE_DASHES = {"calibrated": "-", "torque": "--", "certified": ":"}
_PANEL_WIDTH, _PANEL_HEIGHT = 4.4, 3.8


def draw_report(
    report: Any, picture: Any, panels: Sequence[str], path: str | os.PathLike[str] | None
) -> "Figure":
    if picture is None:
        raise InputError(f"there is nothing to draw, as the formula is {report.verdict}")
    single = {
        "graph": _graph,
        "chip": _chip,
        "copies": _copies,
        "chains": _chain_lengths,
        "coefficients": _coefficients,
        "breaks": _breaks,
    }
    for panel in panels:
        require_choice("panels", panel, [*single, "sweep", "costs"])
    if "costs" in panels and report.after is None:
        raise InputError('the panel "costs" needs a report that was made with costs')
    has_costs = "costs" in panels or (not panels and report.after is not None)
    names = [name for name in panels or _DEFAULT_PANELS if name in single]
    has_sweep = "sweep" in (panels or _DEFAULT_PANELS)
    columns = max(len(names), 4 * has_sweep, cost_plots.PANELS * has_costs)
    count = bool(names) + has_sweep + has_costs
    figure = new_figure(_PANEL_WIDTH * columns, _PANEL_HEIGHT * count)
    rows = list(figure.subfigures(count, 1, squeeze=False)[:, 0])
    if names:
        for axes, name in zip(
            rows[0].subplots(1, len(names), squeeze=False)[0], names, strict=True
        ):
            single[name](axes, report, picture)
    if has_costs:
        cost_plots.draw_costs(rows.pop().subplots(1, cost_plots.PANELS), report, picture)
    if has_sweep:
        _sweep(rows[-1].subplots(1, 4), report)
    _title(figure, [report])
    if path is not None:
        save_figure(figure, path)
    return figure


def compare(
    series: Mapping[str, Mapping[float, Any]],
    xlabel: str,
    measures: Sequence[str] = ("chain_break_rate", "valid_rate", "best_size"),
    *,
    log: bool = False,
) -> "Figure":
    """Draw how reports change with one quantity, such as λ or the number of variables.

    Args:
        series: For each line, its reports by their value of that quantity.
        measures: Any of "chain_break_rate", "valid_rate", "best_size", "best_cost", "qubits",
            "copies", "chip_share", "sample_seconds", "longest_chain" and "literal_energy", one
            panel each.
        log: Use a logarithmic x axis.
    """
    for measure in measures:
        require_choice("measures", measure, _MEASURES)
    columns = min(3, len(measures))
    rows = math.ceil(len(measures) / columns)
    figure = new_figure(_PANEL_WIDTH * columns, 0.9 * _PANEL_HEIGHT * rows)
    for index, measure in enumerate(measures, 1):
        axes = figure.add_subplot(rows, columns, index)
        for number, (name, reports) in enumerate(series.items()):
            values = [getattr(report, measure) for report in reports.values()]
            _line(axes, list(reports), values, measure, label=name, **STYLES[number % len(STYLES)])
        _x_axis(axes, xlabel, sorted({x for each in series.values() for x in each}), log=log)
        if not measure.startswith("best"):
            axes.update_datalim([(axes.get_xlim()[1], 0)], updatex=False)  # show the zero line
            axes.autoscale(axis="y")
        if index == 1:
            axes.legend()
    _title(figure, [report for reports in series.values() for report in reports.values()])
    return figure


def _title(figure: "Figure", reports: list[Any]) -> None:
    chips = {f"{r.solver}{' (simulated)' if r.simulated else ''}": 0 for r in reports if r.solver}
    figure.suptitle(printable(", ".join(chips)), parse_math=False, fontsize="medium")


def _line(axes: Any, xs: list[float], values: list[Any], measure: str, **style: Any) -> None:
    scale = {"rate": 100, "share": 100, "seconds": 1e6}.get(measure.split("_")[-1], 1)
    axes.plot(xs, [math.nan if value is None else scale * value for value in values], **style)
    axes.set_ylabel(_MEASURES[measure])
    axes.grid(alpha=0.25)
    if measure in ("best_size", "longest_chain"):
        axes.yaxis.get_major_locator().set_params(integer=True, min_n_ticks=1)


def _x_axis(axes: Any, label: str, ticks: list[float], *, log: bool) -> None:
    if log:
        axes.set_xscale("log")
        axes.minorticks_off()
    axes.set_xticks(ticks, [f"{tick:.3g}" for tick in ticks])
    axes.set_xlabel(label)


def _graph(axes: Any, report: Any, picture: Any) -> None:
    positions = nx.spring_layout(picture.source, seed=0, iterations=200)
    nx.draw_networkx_edges(picture.source, positions, ax=axes, edge_color="0.6", width=0.6)
    points = np.array([positions[label] for label in range(len(positions))])
    rails, auxiliaries = points[: picture.num_rails], points[picture.num_rails :]
    axes.scatter(*rails.T, s=22, c="black", zorder=3, label="rail")
    axes.scatter(
        *auxiliaries.T, s=22, c="white", ec="black", marker="s", zorder=3, label="auxiliary"
    )
    axes.set_title(f"Logical graph: {report.logical_variables} variables")
    axes.legend(fontsize="small", ncols=2, loc="upper center", bbox_to_anchor=(0.5, 0.02))
    axes.set_axis_off()


def _chip(axes: Any, report: Any, picture: Any) -> None:
    from matplotlib.collections import LineCollection

    graph, positions = picture.hardware.graph, picture.hardware.positions()
    owner = {qubit: label for label, chain in picture.chains.items() for qubit in chain}
    edges = list(graph.subgraph(owner).edges)
    kinds = {
        "coupler": ([e for e in edges if picture.source.has_edge(*map(owner.get, e))], "0.6", 0.5),
        "chain": ([(u, v) for u, v in edges if owner[u] == owner[v]], "#B34700", 2.0),
    }
    used, every = np.array([positions[q] for q in owner]), np.array(list(positions.values()))
    axes.scatter(*every.T, s=2, c="0.8", linewidths=0, label="idle qubit")
    for name, (chosen, colour, width) in kinds.items():
        lines = [(positions[u], positions[v]) for u, v in chosen]
        axes.add_collection(LineCollection(lines, colors=colour, linewidths=width, label=name))
    axes.scatter(*used.T, s=8, c="black", linewidths=0, zorder=3, label="qubit")
    centre, reach = (used.min(0) + used.max(0)) / 2, 0.56 * np.ptp(used, axis=0).max() + 0.01
    axes.set(xlim=centre[0] + [-reach, reach], ylim=centre[1] + [-reach, reach], aspect="equal")
    axes.set_title(f"On the chip: {report.qubits} of {report.chip_qubits} qubits")
    place = {"loc": "upper center", "bbox_to_anchor": (0.5, 0.02), "columnspacing": 0.8}
    axes.legend(fontsize="small", ncols=4, handletextpad=0.3, **place)
    axes.set_axis_off()


def _copies(axes: Any, report: Any, picture: Any) -> None:
    positions = picture.hardware.positions()
    axes.scatter(*picture.hardware.points.T, s=2, c="0.85", linewidths=0)
    for number, chains in enumerate(picture.copies):
        used = np.array([positions[qubit] for chain in chains.values() for qubit in chain])
        axes.scatter(*used.T, s=5, color=f"C{number % 10}", linewidths=0)
    axes.set(title=f"Copies: {report.copies}, on {report.chip_share:.0%} of the chip", aspect=1)
    axes.set_axis_off()


def _chain_lengths(axes: Any, report: Any, picture: Any) -> None:
    axes.bar(list(report.chain_lengths), list(report.chain_lengths.values()), color="0.35")
    axes.set(title="Chain lengths", xlabel="length (qubits)", ylabel="chains")
    axes.xaxis.get_major_locator().set_params(integer=True, min_n_ticks=1)


def _coefficients(axes: Any, report: Any, picture: Any) -> None:
    bins = np.geomspace(1e-3, 8, 40)
    sent, literal = picture.after, "one literal" if report.after is None else "cheapest cost"
    kinds = (("|h|", sent.fields, "0.7", None), ("|J|", sent.couplings, "none", "////"))
    for name, values, colour, hatch in kinds:
        shown = values[values > 1e-9].clip(min=bins[0])
        axes.hist(shown, bins, label=name, facecolor=colour, edgecolor="black", hatch=hatch, lw=0.4)
    marks = {
        "control error": (report.control_error, ":", "#0072B2"),
        "temperature": (report.temperature, "--", "#0072B2"),
        literal: (report.literal_energy, "-", "#D55E00"),
    }
    for name, (value, dash, colour) in marks.items():
        axes.axvline(value, linestyle=dash, color=colour, label=name)
    axes.set(title="Coefficients against noise", xscale="log", ylabel="coefficients")
    axes.set_xlabel("magnitude after scaling (Ising units)")
    axes.legend(fontsize="small", loc="upper left")


def _breaks(axes: Any, report: Any, picture: Any) -> None:
    lengths = np.array([len(picture.chains[label]) for label in range(len(picture.chains))])
    spread = lengths + np.random.default_rng(0).uniform(-0.15, 0.15, len(lengths))
    points = np.column_stack([spread, 100 * picture.breaks])
    axes.scatter(*points[: picture.num_rails].T, s=20, c="black", label="rail")
    axes.scatter(
        *points[picture.num_rails :].T, s=20, c="white", ec="black", marker="s", label="auxiliary"
    )
    axes.set(title="Which chains break", xlabel="length (qubits)", ylabel="broken in the sweep (%)")
    axes.xaxis.get_major_locator().set_params(integer=True, min_n_ticks=1)
    axes.legend(fontsize="small")


def _sweep(row: Sequence[Any], report: Any) -> None:
    strengths = [point["chain_strength"] for point in report.sweep]
    marked = [*strengths, *report.chain_strengths.values()]
    ticks = [
        2.0**k
        for k in range(math.floor(math.log2(min(marked))), 1 + math.ceil(math.log2(max(marked))))
    ]
    best, classical = "best_size", report.classical_size
    if report.after is not None:
        best, classical = "best_cost", report.classical_cost
    for axes, measure in zip(
        row, ("chain_break_rate", "valid_rate", best, "hit_rate"), strict=True
    ):
        _line(axes, strengths, [point[measure] for point in report.sweep], measure, **STYLES[0])
        for name, value in report.chain_strengths.items():
            axes.axvline(value, linestyle=_RULE_DASHES[name], color="#0072B2", label=name)
        _x_axis(axes, "chain strength (Ising units, before scaling)", ticks, log=True)
        if not strengths:
            axes.text(0.5, 0.5, "not sampled", ha="center", transform=axes.transAxes)
    ends = ([100 * point[f"hit_rate_{end}"] for point in report.sweep] for end in ("low", "high"))
    row[3].vlines(strengths, *ends, color=STYLES[0]["color"])
    row[0].legend(fontsize="small")
    if classical is not None:
        line = row[2].axhline(classical, color="#D55E00", linestyle="-.")
        row[2].legend([line], ["with no chip"], fontsize="small")
