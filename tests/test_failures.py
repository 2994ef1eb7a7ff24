"""What nobody foresaw gets one plain line and exit code 70, and no task is dropped in silence."""

import errno
import io
import operator
import shutil
import subprocess
import sys
from functools import partial

import pytest
from kernel_forms import ROOT
from processes import finish

from qimplicant._base.clock import Clock
from qimplicant._base.errors import InternalError
from qimplicant._cli import main
from qimplicant._studies import batch
from qimplicant._studies.workers import attempt, run_tasks


def raising(error):
    def fail(*_, **__):
        raise error

    return fail


@pytest.mark.parametrize("error", [KeyError("\x1b[2J"), SyntaxError("two\nlines"), EOFError()])
def test_an_unforeseen_exception_is_a_plain_line(cli, monkeypatch, error):
    monkeypatch.setattr("qimplicant.check", raising(error))
    run = cli("check", "a | b", "1")
    line = run.err.splitlines()[-1]
    assert (run.code, "Traceback" in run.err, line.isprintable()) == (70, False, True)
    assert line.startswith(f"qimplicant: error: internal error: {type(error).__name__}")
    assert "at test_failures.py:" in line


def test_the_checked_mode_adds_the_traceback(cli, monkeypatch):
    monkeypatch.setenv("QIMPLICANT_KERNELS", "checked")
    monkeypatch.setattr("qimplicant.check", raising(IndexError()))
    run = cli("check", "a | b", "1")
    assert (run.code, "Traceback" in run.err) == (70, True)


@pytest.mark.parametrize(
    "fault",
    [
        "sys.modules['click'] = None",
        "cli.main = lambda: (t := threading.Thread(target=abs)).start() or t.join() or 0",
    ],
)
def test_a_failure_while_loading_or_on_a_thread(fault):
    program = f"import sys, threading, qimplicant._cli as cli; {fault}; cli.run()"
    pipes = {"stderr": subprocess.PIPE, "text": True}
    code, _, err = finish(subprocess.Popen([sys.executable, "-c", program], **pipes))
    assert (code, "internal error" in err, len(err.splitlines())) == (70, True, 1)


def test_one_of_several_files_fails_alone(cli, write, monkeypatch):
    def source(file, read=batch.formula_source):
        return read(file) if file.endswith(".cnf") else 1 / 0

    def here(tasks, *_, **__):
        return ((key, attempt(call)) for key, call in tasks)

    monkeypatch.setattr(batch, "formula_source", source)
    monkeypatch.setattr(batch, "run_tasks", here)
    run = cli("solve", write([[1]], "odd.txt"), write([[2]]), "--json")
    assert (run.code, run.json["literals"], "ZeroDivisionError" in run.err) == (70, [2], True)


def test_every_task_has_an_outcome_and_a_failed_thread_is_raised(capfd):
    def tasks():
        yield "raises", partial(operator.truediv, 1, 0)
        yield "cannot be sent", lambda: 1
        yield "out of memory", partial(bytes, 1 << 62)
        yield "works", partial(abs, -1)
        raise LookupError("no more")

    outcomes = {}
    with pytest.raises(LookupError, match="no more"):
        outcomes.update(run_tasks(tasks(), Clock(), workers=1, scheduler=None))
    bugs = [key for key, each in outcomes.items() if isinstance(each.error, InternalError)]
    assert (bugs, outcomes["works"].value) == (["raises", "cannot be sent"], 1)
    assert "out of memory" in str(outcomes["out of memory"].error)
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize("command", ["solve", "enumerate"])
@pytest.mark.parametrize("method", ["write", "flush"])
def test_a_closed_pipe_as_windows_reports_it(capsys, monkeypatch, command, method):
    closed = raising(OSError(errno.EINVAL, "Invalid argument"))
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", type("Pipe", (io.StringIO,), {method: closed})())
        patch.setattr(sys, "stderr", sys.stderr)  # Click replaces it
        patch.setattr(sys, "__stdout__", None)
        code = main([command, "a | b"])
    assert (code, capsys.readouterr().err) == (0, "")


def test_the_same_number_from_elsewhere_is_an_error(cli, monkeypatch):
    monkeypatch.setattr(sys, "__stdout__", None)
    monkeypatch.setattr("qimplicant.check", raising(OSError(errno.EINVAL, "Invalid argument")))
    run = cli("check", "a | b", "1")
    assert (run.code, "Invalid argument" in run.err) == (2, True)


@pytest.mark.parametrize(("in_ci", "code", "word"), [("", 0, "SKIPPED"), ("true", 1, "FAILED")])
def test_the_newest_python_is_never_left_out_in_silence(tmp_path, in_ci, code, word):
    (tmp_path / ".ci").mkdir()
    shutil.copy(ROOT / ".ci" / "newest", tmp_path / ".ci")
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    for tool in ("bash", "dirname", "sed", "tail"):
        (tmp_path / tool).symlink_to(shutil.which(tool))
    environment = {"PATH": str(tmp_path), "CI": in_ci}
    command = ["bash", tmp_path / ".ci" / "newest"]
    run = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert (run.returncode, run.stderr.partition(":")[0]) == (code, word)


def test_a_study_ends_with_a_bug_in_one_of_its_tasks(cli, write, tmp_path, monkeypatch):
    monkeypatch.setattr(batch, "formula_source", raising(KeyError()))
    assert cli("study", "files", write([[1]]), "--output", tmp_path / "study").code == 70
