"""Formulas and models of other libraries."""

import subprocess
import sys

import numpy as np
import pandas
import pyeda.inter as eda
import pysat.formula as sat
import pysmt.shortcuts as smt
import pytest
import sympy
import z3
from pysat.solvers import Solver
from pysmt.solvers.eager import EagerModel
from sympy.logic import boolalg

import qimplicant
from qimplicant import InputError, parse
from qimplicant._readers.assignments import as_literals
from qimplicant._readers.formulas import as_formula

pytestmark = pytest.mark.filterwarnings("error::qimplicant.QimplicantWarning")

VARIABLES = {
    "pysat": sat.Atom,
    "sympy": sympy.Symbol,
    "z3": z3.Bool,
    "pysmt": smt.Symbol,
    "pyeda": eda.exprvar,
    "bdd": eda.bddvar,
}


def _solver(*assertions):
    solver = z3.Solver()
    solver.add(*assertions)
    return solver


@pytest.mark.parametrize(
    ("library", "build", "meaning"),
    [
        *((name, lambda a, b, c: (a & ~b) | (b ^ c), "a & ~b | (b ^ c)") for name in VARIABLES),
        *((name, lambda a, b, c: [a | b, ~c], "(a | b) & ~c") for name in VARIABLES),
        ("pysat", lambda a, b, c: sat.Equals(a, b, c), "(a <-> b) & (b <-> c)"),
        ("pysat", lambda a, b, c: sat.ITE(a, b >> c, sat.PYSAT_FALSE), "a & (b -> c)"),
        ("sympy", lambda a, b, c: sympy.Equivalent(a, b, c), "(a <-> b) & (b <-> c)"),
        ("sympy", lambda a, b, c: sympy.ITE(a, b >> c, b), "a & (b -> c) | ~a & b"),
        ("sympy", lambda a, b, c: boolalg.Exclusive(a, b, c), "~(a & b | a & c | b & c)"),
        ("z3", lambda a, b, c: z3.If(a, z3.Implies(b, c), b != c), "a & (b -> c) | ~a & (b ^ c)"),
        ("z3", lambda a, b, c: z3.AtLeast(a, b, c, 2), "a & b | a & c | b & c"),
        ("z3", lambda a, b, c: z3.PbEq([(a, 2), (b, 1), (c, 1)], 2), "a & ~b & ~c | ~a & b & c"),
        ("z3", lambda a, b, c: _solver(a == b, z3.Or(c, False)), "(a <-> b) & c"),
        ("pysmt", lambda a, b, c: smt.Ite(a, smt.Iff(b, c), smt.FALSE()), "a & (b <-> c)"),
        ("pyeda", lambda a, b, c: eda.Equal(a, b, c), "(a <-> b) & (b <-> c)"),
        ("pyeda", lambda a, b, c: eda.ITE(a, eda.Implies(b, c), 0), "a & (b -> c)"),
        ("pyeda", lambda a, b, c: eda.expr2truthtable(a & ~b | c), "a & ~b | c"),
    ],
)
def test_formulas_keep_their_meaning_and_names(library, build, meaning):
    formula, expected = as_formula(build(*map(VARIABLES[library], "abc"))), parse(meaning)
    for bits in np.ndindex(2, 2, 2):
        point = dict(zip("abc", bits, strict=True))
        assert qimplicant.check(formula, point).status == qimplicant.check(expected, point).status


@pytest.mark.parametrize("library", VARIABLES)
def test_answers_and_options_use_the_users_names(library):
    u, v, w = map(VARIABLES[library], "uvw")
    assert qimplicant.solve((u & v) | w, prove=True).assignment == {"w": True}
    result = qimplicant.solve((u & v) | w, costs={w: 5}, project=[u, v, w], prove=True)
    assert result.assignment == {"u": True, "v": True}


def test_deep_and_shared_terms():
    term = z3.Bool("x")
    for index in range(1200):
        term = z3.And(z3.Or(term, z3.Bool(f"y{index % 3}")), term)
    assert qimplicant.check(term, {"x": True}).prime


def _models():
    (a, b), (p, q), (x, y) = sympy.symbols("a b"), z3.Bools("a b"), map(eda.exprvar, "ab")
    solver = _solver(z3.Not(p), q)
    solver.check()
    yield from (sympy.satisfiable(~a & b), ~a & b, [~a, b], (~x & y).satisfy_one(), solver.model())
    yield {"a": z3.BoolVal(False), q: z3.BoolVal(True)}
    yield EagerModel({smt.Symbol("a"): smt.FALSE(), smt.Symbol("b"): smt.TRUE()})
    yield [~sat.Atom("a"), sat.Atom("b")]
    yield from map(pandas.Series, ({"b": 1, "a": 0}, {2: True, 1: False}, [-1, 2], [False, True]))
    yield from map(pandas.DataFrame, ([{"b": 1, "a": 0}], {"name": ["b", "a"], "value": [1, 0]}))
    yield from ([0, 1], [-1, 1], np.array([False, True]), {"a": 0, "b": 1}.items())


def test_models():
    for model in _models():
        assert as_literals(parse("a | b"), model)[0].tolist() == [-1, 2], model


def test_a_pysat_solvers_model_fits_its_formula():
    u, v, w = map(sat.Atom, ("one", "two", "three"))
    formula = ((u & v) | (w & ~v)) & ~u
    with Solver(bootstrap_with=formula) as solver:
        solver.solve()
        model = solver.get_model()
    expected = {"one": False, "two": False, "three": True}
    assert qimplicant.shrink(formula, model).assignment == expected
    assert qimplicant.solve(sat.Atom(907) & ~sat.Atom(903)).literals == [-903, 907]


def test_a_pysat_cnf_keeps_its_comments_and_bounds():
    formula = as_formula(sat.CNF(from_string="c ind 1 2 0\nc 1 pump\np cnf 3 1\n1 3 0\n"))
    assert (formula.projection, formula.names) == ((1, 2), {1: "pump"})
    cover = qimplicant.enumerate(sat.CNFPlus(from_string="p cnf+ 3 2\n1 2 0\n1 2 3 <= 1\n"))
    assert sorted(cover) == [[-1, 2, -3], [1, -2, -3]]


def test_what_is_not_boolean_is_refused():
    x = sympy.Symbol("x")
    for term in (
        z3.Or(z3.Bool("a"), z3.Int("n") > 1),
        z3.Int("n") == z3.Int("m"),
        z3.ForAll([z3.Bool("a")], z3.Bool("a")),
        (x > 1) & x,
        smt.LE(smt.Symbol("n", smt.INT), smt.Int(1)),
    ):
        with pytest.raises(InputError, match="no Boolean variable or operator"):
            as_formula(term)
    with pytest.raises(InputError, match="two variables are called 'x'"):
        as_formula(x & sympy.Symbol("x", real=True))


@pytest.mark.parametrize(
    "value",
    [None, 7, object(), b"1 2", {}, ["a | b"], [{1: True}], pandas.DataFrame([[1]])],
    ids=type,
)
def test_anything_else_is_told_what_is_taken(value):
    with pytest.raises(InputError, match="PySAT, SymPy, z3, PySMT or PyEDA"):
        qimplicant.solve(value)


@pytest.mark.parametrize("model", [False, None, 7, b"\x01", {"a": "no"}, {"a": [1]}, [1.5]])
def test_what_is_no_model(model):
    with pytest.raises(InputError):
        as_literals(parse("a | b"), model)


def test_no_library_is_imported_for_plain_input():
    program = (
        "import sys, qimplicant; qimplicant.check([[1]], {1: True}, costs={1: 2});"
        "print({'sympy', 'z3', 'pysmt', 'pyeda', 'pandas'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "set()\n"
