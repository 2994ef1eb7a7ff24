"""`study hardware`, on a loopback Leap and on the mock."""

import csv
import json
import math

import brute
import pytest

import qimplicant
from qimplicant._studies.families import set_cover
from qimplicant._studies.hardware_figures import share_with_interval
from qimplicant._studies.paper import seed_for
from qimplicant.embedding._diagnostics.rates import seconds_to_a_hit, wilson


@pytest.fixture
def study(cli, tmp_path):
    def run(*flags):
        design = ("--sizes", 6, "--instances", 2, "--reads", 5, "--copies", 4)
        return cli("study", "hardware", *design, "-o", tmp_path / "study", *flags)

    return run


def rows(folder, name="results.csv"):
    with (folder / name).open(newline="") as table:
        return list(csv.DictReader(table))


def test_a_study_on_the_mock(study, tmp_path):
    run = study("--json")
    *summary, ending = run.objects
    assert (run.code, ending["complete"], ending["tasks"]) == (0, True, 4)
    found = {(line["weights"], line["sampler"]): line for line in summary}
    ours, noise = found["calibrated", "mock"], found["calibrated", "random"]
    assert (len(found), ours["simulated"], ours["reads"], noise["reads"]) == (6, True, 40, 40)
    assert ours["minimum_low"] > noise["minimum_high"]
    assert (ours["seconds"] > 0.014, noise["seconds"]) == (True, None)
    for row in rows(tmp_path / "study"):
        formula = qimplicant.generate("3sat", 6, seed=seed_for(0, "3sat", 6, int(row["instance"])))
        assert int(row["minimum_size"]) == min(map(len, brute.implicants(formula)))
    assert len(rows(tmp_path / "study", "summary.csv")) == 6
    assert len(list((tmp_path / "study").glob("*.png"))) == 3


def test_set_covers_go_by_cost(study, tmp_path):
    assert study("--family", "setcover").code == 0
    found = rows(tmp_path / "study")
    for row in found:
        formula, costs = set_cover(6, seed_for(0, "setcover", 6, int(row["instance"])))
        least = min(sum(costs[abs(v) - 1] for v in cube) for cube in brute.implicants(formula))
        assert (row["minimum_cost"], row["minimum_size"]) == (str(least), "")
        assert (row["best_cost"] == str(least)) == (row["minimum_reads"] != "0")
    assert {row["minimum_reads"] == "0" for row in found} == {True, False}


def test_a_dry_run_prices_it_and_leaves_no_trace(study, leap, tmp_path):
    price = study("--sampler", "leap", "--dry-run", "--json").json["dry_run"]
    assert (price["jobs"], leap.submissions, (tmp_path / "study").exists()) == (4, [], False)
    assert "cut it short" in study("--sampler", "leap", "--dry-run", "--max-qpu-seconds", 0.02).out
    assert study("--sampler", "leap").code == 0
    assert price["estimated_qpu_seconds"] == pytest.approx(leap.charged_seconds, rel=0.2)
    assert study("--sampler", "leap", "--dry-run", "--json").json["dry_run"]["jobs"] == 0


def test_one_budget_holds_over_every_resumption(study, leap):
    for _ in range(2):
        run = study("--sampler", "leap", "--max-qpu-seconds", 0.04)
        assert (run.code, len(leap.jobs), "budget of 0.04 s is spent" in run.err) == (3, 2, True)
    assert (study("--sampler", "leap").code, len(leap.jobs)) == (0, 4)


@pytest.mark.parametrize("fault", ["reply lost", "answer lost", "request lost", "quota"])
def test_no_row_is_paid_for_twice(study, leap, tmp_path, fault):
    leap.fault, leap.fault_from = fault, 2
    assert study("--sampler", "leap").code == 4
    leap.fault = None
    assert (study("--sampler", "leap").code, len(leap.jobs)) == (0, 4)
    assert all(int(row["best_size"] or 0) <= 6 for row in rows(tmp_path / "study"))
    charged = [float(row["qpu_seconds"] or 0) for row in rows(tmp_path / "study")]
    assert sum(charged) == pytest.approx(leap.charged_seconds)
    records = [json.loads(path.read_text()) for path in leap.records.glob("*.json")]
    assert {record["problem_id"] for record in records} - {None} == set(leap.jobs)
    assert sum(record["qpu_seconds"] or 0 for record in records) == pytest.approx(sum(charged))


def test_large_files_are_sampled_in_pieces_whose_records_resume(cli, leap, write, tmp_path):
    path, folder = write(qimplicant.generate("3sat", 150), "$large$.cnf"), tmp_path / "study"
    flags = ("--sampler", "leap", "--pieces", 1, "--reads", 10, "-o", folder)
    run = cli("study", "hardware", path, write(brute.pigeonhole(2), "none.cnf"), *flags)
    assert (run.code, "unsatisfiable" in run.err) == (0, True)
    found = rows(folder)
    assert len({(row["piece"], row["minimum_size"]) for row in found}) == 1
    assert all(int(row["best_size"] or 999) >= int(row["minimum_size"]) for row in found)
    label = json.loads(next(leap.records.glob("*.json")).read_text())["label"]
    assert qimplicant.check(path, cli("jobs", "resume", label, "--json").json["literals"])
    write([[1, 2]], "$large$.cnf")
    assert "another study" in cli("study", "hardware", path, tmp_path / "none.cnf", *flags).err


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--sampler", "neal"], "mock"),
        (["--sampler", "hybrid"], "measures a chip"),
        (["--family", "4sat"], "3sat"),
        (["--reads", 20_000], "lower --reads"),
        (["a.cnf"], "drop them"),
    ],
)
def test_bad_options(study, flags, message):
    run = study(*flags)
    assert (run.code, message in run.err) == (2, True)


def test_the_statistics():
    assert wilson(0, 100) == pytest.approx((0, 0.037), abs=1e-3)
    assert wilson(50, 100) == pytest.approx((0.404, 0.596), abs=1e-3)
    share, low, high = share_with_interval([0, 1000, 1000], [1000] * 3)
    assert (share, low < 0.4, high) == (pytest.approx(2 / 3), True, 1)
    assert seconds_to_a_hit(0.01, 100, 0.02) == pytest.approx(0.02 * 4.582, rel=1e-3)
    assert (seconds_to_a_hit(1, 100, 0.02), seconds_to_a_hit(0, 100, 0.02)) == (0.02, math.inf)
