"""Time limits, Ctrl-C, closed pipes, memory caps and caches."""

import gzip
import json
import os
import pty
import resource
import select
import signal
import threading

import brute
import pytest
from processes import finish, start, wait_until

import qimplicant
from qimplicant._sat import models


@pytest.fixture
def interrupt_soon():
    qimplicant.solve([[1, 2], [3]])  # load everything first
    timer = threading.Timer(1.0, os.kill, (os.getpid(), signal.SIGINT))
    timer.start()
    yield
    timer.cancel()
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


@pytest.mark.parametrize("work", [0, 10**15], ids=["race", "ours"])
def test_a_time_limit_ends_a_sat_call(monkeypatch, work):
    monkeypatch.setattr(models, "_WORK_BEFORE_THE_RACE", work)
    result = qimplicant.solve(brute.pigeonhole(14), time_limit=0.5)
    assert (result.status, result.stopped) == ("unknown", "time limit")


@pytest.mark.parametrize("work", [0, 10**15], ids=["race", "ours"])
def test_ctrl_c_ends_a_sat_call(monkeypatch, interrupt_soon, work):
    monkeypatch.setattr(models, "_WORK_BEFORE_THE_RACE", work)
    result = qimplicant.solve(brute.pigeonhole(14))
    assert (result.status, result.stopped) == ("unknown", "interrupt")


@pytest.mark.parametrize("handicap", [1e-9, 1e9], ids=["CaDiCaL", "MiniSat"])
def test_either_racer_takes_over_hard_formulas(monkeypatch, handicap):
    monkeypatch.setattr(models, "_WORK_BEFORE_THE_RACE", 0)
    monkeypatch.setattr(models, "_WORK_A_LITERAL", 0)
    monkeypatch.setattr("qimplicant._sat.race._HANDICAP", handicap)
    assert qimplicant.solve(brute.pigeonhole(5)).status == "unsatisfiable"
    assert qimplicant.solve(brute.pigeonhole(5)[1:], target=99).prime


@pytest.mark.parametrize(
    "options", [{"target": 0}, {"target": 0, "sampler": "neal"}, {"prove": True, "max_jobs": 1}]
)
def test_ctrl_c_returns_the_best_so_far(interrupt_soon, options):
    result = qimplicant.solve(qimplicant.generate("3sat", 3000), **options)
    assert (result.stopped, result.prime, result.minimum) == ("interrupt", True, None)


@pytest.mark.slow
def test_a_proof_that_runs_out_of_time_claims_only_its_bound():
    result = qimplicant.solve(qimplicant.generate("3sat", 3000), prove=True, time_limit=2)
    assert (result.stopped, result.minimum) == ("time limit", None)
    assert 1000 < result.lower_bound < result.size


def test_an_easy_formula_is_answered_under_any_limit():
    assert qimplicant.solve(qimplicant.generate("3sat", 50), time_limit=0).prime


@pytest.mark.slow
def test_ctrl_c_leaves_a_partial_cover(write):
    process = start("enumerate", write(qimplicant.generate("3sat", 100)), "--json")
    first = process.stdout.readline()
    process.send_signal(signal.SIGINT)
    *cubes, summary = map(json.loads, [first, *process.stdout])
    assert finish(process)[0] == 0
    assert (summary["complete"], summary["stopped"], summary["cubes"]) == (
        False,
        "interrupt",
        len(cubes),
    )


@pytest.mark.slow
def test_a_closed_pipe_ends_quietly(write):
    path = write(qimplicant.generate("3sat", 100))
    next(qimplicant.enumerate(path))  # so that there is nothing to compile
    with start("enumerate", path) as process:
        assert process.stdout.readline().startswith("v ")
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == ("", 0)


@pytest.mark.slow
def test_long_work_shows_a_progress_bar_on_a_terminal(write):
    ours, theirs = pty.openpty()
    shown = bytearray()

    def has_shown(text):
        """A terminal that nobody reads fills up, and then blocks the program."""
        while select.select([ours], [], [], 0)[0]:
            shown.extend(os.read(ours, 1 << 16))
        return text in shown

    # It runs until the bar is seen, however busy the machine is.
    arguments = (write(qimplicant.generate("3sat", 3000)), "--target", 0, "--time-limit", 600)
    with (answer := write("", "answer.json")).open("w") as out:
        streams = {"stdout": out, "stderr": theirs}
        process = start(
            "solve", *arguments, "--json", **streams, env=os.environ | {"TERM": "xterm"}
        )
    try:
        wait_until(lambda: has_shown(b"best size"))
        process.send_signal(signal.SIGINT)
        wait_until(lambda: has_shown(b"") and process.poll() is not None)
    finally:
        process.kill()
        os.close(ours)
        os.close(theirs)
    assert json.loads(answer.read_text())["prime"]


@pytest.mark.slow
@pytest.mark.parametrize(
    "content",
    [
        b"p cnf 2000000000 1\n1 0\n",
        gzip.compress(b" " * (1 << 24), 1) * 200,
        b"(assert " + b"(" * 1_100_000,
    ],
    ids=["variables", "size", "nesting"],
)
def test_input_past_a_limit_is_refused_under_a_memory_cap(write, content):
    def cap():
        resource.setrlimit(resource.RLIMIT_DATA, (1 << 30, 1 << 30))

    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    code, _, err = finish(start("solve", write(content), preexec_fn=cap, env=environment))
    assert (code, "limit" in err, "Traceback" in err) == (2, True, False)


def test_the_limit_on_qubo_size(monkeypatch):
    monkeypatch.setattr("qimplicant._encoding.qubo.MAX_QUBO_VARIABLES", 3)
    with pytest.raises(qimplicant.InputError, match="4 variables, and the limit is 3"):
        qimplicant.encode([[1, 2, 3]])
