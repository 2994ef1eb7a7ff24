"""Random 3-SAT beside the first release, which is taken from git and runs in its own process."""

import contextlib
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median

from common import minimum, row, run_sections

import qimplicant

RELEASE = "cdb6c1e"
_SERVER = """
import json, sys, time, qimplicant
for line in sys.stdin:
    n, instance, options = json.loads(line)
    formula = qimplicant.generate("3sat", n, seed=instance)
    given = list(formula.clauses) if n <= 200 else formula
    started = time.perf_counter()
    if options:
        size = qimplicant.solve(given, **options).size
    else:
        size = sum(1 for _ in qimplicant.enumerate(given))
    print(json.dumps([size, time.perf_counter() - started]), flush=True)
"""


@contextlib.contextmanager
def _solver(folder, **environment):
    """A function that gives a size, and the seconds around the whole call, in a warm process.

    With no options, the size is that of a disjoint cover.
    """
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "cwd": folder}
    command = [sys.executable, "-P", "-c", _SERVER]
    with subprocess.Popen(command, env=os.environ | environment, **pipes) as process:

        def solve(n, instance, **options):
            print(json.dumps([n, instance, options]), file=process.stdin, flush=True)
            return json.loads(process.stdout.readline())

        for n in (200, 10_000):
            solve(n, 0, max_jobs=3)
        solve(10, 0)
        yield solve


@contextlib.contextmanager
def _both():
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(
            ["git", "archive", RELEASE], cwd=Path(__file__).parents[1]
        )
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        for name in ("embedding", "samplers"):
            Path(folder, name).rename(Path(folder, "qimplicant", name))
        with _solver(folder) as ours, _solver(folder, PYTHONPATH=folder) as theirs:
            yield ours, theirs


def _compare(solvers, n, targets, repeats):
    runs = []
    for instance, target in targets.items():
        seeds = range(instance, instance + repeats)
        each = [
            [solve(n, instance, target=target, seed=seed) for seed in seeds] for solve in solvers
        ]
        runs += zip(*each, strict=True)
    goals = [target for target in targets.values() for _ in range(repeats)]
    reached = [
        sum(run[k][0] <= goal for run, goal in zip(runs, goals, strict=True)) for k in (0, 1)
    ]
    medians = [median(run[k][1] for run in runs) for k in (0, 1)]
    row(n, len(runs), *reached, *medians, median(old[1] / new[1] for new, old in runs))


def time_to_size(seed):
    """The target is the minimum at n = 200, and else 0.5% over what we reach in 10 or 20 s."""
    row("n", "runs", "reached", "by the release", "median (s)", "the release's", "median ratio")
    with _both() as solvers:
        instances = range(seed, seed + 20)
        minima = {each: minimum(qimplicant.generate("3sat", 200, seed=each)) for each in instances}
        _compare(solvers, 200, minima, 10)
        for n, count, seconds, repeats in ((10_000, 3, 10, 3), (100_000, 2, 20, 1)):
            best = {each: solvers[0](n, each, time_limit=seconds)[0] for each in instances[:count]}
            _compare(solvers, n, {each: int(1.005 * size) for each, size in best.items()}, repeats)


def size_in_ten_seconds(seed):
    row("instance", "ours", "the release")
    with _both() as solvers:
        for instance in range(seed, seed + 3):
            row(
                instance,
                *(solve(10_000, instance, time_limit=10, seed=instance)[0] for solve in solvers),
            )


def covers(seed):
    row("instance", "cubes", "the release's", "cubes a second", "the release's", "ratio")
    with _both() as solvers:
        for instance in range(seed, seed + 4):
            runs = [solve(38, instance) for solve in solvers]
            rates = [round(cubes / seconds) for cubes, seconds in runs]
            row(instance, runs[0][0], runs[1][0], *rates, rates[0] / rates[1])


if __name__ == "__main__":
    run_sections(__doc__, time_to_size, size_in_ten_seconds, covers)
