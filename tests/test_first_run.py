"""Processes that begin with nothing compiled, the cache that they leave, and the package."""

import json
import os
import resource
import subprocess
import sys

import pytest
from kernel_forms import ROOT, source_modules
from processes import finish, start

from qimplicant._base.compiled import Kernel, Mode, compiled, kernel_mode

TINY = """\
import sys
import numpy as np
from qimplicant._base.compiled import compiled

@compiled
def last(array):
    return array[len(array) - 1] + 1

print(*(last(np.arange(200_000, dtype=dtype)) for dtype in sys.argv[1:]))
"""


@pytest.fixture
def cold(tmp_path):
    """The environment of a new user."""
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "numba")}
    del environment["QIMPLICANT_KERNELS"]
    return environment


@pytest.fixture
def tiny(tmp_path, cold):
    """Start a program with one small kernel."""
    (tmp_path / "tiny.py").write_text(TINY)

    def launch(*dtypes, env=cold, **settings):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        command = [sys.executable, tmp_path / "tiny.py", *(dtypes or ["int32"])]
        return subprocess.Popen(command, env=env, **pipes, **settings)

    return launch


def compiles(process):
    code, out, err = finish(process)
    assert (code, set(out.split())) == (0, {"200000"}), err
    assert err.count("compiling") <= 1
    return "compiling" in err


def without_times(objects):
    drop = lambda fields: {k: v for k, v in fields.items() if k != "seconds"}  # noqa: E731
    return [json.loads(line, object_hook=drop) for line in objects.splitlines()]


@pytest.mark.parametrize(
    "command",
    [
        "solve alarm.cnf",
        "solve interlock.cnf --semantics entailment",
        "enumerate bridge.cnf",
        "enumerate cooling.xml --primes",
    ],
)
def test_small_examples_need_no_compiler_and_give_the_same_answer(cold, cli, command):
    name, file, *flags = command.split()
    arguments = (name, ROOT / "examples" / file, *flags, "--seed", 3, "--json")
    code, out, err = finish(start(*arguments, env=cold | {"PYTHONPROFILEIMPORTTIME": "1"}))
    assert (code, " numpy\n" in err, " numba\n" in err) == (0, True, False)
    assert without_times(out) == without_times(cli(*arguments).out)


@pytest.mark.parametrize(
    ("name", "value"), [("NUMBA_DISABLE_JIT", "1"), ("QIMPLICANT_KERNELS", "checked")]
)
def test_the_environment_chooses_the_checked_mode(tiny, cold, tmp_path, name, value):
    (tmp_path / "tiny.py").write_text(TINY.replace("len(array) - 1", "len(array)"))
    code, _, err = finish(tiny(env=cold | {name: value}))
    assert (code, "IndexError" in err, "compiling" in err) == (1, True, False)


def test_an_unknown_mode_is_refused(cold):
    code, _, err = finish(start("solve", "a | b", env=cold | {"QIMPLICANT_KERNELS": "fast"}))
    assert (code, "use auto, checked or compiled" in err) == (2, True)


def test_two_cold_runs_at_once_and_then_a_damaged_file(tiny, tmp_path):
    assert [compiles(each) for each in [tiny("int32"), tiny("int64")]] == [True, True]
    assert not compiles(tiny("int32", "int64"))
    one, other = (tmp_path / "numba").rglob("*.nbk")
    content = bytearray(one.read_bytes())
    content[len(content) // 2] ^= 1
    one.write_bytes(content)
    other.write_bytes(b"")
    assert (compiles(tiny("int32", "int64")), compiles(tiny("int32", "int64"))) == (True, False)


def test_a_full_disk_leaves_nothing_behind(tiny, tmp_path):
    assert compiles(tiny(preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (99, 99))))
    assert [path for path in (tmp_path / "numba").rglob("*") if path.is_file()] == []


def new_kernel(tmp_path, addend=1):
    """As a new process would define it."""
    names = {"__name__": __name__, "ADDEND": addend}
    exec(compile("def add(x):\n    return x + ADDEND", str(tmp_path / "add.py"), "exec"), names)
    return compiled(names["add"])


def test_a_read_only_install_uses_the_home_and_a_read_only_home_costs_only_time(
    tmp_path, monkeypatch
):
    # A file in a folder's place stops root too, as permissions would not.
    (tmp_path / "__pycache__").touch()
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    for home, is_kept in [(tmp_path / "home", True), (tmp_path / "__pycache__", False)]:
        monkeypatch.setenv("QIMPLICANT_CACHE", str(home))
        with kernel_mode(Mode.COMPILED):
            assert new_kernel(tmp_path)(1) == 2
        assert new_kernel(tmp_path)._is_cached((1,)) == is_kept


def test_a_changed_constant_replaces_the_cached_kernel(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "numba"))
    with kernel_mode(Mode.COMPILED):
        assert [new_kernel(tmp_path, addend)(1) for addend in (1, 5)] == [2, 6]
    assert len(list((tmp_path / "numba").rglob("*.nbk"))) == 1


@pytest.fixture
def no_failures(monkeypatch):
    for kernel in Kernel.instances:
        monkeypatch.setattr(kernel.cache, "has_failed_to_save", False)


@pytest.mark.filterwarnings("ignore::qimplicant.QimplicantWarning")
def test_after_the_compile_command_no_command_compiles(cli, write, monkeypatch, no_failures):
    loaded = set()

    def load(kernel, arguments, original=Kernel._load):
        entry = original(kernel, arguments)
        loaded.add((kernel, entry))
        return entry

    def each_call(kernel, *arguments):
        return load(kernel, arguments)(*arguments)

    monkeypatch.setattr(Kernel, "__call__", each_call)
    run = cli("compile")
    assert (run.code, "all kernels are compiled" in run.out) == (0, True)
    ahead, examples = set(loaded), ROOT / "examples"
    large = write(cli("generate", "3sat", "-n", 9000).out)
    for command in [
        ("solve", large, "--max-jobs", 1, "--raw"),
        ("solve", examples / "alarm.cnf", "--costs", examples / "alarm_costs.csv", "--prove"),
        ("solve", examples / "alarm.cnf", "--strategy", "iter", "--sampler", "neal"),
        ("solve", examples / "interlock.cnf", "--semantics", "entailment"),
        ("shrink", examples / "alarm.cnf", "1 2 3 4 5 6 -7 -8 9 10"),
        ("enumerate", examples / "bridge.cnf", "--sampler", "fast"),
        ("enumerate", examples / "cooling.xml", "--primes"),
    ]:
        assert cli(*command, "--seed", 1).code == 0
        assert {kernel.name for kernel, _ in loaded - ahead} == set(), command


def test_the_compile_command_says_when_it_can_keep_nothing(cli, tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "file"))
    kernel = new_kernel(tmp_path)
    monkeypatch.setattr("qimplicant._cli.workloads.WORKLOADS", [lambda _: kernel(1)])
    run = cli("compile")
    assert (run.code, "cannot be kept" in run.err) == (2, True)


def test_a_wheel_would_hold_every_module():
    from setuptools.config.pyprojecttoml import apply_configuration
    from setuptools.dist import Distribution

    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(ROOT)
        distribution = apply_configuration(Distribution(), "pyproject.toml")
        distribution.set_defaults()
    needed = {
        name if path.name == "__init__.py" else name.rpartition(".")[0]
        for name, path in source_modules()
    }
    assert len(needed) > 20
    assert needed - set(distribution.packages) == set()
