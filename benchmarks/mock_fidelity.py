"""The mock beside published runs of real Advantage machines, on the same problems.

The data are those of Tasseff et al. (arXiv:2210.04291) and of Domino et al. (Quantum Inf.
Process. 21, 337). Nothing here feeds back into the mock's settings.
"""

import argparse
import json
import lzma
from collections import defaultdict
from statistics import fmean

import dimod
import numpy as np
from common import row, shared
from dwave.system import FixedEmbeddingComposite

from qimplicant._base.figures import STYLES, new_figure, save_figure
from qimplicant.embedding._jobs.price import modelled_seconds
from qimplicant.samplers import ReferenceMock

# Each job has control errors of its own, so a mean is taken over several.
NATIVE_JOBS, NATIVE_READS = 2, 10
CHAINED_JOBS, CHAINED_READS = 8, 25


def published(name):
    with lzma.open(shared("qpu") / f"{name}.json.xz") as file:
        return json.load(file)


def heading(*cells):
    print()
    row(*cells)
    row(*["---"] * len(cells))


def mean_of(jobs, field):
    return fmean(np.average(job.record[field], weights=job.record.num_occurrences) for job in jobs)


def ising_model(instance):
    couplers = zip(instance["u"], instance["v_minus_u"], instance["J"], strict=True)
    fields = dict(zip(instance["qubits"], instance["h"], strict=True))
    return dimod.BQM(fields, {(u, u + step): bias for u, step, bias in couplers}, 0, "SPIN")


def native_energies(mock, instances):
    """Mean energy above the best known: the mock's, and the QPU's for each anneal time."""
    ours, theirs = [], defaultdict(list)
    for instance in (each for each in instances if each["size"] == 16):
        model, best = ising_model(instance), instance["best_known"]
        jobs = [
            mock.sample(model, num_reads=NATIVE_READS, auto_scale=False) for _ in range(NATIVE_JOBS)
        ]
        ours.append(mean_of(jobs, "energy") - best)
        for run in instance["runs"]:
            if run["mean_energy"] is not None:  # the logs of longer runs list only the best reads
                theirs[run["annealing_time_us"]] += [run["mean_energy"] - best] * run["num_reads"]
    ours, theirs = fmean(ours), {time: fmean(theirs[time]) for time in sorted(theirs)}
    heading("Anneal, µs", "Real", "Mock", "Mock / real")
    for time, real in theirs.items():
        row(time, real, ours, ours / real)
    return ours, theirs


def chained_runs(mock, problems):
    """For each run: its name, then real and mock energy, then real and mock broken chains."""
    lines = []
    for problem in problems:
        quadratic = {(u, v): bias for u, v, bias in problem["quadratic"]}
        model = dimod.BQM(dict(enumerate(problem["linear"])), quadratic, 0, "BINARY")
        sampler = FixedEmbeddingComposite(mock, dict(enumerate(problem["our_chains"])))
        for run in problem["runs"]:
            strength, best = float(run["chain_strength"]), problem["best_known"]
            jobs = [
                sampler.sample(model, num_reads=CHAINED_READS, chain_strength=strength)
                for _ in range(CHAINED_JOBS)
            ]
            energies = run["mean_energy"] - best, mean_of(jobs, "energy") - best
            broken = 100 * run["chain_break_fraction"], 100 * mean_of(jobs, "chain_break_fraction")
            lines.append((f"{problem['name']}, {strength:g}", *energies, *broken))
    heading("QUBO, chain strength", "Real energy", "Mock", "Real broken %", "Mock")
    for line in lines:
        row(*line)
    row("mean", *(fmean(column) for column in list(zip(*lines, strict=True))[1:]))
    return lines


def qpu_times(mock, instances, problems):
    """Pairs of recorded and estimated seconds, by the kind of problem."""

    def estimate(qubits, run):
        jobs = max(1, run.get("spin_reversal_transforms", 0))  # each programs the chip anew
        job = {"num_reads": run["num_reads"] / jobs, "annealing_time": run["annealing_time_us"]}
        return jobs * modelled_seconds(mock.properties, qubits, job)

    times = defaultdict(list)
    for instance in instances:
        kind = "native, full chip" if instance["size"] == 16 else "native, part of the chip"
        qubits = len(instance["qubits"])
        times[kind] += [(run["qpu_seconds"], estimate(qubits, run)) for run in instance["runs"]]
    for problem in problems:
        qubits = sum(map(len, problem["our_chains"]))
        for run in problem["runs"]:
            recorded = run["timing_us"]["qpu_access_time"] / 1e6
            times["chained"].append((recorded, estimate(qubits, run)))
    heading("Problems", "Runs", "Estimated / recorded: least", "Median", "Most")
    for kind, pairs in times.items():
        ratios = [estimated / recorded for recorded, estimated in pairs]
        row(kind, len(pairs), *np.percentile(ratios, [0, 50, 100]))
    return times


def draw(path, native, chained, times):
    figure = new_figure(10, 7)
    (by_time, energies), (broken, seconds) = figure.subplots(2, 2)
    real, mock = STYLES[0] | {"label": "real QPU"}, STYLES[1] | {"label": "mock (simulated)"}
    ours, theirs = native
    by_time.semilogx(list(theirs), list(theirs.values()), **real)
    by_time.semilogx(list(theirs), [ours] * len(theirs), **mock)
    by_time.set(title="Native problems on a full chip", xlabel="anneal time, µs", ylim=(0, None))
    names, *columns = zip(*chained, strict=True)
    for axes, pair in ((energies, columns[:2]), (broken, columns[2:])):
        for values, style in zip(pair, (real, mock), strict=True):
            axes.plot(values, **style | {"linestyle": ""})
        axes.set_xticks(range(len(names)), [name.replace(", ", "\n") for name in names], size=8)
        axes.set(xlabel="QUBO and chain strength", ylim=(0, 1.1 * np.max(pair)))
    by_time.set_ylabel("mean energy above the best known")
    energies.set(title="Chained problems", ylabel="mean energy above the best known")
    broken.set(title="Broken chains", ylabel="percent of chains")
    for (kind, pairs), style in zip(times.items(), STYLES[1:], strict=True):
        seconds.loglog(*zip(*pairs, strict=True), **style | {"linestyle": ""}, label=kind, ms=4)
    seconds.axline((0.1, 0.1), (1, 1), color="0.6", linewidth=1, zorder=0)
    seconds.set(title="QPU time", xlabel="recorded seconds", ylabel="estimated seconds")
    for axes in figure.axes:
        axes.legend()
    figure.supxlabel("Real runs: Tasseff et al. (native) and Domino et al. (chained)", size=9)
    save_figure(figure, path)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0, help="the mock's seed")
    parser.add_argument("--plot", metavar="FILE", help="where to save the picture")
    arguments = parser.parse_args()
    instances, problems = published("native"), published("chained")
    mock = ReferenceMock(seed=arguments.seed)
    native, chained = native_energies(mock, instances), chained_runs(mock, problems)
    times = qpu_times(mock, instances, problems)
    if arguments.plot:
        draw(arguments.plot, native, chained, times)


if __name__ == "__main__":
    main()
