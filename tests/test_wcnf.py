"""WCNF for a MaxSAT solver, and that solver's output."""

import subprocess
import sys
from decimal import Decimal
from pathlib import Path

import brute
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pysat.examples.rc2 import RC2
from pysat.formula import WCNF

import qimplicant

STORED = Path(__file__).parent / "fixtures" / "wcnf-1"
# Rails 1 to 3 are the positive literals, and 4 to 6 the negative ones. The minimum is {-1}.
CLAUSES = [[-1, 2], [-1, 3]]


@pytest.mark.slow
@settings(max_examples=120)
@given(formula=brute.formulas(), data=st.data())
def test_the_optimum_is_the_cheapest_implicant(formula, data, tmp_path_factory):
    every, shown = brute.implicants(formula), brute.visible(formula)
    costs = {v: Decimal(data.draw(st.integers(1, 10**12))) / 10**6 for v in shown}
    options = {"costs": {v: float(cost) for v, cost in costs.items()} or None}
    if every and data.draw(st.booleans()):
        options["model"] = data.draw(st.sampled_from(sorted(map(sorted, every))))
        every = {cube for cube in every if cube <= set(options["model"])}
    path, output = (tmp_path_factory.getbasetemp() / name for name in ("a.wcnf", "a.out"))
    encoding = qimplicant.encode(formula, **options)
    encoding.save(path)
    with RC2(WCNF(from_file=str(path))) as solver:
        model = solver.compute()
        found = f"o {solver.cost}\ns OPTIMUM FOUND\nv {' '.join(map(str, model or ()))}\n"
        output.write_text("s UNSATISFIABLE\n" if model is None else found)
    result = encoding.decode(output)
    assert result.status == ("implicant" if every else "unsatisfiable")
    if every:
        least = min(sum(costs[abs(x)] for x in cube) for cube in every)
        unit = Decimal(path.read_text().split("c unit ")[1].split()[0])
        assert frozenset(result.literals) in every
        assert sum(costs[abs(x)] for x in result.literals) == solver.cost * unit == least


@pytest.mark.parametrize("flags", [[], ["--vnew"]], ids=["literals", "bits"])
def test_a_round_trip_through_a_real_solver(cli, tmp_path, flags):
    options = STORED / "formula.cnf", "--costs", "1=2.5,2=0.25"
    assert cli("encode", *options, "-o", tmp_path / "a.wcnf").code == 0
    command = [sys.executable, "-m", "pysat.examples.rc2", "-vv", *flags, tmp_path / "a.wcnf"]
    printed = subprocess.check_output(command)
    result = cli("decode", *options, "-", "--json", stdin=printed).json
    assert (result["literals"], result["cost"]) == ([2, -3], 1.25)
    assert result["sampling"]["solver_says"] == "OPTIMUM FOUND"


def test_the_stored_format(cli):
    options = STORED / "formula.cnf", "--costs", "1=2.5,2=0.25", "--model", "1 2 -3 4"
    assert cli("encode", *options, "--format", "wcnf").out == (STORED / "shrink.wcnf").read_text()
    assert cli("decode", *options, STORED / "shrink.out", "--json").json["literals"] == [2, -3]


@pytest.mark.parametrize(
    "text",
    [
        "v 000100",
        "o 2\nv 011000\no 1\nv 000100\ns OPTIMUM FOUND\n",
        "v 011000\nv 000100\n",
        "v 000\nv 100\n",
        "v 0 0 0 1 0 0\n",
        "solver 1.0\nc o 7\ns SATISFIABLE\r\nv -1 -2 -3\r\nv 4 -5 -6 0\r\n",
        "v -1 2 3 -4 -5 -6\nv -1 -2 -3 4 -5 -6\n",
        "v 4\nv 0\n",
    ],
)
def test_the_forms_of_a_model(text, write):
    assert qimplicant.decode(CLAUSES, write(text, "out.txt")).literals == [-1]


def test_optimum_found_stays_the_solvers_word(cli, write):
    path, lie = write(CLAUSES), "o 2\ns OPTIMUM FOUND\nv 011000\n"
    result = cli("decode", path, "-", "--json", stdin=lie).json
    assert (result["prime"], result["minimum"], result["lower_bound"]) == (True, None, 1)
    plain = cli("decode", path, "-", stdin=lie).out
    assert "says OPTIMUM FOUND; that is its word" in plain
    assert cli("check", path, "-", "--prove", "--json", stdin=plain).json["minimum"] is False
    spare = cli("decode", path, "-", "--json", stdin="s OPTIMUM FOUND\nv 010100\n")
    assert spare.json["minimum"] is False
    assert "a literal can be dropped" in spare.err


def test_a_solver_with_no_answer(cli, write, monkeypatch):
    assert cli("decode", write(CLAUSES), "-", stdin="s UNKNOWN\n").code == 3
    path = write(brute.pigeonhole(12))
    monkeypatch.setattr("qimplicant._check.effort._USUAL_PROPAGATIONS", 1)
    unconfirmed = cli("decode", path, "-", stdin="s UNSATISFIABLE\n")
    assert unconfirmed.code == 3
    assert "says UNSATISFIABLE; that is its word" in unconfirmed.out


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("c\nv 00010", ":2: the model has 5 bits, and this encoding 6 variables; give the formula"),
        ("v 4 7", ":1: '7' is beyond this encoding's 6 variables"),
        ("v 4 x", ":1: 'x' is no literal"),
        ("v 4 -4", ":1: variable 4 has both values"),
        ("v 010000", ":1: this model falsifies hard clause 2"),
        ("v 100100", ":1: this model falsifies hard clause 3"),
        ("o 3\ns OPTIMUM FOUND\nv 000100", ":3: this model costs 1, but the last o line says 3"),
        ("o 1.5", ":1: '1.5' is no cost"),
        ("s DONE", ":1: 'DONE' is no verdict"),
        ("o 1\ns OPTIMUM FOUND", ": there is no v line; have the solver print its model"),
        ("s UNSATISFIABLE", ": the solver says UNSATISFIABLE, but there is an implicant"),
        ("s UNSATISFIABLE\nv 000100", ":2: a model comes with UNSATISFIABLE"),
    ],
)
def test_bad_output(cli, write, text, message):
    finished = cli("decode", write(CLAUSES), write(text, "out.txt"))
    assert finished.code == 2
    assert f"out.txt{message}" in finished.err
