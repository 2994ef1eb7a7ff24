"""Leap's harder habits: broken connections, regions, long polls, notices, and users' settings."""

import json
import signal
import threading
import warnings

import dimod
import pytest
from dwave.system import DWaveSampler, EmbeddingComposite
from fake_leap import TOKEN, Proxy
from processes import finish, start, wait_until

import qimplicant
from qimplicant import BackendError, QimplicantWarning
from qimplicant._base.clock import Clock

FORMULA = qimplicant.generate("3sat", 10)
HUNDRED = ("--reads", 25, "--copies", 4)
ONE_JOB = ("--sampler", "leap", "--seed", 1, "--json", "--max-jobs", 1)
EAGER_RETRIES = {f"http_retry_{kind}": 3 for kind in ("total", "other", "read", "status")}
EUROPE = "eu-central-1"


@pytest.fixture
def path(write):
    return write(FORMULA)


def configure(leap, **settings):
    leap.config.write_text("[defaults]\n" + "".join(f"{k} = {v}\n" for k, v in settings.items()))


def only_record(leap):
    (path,) = leap.records.glob("*.json")
    return path


def rewrite_record(leap, *dropped, **changes):
    data = json.loads(only_record(leap).read_text()) | changes
    only_record(leap).write_text(json.dumps({k: v for k, v in data.items() if k not in dropped}))


def resume(cli, leap):
    leap.fault, leap.held = None, False
    return cli("jobs", "resume", only_record(leap), "--json")


@pytest.mark.parametrize("retries", [{}, EAGER_RETRIES], ids=["default", "eager"])
@pytest.mark.parametrize("fault", ["reply damaged", "reply lost"])
@pytest.mark.parametrize("sampler", ["leap", "hybrid"])
def test_no_setting_repeats_a_submission(cli, leap, path, sampler, fault, retries):
    leap.fault = fault
    with Proxy(leap) as proxy:
        configure(leap, **retries, proxy=proxy.url if fault == "reply lost" else "")
        run = cli("solve", path, *ONE_JOB, "--sampler", sampler)
        assert (run.code, len(leap.jobs), "jobs resume" in run.err) == (4, 1, True)
        assert resume(cli, leap).json["status"] == "implicant"
    assert bool(proxy.tunnels) == (fault == "reply lost")


@pytest.mark.parametrize(
    "wrap",
    [
        lambda qpu: qpu,
        EmbeddingComposite,
        lambda qpu: dimod.StructureComposite(qpu, qpu.nodelist, qpu.edgelist),
    ],
    ids=["bare", "embedding composite", "structured composite"],
)
def test_a_callers_sampler_never_repeats_a_submission(leap, wrap):
    with DWaveSampler(solver="Advantage2_fake", **EAGER_RETRIES) as qpu:
        solver, leap.fault = qpu.solver, "reply damaged"
        with pytest.raises(BackendError):
            qimplicant.solve(FORMULA, sampler=wrap(qpu), max_jobs=1)
        assert len(leap.submissions) == 1
        leap.fault = None
        assert qpu.solver is solver
        assert len(qpu.sample_ising({qpu.nodelist[0]: 1}, {}, num_reads=1)) == 1


def test_a_callers_subclass_still_does_the_sampling(leap):
    class Raw(DWaveSampler):
        def sample(self, bqm, **parameters):
            return super().sample(bqm, answer_mode="raw", **parameters)

    with Raw() as qpu:
        sampling = qimplicant.solve(FORMULA, sampler=qpu, reads=20).sampling
    assert sampling["reads"] == 20 * sampling["copies"]
    assert [job["params"]["answer_mode"] for job in leap.submissions] == ["raw"]


def test_a_poll_is_repeated(cli, leap, path):
    leap.fault = "damaged poll"
    assert (cli("solve", path, *ONE_JOB).code, leap.fault, len(leap.jobs)) == (0, None, 1)


def test_failover_does_not_hide_the_reason(leap):
    leap.fault = "refused"
    with DWaveSampler(failover=True) as qpu, pytest.raises(BackendError, match="not allowed today"):
        qimplicant.solve(FORMULA, sampler=qpu)
    assert json.loads(only_record(leap).read_text())["state"] == "failed"


def test_resuming_a_failed_job_gives_the_reason(cli, leap, path):
    leap.fault = "reply lost"
    cli("solve", path, *ONE_JOB)
    leap.fault = "job failed"
    run = cli("jobs", "resume", only_record(leap))
    assert (run.code, "lost its calibration" in run.err) == (4, True)


def test_resuming_a_reverse_anneal(cli, leap, path):
    leap.fault = "reply lost"
    cli("solve", path, "--reverse-anneal", "--chain-strength", "certified", *ONE_JOB, *HUNDRED)
    assert "num_occurrences" not in leap.jobs["id-0"]["answer"]
    sampling = resume(cli, leap).json["sampling"]
    assert sampling["reads"] == sampling["valid_reads"] == 100


@pytest.fixture
def by_region(leap, monkeypatch):
    """No endpoint is set. The list of regions and Ocean's fallbacks still lead to `leap`."""
    monkeypatch.delenv("DWAVE_API_ENDPOINT")
    monkeypatch.delenv("DWAVE_LEAP_API_ENDPOINT")
    configure(leap, region=EUROPE)


@pytest.mark.parametrize("fault", ["reply lost", "answer lost"], ids=["by label", "by id"])
@pytest.mark.parametrize("region_now", [EUROPE, ""], ids=["same region", "another"])
@pytest.mark.parametrize("dropped", [(), ("region", "endpoint")], ids=["placed", "unplaced"])
def test_resuming_in_the_jobs_region(cli, leap, by_region, path, fault, region_now, dropped):
    leap.fault = fault
    cli("solve", path, *ONE_JOB)
    configure(leap, region=region_now)
    rewrite_record(leap, *dropped)
    run = resume(cli, leap)
    assert (run.code, leap.regions) == (0, {"id-0": EUROPE})


def test_resuming_in_the_region_of_a_callers_sampler(cli, leap, by_region):
    configure(leap)
    leap.fault = "reply lost"
    with DWaveSampler(region=EUROPE) as qpu, pytest.raises(BackendError):
        qimplicant.solve(FORMULA, sampler=qpu)
    assert (resume(cli, leap).code, leap.regions) == (0, {"id-0": EUROPE})


def test_a_region_that_cannot_be_looked_up_is_not_replaced(cli, leap, by_region, path):
    leap.fault = "reply lost"
    cli("solve", path, *ONE_JOB)
    leap.fault = "no regions"
    for run in (cli("jobs", "resume", only_record(leap)), cli("solve", path, *ONE_JOB)):
        assert (run.code, "regions" in run.err, "not accepted" in run.err) == (4, True, False)
    assert {region for region, _ in leap.requests} == {"metadata", EUROPE}


def test_an_unknown_region(cli, leap, by_region, path):
    configure(leap, region="atlantis")
    run = cli("solve", path, *ONE_JOB)
    assert (run.code, "atlantis" in run.err, EUROPE in run.err) == (4, True, True)


def test_a_record_cannot_send_the_token_elsewhere(cli, leap, path):
    leap.fault = "request lost"
    cli("solve", path, *ONE_JOB)
    elsewhere = leap.url_of("elsewhere")
    rewrite_record(leap, endpoint=elsewhere, problem_id=f"{elsewhere}problems/1")
    run = resume(cli, leap)
    assert (run.code, elsewhere in run.err, "not accepted" in run.err) == (4, True, False)
    assert "elsewhere" not in {region for region, _ in leap.requests}


@pytest.mark.slow
def test_ctrl_c_does_not_wait_for_a_long_poll(leap, path):
    configure(leap, poll_wait_time=30, request_timeout=60)
    leap.held = True
    process = start("solve", path, *ONE_JOB)
    wait_until(lambda: leap.open_polls)
    leap.hold_poll = lambda seconds: None  # so that only the first poll can be open
    process.send_signal(signal.SIGINT)
    code, out, _ = finish(process)
    result = json.loads(out)
    assert (code, result["stopped"], result["prime"]) == (0, "interrupt", True)
    assert leap.open_polls


def test_a_second_ctrl_c_keeps_the_answer_and_the_record(cli, leap, path, monkeypatch):
    def press():
        wait_until(lambda: leap.open_polls)
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)

    # One signal counts as two, so that the run cannot end between them.
    once = Clock._on_interrupt
    monkeypatch.setattr(Clock, "_on_interrupt", lambda clock, *_: (once(clock), once(clock)))
    configure(leap, poll_wait_time=30, request_timeout=60)
    leap.held = True
    threading.Thread(target=press, daemon=True).start()
    run = cli("solve", path, *ONE_JOB)
    assert (run.code, run.json["stopped"], run.json["prime"]) == (0, "interrupt", True)
    assert (len(list(leap.records.iterdir())), "jobs resume" in run.err) == (1, True)


@pytest.mark.slow
def test_giving_up_does_not_wait_for_a_long_poll(cli, leap, path):
    configure(leap, poll_wait_time=30, request_timeout=60, polling_timeout=1)
    leap.held = True
    run = cli("solve", path, *ONE_JOB)
    assert (run.code, "jobs resume" in run.err, len(leap.open_polls)) == (4, True, 1)


def notice(context):
    return f'n1;context="{context}";message="It retires, {TOKEN}.";sunset=@1893456000'


@pytest.mark.parametrize(
    ("method", "context", "files"), [("GET", "solver", 1), ("POST", "solver", 2), ("GET", "api", 1)]
)
def test_a_notice_is_shown_once_for_a_formula(cli, leap, path, method, context, files):
    leap.notices[method] = notice(context)
    run = cli("solve", *[path] * files, *ONE_JOB)
    assert (run.code, run.err.count("It retires"), "2030-01-01" in run.err) == (0, files, True)
    assert TOKEN not in run.err


def test_a_notice_is_shown_on_resuming(cli, leap, path):
    leap.fault = "reply lost"
    cli("solve", path, *ONE_JOB)
    leap.notices["GET"] = notice("solver")
    assert resume(cli, leap).err.count("It retires") == 1


def test_a_notice_made_an_error_costs_no_answer(leap):
    leap.notices["POST"] = notice("solver")
    with warnings.catch_warnings(), pytest.raises(QimplicantWarning, match="It retires"):
        warnings.simplefilter("error", UserWarning)
        qimplicant.solve(FORMULA, sampler="leap", max_jobs=1)
    assert json.loads(only_record(leap).read_text())["state"] == "completed"


@pytest.mark.parametrize(
    ("configured", "flags", "chosen"),
    [
        ("", ["--topology", "zephyr"], "Advantage2_fake"),
        ("Advantage2_small", ["--topology", "zephyr"], "Advantage2_small"),
        ('{"order_by": "avg_load"}', ["--topology", "zephyr"], "Advantage2_small"),
        ('{"num_qubits__lt": 300}', [], "Advantage2_fake"),
        ("Advantage2_small", ["--solver", "Advantage_fake"], "Advantage_fake"),
        (
            "",
            ["--solver", "Advantage2_small;graph_id=first", "--topology", "zephyr"],
            "Advantage2_small",
        ),
    ],
)
def test_the_choice_of_a_solver(cli, leap, write, configured, flags, chosen):
    configure(leap, solver=configured)
    run = cli("embed", write([[1, 2], [-1, -2]]), "--dry-run", *flags, *ONE_JOB)
    assert run.json["solver"] == chosen


@pytest.mark.parametrize("configured", ["Advantage_fake", '{"topology__type": "pegasus"}'])
def test_a_topology_that_the_configured_solver_lacks(cli, leap, path, configured):
    configure(leap, solver=configured)
    run = cli("solve", path, "--topology", "zephyr", *ONE_JOB)
    assert (run.code, "configuration" in run.err, leap.submissions) == (4, True, [])


@pytest.mark.parametrize(
    "settings",
    [
        {"request_timeout": "(60, 120)"},
        {"request_timeout": "None"},
        {"poll_strategy": "backoff", "cache_home": "default"},
        {"compress_qpu_problem_data": "no", "connection_close": "yes", "http_retry_total": 0},
    ],
    ids=str,
)
def test_valid_settings(cli, leap, path, settings):
    configure(leap, **settings)
    leap.fault = "answer lost"
    assert "internal error" in cli("solve", path, *ONE_JOB).err
    assert resume(cli, leap).code == 0


@pytest.mark.slow
@pytest.mark.parametrize("timeout", ["1", "(5, 1)"])
def test_a_timeout_shorter_than_the_long_poll(cli, leap, path, timeout):
    configure(leap, request_timeout=timeout, http_retry_total=0)
    hold, leap.held = leap.hold_poll, True
    leap.hold_poll = lambda seconds: (hold(min(seconds, 1.3)), setattr(leap, "held", False))
    run = cli("solve", path, *ONE_JOB, *HUNDRED)
    assert (run.code, run.json["sampling"]["reads"], leap.held) == (0, 100, False)


@pytest.mark.parametrize(
    ("name", "value"),
    [("request_timeout", "soon"), ("request_timeout", "1 min"), ("polling_timeout", "never")],
)
def test_an_invalid_setting_is_named(cli, leap, path, name, value):
    configure(leap, **{name: value})
    run = cli("solve", path, *ONE_JOB)
    assert (run.code, name in run.err, "configuration" in run.err) == (4, True, True)


@pytest.mark.parametrize("microseconds", [1.1, 1.104, 1.11, 1.125, 20])
def test_a_reverse_schedule_survives_rounding(cli, leap, path, microseconds):
    run = cli("solve", path, "--reverse-anneal", "--annealing-time", microseconds, *ONE_JOB)
    times = [time for time, _ in leap.submissions[0]["params"]["anneal_schedule"]]
    assert (run.code, times) == (0, [round(time, 2) for time in times])
    assert times[-1] == pytest.approx(microseconds, abs=0.0051)
