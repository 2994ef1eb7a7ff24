"""Large formulas: size, time, memory, and the speed of the kernel."""

import json
import multiprocessing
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
from qimplicant.samplers._fast.sampler import FastSampler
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
    row("ours", "CP-SAT, default", "shorter by", "CP-SAT, full LP", "shorter by")
    for instance in range(seed, seed + 5):
        formula = qimplicant.generate("3sat", 10_000, seed=instance)
        ours = qimplicant.solve(formula, time_limit=10, seed=instance).size
        plain, with_lp = (cp_sat(formula, seconds=10, full_lp=lp)[0] for lp in (False, True))
        row(ours, plain, f"{1 - ours / plain:.2%}", with_lp, f"{1 - ours / with_lp:.2%}")


def million(seed):
    with tempfile.TemporaryDirectory() as folder:
        path = _file(folder, 1_000_000, seed)
        result, seconds, memory = _from_the_shell("solve", path, "--time-limit", "59")
    row("size / n", "prime", "seconds", "GiB")
    row(result["size"] / 1e6, result["prime"], seconds, memory)


def _fast_samples(encoding, reads, sweeps, threads, seed):
    sampler = FastSampler(threads=threads, sweeps=sweeps)
    return sampler.sample(encoding._qubo, Request(reads, seed, Clock()))


def kernel(seed):
    """Two blocks of replicas, each of which takes one processor."""
    row("n", "ns per update, one processor", "two processors / one")
    for n in (200, 1000, 10_000, 100_000):
        encoding = qimplicant.encode(qimplicant.generate("3sat", n, seed=seed))
        sweeps, variables = 10_000_000 // n, len({abs(literal) for literal in encoding.rails})
        reads = FastSampler().plan(encoding._qubo.problem).reads
        one, two = (
            median(
                timed(_fast_samples, encoding, reads, sweeps, threads, seed)[1] for _ in range(3)
            )
            for threads in (1, 2)
        )
        row(n, 1e9 * one / (reads * sweeps * variables), one / two)


def annealers(seed):
    """Seconds on one processor until a raw read is within 2% of the minimum, at n = 200.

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
                reads = samples if name == "fast" else encoding._qubo.read(samples)
                total, sweeps = total + seconds, 2 * sweeps
                size = min(reads.costs[reads.faults == 0], default=None)
            times[name].append(total)
    row("sampler", "median (ms)", "times fast's")
    for name, seconds in times.items():
        row(name, 1e3 * median(seconds), median(seconds) / median(times["fast"]))


def _measure(step, path, cube):
    """In a new process, where neither size finds its memory already mapped."""
    qimplicant.check(qimplicant.encode([[1], [1, 2, 3], [2, 3, 4]])._formula, [1, 2])
    arguments = [path] if step == "read" else [qimplicant.read(path)]
    arguments += [cube] * (step == "check")
    seconds = timed(getattr(qimplicant, step), *arguments)[1]
    tracemalloc.start()
    getattr(qimplicant, step)(*arguments)
    return seconds, tracemalloc.get_traced_memory()[1]


def growth(seed):
    """Memory is the peak of Python and NumPy."""
    measured = {"read": [], "encode": [], "check": []}
    context = multiprocessing.get_context("spawn")
    with tempfile.TemporaryDirectory() as folder, context.Pool(1, maxtasksperchild=1) as pool:
        for n in (10_000, 100_000, 1_000_000):
            path = _file(folder, n, seed)
            cube = qimplicant.solve(path, target=n).literals
            for step, figures in measured.items():
                figures.append(min(pool.apply(_measure, (step, path, cube)) for _ in range(3)))
    row("step", "seconds at 1e6", "time, 1e4 to 1e5", "1e5 to 1e6", "memory, 1e5 to 1e6")
    for step, (small, middle, large) in measured.items():
        row(step, large[0], middle[0] / small[0], large[0] / middle[0], large[1] / middle[1])


def time_limits(seed):
    """From the shell, so start-up counts."""
    row("run", "limit (s)", "took (s)")
    with tempfile.TemporaryDirectory() as folder:
        runs = [(10_000, 2, ""), (100_000, 3, ""), (1_000_000, 5, ""), (1_000_000, 15, "")]
        runs += [(10_000, 3, "--sampler neal"), (2000, 5, "--sampler mock")]
        runs += [(30_000, 1, "--sampler neal"), (30_000, 1, "--strategy basic")]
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
