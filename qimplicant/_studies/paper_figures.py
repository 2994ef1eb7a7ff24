"""The paper's kinds of figure, and its claims as numbers, from a study's rows."""

from collections import Counter
from collections.abc import Callable, Iterator
from itertools import product
from statistics import fmean, pstdev
from typing import TYPE_CHECKING, Any

from qimplicant._base.figures import STYLES, new_figure
from qimplicant._studies.table import Row

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PICTURES = ("compactness", "sizes", "prime", "minimum", "noncnf", "rounds")

_STRATEGIES = ("basic", "iter", "auto")
_SETTINGS = list(product(("standard", "projected"), ("full", "shrink")))


def _where(rows: list[Row], **wanted: str) -> list[Row]:
    return [row for row in rows if all(row[key] == value for key, value in wanted.items())]


def _ratios(rows: list[Row]) -> list[float]:
    return [int(row["size"]) / int(row["visible"]) for row in rows if row["size"]]


def _percent(column: str) -> Callable[[list[Row]], list[float]]:
    return lambda rows: [100.0 * (row[column] == "true") for row in rows if row["minimum_size"]]


def summary(rows: list[Row]) -> list[Row]:
    """One row for each setting and strategy. Prime and minimum count where the minimum is known."""

    def mean(values: list[float], digits: int) -> float | None:
        return round(fmean(values), digits) if values else None

    table = []
    for family, (projection, mode), strategy in product(("3sat", "noncnf"), _SETTINGS, _STRATEGIES):
        key = {"family": family, "projection": projection, "mode": mode, "strategy": strategy}
        if chosen := _where(rows, **key):
            figures = {
                "instances": len(chosen),
                "valid_percent": mean([100.0 * (row["valid"] == "true") for row in chosen], 1),
                "assigned_share": mean(_ratios(chosen), 3),
                "prime_percent": mean(_percent("prime")(chosen), 1),
                "minimum_percent": mean(_percent("minimum")(chosen), 1),
                "mean_rounds": mean([int(row["rounds"]) for row in chosen if row["rounds"]], 2),
            }
            table.append(key | figures)
    return table


def pictures(rows: list[Row]) -> Iterator[tuple[str, "Figure"]]:
    three_sat, noncnf = _where(rows, family="3sat"), _where(rows, family="noncnf")
    grids: dict[str, tuple[Callable[..., None], Any, str]] = {
        "compactness": (_spread, _ratios, "share assigned (mean ± std)"),
        "sizes": (_scatter, None, "size (literals)"),
        "prime": (_rate, _percent("prime"), "prime (% of instances)"),
        "minimum": (_rate, _percent("minimum"), "minimum (% of instances)"),
    }
    for name, (draw, measure, label) in grids.items():
        figure = new_figure(9.5, 6.4)
        grid = figure.subplots(2, 2, sharex=True, sharey=True)
        for axes, (projection, mode) in zip(grid.flat, _SETTINGS, strict=True):
            _panel(axes, _where(three_sat, projection=projection, mode=mode), draw, measure, label)
            axes.set_title(f"{mode.title()}, {projection}")
        grid[0, 0].legend()
        yield name, figure
    families = {"Random 3-SAT": three_sat}
    if noncnf:
        families["Non-CNF formulas"] = noncnf
        yield "noncnf", _noncnf(noncnf)
    yield "rounds", _rounds(families)


def _noncnf(noncnf: list[Row]) -> "Figure":
    figure = new_figure(12, 3.6)
    measures = {
        "valid": _percent("valid"),
        "prime": _percent("prime"),
        "minimum": _percent("minimum"),
    }
    for axes, (name, measure) in zip(figure.subplots(1, 3), measures.items(), strict=True):
        _panel(axes, noncnf, _rate, measure, f"{name} (% of instances)")
    figure.axes[0].legend()
    figure.suptitle("Non-CNF formulas")
    return figure


def _rounds(families: dict[str, list[Row]]) -> "Figure":
    figure = new_figure(4.75 * len(families), 3.4)
    for axes, (title, chosen) in zip(
        figure.subplots(1, len(families), squeeze=False)[0], families.items(), strict=True
    ):
        counts = Counter(
            int(row["rounds"]) for row in _where(chosen, strategy="iter", valid="true")
        )
        axes.bar(list(counts), list(counts.values()), color="0.35")
        axes.set(title=title, xlabel="Iter rounds, with the last that gains nothing", ylabel="runs")
        axes.set_xticks(range(max(counts, default=1) + 1))
    return figure


def _panel(axes: Any, rows: list[Row], draw: Callable[..., None], measure: Any, label: str) -> None:
    for strategy, style in zip(_STRATEGIES, STYLES, strict=False):
        by_size: dict[int, list[Row]] = {}
        for row in _where(rows, strategy=strategy):
            by_size.setdefault(int(row["n"]), []).append(row)
        hollow = {"markersize": 6 if strategy == "basic" else 4, "markerfacecolor": "none"}
        draw(axes, by_size, measure, style | hollow | {"label": strategy, "linewidth": 1.2})
    axes.set(xlabel="variables n", ylabel=label)
    axes.grid(alpha=0.25)


def _means(
    by_size: dict[int, list[Row]], measure: Any
) -> tuple[list[int], list[float], list[float]]:
    values = {n: found for n, rows in by_size.items() if (found := measure(rows))}
    return list(values), list(map(fmean, values.values())), list(map(pstdev, values.values()))


def _spread(axes: Any, by_size: dict[int, list[Row]], measure: Any, style: dict[str, Any]) -> None:
    axes.errorbar(*_means(by_size, measure), elinewidth=0.4, **style)


def _rate(axes: Any, by_size: dict[int, list[Row]], measure: Any, style: dict[str, Any]) -> None:
    axes.plot(*_means(by_size, measure)[:2], **style)
    axes.set_ylim(-4, 104)


def _scatter(axes: Any, by_size: dict[int, list[Row]], _: Any, style: dict[str, Any]) -> None:
    points = [(n, int(row["size"])) for n, rows in by_size.items() for row in rows if row["size"]]
    style = style | {"linestyle": "none", "markeredgewidth": 0.5}
    axes.plot([n for n, _ in points], [size for _, size in points], **style)
