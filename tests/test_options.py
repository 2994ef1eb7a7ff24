"""Options are declared once, and flags, help and type checkers follow."""

import dataclasses
import inspect
import pickle
import pydoc
import re
import subprocess
import sys
from pathlib import Path

import pytest

import qimplicant
from qimplicant._base.options import OPTIONS, Options

ROOT = Path(__file__).resolve().parents[1]
FUNCTIONS = ["solve", "shrink", "check", "enumerate", "encode", "decode", "embed", "sample"]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_and_its_command_show_the_same_options(cli, monkeypatch, name):
    monkeypatch.setenv("COLUMNS", "200")
    function = getattr(qimplicant, name)
    options = [each for each in inspect.signature(function).parameters if each in OPTIONS]
    manual = " ".join(pydoc.plain(pydoc.render_doc(function)).split())
    flags = re.findall(r"--[a-z-]+", cli(name, "--help").out)
    assert "project" in options
    for option in options:
        assert f"{option}: {OPTIONS[option].help}" in manual
        flag = "--parameter" if option == "parameters" else f"--{option.replace('_', '-')}"
        assert (flag in flags) == (option != "progress")


def test_the_defaults_in_a_signature_may_be_passed():
    for function in (qimplicant.solve, qimplicant.enumerate, qimplicant.encode):
        bound = inspect.signature(function).bind([[1]])
        bound.apply_defaults()
        assert function(*bound.args, **bound.kwargs) is not None
    assert inspect.signature(qimplicant.solve).parameters["strategy"].default == "auto"


@pytest.mark.parametrize("command", ["", *FUNCTIONS, "generate", "jobs resume", "study files"])
def test_help_shows_no_python_types(cli, command):
    text = cli(*command.split(), "--help").out
    assert "Usage" in text
    assert re.findall(r"<[\w\[\]]+>|[{}]", text) == []


def test_options_are_a_dataclass():
    options = Options(strategy="basic", solver=Path("chip.json"), weights="2,3")
    assert (options.sampler, options.gadget, options.weights) == ("neal", "paper", (2, 3, 1))
    assert (options.solver, options.hardware_in_use()) == ("chip.json", ["solver"])
    assert pickle.loads(pickle.dumps(options)) == dataclasses.replace(options) == options
    with pytest.raises(qimplicant.InputError, match="--reads is '0'"):
        dataclasses.replace(options, reads=0)


@pytest.mark.slow
def test_a_type_checker_sees_the_options(tmp_path):
    good = [
        "qimplicant.solve([[1]], seed=1, time_limit=2, sampler='neal', costs={1: 2}, prove=None)",
        "qimplicant.enumerate('f.cnf', probabilities=0.9, max_cubes=3, project=[1, 'a'])",
    ]
    bad = [
        "qimplicant.solve([[1]], time_limt=2)",
        "qimplicant.solve([[1]], seed='one')",
        "qimplicant.shrink([[1]], [1], strategy='itr')",
        "qimplicant.check([[1]], [1], reads=3)",
    ]
    program = tmp_path / "program.py"
    program.write_text("\n".join(["import qimplicant", *good, *bad]))
    # Only the modules on the way to the options are followed, which saves half a minute.
    followed = "qimplicant,qimplicant._api.*,qimplicant._base.options,qimplicant._base.declarations"
    config = tmp_path / "mypy.ini"
    config.write_text(
        f"[mypy]\nfollow_imports = skip\nno_site_packages = True\nignore_missing_imports = True\n"
        f"cache_dir = {tmp_path}\n[mypy-{followed}]\nfollow_imports = silent\n"
    )
    command = [sys.executable, "-m", "mypy", "--config-file", config, program]
    report = subprocess.run(command, cwd=ROOT, capture_output=True, text=True).stdout
    lines = {int(line) for line in re.findall(r"program.py:(\d+): error", report)}
    assert lines == {4, 5, 6, 7}, report
