"""Formulas whose first model is hard to find, or that have none."""

import random
from unittest import mock

import brute
import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import qimplicant
from qimplicant._encoding.problem import prepare
from qimplicant._sat import models
from qimplicant._sat.local_search import LocalSearch
from qimplicant._search.guess import guessed
from qimplicant._search.repair import mended


def random_3sat(n, ratio, seed):
    draw = random.Random(seed)
    rows = (draw.sample(range(1, n + 1), 3) for _ in range(int(ratio * n)))
    return [[v * draw.choice((1, -1)) for v in row] for row in rows]


def colouring(n, colours, seed):
    draw, rows = random.Random(seed), np.arange(1, n * colours + 1).reshape(n, -1).tolist()
    edges = [(a, b) for a in rows for b in rows if a < b and draw.random() < 0.5]
    return rows + [[-x, -y] for a, b in edges for x, y in zip(a, b, strict=True)]


@given(formula=brute.formulas(6, 14))
def test_a_guess_is_an_implicant_or_nothing(formula):
    problem = prepare(formula)
    assume(problem is not None)
    state = guessed(problem)
    assert state is None or brute.satisfies(set(problem.lift(state).tolist()), formula.clauses)


def test_an_easy_formula_is_guessed_unless_the_sampler_is_to_work_alone(monkeypatch):
    clauses, searches = random_3sat(2000, 1.5, 0), mock.Mock(wraps=models.first_model)
    monkeypatch.setattr("qimplicant._search.first_answer.first_model", searches)
    assert qimplicant.solve(clauses, target=2000).prime
    assert not searches.called
    assert qimplicant.solve(clauses, target=2000, raw=True)
    assert searches.called


def test_the_mending_walk_gives_up_where_there_is_no_model():
    problem = prepare(qimplicant.Formula(brute.pigeonhole(6)))
    assert mended(problem, np.zeros(len(problem), np.int8), 0) is None


@pytest.mark.slow
@given(formula=brute.formulas(6, 14), rule=st.integers(0, 1))
def test_each_rule_finds_a_model_if_there_is_one(formula, rule):
    problem = prepare(formula)
    assume(problem is not None and len(problem.clauses))
    search = LocalSearch(problem.clauses, len(problem))
    search._flippers = [search._flippers[rule]] * 2
    model = search.take_turn()
    assert (model is not None) == bool(brute.models(formula))
    assert model is None or problem.is_implicant(model)


@pytest.mark.parametrize(
    "clauses", [random_3sat(1500, 4.1, 0), colouring(100, 16, 0)], ids=["random", "colouring"]
)
def test_local_search_answers_where_the_solvers_would_take_hours(clauses):
    first, second = (qimplicant.solve(clauses, target=10**6, seed=1) for _ in range(2))
    assert first.prime
    assert first.literals == second.literals


@pytest.fixture
def straight_to_the_race(monkeypatch):
    monkeypatch.setattr(models, "_WORK_BEFORE_THE_RACE", 0)
    monkeypatch.setattr(models, "_WORK_A_LITERAL", 0)


def test_local_search_can_win_the_race(straight_to_the_race):
    clauses = random_3sat(1500, 4.1, 0)
    assert next(qimplicant.enumerate(clauses))


def test_the_race_refutes(straight_to_the_race):
    assert qimplicant.solve(brute.pigeonhole(5)).status == "unsatisfiable"
