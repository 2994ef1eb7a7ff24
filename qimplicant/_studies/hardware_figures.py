"""The hardware study's shares, their intervals, and the time to a minimum."""

import math
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean
from typing import TYPE_CHECKING, Any

import numpy as np

from qimplicant._base.errors import printable
from qimplicant._base.figures import STYLES, new_figure
from qimplicant._studies.families import FAMILIES, SET_COVER
from qimplicant._studies.table import Row

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_Z, _CERTAINTY, _RESAMPLES = 1.96, 0.99, 2000
PICTURES = {
    "valid": "valid reads (%)",
    "minimum": "minimum reads (%)",
    "seconds": "QPU seconds to a minimum, with 99% certainty",
}


def wilson(successes: int, trials: int) -> tuple[float, float]:
    """A 95% interval for a share."""
    centre = (successes + _Z**2 / 2) / (trials + _Z**2)
    reach = _Z * math.sqrt(successes * (1 - successes / trials) + _Z**2 / 4) / (trials + _Z**2)
    return max(0.0, centre - reach), min(1.0, centre + reach)


def share_with_interval(successes: list[int], trials: list[int]) -> tuple[float, float, float]:
    """The mean share over cases. Its interval covers chance in the reads and in the cases."""
    shares = np.divide(successes, trials)
    resampled = np.random.default_rng(0).choice(shares, (_RESAMPLES, len(shares))).mean(axis=1)
    ends = [*wilson(sum(successes), sum(trials)), *np.quantile(resampled, [0.025, 0.975])]
    return float(shares.mean()), float(min(ends)), float(max(ends))


def seconds_to_minimum(share: float, reads: int, job_seconds: float) -> float:
    """What jobs like this one cost until a minimum is 99% certain. It is never less than one."""
    if share <= 0:
        return math.inf
    needed = 1 if share >= 1 else math.log(1 - _CERTAINTY) / math.log(1 - share)
    return job_seconds * max(1, needed / reads)


def summary(rows: list[Row]) -> list[Row]:
    """One row for each size or file, choice of weights, and sampler."""
    groups = defaultdict(list)
    for row in rows:
        groups[row["group"], int(row["n"]), row["weights"], row["sampler"]].append(row)
    table = []
    for key, chosen in groups.items():
        line = dict(zip(("group", "n", "weights", "sampler"), key, strict=True))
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
        times.append([seconds_to_minimum(p, reads, float(row["qpu_seconds"])) for p in shares])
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
            series[line["sampler"], line["weights"]].append(line)
    for number, ((sampler, weights), chosen) in enumerate(series.items()):
        columns = (name if name == "seconds" else f"{name}_percent", f"{name}_low", f"{name}_high")
        value, low, high = np.array([[line[c] for line in chosen] for c in columns], float)
        xs = [files.index(k["group"]) + 0.06 * number if by_file else k["n"] for k in chosen]
        style = STYLES[samplers.index(sampler)] | {"linestyle": "" if by_file else "-"}
        if weights == "paper":
            style |= {"markerfacecolor": "white", "linestyle": "" if by_file else ":"}
        errors = np.nan_to_num([value - low, high - value]).clip(min=0)
        axes.errorbar(xs, value, errors, capsize=2, label=f"{sampler}, {weights}", **style)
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
