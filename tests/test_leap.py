"""Leap, end to end: the real cloud client against a loopback server."""

import json
import os
import signal
import threading

import pytest
import trustme
from dwave.system import DWaveSampler
from fake_leap import TOKEN
from processes import finish, start, wait_until

import qimplicant

FORMULA = qimplicant.generate("3sat", 10)
LEAP = ("--sampler", "leap", "--seed", 1, "--json")


@pytest.fixture
def path(write):
    return write(FORMULA)


def records(leap):
    return [json.loads(each.read_text()) for each in sorted(leap.records.glob("*.json"))]


@pytest.mark.parametrize(
    ("flags", "solver"),
    [
        ([], "Advantage_fake"),
        (["--topology", "zephyr"], "Advantage2_fake"),
        (["--solver", "Advantage2_fake"], "Advantage2_fake"),
    ],
)
def test_solve_reports_solver_ids_and_charge(cli, leap, path, flags, solver):
    threads = threading.active_count()
    run = cli("solve", path, "--raw", *LEAP, *flags)
    sampling = run.json["sampling"]
    assert (run.code, run.json["size"]) == (0, qimplicant.solve(FORMULA).size)
    assert (sampling["solver"], sampling["simulated"]) == (solver, False)
    assert sampling["problem_ids"] == list(leap.jobs)
    assert sampling["qpu_seconds"] == pytest.approx(leap.charged_seconds)
    assert {record["state"] for record in records(leap)} == {"completed"}
    wait_until(lambda: threading.active_count() <= threads)


def test_the_token_may_come_from_oceans_configuration(cli, leap, path, monkeypatch):
    monkeypatch.delenv("DWAVE_API_TOKEN")
    leap.config.write_text(f"[defaults]\ntoken = {TOKEN}\n")
    run = cli("embed", path, "--max-jobs", 2, "--copies", 1, *LEAP)
    assert (run.code, len(run.json["sweep"]), len(leap.jobs)) == (0, 2, 2)


def test_a_dwave_sampler_of_the_callers_own_gets_the_same_care(leap):
    with DWaveSampler(cache_enabled=False) as sampler:
        result = qimplicant.solve(FORMULA, sampler=sampler, max_jobs=1)
    assert (
        result.sampling["problem_ids"] == [record["problem_id"] for record in records(leap)] != []
    )


def test_a_record_precedes_each_submission(cli, leap, path):
    seen = []
    leap.on_submit = lambda job: seen.extend(records(leap))
    cli("solve", path, "--max-jobs", 1, *LEAP)
    (record,) = seen
    assert (record["state"], record["problem_id"]) == ("prepared", None)
    assert record["label"] == leap.submissions[0]["label"]
    assert record["embeddings"]
    assert record["model"]


def test_nothing_is_sent_that_cannot_be_recorded(cli, leap, path, monkeypatch):
    monkeypatch.setenv("QIMPLICANT_DATA", "/dev/null/unwritable")
    assert (cli("solve", path, *LEAP).code, leap.submissions) == (2, [])


def test_reads_are_split_to_fit_the_run_limit(cli, leap, path):
    flags = (
        "--reads",
        1500,
        "--annealing-time",
        1000,
        "--max-qpu-seconds",
        5,
        "--chain-strength",
        1,
    )
    run = cli("solve", path, *flags, *LEAP)
    sampling = run.json["sampling"]
    assert (run.code, sampling["reads"] / sampling["copies"], len(leap.jobs)) == (0, 1500, 2)


def test_parameters_are_checked_before_sending(cli, leap, path):
    run = cli("solve", path, "--annealing-time", 5000, *LEAP)
    assert (run.code, "0.5 to 2000" in run.err, leap.submissions) == (2, True, [])


def test_reverse_annealing_starts_from_the_incumbent_in_every_gauge(cli, leap, path, write):
    best = qimplicant.solve(FORMULA, seed=1)
    flags = (
        "--reverse-anneal",
        "--spin-reversals",
        3,
        "--chain-strength",
        "certified",
        "--reads",
        30,
    )
    run = cli("shrink", path, write(best.to_json(), "model"), "--strategy", "iter", *flags, *LEAP)
    assert run.json["sampling"]["valid_reads"] == run.json["sampling"]["reads"] == 60
    starts = {tuple(job["params"]["initial_state"]) for job in leap.submissions}
    # Keeping the large couplings negative leaves so few gauges here that two may coincide.
    assert len(run.json["sampling"]["problem_ids"]) == 6 >= len(starts) >= 4


@pytest.mark.parametrize("command", ["solve", "embed"])
def test_a_dry_run_submits_nothing_and_estimates_well(cli, leap, path, command):
    run = cli(command, path, "--dry-run", "--reads", 40, *LEAP)
    plan = run.json["sampling"]["dry_run"]
    assert (run.code, leap.submissions, records(leap)) == (0, [], [])
    assert "nothing submitted" in cli(command, path, "--dry-run", "--sampler", "leap").out
    cli(command, path, "--reads", 40, *LEAP)
    assert plan["jobs"] == len(leap.jobs)
    assert plan["estimated_qpu_seconds"] == pytest.approx(leap.charged_seconds, rel=0.25)


@pytest.mark.parametrize(
    "command", [["embed", "--copies", 1], ["enumerate"], ["solve", "--raw", "--target", 0]]
)
def test_the_budget_holds_for_the_whole_run(cli, leap, path, command):
    run = cli(*command, path, "--max-qpu-seconds", 0.1, *LEAP)
    assert (run.code, run.objects[-1]["stopped"]) == (0, "QPU budget")
    assert 0.05 < leap.charged_seconds <= 0.1


@pytest.mark.slow
def test_many_files_share_one_budget_and_never_go_to_a_cluster(cli, leap, path):
    run = cli("solve", *[path] * 7, "--max-qpu-seconds", 0.1, "--scheduler", leap.url, *LEAP)
    assert "sent from this process" in run.err
    assert "is 0.1 for all files together" in run.err
    assert 0.05 < leap.charged_seconds <= 0.1


def test_a_budget_too_small_for_one_job_is_an_error(cli, leap, path):
    run = cli("solve", path, "--max-qpu-seconds", 0.001, *LEAP)
    assert (run.code, "one job needs" in run.err, leap.submissions) == (2, True, [])


@pytest.mark.parametrize("sampler", ["leap", "hybrid"])
@pytest.mark.parametrize(
    ("fault", "message", "submissions"),
    [
        ("no token", "no Leap token", 0),
        ("bad token", "rejected the token", 0),
        ("offline", "offline", 0),
        ("silent", "timeout", 0),
        ("offline later", "offline", 1),
        ("quota", "quota", 1),
        ("rate limit", "rate limit", 1),
        ("slow reply", "timeout", 1),
        ("held", "timeout", 1),
        ("reply lost", "dropped", 1),
        ("answer lost", "jobs resume", 1),
        ("refused", "num_reads is not allowed today", 1),
        ("job failed", "lost its calibration", 1),
        ("forbidden", "project has expired", 1),
        ("new graph", "graph_id is out of date", 1),
        ("maintenance", "Down for maintenance", 1),
        ("new version", "version '4.0.0'", 0),
        ("unknown authority", "certificate", 0),
    ],
)
def test_each_fault_gives_one_message_and_keeps_the_answer(
    cli, leap, path, monkeypatch, caplog, sampler, fault, message, submissions
):
    caplog.set_level(1)
    caplog.set_level(1, "dwave.cloud")
    leap.fault, leap.held = fault, fault == "held"
    if message == "timeout":
        leap.config.write_text("[defaults]\nrequest_timeout = 1\npolling_timeout = 1.5\n")
        for solver in leap.solvers:  # a job's own time is added to the wait
            solver["properties"]["minimum_time_limit"] = [[1, 0.1]]
    if fault.endswith("token"):
        monkeypatch.setenv("DWAVE_API_TOKEN", "" if fault == "no token" else f"{TOKEN}-expired")
    if fault == "unknown authority":
        trustme.CA().cert_pem.write_to_path(os.environ["REQUESTS_CA_BUNDLE"])
    run = cli("solve", path, *LEAP, "--sampler", sampler)
    assert (run.code, run.json["prime"], run.json["sampling"]["sampler"]) == (4, True, sampler)
    assert (run.err.count("error:"), "warning" in run.err, message in run.err) == (1, False, True)
    assert ("dropped" in run.err) == (message == "dropped")
    assert len(leap.submissions) == submissions
    assert TOKEN not in run.out + run.err + caplog.text + str(records(leap))


@pytest.mark.slow
def test_the_token_is_in_no_log_of_a_fresh_process(leap, path):
    environment = os.environ | {"DWAVE_LOG_LEVEL": "trace"}
    code, out, err = finish(start("solve", path, "--max-jobs", 1, *LEAP, env=environment))
    assert (code, "dwave.cloud" in err, TOKEN in out + err) == (0, True, False)


def test_reads_paid_for_before_a_fault_are_used(cli, leap, path):
    leap.fault, leap.fault_from = "quota", 2
    run = cli("solve", path, "--raw", "--copies", 1, *LEAP)
    assert (run.code, run.json["size"]) == (4, run.json["sampling"]["best_raw_size"])


def resume_the_only_job(cli, leap):
    """After the working graph has changed, and with no further submission."""
    leap.fault, leap.held = None, False
    for solver in leap.solvers:
        solver["identity"] = solver["identity"] | {"version": {"graph_id": "second"}}
    run = cli("jobs", "resume", cli("jobs", "--json").json["label"][-8:], "--json")
    assert len(leap.submissions) == 1
    return run


@pytest.mark.parametrize("variables", [10, 120], ids=["whole", "in pieces"])
def test_resuming_after_a_lost_reply(cli, leap, write, variables):
    leap.fault, formula = "reply lost", qimplicant.generate("3sat", variables)
    failed = cli("solve", write(formula), "--raw", "--spin-reversals", 1, *LEAP)
    resumed = resume_the_only_job(cli, leap).json
    assert resumed["size"] < failed.json["size"]
    assert qimplicant.check(formula, resumed["literals"])
    assert resumed["sampling"]["problem_ids"] == list(leap.jobs)
    leap.fault = "silent"  # the record now holds the answer
    assert cli("jobs", "resume", "id-0", "--json").json["literals"] == resumed["literals"]


def with_equivalents(variables, *, hides):
    """A quarter of the variables get a twin, which simplification merges with them."""
    twins = range(1, variables // 4 + 1)
    clauses = list(qimplicant.generate("3sat", variables, density=2).clauses)
    clauses += [[sign * v, sign * (variables + v)] for v in twins for sign in (1, -1)]
    count = variables + len(twins)
    visible = [v for v in range(1, count + 1) if v % 5 or not hides]
    lines = [f"p cnf {count} {len(clauses)}", f"c p show {' '.join(map(str, visible))} 0"]
    return "\n".join(lines + [" ".join(map(str, [*clause, 0])) for clause in clauses]) + "\n"


@pytest.mark.parametrize("hides", [False, True], ids=["equivalences", "hidden variables"])
@pytest.mark.parametrize("variables", [16, 160], ids=["whole", "in pieces"])
def test_a_record_of_a_simplified_problem_gives_what_the_run_got(
    cli, leap, write, variables, hides
):
    path = write(with_equivalents(variables, hides=hides))
    run = cli("solve", path, "--raw", "--max-jobs", 1, *LEAP).json
    (record,) = records(leap)
    assert (record["cut_from"] or record["problem"])["lifting"]["clauses"]
    assert (record["cut_from"] is not None) == (variables == 160)
    resumed = cli("jobs", "resume", record["label"], "--json").json
    assert qimplicant.check(path, resumed["literals"])
    assert resumed["sampling"]["reads"] == run["sampling"]["reads"]
    if variables == 16:
        assert resumed["size"] == run["sampling"]["best_raw_size"]
    else:
        assert resumed["stages"][-1]["saved"] > 0
        assert resumed["size"] == pytest.approx(run["size"], abs=2)  # ties fall differently


@pytest.mark.parametrize("sampler", ["leap", "hybrid"])
def test_a_job_that_never_arrived_is_not_sent_again(cli, leap, path, sampler):
    leap.fault = "request lost"
    cli("solve", path, *LEAP, "--sampler", sampler)
    run = resume_the_only_job(cli, leap)
    assert (run.code, "was not accepted" in run.err) == (4, True)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("how", "sampler"),
    [(signal.SIGINT, "leap"), (signal.SIGKILL, "leap"), (signal.SIGINT, "hybrid")],
)
def test_resuming_after_ctrl_c_or_a_kill(cli, leap, path, how, sampler):
    leap.held = True
    process = start("solve", path, *LEAP, "--sampler", sampler)
    wait_until(lambda: any(record["problem_id"] for record in records(leap)))
    process.send_signal(how)
    code, out, err = finish(process)
    if how == signal.SIGINT:
        assert (code, json.loads(out)["stopped"], "jobs resume" in err) == (0, "interrupt", True)
    assert resume_the_only_job(cli, leap).json["status"] == "implicant"


def test_a_damaged_record_hides_no_other(cli, leap, path):
    cli("solve", path, "--max-jobs", 1, *LEAP)
    (leap.records / "broken.json").write_text("{")
    run = cli("jobs", "list")
    assert (run.code, "completed" in run.out, "damaged" in run.err) == (0, True, True)


@pytest.mark.skipif(
    os.environ.get("QIMPLICANT_LIVE_TEST") != "1",
    reason="set QIMPLICANT_LIVE_TEST=1 to spend about 0.03 s of real QPU time",
)
def test_live_qpu(private_environment, path):
    flags = ("--raw", "--max-jobs", 1, "--max-qpu-seconds", 0.1)
    code, out, err = finish(start("solve", path, *flags, *LEAP, env=private_environment))
    assert code == 0, err
    assert json.loads(out)["sampling"]["valid_reads"] > 0
