"""The manual's examples, the docstrings' examples and the notebooks all run."""

import doctest
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import nbclient
import nbformat
import pytest

import qimplicant
from qimplicant._cli.flags import _FLAGS

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"(?<!<!-- not run -->\n)^```(sh|python)\n(.*?)^```", re.M | re.S)


@pytest.mark.filterwarnings("ignore::qimplicant.QimplicantWarning")
@pytest.mark.parametrize(
    "page", [p for p in PAGES if BLOCK.search(p.read_text())], ids=lambda p: p.name
)
def test_examples(page, tmp_path, monkeypatch, leap, cli):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    for language, code in BLOCK.findall(page.read_text()):
        if language == "python":
            exec(code, {})
            continue
        for line in code.splitlines():
            program, *arguments = shlex.split(line, comments=True)
            if program == "qimplicant" and not {"|", "<", ">"} & set(arguments):
                run = cli(*arguments)  # a process would spend seconds on imports
                assert run.code == 0, line + run.err
            else:
                subprocess.run(["bash", "-o", "pipefail", "-c", line], check=True)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]+)#?([^)]*)\)", page.read_text()):
        assert (page.parent / target).exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", (page.parent / target).read_text(), re.M)
            assert anchor in [re.sub(r"[^\w-]", "", h.lower().replace(" ", "-")) for h in headings]


def test_every_flag_in_the_reference_exists():
    text = (ROOT / "docs" / "reference.md").read_text()
    named = set(re.findall(r"--([a-z][a-z-]+)", text.partition("## Options")[2])) - {"help"}
    assert len(named) > 10
    assert named - {name.replace("_", "-") for name in _FLAGS} == set()


def test_docstring_examples():
    runner, finder = doctest.DocTestRunner(), doctest.DocTestFinder(recurse=False)
    public = {name: getattr(qimplicant, name) for name in qimplicant.__all__}
    for name, value in public.items():
        assert value.__doc__, name
        for test in finder.find(value, name, globs=public):
            runner.run(test)
    assert (runner.failures, runner.tries > 10) == (0, True)


@pytest.mark.parametrize("name", ["embedding_diagnostics", "quick_start"])
def test_notebooks(name):
    def pictures(notebook):
        outputs = (output for cell in notebook.cells for output in cell.get("outputs", []))
        return sum("image/png" in output.get("data", {}) for output in outputs)

    notebook = nbformat.read(ROOT / "notebooks" / f"{name}.ipynb", 4)
    committed = pictures(notebook)
    nbclient.NotebookClient(
        notebook, resources={"metadata": {"path": ROOT / "notebooks"}}
    ).execute()
    assert pictures(notebook) == committed > 0
