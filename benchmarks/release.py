"""Beside the last release, which is taken from git and runs in a process of its own."""

import atexit
import contextlib
import functools
import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import geometric_mean, median

from common import LARGE, minimum, row, run_sections, shared_rows, timed

import qimplicant

RELEASE = "6ddde31"
_SERVER = """
import json, sys, time, qimplicant
for line in sys.stdin:
    given, instance, options = json.loads(line)
    if isinstance(given, int):
        formula = qimplicant.generate("3sat", given, seed=instance)
        given = list(formula.clauses) if given <= 200 else formula
    started = time.perf_counter()
    result = qimplicant.solve(given, **options)
    print(json.dumps([result.size, time.perf_counter() - started, result.minimum]), flush=True)
"""


@functools.cache
def _environments():
    """For a Python that imports this checkout, and for one that imports the release."""
    folder = tempfile.mkdtemp()
    atexit.register(shutil.rmtree, folder)
    archive = subprocess.check_output(["git", "archive", RELEASE], cwd=Path(__file__).parents[1])
    subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
    for name in ("embedding", "samplers"):
        Path(folder, name).rename(Path(folder, "qimplicant", name))
    return os.environ, os.environ | {"PYTHONPATH": folder}


@contextlib.contextmanager
def _solver(environment):
    """A function that gives a size, the whole call's seconds and the proof, in a warm process."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(
        [sys.executable, "-P", "-c", _SERVER], env=environment, **pipes
    ) as process:

        def solve(given, instance=0, **options):
            print(json.dumps([given, instance, options]), file=process.stdin, flush=True)
            return json.loads(process.stdout.readline())

        for given in (200, 20_000, "(a ^ b) & (b ^ c | d)"):
            solve(given, max_jobs=3)
        solve(200, prove=True)
        yield solve


@contextlib.contextmanager
def _both():
    ours, theirs = _environments()
    with _solver(ours) as new, _solver(theirs) as old:
        yield new, old


def large(seed):
    """With default options, on three seeds. A star marks a size that all three proved."""
    row("file", "sizes", "the release's", "median (s)", "the release's")
    sizes, times, proofs = [], [], [0, 0]
    with _both() as solvers:
        for entry in shared_rows("large"):
            path = str(LARGE / entry["file"])
            runs = [[solve(path, seed=seed + k) for k in range(3)] for solve in solvers]
            found, seconds, proved = zip(*(zip(*each, strict=True) for each in runs), strict=True)
            cells = [f"{each}{'*' * all(p)}" for each, p in zip(found, proved, strict=True)]
            row(entry["file"].split(".")[0], *cells, *map(median, seconds))
            sizes.append(sum(found[0]) / sum(found[1]))
            times.append(median(seconds[0]) / median(seconds[1]))  # a first call may compile
            proofs = [count + sum(map(bool, p)) for count, p in zip(proofs, proved, strict=True)]
    row("ours over the release's", "size", geometric_mean(sizes), "time", geometric_mean(times))
    row("proofs", *proofs)


def _compare(solvers, n, targets, repeats):
    runs = [
        [solve(n, instance, target=target, seed=seed) for solve in solvers]
        for instance, target in targets.items()
        for seed in range(instance, instance + repeats)
    ]
    goals = [target for target in targets.values() for _ in range(repeats)]
    reached = [
        sum(run[k][0] <= goal for run, goal in zip(runs, goals, strict=True)) for k in (0, 1)
    ]
    medians = [median(run[k][1] for run in runs) for k in (0, 1)]
    row(n, len(runs), *reached, *medians, median(old[1] / new[1] for new, old in runs))


def time_to_size(seed):
    """The target is the minimum at n = 200, and else 0.5% over the release's default answer."""
    row("n", "runs", "reached", "by the release", "median (s)", "the release's", "times sooner")
    with _both() as solvers:
        instances = range(seed, seed + 20)
        minima = {each: minimum(qimplicant.generate("3sat", 200, seed=each)) for each in instances}
        _compare(solvers, 200, minima, 10)
        for n, count, repeats in ((10_000, 3, 3), (100_000, 2, 1)):
            best = {each: solvers[1](n, each, seed=each)[0] for each in instances[:count]}
            _compare(solvers, n, {each: int(1.005 * size) for each, size in best.items()}, repeats)


def random_by_default(seed):
    row("n", "sizes in all", "the release's", "seconds in all", "the release's", "proofs", "theirs")
    with _both() as solvers:
        for n, count in ((50, 30), (200, 20), (1000, 4), (10_000, 2), (100_000, 1)):
            runs = [[solve(n, k, seed=k) for k in range(seed, seed + count)] for solve in solvers]
            row(n, *(sum(run[k] or 0 for run in each) for k in range(3) for each in runs))


def first_answer(seed):
    """Reading a million variables, and a first checked answer, from the shell."""
    with tempfile.TemporaryDirectory() as folder:
        command, path = [sys.executable, "-P", "-m", "qimplicant"], Path(folder, "large.cnf")
        size = ["-n", "1000000", "--seed", str(seed)]
        subprocess.run([*command, "generate", "3sat", *size, "-o", path], check=True)
        solving, quietly = [*command, "solve", path, "--time-limit", "0"], {"capture_output": True}
        runs = [
            [
                timed(subprocess.run, solving, env=each, check=True, **quietly)[1]
                for each in _environments()
            ]
            for _ in range(4)
        ]
    ours, theirs = map(median, zip(*runs[1:], strict=True))  # the first compiles
    row("seconds", ours, "the release's", theirs, "times sooner", theirs / ours)


if __name__ == "__main__":
    run_sections(__doc__, large, time_to_size, random_by_default, first_answer)
