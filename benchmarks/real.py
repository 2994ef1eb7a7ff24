"""Large public files, beside RC2 and CP-SAT in the same run and Aperture's stored sizes."""

import json
import subprocess
from collections import Counter
from pathlib import Path
from statistics import median
from unittest import mock

from common import (
    COMMAND,
    LARGE,
    cp_sat,
    cp_sat_trace,
    in_process,
    rc2,
    row,
    run_sections,
    shared_rows,
    timed,
)

import qimplicant
from qimplicant._base.clock import Clock
from qimplicant._base.figures import STYLES, new_figure, save_figure
from qimplicant._search.incumbent import Incumbent

SECONDS = 10
PICTURED = ("fm-linux-2013", "qs-isolate", "memctrl-xor", "c5315-xor")


def from_the_shell(entry, seed, *flags):
    command = [COMMAND, "solve", LARGE / entry["file"], "--json", "--seed", str(seed), *flags]
    done, seconds = timed(subprocess.run, command, capture_output=True, check=False)
    return json.loads(done.stdout), seconds


def finder(result):
    """The first step that reached the final size."""
    return next(stage["name"] for stage in result["stages"] if stage["size"] == result["size"])


def _cell(size, is_proved, seconds):
    return "-" if size is None else f"{size}{'*' * bool(is_proved)} ({seconds:.2g} s)"


def large(seed):
    """A star marks a proved size. Our seconds are the whole command's; a peer's, its search's."""
    row("file", "best known", "default", "found by", "limit of 10 s", "RC2", "CP-SAT", "Aperture")
    entries, outcomes, finders, times = shared_rows("large"), [], Counter(), []
    for entry in entries:
        plain, seconds = from_the_shell(entry, seed)
        limited, limited_seconds = from_the_shell(entry, seed, "--time-limit", str(SECONDS))
        by_rc2 = in_process(rc2, LARGE / entry["file"], seconds=SECONDS) or (None, None)
        cp = cp_sat(qimplicant.read(LARGE / entry["file"]), seconds=SECONDS, full_lp=False)
        runs = [
            (plain["size"], plain["minimum"], seconds),
            (limited["size"], limited["minimum"], limited_seconds),
            (by_rc2[0], by_rc2[0] is not None, by_rc2[1]),
            cp,
        ]
        cells = [_cell(*run) for run in runs]
        best = entry["best"] + "*" * (entry["proved"] == "yes")
        row(
            entry["file"].split(".")[0],
            best,
            cells[0],
            finder(plain),
            *cells[1:],
            entry["aperture"] or "-",
        )
        outcomes.append([*runs, (int(entry["aperture"] or 0) or None, False, None)])
        finders[finder(plain)] += 1
        times.append(seconds)
    row("solver", "at best or shorter", "shorter", "proved", "proved, of those known to be")
    for index, name in enumerate(("default", "limit of 10 s", "RC2", "CP-SAT", "Aperture")):
        runs = [(e, *each[index][:2]) for e, each in zip(entries, outcomes, strict=True)]
        excess = [size - int(e["best"]) for e, size, _ in runs if size is not None]
        known = [bool(is_proved) for e, _, is_proved in runs if e["proved"] == "yes"]
        proved = sum(bool(is_proved) for _, _, is_proved in runs)
        row(
            name,
            sum(x <= 0 for x in excess),
            sum(x < 0 for x in excess),
            proved,
            f"{sum(known)}/{len(known)}",
        )
    row("default: median (s)", median(times), "slowest (s)", max(times), "found by", dict(finders))


def _our_trace(formula, seed):
    """When each size was first reached."""
    found, offer, clock = {}, Incumbent.offer, Clock()

    def watched(best, *facts):
        offer(best, *facts)
        found.setdefault(best.size, clock.elapsed)

    with mock.patch.object(Incumbent, "offer", watched):
        qimplicant.solve(formula, seed=seed, time_limit=SECONDS)
    return found


def picture(seed):
    """Size against time in a warm process, on a feature model, a projected CNF and two circuits."""
    figure, entries = (
        new_figure(10, 2.9),
        {e["file"].split(".")[0]: e for e in shared_rows("large")},
    )
    for axes, name in zip(figure.subplots(1, len(PICTURED)), PICTURED, strict=True):
        path = LARGE / entries[name]["file"]
        formula = qimplicant.read(path)
        peer = cp_sat_trace(formula, seconds=SECONDS, full_lp=False)[0]
        by_rc2 = in_process(rc2, path, seconds=SECONDS)
        traces = {"qimplicant": _our_trace(formula, seed), "CP-SAT": peer}
        traces["RC2"] = {} if by_rc2 is None else {by_rc2[0]: by_rc2[1]}
        traces["Aperture, stored size at 10 s"] = {int(entries[name]["aperture"]): SECONDS}
        for (label, trace), style in zip(traces.items(), STYLES, strict=True):
            points = [(max(seconds, 0.01), size) for size, seconds in trace.items()]
            times, sizes = zip(*points, (SECONDS, min(trace)), strict=True) if trace else ((), ())
            marks = [0, len(times) - 1] if trace else None
            axes.plot(times, sizes, drawstyle="steps-post", markevery=marks, label=label, **style)
        axes.set(title=name, xscale="log", xlabel="seconds", xlim=(0.008, 13))
        row(name, *(min(trace, default="-") for trace in traces.values()))
    figure.axes[0].set_ylabel("literals")
    figure.legend(
        *axes.get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False
    )
    save_figure(figure, Path(__file__).parents[1] / "docs" / "peers.png")


if __name__ == "__main__":
    run_sections(__doc__, large, picture)
