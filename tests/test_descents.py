"""Raw pieces start again from random models when they stall."""

from contextlib import closing

import numpy as np
import pytest
from test_embedding import small_chip

import qimplicant
from qimplicant._base.clock import Clock
from qimplicant._base.options import Options
from qimplicant._encoding.problem import prepare
from qimplicant._sat.solver import Solver
from qimplicant._search.pieces.descents import RestartedDescent
from qimplicant._search.run import Run
from qimplicant._search.task import Task
from qimplicant.samplers._choice import open_sampler

# Any one literal of either sign from each triple is an answer, and a model has all 30.
TRIPLES = [[sign * v for v in range(n, n + 3)] for n in range(1, 31, 3) for sign in (1, -1)]


@pytest.fixture
def task():
    options, problem = Options(sampler="fast", seed=0), prepare(qimplicant.Formula(TRIPLES))
    with closing(open_sampler(options, Clock())) as sampler:
        run = Run(options, sampler, Clock())
        run.best.offer("model", problem, of_size(30))
        yield Task(run, problem, None)


def of_size(size):
    state = np.tile(np.array([1, -1, 1], np.int8), 10)
    state[2::3][: 30 - size] = 0
    return state


def play(task, sizes):
    """Each round ends at the next size. Says for each whether the best state had it."""
    descent, turns = RestartedDescent(task), ""
    for size in sizes:
        state = descent.next_state()
        assert task.problem.is_implicant(state)
        turns += "B" if state is task.best_state else "c"
        task.run.best.offer_variation("sample", of_size(size))
        descent.record(of_size(size))
    return turns


@pytest.mark.parametrize(
    ("sizes", "turns"),
    [
        ([28, 26, 25, 24], "BBBB"),
        ([27, 24, 24, 28, 23, 22], "BBBcBB"),  # behind after one round
        ([28, 26, 24, 24, 27, 25, 25, 24], "BBBBcccB"),  # ahead, until it gains nothing
        ([28, 26, 24, 24, 27, 25, 22, 21], "BBBBcccB"),  # it takes the lead
        ([24, 24, 29, 23, 23, 23, 23, 29], "BBcBBBBc"),  # a gain after a stall buys patience
        ([24, *[24, 29] * 2, 24, 24, 29], "B" + "Bc" * 2 + "BBc"),
    ],
)
def test_a_challenger_keeps_the_sampler_only_while_it_is_ahead(task, sizes, turns):
    assert play(task, sizes) == turns


def test_a_draw_that_fails_does_not_end_the_restarts(task, monkeypatch):
    solve, failures = Solver.solve, [True]
    monkeypatch.setattr(
        Solver, "solve", lambda *a, **k: None if failures and failures.pop() else solve(*a, **k)
    )
    assert play(task, [24, 24, 24, 29]) == "BBBc"


def test_only_raw_pieces_restart_and_the_models_are_not_the_samplers():
    formula = qimplicant.generate("3sat", 70)
    raw, aided = (
        qimplicant.solve(formula, sampler=small_chip(), raw=each, reads=2, max_jobs=16, seed=0)
        for each in (True, False)
    )
    stages = {stage["name"]: stage for stage in raw.stages}
    assert stages["model"]["restarts"] > 0
    assert stages["model"]["size"] > raw.size == stages["sample"]["size"]
    assert not any("restarts" in stage for stage in aided.stages)
