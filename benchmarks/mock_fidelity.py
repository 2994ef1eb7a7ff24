"""Both mocks beside published runs of real D-Wave machines, in about three minutes.

Energies and memories are compared only on the half of the problems that mock_fit.py never sees.
"""

import argparse
import time
from collections import defaultdict
from statistics import fmean, median

import dimod
import numpy as np
from common import row
from real_runs import PAUSE_SWEEPS, forward_runs, grouped, published, reverse_runs

from qimplicant._base.figures import STYLES, new_figure, save_figure
from qimplicant.embedding._jobs.price import modelled_seconds
from qimplicant.samplers import ReferenceMock, ScheduleMock

MOCKS = {"schedule mock": ScheduleMock, "reference mock": ReferenceMock}
FAMILIES = {"pegasus": "Advantage", "zephyr": "Advantage2"}
# Jobs, and reads in each. The reference mock's reads cost more.
EFFORT = {"schedule mock": (2, 32), "reference mock": (2, 8)}
READS_FOR_MEMORY = 64


def heading(*cells):
    print()
    row(*cells)
    row(*["---"] * len(cells))


def data_set(run):
    return f"{run.source}, {FAMILIES[run.topology]}"


def measure_forward(chips):
    """Gives each run `found`: for each machine, the mean energy and the share of broken chains."""
    runs, known = [run for run in forward_runs() if run.is_held_out], {}
    for run in runs:
        run.found = {"real": (run.real, run.broken)}
        for name, (jobs, reads) in EFFORT.items():
            # The reference mock ignores the time, so one measurement serves for all times.
            if name == "reference mock" and run.source == "native" and run.problem in known:
                run.found[name] = known[run.problem]
                continue
            jobs = {"native": 1, "times": 3 * jobs}.get(run.source, jobs)
            run.found[name] = run.energy_and_breaks(chips[name, run.topology], jobs, reads)
        known[run.problem] = run.found["reference mock"]
    return runs


def by_time(runs, machine):
    groups = grouped(runs, lambda run: run.parameters["annealing_time"])
    return {t: fmean(run.found[machine][0] for run in groups[t]) for t in sorted(groups)}


def report_forward(runs):
    heading(
        *("Data set", "Runs", *(f"Energy / real, {name}: median (quartiles)" for name in MOCKS)),
        *(f"Broken chains, {name}" for name in ("real", *MOCKS)),
    )
    for name, group in grouped(runs, data_set).items():
        ratios = ([run.found[mock][0] / run.real for run in group] for mock in MOCKS)
        shown = ("{1:.2f} ({0:.2f} to {2:.2f})".format(*quartiles(each)) for each in ratios)
        broken = (fmean(run.found[each][1] or 0 for run in group) for each in ("real", *MOCKS))
        row(name, len(group), *shown, *(f"{each:.2%}" for each in broken))

    machines = ("real", "schedule mock")
    heading("Data set", "Problems", *(f"Falls, longest / shortest: {name}" for name in machines))
    for name, group in grouped(runs, data_set).items():
        problems = grouped(group, lambda run: run.problem).values()
        problems = [each for each in problems if len(by_time(each, "real")) > 1]
        cells = []
        for machine in machines if problems else ():
            curves = [list(by_time(each, machine).values()) for each in problems]
            ratios = [curve[-1] / curve[0] for curve in curves]
            cells.append(f"{sum(ratio < 1 for ratio in ratios)}, {median(ratios):.2f}")
        row(name, len(problems), *cells)


def quartiles(values):
    return np.percentile(values, [25, 50, 75])


def measure_reverse(chips):
    """Gives each run `found`: the memory on the real machine and on the schedule mock."""
    runs = [run for run in reverse_runs() if run.is_held_out]
    for run in runs:
        memory = run.memory(chips["schedule mock", run.topology], READS_FOR_MEMORY)
        run.found = {"real": run.real, "schedule mock": memory}
    return runs


def pause_point(run):
    return run.parameters["anneal_schedule"][1][1]


def pause_sweeps(runs):
    return grouped([run for run in runs if run.source == PAUSE_SWEEPS], lambda run: run.problem)


def report_reverse(runs):
    """The reference mock keeps no memory, so it is right wherever the real machine forgets."""
    heading("Data set", "Records", *(f"On the right side of 0.5, {name}" for name in MOCKS))
    for name, group in (grouped(runs, data_set) | {"all": runs}).items():
        right = fmean((run.found["schedule mock"] > 0.5) == (run.real > 0.5) for run in group)
        row(name, len(group), f"{right:.0%}", f"{fmean(run.real <= 0.5 for run in group):.0%}")
    heading("Series", "Last pause point that forgets: real", "Schedule mock")
    for name, series in pause_sweeps(runs).items():
        forgetful = (
            [pause_point(run) for run in series if run.found[machine] <= 0.5]
            for machine in ("real", "schedule mock")
        )
        row(name, *(max(points, default=None) for points in forgetful))


def report_probes(chips):
    heading("One qubit, µs of the last ramp", "Reads against the field: real", "Schedule mock")
    for probe in (each for each in published("reverse") if each["kind"] == "probe"):
        mock = chips["schedule mock", "zephyr" if "Advantage2" in probe["solver"] else "pegasus"]
        fields, schedule = (
            dict.fromkeys(mock.nodelist[:1000], *probe["h"]),
            probe["anneal_schedule"],
        )
        start = dict.fromkeys(fields, 1)
        reads = mock.sample_ising(
            fields,
            {},
            num_reads=32,
            anneal_schedule=schedule,
            initial_state=start,
            auto_scale=False,
        )
        shares = probe["reads_up"] / probe["num_reads"], (reads.record.sample > 0).mean()
        name = f"{probe['solver']}, {schedule[-1][0] - schedule[-2][0]:g}"
        row(name, *(f"{share:.2%}" for share in shares))


def report_qpu_time(properties):
    def estimate(qubits, run):
        jobs = max(1, run.get("spin_reversal_transforms", 0))  # each programs the chip anew
        job = {"num_reads": run["num_reads"] / jobs, "annealing_time": run["annealing_time_us"]}
        return jobs * modelled_seconds(properties, qubits, job)

    ratios = defaultdict(list)
    for instance in published("native"):
        kind = "native, full chip" if instance["size"] == 16 else "native, part of the chip"
        qubits = len(instance["qubits"])
        ratios[kind] += [estimate(qubits, run) / run["qpu_seconds"] for run in instance["runs"]]
    for problem in published("chained"):
        qubits = sum(map(len, problem["our_chains"]))
        for run in problem["runs"]:
            recorded = run["timing_us"]["qpu_access_time"] / 1e6
            ratios["chained"].append(estimate(qubits, run) / recorded)
    heading("QPU time", "Runs", "Estimated / recorded: least", "Median", "Most")
    for kind, values in ratios.items():
        row(kind, len(values), *np.percentile(values, [0, 50, 100]))


def report_host_time(chips):
    """Every qubit and coupler, at 20 µs. Processor time, so that more cores earn nothing."""
    heading("Full chip", "Reads", *(f"Host ms a read, {name}" for name in MOCKS), "Ratio")
    for topology in FAMILIES:
        model = dimod.generators.ran_r(1, chips["schedule mock", topology]._graph, seed=0)
        for reads in (12, 64):
            spent = []
            for name in MOCKS:
                started = time.process_time()
                chips[name, topology].sample(model, num_reads=reads)
                spent.append(1000 * (time.process_time() - started) / reads)
            row(topology, reads, *spent, spent[0] / spent[1])


def draw(path, forward, reverse):
    figure = new_figure(11, 7)
    panels = iter(figure.subplots(2, 3).flat)
    styles = dict(zip(("real", *MOCKS), STYLES, strict=False))
    for name, group in grouped(forward, data_set).items():
        times = set(by_time(group, "real"))
        if len(times) == 1:
            continue
        problems = grouped(group, lambda run: run.problem).values()
        whole = [run for each in problems if set(by_time(each, "real")) == times for run in each]
        axes = next(panels)
        for machine, style in styles.items():
            axes.semilogx(
                *zip(*by_time(whole, machine).items(), strict=True), **style, label=machine
            )
        axes.set(title=name, xlabel="anneal time, µs", ylim=(0, None))
        axes.set_ylabel("mean energy above the best known")
    sweeps = [run for run in reverse if run.source == PAUSE_SWEEPS]
    for name, group in grouped(sweeps, data_set).items():
        axes, points = next(panels), sorted(grouped(group, pause_point).items())
        for machine in ("real", "schedule mock"):
            means = [fmean(run.found[machine] for run in runs) for _, runs in points]
            axes.plot([s for s, _ in points], means, **styles[machine])
        axes.set(title=name, xlabel="pause point s", ylabel="mean memory of the start", ylim=(0, 1))
    figure.axes[0].legend()
    figure.supxlabel(
        "The mocks are classical simulations. Real runs: Tasseff et al. (native), Domino et al. "
        "(times), Hanussek et al. (embedded) and Lozano (pause sweeps).",
        size=9,
    )
    save_figure(figure, path)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0, help="the mocks' seed")
    parser.add_argument("--plot", metavar="FILE", help="where to save the picture")
    arguments = parser.parse_args()
    chips = {
        (name, topology): mock(topology, seed=arguments.seed)
        for name, mock in MOCKS.items()
        for topology in FAMILIES
    }
    for topology in FAMILIES:
        chips["reference mock", topology].parameter_warnings = False
    report_forward(forward := measure_forward(chips))
    report_reverse(reverse := measure_reverse(chips))
    report_probes(chips)
    report_qpu_time(chips["reference mock", "pegasus"].properties)
    report_host_time(chips)
    if arguments.plot:
        draw(arguments.plot, forward, reverse)


if __name__ == "__main__":
    main()
