"""Beside earlier releases, which are taken from git and run in processes of their own."""

import contextlib
import functools
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import geometric_mean, median

from common import LARGE, minimum, row, run_sections, shared_rows, timed

import qimplicant

ROOT = Path(__file__).parents[1]
# The one before the last was the quickest on large random formulas.
LAST, BEFORE_LAST = "4463f7f", "6ddde31"
COMMAND = (sys.executable, "-P", "-m", "qimplicant")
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
def _environment(commit):
    """For a Python that imports that commit, or with None this checkout."""
    environment = {k: v for k, v in os.environ.items() if k != "PYTHONDONTWRITEBYTECODE"}
    if commit is None:
        return environment
    folder = ROOT / "build" / commit
    if not folder.exists():
        folder.mkdir(parents=True)
        archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        for name in ("embedding", "samplers"):
            (folder / name).rename(folder / "qimplicant" / name)
    environment["PYTHONPATH"] = str(folder)
    subprocess.run([*COMMAND, "compile"], env=environment, capture_output=True, check=False)
    return environment


@contextlib.contextmanager
def _solver(commit):
    """A function that gives a size, the whole call's seconds and the proof, in a warm process."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(
        [sys.executable, "-P", "-c", _SERVER], env=_environment(commit), **pipes
    ) as process:

        def solve(given, instance=0, **options):
            print(json.dumps([given, instance, options]), file=process.stdin, flush=True)
            return json.loads(process.stdout.readline())

        for given in (200, 20_000, "(a ^ b) & (b ^ c | d)"):
            solve(given, max_jobs=3)
        solve(200, prove=True)
        yield solve


@contextlib.contextmanager
def _solvers(*commits):
    """Ours comes first."""
    with contextlib.ExitStack() as stack:
        yield [stack.enter_context(_solver(commit)) for commit in (None, *commits)]


def _from_the_shell(commit, path, *flags):
    command, environment = [*COMMAND, "solve", path, *flags], _environment(commit)
    return timed(subprocess.run, command, env=environment, capture_output=True, check=True)


def _by_default(commit, name, seed):
    done, seconds = _from_the_shell(commit, LARGE / name, "--json", "--seed", str(seed))
    return json.loads(done.stdout) | {"seconds": seconds}


def large(seed):
    """With default options from the shell, on three seeds. Each pair is ours and the release's."""
    row("file", "sizes", "", "bounds", "", "median (s)", "")
    ratios, times, proofs = {"size": [], "lower_bound": []}, [], [0, 0]
    for name in (entry["file"] for entry in shared_rows("large")):
        turns = [[_by_default(commit, name, seed + k) for commit in (None, LAST)] for k in range(3)]
        runs, cells = list(zip(*turns, strict=True)), []
        for key, found in ratios.items():
            cells += [[result[key] for result in each] for each in runs]
            found.append(sum(cells[-2]) / sum(cells[-1]))
        times.append([median(result["seconds"] for result in each) for each in runs])
        for side, each in enumerate(runs):
            proofs[side] += sum(bool(result["minimum"]) for result in each)
        row(name.split(".")[0], *cells, *times[-1])
    row("ours over the release's: size, bound", *map(geometric_mean, ratios.values()))
    row("median (s)", *map(median, zip(*times, strict=True)), "proofs", *proofs)


def voter(seed):
    """The file whose default answer varies most with the seed."""
    (name,) = (path.name for path in LARGE.glob("voter-or.*"))
    for commit in (None, LAST):
        row(commit or "ours", *(_by_default(commit, name, seed + k)["size"] for k in range(5)))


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
    with _solvers(LAST) as solvers:
        instances = range(seed, seed + 20)
        minima = {each: minimum(qimplicant.generate("3sat", 200, seed=each)) for each in instances}
        _compare(solvers, 200, minima, 10)
        for n, count, repeats in ((10_000, 3, 3), (100_000, 2, 1)):
            best = {each: solvers[1](n, each, seed=each)[0] for each in instances[:count]}
            _compare(solvers, n, {each: int(1.005 * size) for each, size in best.items()}, repeats)


def random_by_default(seed):
    row("n", "version", "sizes in all", "seconds in all", "proofs")
    with _solvers(LAST, BEFORE_LAST) as solvers:
        for n, count in ((50, 30), (200, 20), (1000, 4), (10_000, 4), (100_000, 2)):
            turns = [[solve(n, k, seed=k) for solve in solvers] for k in range(seed, seed + count)]
            for side, name in enumerate(("ours", LAST, BEFORE_LAST)):
                row(n, name, *(sum(turn[side][k] or 0 for turn in turns) for k in range(3)))


def first_answer(seed):
    """Reading a million variables, and a first checked answer, from the shell."""
    with tempfile.TemporaryDirectory() as folder:
        path, size = Path(folder, "large.cnf"), ["-n", "1000000", "--seed", str(seed)]
        subprocess.run([*COMMAND, "generate", "3sat", *size, "-o", path], check=True)
        runs = [
            [_from_the_shell(commit, path, "--time-limit", "0")[1] for commit in (None, LAST)]
            for _ in range(3)
        ]
    ours, theirs = map(median, zip(*runs, strict=True))
    row("seconds", ours, "the release's", theirs, "times sooner", theirs / ours)


if __name__ == "__main__":
    run_sections(__doc__, large, voter, time_to_size, random_by_default, first_answer)
