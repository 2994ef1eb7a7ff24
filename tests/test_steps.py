"""The steps that improve and prove, each alone against exact answers, and their schedule."""

import math
import threading
import time

import brute
import dimod
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from pysat.examples.rc2 import RC2
from pysat.formula import WCNF

import qimplicant
from qimplicant import Formula
from qimplicant._base.clock import Clock
from qimplicant._base.options import Options
from qimplicant._encoding.problem import prepare
from qimplicant._formula.certificate import Answer
from qimplicant._formula.costs import Costs
from qimplicant._sat.maxsat.oll import CoreSearch
from qimplicant._sat.models import first_model
from qimplicant._search import schedule
from qimplicant._search.clause_weights.weight import Weight
from qimplicant._search.effort import Until
from qimplicant._search.incumbent import Incumbent
from qimplicant._search.moves.restart import Restart
from qimplicant._search.moves.walk import Walk
from qimplicant._search.run import Run
from qimplicant._search.schedule import Schedule
from qimplicant._search.step import Step
from qimplicant._search.task import Task


def begun(formula, costs=None):
    """A task whose run has a first model."""
    exact = None if costs is None else Costs.exact(costs * formula.visible[1:])
    problem, run = prepare(formula, costs=exact), Run(Options(seed=0), None, Clock())
    run.best.offer(
        "model", problem, problem.on_rails(first_model(problem.clauses, len(problem), run.clock))
    )
    return Task(run, problem)


def assert_cores_reach(least, task, known):
    rails, least_left = task.rails, least - task.problem.forced_cost
    search = CoreSearch(rails.solver(Clock()), rails.costs)
    while not search.is_finished:
        assert search.lower_bound <= least_left
        search.minimise(3000, None if known is None else rails.values_of(known))
    assert search.lower_bound == least_left
    best = known if search.best is None else rails.state_of(search.best)
    assert task.problem.is_implicant(best)
    assert task.problem.cost(best) == least


@settings(max_examples=150)
@given(
    formula=brute.formulas(6, 12, 3),
    prices=st.lists(st.sampled_from([1, 1, 0.3, 2.5, 40, 1e-6]), min_size=6, max_size=6),
    knows=st.booleans(),
)
def test_the_bound_of_cores_against_brute_force(formula, prices, knows):
    every = brute.implicants(formula)
    assume(every)
    task = begun(formula, np.array(prices[: formula.num_variables]))
    least = min(sum(round(1e6 * prices[abs(x) - 1]) for x in cube) for cube in every)
    least //= task.problem.unit
    assert_cores_reach(least, task, task.run.best.state if knows else None)


def exact_minimum(formula, costs):
    """By PySAT's RC2, with variable v + n as the negative rail of v."""
    count, wcnf = formula.num_variables, WCNF()
    wcnf.extend([[int(x if x > 0 else count - x) for x in clause] for clause in formula.clauses])
    for variable in range(1, count + 1):
        wcnf.append([-variable, -variable - count])
        for rail in (variable, variable + count)[: 2 * formula.visible[variable]]:
            wcnf.append([-rail], weight=int(costs[variable - 1]))
    with RC2(wcnf, adapt=True, exhaust=True, minz=True) as peer:
        peer.compute()
        return peer.cost


def mixed_formula(seed):
    """Groups that exclude one another, random clauses, hidden variables and costs."""
    rng = np.random.default_rng(seed)
    clauses = list(qimplicant.generate("3sat", 30, seed=seed).clauses)
    for group in rng.choice(30, (3, 4)) + 1:
        clauses += [[-a, -b] for a in group for b in group if a < b]
    formula = Formula(clauses, projection=None if seed % 2 else range(1, 25))
    return formula, rng.choice([1, 2, 3, 7], 30).astype(float) if seed % 3 else np.ones(30)


@pytest.mark.parametrize("seed", range(30))
def test_the_bound_of_cores_against_rc2(seed):
    formula, costs = mixed_formula(seed)
    task = begun(formula, costs)
    assert_cores_reach(exact_minimum(formula, costs), task, task.run.best.state)


@pytest.mark.parametrize("kind", [Walk, Restart, Weight])
@pytest.mark.parametrize("seed", range(6))
def test_moves_alone_reach_the_minimum(kind, seed):
    formula, costs = mixed_formula(seed)
    task, least = begun(formula, costs), exact_minimum(formula, costs)
    step = kind(task)
    for _ in range(300):
        step.advance(100_000)
        step.publish()
        assert task.problem.is_implicant(task.run.best.state)
        if task.run.best.cost == least:
            break
    assert task.run.best.cost == least


@pytest.mark.parametrize("kind", [Walk, Restart])
def test_a_move_turns_a_whole_cluster(kind):
    """Forty equal variables, which spare one more literal when they are all true."""
    ring = [[-v, v % 40 + 1] for v in range(1, 41)]
    task = begun(Formula([*ring, [1, 41]]))
    task.run.best = Incumbent(task.run.stages)
    task.run.best.offer("model", task.problem, np.array([-1] * 40 + [1], np.int8))
    step = kind(task)
    step.advance(100_000)
    step.publish()
    assert task.run.best.size == 40


@settings(max_examples=100)
@given(
    formula=brute.formulas(6, 12, 4),
    prices=st.lists(st.sampled_from([1, 1, 2, 0.3, 1e6, 1e-6]), min_size=6, max_size=6),
)
def test_weighting_reaches_the_minimum_with_both_signs_and_hidden_variables(formula, prices):
    every = brute.implicants(formula)
    assume(every)
    task = begun(formula, np.array(prices[: formula.num_variables]))
    assume(len(task.problem.clauses))
    step, best = Weight(task), task.run.best
    for _ in range(10):
        step.advance(10_000)
        step.publish()
    assert frozenset(formula.visible_among(task.problem.lift(best.state)).tolist()) in every
    least = min(sum(round(1e6 * prices[abs(x) - 1]) for x in cube) for cube in every)
    assert best.cost * task.problem.unit == least


def test_weighting_is_credited_by_name_and_repeats():
    formula, costs = brute.set_cover(250, 2000, 0.025, seed=1)
    first, second = (
        qimplicant.solve(formula, costs=costs, max_jobs=1, reads=1, seed=3) for _ in range(2)
    )
    assert next(s["name"] for s in first.stages if s["cost"] == first.cost) == "weight"
    assert first.literals == second.literals


def offer_size(run, name, size):
    run.best.offer_cube(name, Answer(np.arange(1, size + 1)), size)


class Scripted(Step):
    def __init__(self, run, name, gains):
        self.run, self.name, self.gains, self.turns = run, name, gains, 0
        self.work = 0

    def advance(self, work):
        self.turns, self.work = self.turns + 1, self.work + work
        return work

    def publish(self):
        if self.turns <= self.gains:
            offer_size(self.run, self.name, self.run.best.size - 1)


def scripted(gains, **options):
    run = Run(Options(**options), None, Clock())
    offer_size(run, "model", 1000)
    steps = [type("Own", (Scripted,), {})(run, "one name", each) for each in gains]
    Schedule(run, steps, 100, Until.asked_by(run.options)).carry_out()
    return run, steps


def test_effort_goes_to_the_steps_that_gain_whatever_their_names():
    run, steps = scripted([0, 0, 0, math.inf], target=900)
    assert run.best.size == 900
    assert steps[3].work > 2 * max(step.work for step in steps[:3])


def test_the_search_ends_soon_after_its_last_gain():
    idle, gaining = (scripted([gains])[1][0].turns for gains in (0, 40))
    assert idle < 40 < gaining < 100


def test_a_creeping_bound_does_not_hold_up_the_answer():
    class Creeping(Scripted):
        def publish(self):
            self.bound = 0.11 * self.run.best.cost + 0.89 * self.bound
            self.run.best.raise_bound("cores", self.bound)

    run = Run(Options(), None, Clock())
    offer_size(run, "model", 1000)
    step = Creeping(run, "cores", 0)
    Schedule(run, [step], 100, Until.asked_by(run.options)).carry_out()
    assert scripted([0])[1][0].turns < step.turns < 40


def test_more_than_two_steps_run_at_once(monkeypatch):
    threads = set()

    class Slow(Scripted):
        def advance(self, work):
            time.sleep(0.002)
            threads.add(threading.get_ident())
            return work

    monkeypatch.setattr(schedule, "usable_processors", lambda: 8)
    run = Run(Options(), None, Clock())
    offer_size(run, "model", 1000)
    Schedule(run, [Slow(run, "slow", 0) for _ in range(6)], 500, Until.STALLED).carry_out()
    assert len(threads - {threading.get_ident()}) > 2


def test_a_seed_gives_one_answer_on_any_number_of_processors(monkeypatch):
    formula, outcomes = qimplicant.generate("noncnf", 50, depth=9, seed=2), []
    for count in (1, 8):
        monkeypatch.setattr(schedule, "usable_processors", lambda count=count: count)
        result = qimplicant.solve(formula, seed=5, max_jobs=1)
        outcomes.append((result.literals, [(s["name"], s["saved"]) for s in result.stages]))
    assert outcomes[0] == outcomes[1]


def test_the_sampler_is_not_credited_with_what_other_steps_found():
    formula = qimplicant.generate("noncnf", 40, depth=8, seed=3)
    result = qimplicant.solve(formula, sampler=dimod.RandomSampler(), seed=1)
    stages = {stage["name"]: stage for stage in result.stages}
    assert result.minimum
    assert (stages["sample"]["size"], stages["sample"]["saved"]) == (None, 0)
    assert sum(stage["saved"] for stage in result.stages) == stages["model"]["size"] - result.size


@pytest.mark.parametrize("options", [{"raw": True}, {"strategy": "basic"}, {"strategy": "iter"}])
def test_unaided_runs_have_no_classical_step(options):
    result = qimplicant.solve(qimplicant.generate("3sat", 20), reads=50, seed=0, **options)
    assert {stage["name"] for stage in result.stages} <= {"model", "simplify", "sample"}


def test_spare_time_brings_a_proof_that_cores_do_not_reach():
    result = qimplicant.solve(qimplicant.generate("3sat", 200), time_limit=100, seed=0)
    assert (result.minimum, result.stages[-1]["name"]) == (True, "prove")


def test_an_interrupt_keeps_the_best_answer_and_bound(monkeypatch):
    from qimplicant._search.proofs.cores import Cores

    def publish_and_interrupt(step, publish=Cores.publish):
        publish(step)
        step._task.run.clock.interrupted = step._task.run.best.bound > 0

    monkeypatch.setattr(Cores, "publish", publish_and_interrupt)
    result = qimplicant.solve(qimplicant.generate("noncnf", 60, depth=11, seed=2), seed=0)
    assert (result.stopped, result.prime) == ("interrupt", True)
    assert 0 < result.lower_bound < result.size
