"""Sweeps: their rows and intervals, what they call best, and that they pay once for each job."""

import csv
import json

import numpy as np
import pytest
from dwave.system import DWaveSampler, EmbeddingComposite
from scipy.special import expit, logit
from test_embedding import small_chip
from test_sample import FORMULA, OwnChip

import qimplicant
from qimplicant import BackendError, InputError, QimplicantWarning
from qimplicant.embedding import JobRecord
from qimplicant.embedding._diagnostics.rates import leaders, rate_over_jobs
from qimplicant.embedding._jobs.record import open_record

GRID = {"chain_strength": [0.05, 1.0], "annealing_time": [5, 50]}
LEAP = {"sampler": "leap", "solver": "Advantage2_fake", "copies": 1, "reads": 30, "repeats": 3}


def jobs_of(rng, share, scatter, reads, count):
    """Eight jobs, each with a rate of its own, so many times; and the mean of all their rates."""
    rates = expit(logit(share) + scatter * rng.normal(size=(count, 8)))
    return rng.binomial(reads, rates).tolist(), rates.mean()


@pytest.mark.parametrize(
    ("share", "scatter", "reads"), [(0.3, 0, 12), (0.3, 0.5, 500), (0.3, 1, 12), (0.03, 0.5, 500)]
)
def test_the_intervals_cover_about_95_percent(share, scatter, reads):
    trials, truth = jobs_of(np.random.default_rng(1), share, scatter, reads, 1500)
    rates = [rate_over_jobs(hits, [reads] * 8) for hits in trials]
    assert 0.925 < np.mean([rate.low <= truth <= rate.high for rate in rates]) < 0.985


@pytest.mark.parametrize("settings", [2, 5])
def test_a_best_is_seldom_named_among_equals(settings):
    trials, _ = jobs_of(np.random.default_rng(2), 0.2, 0.5, 100, 400 * settings)
    rates = [rate_over_jobs(hits, [100] * 8) for hits in trials]
    named = [len(leaders(rates[at : at + settings])) == 1 for at in range(0, len(rates), settings)]
    assert np.mean(named) < 0.06


def test_rows_agree_with_the_jobs_which_are_interleaved_on_one_embedding(tmp_path):
    chip, options = OwnChip("annealing_time"), {"reads": 120, "repeats": 4, "copies": 1, "seed": 1}
    found = qimplicant.sweep(FORMULA, GRID, sampler=chip, keep_jobs=tmp_path, **options)
    jobs = sorted(map(open_record, tmp_path.iterdir()), key=lambda job: job["created"])
    settings = [(job.chain_strengths[0][0], job.parameters["annealing_time"]) for job in jobs]
    assert [len(set(settings[at : at + 4])) for at in range(0, 16, 4)] == [4] * 4
    assert len({str(job.embeddings) for job in jobs}) == 1
    assert (found.target, found.target_is_minimum) == (qimplicant.solve(FORMULA).size, True)
    encoding = qimplicant.encode(FORMULA)
    for row in found.rows:
        own = [j for j, s in zip(jobs, settings, strict=True) if s == tuple(row[k] for k in GRID)]
        reads = np.concatenate([encoding.annotate(job.decoded()[1]).record for job in own])
        hits = np.count_nonzero(reads["valid"] & (reads["size"] == found.target))
        assert (row["reads"], row["valid_reads"], row["hits"]) == (120, reads["valid"].sum(), hits)
        assert row["hit_rate_low"] <= row["hit_rate"] == hits / 120 <= row["hit_rate_high"]
    weak, _, strong, _ = found.rows
    assert weak["chain_break_rate"] > strong["chain_break_rate"]
    tries = np.log(0.01) / np.log(1 - strong["hit_rate"])
    assert strong["anneal_seconds_to_99"] == pytest.approx(5e-6 * max(1, tries))
    leader = max(found.rows, key=lambda row: row["hit_rate"])
    assert (found.best, found.ties[0]) == (None, {name: leader[name] for name in GRID})
    assert len(found.plot().axes) == 3  # curves, a heat map, and its scale


def test_a_sweep_that_is_stopped_resumes_and_pays_once(leap, tmp_path):
    options = {"output": tmp_path / "sweep", **LEAP}
    price = qimplicant.sweep(FORMULA, GRID, dry_run=True, **options).sampling["dry_run"]
    assert (price["jobs"], leap.submissions, options["output"].exists()) == (12, [], False)
    with pytest.warns(QimplicantWarning, match="3 of 12 jobs"):
        assert (
            qimplicant.sweep(FORMULA, GRID, max_qpu_seconds=0.06, **options).stopped == "QPU budget"
        )
    leap.fault, leap.fault_from = "reply lost", 5
    with pytest.raises(BackendError) as failure:
        qimplicant.sweep(FORMULA, GRID, **options)
    assert sum(row["jobs"] for row in failure.value.result.rows) == 5
    leap.fault = None
    found = qimplicant.sweep(FORMULA, GRID, **options)
    assert (len(leap.jobs), [row["reads"] for row in found.rows]) == (12, [30] * 4)
    assert found.sampling["qpu_seconds"] == pytest.approx(leap.charged_seconds)
    assert price["estimated_qpu_seconds"] == pytest.approx(leap.charged_seconds, rel=0.2)
    assert qimplicant.sweep(FORMULA, GRID, dry_run=True, **options).sampling["dry_run"]["jobs"] == 0
    with (tmp_path / "sweep" / "summary.csv").open() as table:
        assert [int(row["hits"]) for row in csv.DictReader(table)] == [
            r["hits"] for r in found.rows
        ]


def test_a_turn_that_was_half_done_gets_its_other_job(leap, tmp_path):
    options = LEAP | {"output": tmp_path / "sweep", "spin_reversals": 2, "repeats": 2}
    leap.fault, leap.fault_from = "quota", 1
    with pytest.raises(BackendError):
        qimplicant.sweep(FORMULA, {"chain_strength": [1]}, **options)
    leap.fault = None
    (row,) = qimplicant.sweep(FORMULA, {"chain_strength": [1]}, **options).rows
    assert (row["reads"], len(leap.jobs)) == (30, 4)


def test_the_command_gives_the_same_rows_however_often_it_is_stopped(cli, write, tmp_path):
    flags = ["study", "sweep", write([[1, 2, 3], [-1, 2], [1, -3]]), "--grid", "weights=chip,paper"]
    flags += ["--copies", 1, "--repeats", 2, "--reads", 10, "--seed", 1, "--json", "-o"]
    assert cli(*flags, tmp_path / "halves", "--max-jobs", 1).code == 3
    halves, whole = (cli(*flags, tmp_path / name).objects for name in ("halves", "whole"))
    assert (halves[:2], halves[2]["complete"]) == (whole[:2], True)
    assert json.loads((tmp_path / "whole" / "study.json").read_text())["settings"][1] == {
        "weights": "paper"
    }


def test_a_composite_that_would_embed_anew_keeps_its_chains_over_resumptions(leap, tmp_path):
    def run(chip, **limit):
        options = {"repeats": 2, "reads": 4, "output": tmp_path / "s", "keep_jobs": tmp_path / "j"}
        grid = {"chain_strength": [1, 2]}
        return qimplicant.sweep(FORMULA, grid, sampler=EmbeddingComposite(chip), **options, **limit)

    with pytest.warns(QimplicantWarning, match="1 of 4 jobs"):
        run(small_chip(size=3), max_jobs=1)
    with DWaveSampler() as qpu, pytest.raises(InputError, match="another study"):
        run(qpu)
    run(small_chip(size=3))
    chains = [str(JobRecord.from_file(path).embeddings) for path in (tmp_path / "j").iterdir()]
    assert (len(chains), len(set(chains))) == (4, 1)


@pytest.mark.parametrize(
    ("grid", "message"),
    [
        ({}, "give a grid"),
        ({"annealing_time": 5}, "give a list"),
        ({"annealing_time": [5, 5000]}, "0.5 to 2000"),
        ({"num_sweeps": [5]}, "no parameter"),
        ({"project": ["1-3"]}, "change the question"),
        ({"copies": [1, 2]}, "both in the grid and fixed"),
    ],
)
def test_a_bad_grid_costs_nothing(leap, grid, message):
    with pytest.raises(InputError, match=message):
        qimplicant.sweep(FORMULA, grid, **LEAP)
    assert leap.submissions == []


@pytest.mark.slow
def test_the_hardware_study_records_its_settings(cli, leap, tmp_path):
    flags = (
        "--sizes",
        6,
        "--instances",
        1,
        "--copies",
        1,
        "--sampler",
        "leap",
        "-o",
        tmp_path / "s",
    )
    settings = ("--chain-strength", 1.5, "--weights", "certified", "--annealing-time", "5,50")
    assert cli("study", "hardware", *flags, *settings).code == 0
    assert [job["params"]["annealing_time"] for job in leap.submissions] == [5, 50]
    with (tmp_path / "s" / "results.csv").open() as table:
        rows = [row for row in csv.DictReader(table) if row["sampler"] == "leap"]
    recorded = [(row["weights"], row["chain_strength"], row["annealing_time"]) for row in rows]
    assert recorded == [("certified", "1.5", "5.0"), ("certified", "1.5", "50.0")]
    assert json.loads((tmp_path / "s" / "study.json").read_text())["options"]["annealing_time"] == [
        5,
        50,
    ]
