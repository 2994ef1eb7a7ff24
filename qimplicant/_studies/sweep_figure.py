"""A sweep's picture: the rate of hits along the first axis, and a heat map if there are two."""

from collections import defaultdict
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from qimplicant._base.errors import printable
from qimplicant._base.figures import STYLES, new_figure
from qimplicant._studies.table import Row

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LONGEST_LABEL = 48
# Values that span more than this factor get a logarithmic axis.
_WIDE = 20


def in_words(setting: Mapping[str, Any]) -> str:
    return ", ".join(f"{name}={value}" for name, value in setting.items())


def figure_of(rows: list[Row], names: list[str], title: str) -> "Figure":
    has_map = len(names) == 2
    figure = new_figure(6 + 5 * has_map, 4.2)
    panels = figure.subplots(1, 1 + has_map, squeeze=False)[0]
    _curves(panels[0], rows, names)
    if has_map:
        _heat_map(panels[1], rows, *names)
    figure.suptitle(_label(title), fontsize="medium")
    return figure


def _label(value: Any) -> str:
    """A dollar sign would begin a formula."""
    text = printable(str(value))
    return (text[:_LONGEST_LABEL] + "..." * (len(text) > _LONGEST_LABEL)).replace("$", r"\$")


def _percent(rows: list[Row], name: str) -> np.ndarray:
    return 100 * np.array([row[name] for row in rows], float)


def _values(rows: list[Row], name: str) -> list[str]:
    return list(dict.fromkeys(str(row[name]) for row in rows))


def _curves(axes: Any, rows: list[Row], names: list[str]) -> None:
    first, *others = names
    labels, series = _values(rows, first), defaultdict(list)
    is_number = all(type(row[first]) in (int, float) for row in rows)
    for row in sorted(rows, key=lambda row: row[first]) if is_number else rows:
        series[in_words({name: row[name] for name in others})].append(row)
    for number, (label, chosen) in enumerate(series.items()):
        xs = [
            row[first] if is_number else labels.index(str(row[first])) + 0.04 * number
            for row in chosen
        ]
        rate, low, high = (_percent(chosen, f"hit_rate{end}") for end in ("", "_low", "_high"))
        style = STYLES[number % len(STYLES)] | ({} if is_number else {"linestyle": ""})
        style |= {"markerfacecolor": "white"} if number // len(STYLES) % 2 else {}
        errors = np.nan_to_num([rate - low, high - rate])
        axes.errorbar(xs, rate, errors, capsize=3, label=_label(label), **style)
    if not is_number:
        axes.set_xticks(range(len(labels)), map(_label, labels), rotation=20, ha="right")
    elif 0 < _WIDE * min(xs) < max(xs):
        axes.set_xscale("log")
    axes.set(xlabel=_label(first), ylabel="hits (% of reads, with 95% intervals)")
    axes.grid(alpha=0.25)
    if others:
        axes.legend(fontsize="small")


def _heat_map(axes: Any, rows: list[Row], across: str, up: str) -> None:
    xs, ys = _values(rows, across), _values(rows, up)
    rates = np.full((len(ys), len(xs)), np.nan)
    for row, rate in zip(rows, _percent(rows, "hit_rate"), strict=True):
        rates[ys.index(str(row[up])), xs.index(str(row[across]))] = rate
    image = axes.imshow(rates, origin="lower", aspect="auto", cmap="viridis", vmin=0)
    for (y, x), rate in np.ndenumerate(rates):
        if not np.isnan(rate):
            colour = "black" if image.norm(rate) > 0.6 else "white"
            axes.text(x, y, f"{rate:.3g}", ha="center", va="center", color=colour, size="small")
    axes.set_xticks(range(len(xs)), map(_label, xs))
    axes.set_yticks(range(len(ys)), map(_label, ys))
    axes.set(xlabel=_label(across), ylabel=_label(up))
    axes.figure.colorbar(image, ax=axes, label="hits (%)")
