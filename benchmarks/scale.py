"""Large formulas: size, time, memory, and the speed of the kernel."""

import json
import os
import subprocess
import tempfile
import tracemalloc
from pathlib import Path
from statistics import median

import neal
from common import COMMAND, cp_sat, minimum, row, run_sections, timed

import qimplicant
from qimplicant._base.clock import Clock
from qimplicant.samplers._fast import FastSampler
from qimplicant.samplers._protocol import Request


def _file(folder, n, seed, *flags):
    path = Path(folder) / f"{n}.cnf"
    command = [COMMAND, "generate", "3sat", "-n", str(n), "--seed", str(seed), "-o", path, *flags]
    subprocess.run(command, check=True)
    return path


def _from_the_shell(*arguments):
    """The result, the seconds, and the peak memory in GiB."""

    def run():
        with subprocess.Popen([COMMAND, *arguments, "--json"], stdout=subprocess.PIPE) as process:
            return json.load(process.stdout), os.wait4(process.pid, 0)[2].ru_maxrss / 2**20

    (result, memory), seconds = timed(run)
    return result, seconds, memory


def ten_thousand(seed):
    row("ours", "CP-SAT", "shorter by")
    for instance in range(seed, seed + 3):
        formula = qimplicant.generate("3sat", 10_000, seed=instance)
        ours = qimplicant.solve(formula, time_limit=10, seed=instance).size
        theirs = cp_sat(formula, seconds=10)[0]
        row(ours, theirs, f"{1 - ours / theirs:.1%}")


def million(seed):
    with tempfile.TemporaryDirectory() as folder:
        path = _file(folder, 1_000_000, seed)
        result, seconds, memory = _from_the_shell("solve", path, "--time-limit", "55")
    row("size / n", "prime", "seconds", "GiB")
    row(result["size"] / 1e6, result["prime"], seconds, memory)


def _fast_samples(encoding, reads, sweeps, threads, seed):
    sampler = FastSampler(threads=threads, sweeps=sweeps)
    return sampler.sample(encoding._qubo, Request(reads, seed, Clock()))


def kernel(seed):
    row("n", "ns per update, one core", "two cores / one")
    for n in (200, 1000, 10_000, 100_000):
        encoding = qimplicant.encode(qimplicant.generate("3sat", n, seed=seed))
        sweeps, variables = 20_000_000 // n, len({abs(literal) for literal in encoding.rails})
        one, two = (
            median(timed(_fast_samples, encoding, 64, sweeps, threads, seed)[1] for _ in range(3))
            for threads in (1, 2)
        )
        row(n, 1e9 * one / (64 * sweeps * variables), one / two)


def annealers(seed):
    """Seconds on one core until a raw read is within 2% of the minimum, at n = 200.

    Each sampler doubles its sweeps until it gets there. neal and OpenJij get the tree gadget,
    calibrated weights, and the temperature range that suits them.
    """
    import openjij

    samplers = {
        "fast": lambda e, sweeps: _fast_samples(e, 32, sweeps, 1, sweeps),
        "neal": lambda e, sweeps: neal.SimulatedAnnealingSampler().sample(
            e.bqm, num_reads=8, num_sweeps=sweeps, beta_range=(1.7, 12), seed=sweeps
        ),
        "OpenJij": lambda e, sweeps: openjij.SASampler().sample(
            e.bqm.copy(), num_reads=8, num_sweeps=sweeps, beta_min=1.7, beta_max=12
        ),
    }
    times = {name: [] for name in samplers}
    for instance in range(seed, seed + 9):
        formula = qimplicant.generate("3sat", 200, seed=instance)
        goal, encoding = 1.02 * minimum(formula), qimplicant.encode(formula)
        for name, sample in samplers.items():
            total, sweeps, size = 0.0, 16, None
            while (size is None or size > goal) and total < 30:
                samples, seconds = timed(sample, encoding, sweeps)
                total, sweeps, size = total + seconds, 2 * sweeps, encoding.decode(samples).size
            times[name].append(total)
    row("sampler", "median (ms)", "times fast's")
    for name, seconds in times.items():
        row(name, 1e3 * median(seconds), median(seconds) / median(times["fast"]))


def _time_and_peak(function, *arguments):
    seconds = min(timed(function, *arguments)[1] for _ in range(3))
    tracemalloc.start()
    function(*arguments)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak


def growth(seed):
    """From 100,000 variables to a million. Memory is Python's and NumPy's peak."""
    measured = {"read": [], "encode": [], "check": []}
    with tempfile.TemporaryDirectory() as folder:
        for n in (100_000, 1_000_000):
            path = _file(folder, n, seed)
            formula = qimplicant.read(path)
            cube = qimplicant.solve(formula, target=n).literals
            measured["read"].append(_time_and_peak(qimplicant.read, path))
            measured["encode"].append(_time_and_peak(qimplicant.encode, formula))
            measured["check"].append(_time_and_peak(qimplicant.check, formula, cube))
    row("step", "seconds at a million", "time ratio", "memory ratio")
    for step, (small, large) in measured.items():
        row(step, large[0], large[0] / small[0], large[1] / small[1])


def time_limits(seed):
    """From the shell, so start-up counts."""
    row("run", "limit (s)", "took (s)")
    with tempfile.TemporaryDirectory() as folder:
        runs = [(10_000, 2, ""), (100_000, 3, ""), (1_000_000, 5, ""), (1_000_000, 15, "")]
        runs += [(10_000, 3, "--sampler neal"), (2000, 5, "--sampler mock")]
        runs += [(2000, 5, "--prove"), (100_000, 10, "--prove")]
        for n, limit, flags in runs:
            arguments = (
                "solve",
                _file(folder, n, seed),
                "--time-limit",
                str(limit),
                *flags.split(),
            )
            row(f"n = {n} {flags}", limit, _from_the_shell(*arguments)[1])


if __name__ == "__main__":
    run_sections(__doc__, kernel, annealers, ten_thousand, million, growth, time_limits)
