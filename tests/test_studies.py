"""Many tasks: on processes and on a real Dask cluster, with kills along the way."""

import csv
import os
import signal
import subprocess
import sys
from functools import partial

import pytest
from processes import finish, start, wait_until

import qimplicant
from qimplicant._base.clock import Clock
from qimplicant._studies import paper
from qimplicant._studies.workers import run_tasks

STUDY = ("study", "paper", "--sizes", "4,5", "--instances", 1)
TASKS = 8


def rows(folder, *, timed=False):
    if not (folder / "results.csv").exists():
        return []
    with (folder / "results.csv").open(newline="") as table:
        return [row if timed else row | {"seconds": None} for row in csv.DictReader(table)]


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    assert finish(start(*STUDY, "-o", folder, "--workers", 1))[0] == 0
    return folder


def test_the_study_writes_tidy_rows_and_figures(reference):
    table = rows(reference)
    assert len(table) == 3 * TASKS
    assert {row["visible"] for row in table if row["n"] == "5"} == {"5", "4"}
    assert all(row["minimum"] == "true" for row in table if row["strategy"] == "auto")
    for basic, iterated in zip(table[::3], table[1::3], strict=True):
        assert int(iterated["size"]) <= int(basic["size"])
        assert int(iterated["reads"]) == int(basic["reads"]) + 100 * int(iterated["rounds"])
    assert {"summary.csv", "compactness.png", "minimum.png"} <= set(os.listdir(reference))


def test_a_non_cnf_case_is_projected_on_its_inputs():
    basic, _, auto = paper.run_case(paper.Case("noncnf", 8, 0, "full", "projected"), 0, depth=4)
    assert (auto["visible"], auto["minimum"], auto["hidden"] > 0) == (8, True, True)
    assert basic["size"] >= basic["minimum_size"]


@pytest.fixture
def no_figures(tmp_path_factory):
    """An environment without Matplotlib, as drawing takes a third of a small study's time."""
    folder = tmp_path_factory.mktemp("hidden")
    (folder / "matplotlib.py").write_text("raise ImportError")
    return os.environ | {"PYTHONPATH": str(folder)}


def test_a_killed_study_resumes_without_repeating_or_losing_a_row(reference, tmp_path, no_figures):
    process = start(*STUDY, "-o", tmp_path, "--workers", 2)
    wait_until(lambda: rows(tmp_path))
    process.kill()
    finish(process)
    before = rows(tmp_path, timed=True)
    assert len(before) < 3 * TASKS
    assert finish(start(*STUDY, "-o", tmp_path, "--workers", 2, env=no_figures))[0] == 0
    assert all(row in rows(tmp_path, timed=True) for row in before)
    assert rows(tmp_path) == rows(reference)


def test_another_studys_folder_is_refused(cli, reference):
    run = cli(*STUDY, "-o", reference, "--seed", 5)
    assert (run.code, "holds another study" in run.err) == (2, True)


@pytest.fixture
def cluster(tmp_path):
    """A scheduler and two workers on loopback."""
    import distributed

    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "n_workers": 0}
    with distributed.LocalCluster(**local, scheduler_kwargs={"dashboard": False}) as scheduler:
        address = scheduler.scheduler_address
        command = [sys.executable, "-m", "distributed.cli.dask_worker", address, "--no-nanny"]
        command += ["--nthreads", "1", "--host", "127.0.0.1", "--no-dashboard"]
        command += ["--dashboard-address", "127.0.0.1:0"]
        workers = [subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL) for _ in "ab"]
        try:
            wait_until(lambda: len(scheduler.scheduler.workers) == 2)
            yield address, workers
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()


def test_a_cluster_that_loses_a_worker_gives_the_same_rows(
    cli, write, cluster, reference, tmp_path, no_figures
):
    (address, workers), folder = cluster, tmp_path / "study"
    process = start(*STUDY, "-o", folder, "--scheduler", address, env=no_figures)
    wait_until(lambda: rows(folder))
    workers[0].kill()
    assert len(rows(folder)) < 3 * TASKS
    assert finish(process)[0] == 0
    assert rows(folder) == rows(reference)
    run = cli("solve", write([[1], [2]]), "missing.cnf", "--scheduler", address, "--json")
    assert (run.code, run.json["literals"]) == (2, [1, 2])


def test_many_files_in_order_and_a_bad_one_stops_no_other(cli, write):
    large = qimplicant.generate("3sat", 300)
    files = [write(large, "a"), write("p cnf 1 1\noops", "b"), write("p cnf 1 3\n1 0\n-1 0", "c")]
    run = cli("solve", *files, "--json", "--seed", 3)
    assert (run.code, [each["status"] for each in run.objects]) == (
        2,
        ["implicant", "unsatisfiable"],
    )
    assert run.objects[0]["literals"] == qimplicant.solve(large, seed=3).literals
    assert "b:2: 'oops'" in run.err
    assert "c:1: the header says 3" in run.err


def test_a_dying_process_fails_only_its_own_task():
    tasks = [("dies", partial(signal.raise_signal, signal.SIGKILL)), ("lives", partial(abs, -1))]
    outcomes = dict(run_tasks(tasks, Clock(), workers=1, scheduler=None))
    assert ("died" in str(outcomes["dies"].error), outcomes["lives"].value) == (True, 1)


def test_a_study_of_ones_own_files(cli, write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write([[1, 2], [1, 3]], "=cmd.cnf")
    arguments = ("study", "files", "=cmd.cnf", "missing.cnf", "--repeats", 2, "--sampler", "neal")
    assert cli(*arguments).code == 2
    table = rows(tmp_path / "study", timed=True)
    assert [(row["file"], row["seed"], row["status"], row["literals"]) for row in table[1:3]] == [
        ("'=cmd.cnf", "1", "implicant", "[1]"),
        ("missing.cnf", "0", "error", ""),
    ]
    cli(*arguments)
    assert rows(tmp_path / "study", timed=True) == table
    write([[2]], "missing.cnf")
    assert (cli(*arguments).code, rows(tmp_path / "study")[2]["literals"]) == (0, "[2]")
    write([[3]], "missing.cnf")
    assert "has changed since the study began" in cli(*arguments).err
