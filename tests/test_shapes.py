"""Very wide, very busy and very repetitive formulas. How long they take is for the benchmarks."""

import random

import brute
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import qimplicant
from qimplicant import Formula
from qimplicant._base.clock import Clock, Stopped, StopReason
from qimplicant._check import entailment
from qimplicant._check.effort import Effort
from qimplicant._check.verdict import Checker
from qimplicant._formula.certificate import Certificate, Definitions
from qimplicant._search.entailment.advice import Adviser
from qimplicant._search.entailment.oracle import Oracle
from qimplicant._search.entailment.recovery import Recovery
from qimplicant._search.entailment.simulation import critical


def wide_gate(n):
    inputs, gate = range(1, n + 1), n + 1
    clauses = [[-gate, *inputs], *([gate, -v] for v in inputs), [gate, n + 2], [-(n + 2), 1]]
    return Formula(clauses, projection=inputs)


def multiplexers(count):
    """Two literals of each are needed, and one of those only for some values of the third."""
    text = " & ".join(f"((a{i} & b{i}) | (~a{i} & c{i}))" for i in range(count))
    formula = qimplicant.parse(text)
    return formula, [v for v, name in formula.names.items() if name[0] != "c"]


def as_tseitin(formula):
    clauses = [[formula.circuit.output]]
    for gate, operands in enumerate(formula.circuit.gates, formula.num_inputs + 1):
        clauses += [[gate, *(-x for x in operands)], *([-gate, x] for x in operands)]
    return Formula(clauses, projection=formula.projection)


@pytest.mark.slow
def test_a_very_wide_gate():
    result = qimplicant.solve(wide_gate(40_000), semantics="entailment", seed=0)
    assert (result.size, result.prime, result.minimum) == (1, True, True)


def test_recovery_compares_a_wide_gates_rules_in_linear_work():
    """A set finds a clash by hashing, so count the literals that are hashed or compared."""
    looks = 0

    class Counted(int):
        def __hash__(self):
            nonlocal looks
            looks += 1
            return int(self)

    recovery, n = Recovery(wide_gate(1000)), 1000
    for bodies in recovery._bodies.values():
        bodies[:] = [list(map(Counted, body)) for body in bodies]
    assert recovery._contested(n + 1) == recovery._contested(-n - 1) == []
    assert n <= looks <= 10 * n


class CountingClock(Clock):
    """It expires at one given look, and then goes on."""

    def __init__(self, last=None):
        super().__init__()
        self.looks, self.last = 0, last

    def check(self):
        self.looks += 1
        if self.looks == self.last:
            raise Stopped(StopReason.TIME_LIMIT)


def test_building_a_large_circuit_stops_at_the_limit():
    formula, expired = wide_gate(5000), Clock(0)
    with pytest.raises(Stopped):
        Recovery(formula, expired).circuit  # noqa: B018
    with pytest.raises(Stopped):
        Oracle(multiplexers(1000)[0], None, expired)


def test_the_checker_can_be_stopped_anywhere_and_go_on(monkeypatch):
    monkeypatch.setattr("qimplicant._base.pace._ITEMS_AT_ONCE", 7)
    circuit, cube = multiplexers(8)
    formula, cube = as_tseitin(circuit), np.array(cube)
    certificate = Adviser(formula, Clock())(cube)
    whole = CountingClock()
    assert Checker(formula, "entailment", Effort(whole), lambda _: certificate).holds(cube)
    assert whole.looks > 10
    for last in range(1, whole.looks + 1):
        clock = CountingClock(last)
        checker = Checker(formula, "entailment", Effort(clock), lambda _: certificate)
        with pytest.raises(Stopped):
            checker.holds(cube)
        assert checker.holds(cube)
        assert len(checker._entailment._tried) == 1, "it lost the certificate's gates"


@pytest.mark.parametrize("form", [lambda formula: formula, as_tseitin], ids=["circuit", "tseitin"])
def test_a_long_prime_takes_few_sat_calls(form, monkeypatch):
    circuit, cube = multiplexers(600)
    formula, calls, decide = form(circuit), [], Effort.is_satisfiable
    monkeypatch.setattr(Effort, "is_satisfiable", lambda *a: calls.append(1) or decide(*a))
    assert qimplicant.check(formula, cube, semantics="entailment").prime
    assert len(calls) < 10
    # With both data inputs true, the selector is not needed.
    verdict = qimplicant.check(formula, [*cube, 1800], semantics="entailment")
    assert verdict.reason == "literal 1798 can be dropped"
    found = qimplicant.shrink(formula, range(1, 1801), semantics="entailment", seed=0, target=1200)
    assert (found.size, found.prime) == (1200, True)


@settings(max_examples=100)
@given(tree=brute.trees, data=st.data())
def test_simulation_marks_only_needed_literals(tree, data):
    formula = qimplicant.parse(brute.text_of(tree))
    every = brute.entailing(brute.true_points(tree), range(1, 5))
    if cubes := sorted(map(sorted, every - {frozenset()})):
        cube = data.draw(st.sampled_from(cubes))
        needed = {x for x in cube if frozenset(cube) - {x} not in every}
        assert set(np.array(cube)[critical(formula.circuit, np.array(cube), Clock())]) == needed
        assert (
            entailment.EntailmentChecker(formula, Effort(Clock()))._plainly_needed(cube) == needed
        )


@settings(max_examples=200)
@given(formula=brute.formulas(5, 9, 3), seed=st.integers(0, 1000))
def test_no_certificate_makes_a_spare_literal_seem_needed(formula, seed):
    rng, every = random.Random(seed), brute.implicants(formula, "entailment")
    if not every:
        return
    count, cube = formula.num_variables, rng.choice(sorted(map(sorted, every)))
    fixed = [rng.choice((1, -1)) * rng.randint(1, count) for _ in range(rng.randrange(2))]
    is_rule = [rng.random() < 0.7 for _ in formula.clauses]
    order = rng.sample(range(1, count + 1), count)
    checker = entailment.EntailmentChecker(formula, Effort(Clock()))
    checker.consider(Certificate(Definitions(*map(np.array, (fixed, order, is_rule)))))
    assert all(frozenset(cube) - {x} not in every for x in checker._plainly_needed(cube))


@pytest.mark.parametrize("semantics", ["witness", "entailment"])
def test_the_checker_splits_a_wide_clause_without_changing_it(semantics):
    formula = wide_gate(1200)
    assert all(qimplicant.check(formula, [v], semantics=semantics).prime for v in (2, 501, 1200))
    assert not qimplicant.check(formula, range(-1199, 0), semantics=semantics)


def test_the_first_model_is_thinned_in_case_no_circuit_is_ready_in_time(monkeypatch):
    def expiring(self, *_):
        self._check.__self__.deadline = 0
        self._check()

    monkeypatch.setattr(Recovery, "build", expiring)
    result = qimplicant.solve(wide_gate(50), semantics="entailment", seed=0)
    assert (result.size, result.stopped) == (1, "time limit")
