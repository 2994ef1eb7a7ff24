"""Set covers, hitting sets and hard first models, beside HiGHS, RC2 and the stored peers."""

import json
import os
import subprocess
import time
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from statistics import fmean

import numpy as np
from common import COMMAND, in_process, rc2, row, run_sections, shared, shared_rows
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

import qimplicant

SECONDS = 10


def _name(entry):
    return entry["file"].partition(".cnf")[0] + ", costs" * bool(entry["costs"])


def _group(entry):
    is_cover = entry["file"].startswith(("scp", "rail", "sts", "pace"))
    return "with costs" if entry["costs"] else "by size" if is_cover else "SATLIB"


def _from_the_shell(entry, seed, *flags, processors=2):
    """The result, the seconds, and the peak of memory in MiB."""
    folder, allowed = shared("classic"), sorted(os.sched_getaffinity(0))[:processors]
    command = [COMMAND, "solve", folder / entry["file"], "--json", "--seed", str(seed), *flags]
    command += ["--costs", folder / entry["costs"]] if entry["costs"] else []
    started, pipes = time.perf_counter(), {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(
        command, preexec_fn=lambda: os.sched_setaffinity(0, allowed), **pipes
    ) as process:
        result, usage = json.loads(process.stdout.read()), os.wait4(process.pid, 0)[2]
    return result, time.perf_counter() - started, usage.ru_maxrss // 1024


def _value(result):
    return result["cost"] or result["size"]


def _costs(entry):
    text = (shared("classic") / entry["costs"]).read_text() if entry["costs"] else "{}"
    return {int(variable): cost for variable, cost in json.loads(text).items()}


def _highs(answers, path, costs):
    formula = qimplicant.read(path)
    count, clauses = formula.num_variables, formula.clauses
    rails = np.abs(clauses.literals) - 1 + count * (clauses.literals < 0)
    hitting = sparse.csr_array(
        (np.ones(len(rails)), rails, clauses.starts), (len(clauses), 2 * count)
    )
    constraints = [
        LinearConstraint(hitting, 1),
        LinearConstraint(sparse.hstack([sparse.eye(count)] * 2), ub=1),
    ]
    prices = [costs.get(v, 1) for v in range(1, count + 1)] * 2
    answers.put(None)
    options = {"time_limit": SECONDS}
    solved = milp(
        prices, constraints=constraints, integrality=1, bounds=Bounds(0, 1), options=options
    )
    answers.put(None if solved.x is None else round(solved.fun))


def ten_seconds(seed):
    """A star marks a proof. HiGHS and RC2 use one processor each, and so run side by side."""
    row(
        "file",
        "best",
        "two processors",
        "one processor",
        "stored peer",
        "HiGHS",
        "RC2",
        "bound",
        "LP",
        "s",
        "MiB",
    )
    values, limit = defaultdict(list), ("--time-limit", str(SECONDS))
    for entry in shared_rows("classic"):
        result, seconds, memory = _from_the_shell(entry, seed, *limit)
        alone = _from_the_shell(entry, seed, *limit, processors=1)[0]
        given = shared("classic") / entry["file"], _costs(entry)
        with ThreadPoolExecutor(2) as pool:
            by_highs = pool.submit(in_process, _highs, *given, seconds=SECONDS + 1)
            by_rc2 = pool.submit(in_process, rc2, *given, seconds=SECONDS)
        peers = int(entry["peer"] or 0) or None, by_highs.result(), (by_rc2.result() or [None])[0]
        runs = (_value(result), _value(alone), *peers)
        values[_group(entry)].append((int(entry["best"]), *runs))
        cells = ["-" if each is None else f"{each:.0f}" for each in runs]
        cells[0] += "*" * bool(result["minimum"])
        row(
            _name(entry),
            entry["best"],
            *cells,
            int(result["lower_bound"] or 0),
            entry["lp"],
            seconds,
            memory,
        )
    row("group", "solver", "answers", "mean over best", "over 0.2% behind the peer", "ahead of it")
    for group, files in values.items():
        for index, name in enumerate(
            ("two processors", "one processor", "stored peer", "HiGHS", "RC2"), 1
        ):
            found = [(each[index], each[0], each[3] or np.inf) for each in files if each[index]]
            excess = f"{fmean(value / best - 1 for value, best, _ in found):.2%}" if found else "-"
            behind = sum(value > 1.002 * peer for value, _, peer in found)
            ahead = sum(value < peer for value, _, peer in found)
            row(group, name, f"{len(found)}/{len(files)}", excess, behind, ahead)


def by_default(seed):
    row("file", "best", "default", "bound", "seconds")
    for entry in filter(lambda entry: entry["costs"], shared_rows("classic")):
        result, seconds, _ = _from_the_shell(entry, seed)
        row(_name(entry), entry["best"], _value(result), result["lower_bound"], seconds)


def proofs(seed):
    """`--prove` on the small files with costs, for up to a minute."""
    row("file", "cost", "bound", "from", "seconds")
    for entry in shared_rows("classic")[:4]:
        result, seconds, _ = _from_the_shell(entry, seed, "--prove", "--time-limit", "60")
        row(_name(entry), result["cost"], result["lower_bound"], result["bound_from"], seconds)


if __name__ == "__main__":
    run_sections(__doc__, ten_seconds, by_default, proofs)
