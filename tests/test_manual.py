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
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
# A text block directly after an example is what the example prints.
BLOCK = re.compile(
    r"(?<!<!-- not run -->\n)^```(sh|python)\n(.*?)^```\n(?:\n```text\n(.*?)^```)?", re.M | re.S
)


def without_times(output):
    return re.sub(r" +\d+\.\d{3} s\b", " TIME", output)


def run_line(line, cli):
    program, *arguments = shlex.split(line, comments=True)
    if program == "qimplicant" and not {"|", "<", ">"} & set(arguments):
        run = cli(*arguments)  # a process would spend seconds on imports
        assert run.code == 0, line + run.err
        return run.out
    return subprocess.check_output(["bash", "-o", "pipefail", "-c", line], text=True)


@pytest.mark.filterwarnings("ignore::qimplicant.QimplicantWarning")
@pytest.mark.parametrize(
    "page", [p for p in PAGES if BLOCK.search(p.read_text())], ids=lambda p: p.name
)
def test_examples(page, tmp_path, monkeypatch, leap, cli, capsys):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    session = {}
    for language, code, shown in BLOCK.findall(page.read_text()):
        if language == "python":
            capsys.readouterr()
            exec(code, session if page.name == "tutorial.md" else {})
            printed = capsys.readouterr().out
        else:
            printed = "".join(run_line(line, cli) for line in code.splitlines())
        if shown:
            assert without_times(printed) == without_times(shown), code


@pytest.mark.parametrize("name", ["README.md", "docs/tutorial.md"])
def test_no_output_escapes_the_comparison(name):
    text = (ROOT / name).read_text()
    assert sum(bool(shown) for *_, shown in BLOCK.findall(text)) == text.count("```text") > 0


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.M)
            assert anchor in [re.sub(r"[^\w-]", "", h.lower().replace(" ", "-")) for h in headings]


def test_the_readme_lists_every_page():
    text = (ROOT / "README.md").read_text()
    assert [page.name for page in PAGES[1:] if f"]({page.relative_to(ROOT)})" not in text] == []


def test_the_reference_names_every_flag_and_no_other():
    text = (ROOT / "docs" / "reference.md").read_text()
    named = set(re.findall(r"--([a-z][a-z-]+)", text.partition("## Options")[2])) - {"help"}
    assert named == {name.replace("_", "-") for name in _FLAGS} - {"parameters"} | {"parameter"}


def test_docstring_examples():
    runner, finder = doctest.DocTestRunner(), doctest.DocTestFinder(recurse=False)
    public = {name: getattr(qimplicant, name) for name in qimplicant.__all__}
    for name, value in public.items():
        assert value.__doc__, name
        for test in finder.find(value, name, globs=public):
            runner.run(test)
    assert (runner.failures, runner.tries > 10) == (0, True)


@pytest.mark.parametrize("name", ["embedding_diagnostics", "quick_start", "raw_reads"])
def test_notebooks(name):
    def pictures(notebook):
        outputs = (output for cell in notebook.cells for output in cell.get("outputs", []))
        return sum("image/png" in output.get("data", {}) for output in outputs)

    notebook = nbformat.read(ROOT / "notebooks" / f"{name}.ipynb", 4)
    committed = pictures(notebook)
    for cell in notebook.cells:  # shorter sweeps go through the same code
        cell.source = re.sub(r"(?m)^((?:SIZES|LAMBDAS) = \([^,]+, [^,]+),.*", r"\1)", cell.source)
    nbclient.NotebookClient(
        notebook, resources={"metadata": {"path": ROOT / "notebooks"}}
    ).execute()
    assert pictures(notebook) == committed >= (name != "raw_reads")
