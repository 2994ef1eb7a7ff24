"""Child processes: asking one for its answer, and leaving none behind."""

import os
import signal
import subprocess
import sys
import threading
from contextlib import closing

import pytest
from processes import finish, start

import qimplicant
from qimplicant._base.child import Child, call_in_child
from qimplicant._base.clock import Clock
from qimplicant._base.errors import InternalError

# The child's pattern backtracks for good, with the GIL held.
PARENT_WITHOUT_PRCTL = """\
from qimplicant._base import child
from qimplicant._base.clock import Clock

child._HAS_DEATH_SIGNAL = False
without = "sys.modules[serve.__module__]._HAS_DEATH_SIGNAL = False; serve()"
child._START = child._START.replace("serve()", without)
work = "import os, re; os.write(2, b'%d\\\\n' % os.getpid()); re.match('(a*)*b', 99 * 'a')"
child.call_in_child(exec, work, {}, clock=Clock())
"""
WORK_UNTIL_ASKED = """\
import time
from qimplicant._base.clock import Clock

with (clock := Clock()).catching_interrupts():
    report("begun")
    while not clock.expired:
        time.sleep(0.01)
report("wound up")
"""


class Script:
    """Arrives in the child as a function of `report`, so that the child imports no test."""

    def __init__(self, text):
        self.text = text

    def __reduce__(self):
        return eval, (f"lambda report: exec({self.text!r}, dict(report=report))",)


@pytest.fixture
def ignoring_ctrl_c():
    """As a script's background job does."""
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    yield
    signal.signal(signal.SIGINT, handler)


def test_a_worker_winds_up_where_every_signal_kills(ignoring_ctrl_c, monkeypatch):
    send = subprocess.Popen.send_signal
    monkeypatch.setattr(subprocess.Popen, "send_signal", lambda p, _: send(p, signal.SIGKILL))
    clock, heard = Clock(), []

    def listener(message):
        heard.append(message)
        clock.interrupted = True

    call_in_child(Script(WORK_UNTIL_ASKED), clock=clock, winds_up=True, listener=listener)
    assert heard == ["begun", "wound up"]


def test_a_child_ends_with_its_killed_parent_without_prctl():
    command = [sys.executable, "-c", PARENT_WITHOUT_PRCTL]
    parent = subprocess.Popen(command, stderr=subprocess.PIPE)
    child = int(parent.stderr.readline())
    parent.kill()
    try:
        parent.communicate(timeout=30)  # the pipe stays open while the child lives
    except subprocess.TimeoutExpired:
        os.kill(child, signal.SIGKILL)
        raise


def test_a_guard_ends_with_its_child(monkeypatch):
    monkeypatch.setattr("qimplicant._base.child._HAS_DEATH_SIGNAL", False)
    with closing(Child()) as child:
        assert child.call(abs, -1, clock=Clock()) == 1
        processes = child._process, child._guard
    assert [process.poll() for process in processes] == [-signal.SIGKILL] * 2


def test_a_reply_that_cannot_be_sent_is_a_bug_and_no_traceback(capfd):
    with pytest.raises(InternalError, match="pickle"):
        call_in_child(threading.Lock, clock=Clock())
    assert capfd.readouterr().err == ""


@pytest.mark.slow
def test_the_tests_own_processes_hear_ctrl_c(ignoring_ctrl_c, write):
    process = start("enumerate", write(qimplicant.generate("3sat", 100)), "--time-limit", 30)
    process.stdout.readline()
    process.send_signal(signal.SIGINT)
    assert "interrupt" in finish(process)[1]
