"""The hardware study's shares, their intervals, and the time to a minimum."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import fmean
from typing import TYPE_CHECKING, Any

import numpy as np

from qimplicant._base.errors import printable
from qimplicant._base.figures import STYLES, new_figure
from qimplicant._studies.families import FAMILIES, SET_COVER
from qimplicant._studies.table import Row
from qimplicant.embedding._diagnostics.rates import seconds_to_a_hit, wilson

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_RESAMPLES = 2000
_NUMBERS: dict[str, Callable[[str], Any]] = {"n": int, "annealing_time": float}
PICTURES = {
    "valid": "valid reads (%)",
    "minimum": "minimum reads (%)",
    "seconds": "QPU seconds to a minimum, with 99% certainty",
}


def share_with_interval(successes: list[int], trials: list[int]) -> tuple[float, float, float]:
    """The mean share over cases. Its interval covers chance in the reads and in the cases."""
    shares = np.divide(successes, trials)
    resampled = np.random.default_rng(0).choice(shares, (_RESAMPLES, len(shares))).mean(axis=1)
    ends = [*wilson(sum(successes), sum(trials)), *np.quantile(resampled, [0.025, 0.975])]
    return float(shares.mean()), float(min(ends)), float(max(ends))


def summary(rows: list[Row]) -> list[Row]:
    """One row for each size or file, choice of weights, sampler, and any of several times."""
    groups, has_times = defaultdict(list), len({row.get("annealing_time") for row in rows}) > 1
    names = ("group", "n", "weights", "sampler", *["annealing_time"] * has_times)
    for row in rows:
        groups[tuple(_NUMBERS.get(name, str)(row[name]) for name in names)].append(row)
    table = []
    for key, chosen in groups.items():
        line = dict(zip(names, key, strict=True))
        reads = [int(row["reads"]) for row in chosen]
        line |= {
            "simulated": {"true": True, "false": False}.get(chosen[0]["simulated"]),
            "cases": len(chosen),
            "qubo_variables": round(fmean(int(row["qubo_variables"]) for row in chosen)),
            "reads": sum(reads),
        }
        for name in ("valid", "minimum"):
            shares = share_with_interval([int(row[f"{name}_reads"]) for row in chosen], reads)
            for suffix, share in zip(("percent", "low", "high"), shares, strict=True):
                line[f"{name}_{suffix}"] = round(100 * share, 3)
        table.append(line | _times(chosen))
    return table


def _times(rows: list[Row]) -> Row:
    """Medians over the cases, from each one's share and the ends of its interval."""
    names = ("seconds", "seconds_low", "seconds_high")
    if not rows[0]["qpu_seconds"]:
        return dict.fromkeys(names)
    times = []
    for row in rows:
        hits, reads = int(row["minimum_reads"]), int(row["reads"])
        low, high = wilson(hits, reads)
        shares = (hits / reads, high, low if hits else 0)
        times.append([seconds_to_a_hit(p, reads, float(row["qpu_seconds"])) for p in shares])
    medians = np.median(times, axis=0).tolist()
    return {k: None if v == math.inf else round(v, 4) for k, v in zip(names, medians, strict=True)}


def pictures(rows: list[Row]) -> Iterator[tuple[str, "Figure"]]:
    panels = defaultdict(list)
    for line in summary(rows):
        panels[line["group"] if line["group"] in (*FAMILIES, SET_COVER) else "files"].append(line)
    chip = next(row for row in rows if row["solver"])
    title = chip["solver"] + " (a classical simulation)" * (chip["simulated"] == "true")
    for name, label in PICTURES.items():
        figure = new_figure(1.5 + 5 * len(panels), 4.4)
        grid = figure.subplots(1, len(panels), squeeze=False)[0]
        for axes, (panel, lines) in zip(grid, panels.items(), strict=True):
            _panel(axes, lines, name, by_file=panel == "files")
            axes.set(title=panel, ylabel=label)
        figure.legend(*grid[0].get_legend_handles_labels(), loc="outside right center")
        figure.suptitle(printable(title), parse_math=False, fontsize="medium")
        yield name, figure


def _panel(axes: Any, lines: list[Row], name: str, *, by_file: bool) -> None:
    files = list(dict.fromkeys(line["group"] for line in lines))
    samplers = list(dict.fromkeys(line["sampler"] for line in lines))
    series = defaultdict(list)
    for line in lines:
        if name != "seconds" or line["simulated"] is not None:
            time = line.get("annealing_time") if line["simulated"] is not None else None
            if time is not None or line.get("annealing_time") == lines[0].get("annealing_time"):
                series[line["sampler"], line["weights"], time].append(line)
    times = sorted({time for *_, time in series if time is not None})
    for number, ((sampler, weights, time), chosen) in enumerate(series.items()):
        columns = (name if name == "seconds" else f"{name}_percent", f"{name}_low", f"{name}_high")
        value, low, high = np.array([[line[c] for line in chosen] for c in columns], float)
        xs = [files.index(k["group"]) + 0.06 * number if by_file else k["n"] for k in chosen]
        style: dict[str, Any] = STYLES[samplers.index(sampler)] | {
            "linestyle": "" if by_file else "-"
        }
        if weights == "paper":
            style |= {"markerfacecolor": "white", "linestyle": "" if by_file else ":"}
        errors = np.nan_to_num([value - low, high - value]).clip(min=0)
        label = f"{sampler}, {weights}"
        if time is not None:  # longer anneals are darker
            label, style["alpha"] = f"{label}, {time:g} µs", (1 + times.index(time)) / len(times)
        axes.errorbar(xs, value, errors, capsize=2, label=label, **style)
    if by_file:
        labels = [printable(Path(file).name) for file in files]
        axes.set_xticks(range(len(files)), labels, rotation=30, ha="right", parse_math=False)
    else:
        axes.set_xticks(sorted({line["n"] for line in lines}))
        axes.set_xlabel("variables n")
    if name == "minimum":
        axes.set_yscale("symlog", linthresh=0.1)
        axes.set_ylim(-0.01, 130)
    elif name == "seconds" and any(line["seconds"] for line in lines):
        axes.set_yscale("log")
    axes.grid(alpha=0.25)
