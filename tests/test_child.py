"""Child processes, when ours is a script's background job and so ignores SIGINT."""

import signal

import pytest
from processes import finish, start

import qimplicant
from qimplicant._base.child import call_in_child
from qimplicant._base.clock import Clock


@pytest.fixture
def ignoring_ctrl_c():
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    yield
    signal.signal(signal.SIGINT, handler)


def test_a_worker_can_still_be_asked_to_wind_up(ignoring_ctrl_c):
    handler = call_in_child(signal.getsignal, signal.SIGINT, clock=Clock())
    assert handler is signal.default_int_handler


@pytest.mark.slow
def test_the_tests_own_processes_hear_ctrl_c(ignoring_ctrl_c, write):
    process = start("enumerate", write(qimplicant.generate("3sat", 100)), "--time-limit", 30)
    process.stdout.readline()
    process.send_signal(signal.SIGINT)
    assert "interrupt" in finish(process)[1]
