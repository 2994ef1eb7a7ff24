"""The row of pictures that sets one λ for all clauses beside the weights in use."""

from collections.abc import Sequence
from typing import Any

import numpy as np

PANELS = 4

_STYLES: dict[str, dict[str, Any]] = {
    "before": {"facecolor": "white", "edgecolor": "black", "hatch": "////"},
    "after": {"facecolor": "0.6", "edgecolor": "black"},
}
_DASHES = {"before": "--", "after": "-"}


def draw_costs(row: Sequence[Any], report: Any, picture: Any) -> None:
    sides = {name: getattr(report, name) for name in _STYLES if getattr(report, name)}
    _weights(row[0], {name: getattr(picture, name) for name in sides})
    _range(row[1], sides, report)
    _rates(row[2], sides)
    _best(row[3], sides, report.classical_cost)


def _weights(axes: Any, sides: dict[str, Any]) -> None:
    for name, side in sides.items():
        weights = np.sort(side.clause_weights)
        axes.stairs(weights, baseline=None, color="black", linestyle=_DASHES[name], label=name)
    axes.set(title="Weights", xlabel="clauses, lightest first", ylabel="λ (in units of cost)")
    axes.set_ylim(bottom=0)
    axes.xaxis.get_major_locator().set_params(integer=True, min_n_ticks=1)
    axes.legend(fontsize="small")


def _range(axes: Any, sides: dict[str, Any], report: Any) -> None:
    for name, side in sides.items():
        low, times = side["literal_energy"], side["coefficient_range"]
        bar = axes.bar(name, low * (times - 1), 0.5, low, **_STYLES[name])
        axes.bar_label(bar, [f"{times:,.0f} to 1"])
    axes.axhline(report.control_error, linestyle=":", color="#0072B2", label="control error")
    axes.axhline(report.temperature, linestyle="--", color="#0072B2", label="temperature")
    lowest = min(report.control_error, *(side["literal_energy"] for side in sides.values()))
    axes.set(title="Cheapest cost to largest coefficient", yscale="log", ylim=(lowest / 4, 12))
    axes.set_ylabel("magnitude after scaling (Ising units)")
    axes.legend(fontsize="small", ncols=2, loc="lower center")


def _rates(axes: Any, sides: dict[str, Any]) -> None:
    for shift, (name, side) in enumerate(sides.items()):
        if side["reads"] is not None:
            rates = [100 * side["chain_break_rate"], 100 * side["valid_rate"]]
            places = np.arange(2) + 0.4 * (shift - (len(sides) - 1) / 2)
            axes.bar_label(axes.bar(places, rates, 0.4, label=name, **_STYLES[name]), fmt="%.1f")
    axes.set_xticks([0, 1], ["broken chains", "valid reads"])
    axes.set(title="Chains and reads", ylabel="%", xlim=(-0.6, 1.6), ylim=(0, 110))
    if axes.containers:
        axes.legend(fontsize="small", loc="upper left")
    else:
        axes.text(0.5, 0.5, "not sampled", ha="center", transform=axes.transAxes)


def _best(axes: Any, sides: dict[str, Any], classical: float | None) -> None:
    for name, side in sides.items():
        cost, missing = side["best_cost"], "none valid" if side["reads"] else "not sampled"
        bar = axes.bar(name, cost or 0, 0.5, **_STYLES[name])
        axes.bar_label(bar, [missing if cost is None else f"{cost:g}"])
    if classical is not None:
        axes.axhline(classical, color="#D55E00", linestyle="-.", label="with no chip")
        axes.legend(fontsize="small", loc="upper right")
    axes.set(title="Best read", ylabel="cost")
    axes.margins(y=0.25)
