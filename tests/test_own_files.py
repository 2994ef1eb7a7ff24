"""No command replaces a file that it has read, or one that the user put where it writes."""

import os
import sys

import pytest

import qimplicant
from qimplicant._base.files import write_atomically
from qimplicant._cli import main

CNF = "p cnf 3 2\n1 2 0\n-2 3 0\n"
TREE = """<opsa-mef><include file="data.xml"/><define-fault-tree name="f"><define-gate name="top">
<or><basic-event name="a"/><basic-event name="b"/></or></define-gate></define-fault-tree>
</opsa-mef>"""
DATA = """<opsa-mef><model-data>
<define-basic-event name="a"><float value="0.1"/></define-basic-event>
<define-basic-event name="b"><float value="0.1"/></define-basic-event></model-data></opsa-mef>"""
FILES = {"f.cnf": CNF, "f.svg": CNF, "t.xml": TREE, "data.xml": DATA, "costs.svg": "1,2\n2,3\n3,4"}
STUDY = ("study", "hardware", "f.cnf", "-o", "study", "--reads", 2, "--copies", 1)


@pytest.fixture(autouse=True)
def files(write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        write(text, name)
    os.symlink("f.cnf", "soft")
    os.link("f.cnf", "hard")
    yield
    assert {name: (tmp_path / name).read_text() for name in FILES} == FILES


@pytest.mark.parametrize(
    "command",
    [
        "encode t.xml -o data.xml --format wcnf",
        "encode f.cnf -o soft",
        "encode f.cnf -o hard",
        "encode f.cnf --costs costs.svg -o costs.svg --format json",
        "embed f.svg --plot f.svg",
        "sample f.cnf --embedding new.json -o new.json --copies 1",
        "embed f.cnf --costs costs.svg --plot costs.svg",
    ],
)
def test_an_input_is_refused_as_output_before_any_work(cli, command):
    run = cli(*command.split())
    assert (run.code, run.out, "an input too" in run.err) == (2, "", True)


def test_a_file_behind_standard_input(monkeypatch):
    with open("f.cnf") as file:
        monkeypatch.setattr(sys, "stdin", file)
        assert main(["encode", "-", "-o", "hard"]) == 2


def test_a_program_cannot_save_over_what_it_read():
    encoding = qimplicant.encode(qimplicant.read("t.xml"))
    with pytest.raises(qimplicant.InputError, match="an input too"):
        encoding.save("data.xml", format="json")


def test_the_input_of_one_command_may_be_the_output_of_the_next(cli, write):
    assert cli("solve", write(CNF, "drawn.cnf")).code == 0
    assert cli("generate", "3sat", "-n", 4, "-o", "drawn.cnf").code == 0


@pytest.mark.parametrize("name", ["summary.csv", "valid.png"])
def test_a_new_study_stops_at_a_foreign_file(cli, tmp_path, name):
    (tmp_path / "study").mkdir()
    (tmp_path / "study" / name).write_text("mine")
    run = cli(*STUDY)
    assert (run.code, name in run.err, os.listdir("study")) == (2, True, [name])


@pytest.mark.slow
def test_a_study_keeps_a_summary_that_was_edited(cli, tmp_path):
    assert cli(*STUDY).code == 0
    (tmp_path / "study" / "summary.csv").write_text("mine")
    run = cli(*STUDY)
    assert (run.code, run.err.count("is kept"), "summary.csv" in run.err) == (0, 1, True)
    assert (tmp_path / "study" / "summary.csv").read_text() == "mine"


@pytest.mark.parametrize(("refusals", "content"), [(2, "new"), (99, "old")])
def test_a_file_that_another_program_holds_open(write, monkeypatch, refusals, content):
    def replace_as_on_windows(*paths):
        tries.append(paths)
        if len(tries) <= refusals:
            raise PermissionError(13, "Access is denied")
        replace(*paths)

    path, tries, replace = write("old", "out"), [], os.replace
    monkeypatch.setattr(os, "replace", replace_as_on_windows)
    monkeypatch.setattr("time.sleep", lambda _: None)
    try:
        write_atomically(path, "new")
    except qimplicant.InputError as error:
        assert "has it open" in str(error)
    assert (path.read_text(), list(path.parent.glob("*.tmp"))) == (content, [])
