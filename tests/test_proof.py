"""`check --prove`: the checker's own proof of a minimum."""

import random
import signal
import subprocess
import sys
import threading
from contextlib import nullcontext
from decimal import Decimal

import brute
import numpy as np
import pytest
from corpus import CORPUS, large_cases
from hypothesis import given, settings
from hypothesis import strategies as st

import qimplicant
from qimplicant._base.clock import Clock
from qimplicant._base.errors import InternalError
from qimplicant._check import proof
from qimplicant._check.effort import Effort
from qimplicant._check.resolvents import visible_resolvents
from qimplicant._formula.certificate import Certificate
from qimplicant._formula.costs import Costs

pytestmark = pytest.mark.filterwarnings("ignore::qimplicant.QimplicantWarning")

SEMANTICS = ["witness", "entailment"]
# {1} and {2, 3} are both prime.
TWO_PRIMES = [[1, 2], [1, 3]]


def hard_cover():
    """A random covering problem whose minimum is out of reach, and a prime of it."""
    rng = random.Random(0)
    clauses = [rng.sample(range(1, 401), 3) for _ in range(3000)]
    cube = set(range(1, 401))
    for variable in sorted(cube):
        if all(len(cube.intersection(c)) > 1 for c in clauses if variable in c):
            cube.remove(variable)
    return clauses, sorted(cube)


@pytest.mark.parametrize("semantics", SEMANTICS)
@settings(max_examples=120)
@given(formula=brute.formulas(), data=st.data())
def test_it_agrees_with_exhaustive_search_under_decimal_costs(semantics, formula, data):
    every = sorted(map(sorted, brute.implicants(formula, semantics)))
    if not every:
        return
    costs = {v: data.draw(decimal_costs()) for v in brute.visible(formula)}
    cube = data.draw(st.sampled_from(every))
    least = min(sum(costs[abs(x)] for x in each) for each in every)
    options = {"costs": {v: float(c) for v, c in costs.items()} or None, "semantics": semantics}
    verdict = qimplicant.check(formula, cube, prove=True, **options)
    assert verdict.minimum == (sum(costs[abs(x)] for x in cube) == least)
    assert verdict.proof == ("confirmed" if verdict.minimum else "refuted")
    assert Decimal(str(verdict.lower_bound)) == least
    assert verdict.decided_by == ("RC2" if cube else "inspection")


def decimal_costs():
    millionths = st.integers(1, 10**12) | st.sampled_from([1, 2, 10**6, 10**12 - 1, 10**12])
    return millionths.map(lambda count: Decimal(count) / 10**6)


@pytest.mark.parametrize("solver", proof.SOLVERS)
@pytest.mark.parametrize("semantics", SEMANTICS)
def test_each_solver_is_exact_where_floats_are_not(solver, semantics):
    """Totals near 2**60 that differ by one unit, in the set-up that a child process has."""
    rng = random.Random(1)
    for _ in range(25):
        clauses = [[rng.choice((v, -v)) for v in rng.sample(range(1, 7), 3)] for _ in range(8)]
        formula = qimplicant.Formula(clauses, num_variables=6, projection=range(1, 6))
        units = [(1 << 57) + rng.randrange(3) for _ in range(5)]
        totals = [sum(units[abs(x) - 1] for x in c) for c in brute.implicants(formula, semantics)]
        advice = Certificate() if semantics == "entailment" else None
        for cost in {min(totals), max(totals)} - {0}:
            claim = proof.Claim(formula, Costs.even(np.array([*units, 0]), 1), cost, advice)
            known = proof.Proof(claim)
            proof._minimise(known.accept, claim, solver, Clock())
            assert known.bound == known.cheapest == min(totals)


@pytest.mark.parametrize("solver", proof.SOLVERS)
def test_either_process_can_decide(solver, monkeypatch):
    monkeypatch.setattr(proof, "_LITERALS_IN_PROCESS", 0)
    claim = proof.Claim(qimplicant.Formula(TWO_PRIMES), Costs.even(np.ones(3, np.int64)), 2)
    found = proof.examine(claim, Clock(), (solver,))
    assert (found.bound, found.cheapest, found.decided_by) == (1, 1, solver)


@pytest.mark.parametrize("dying", [{"CP-SAT"}, {"CP-SAT", "RC2"}], ids=["one", "both"])
def test_a_process_that_dies_leaves_the_proof_to_the_other(dying, monkeypatch):
    def call(function, claim, solver, its_clock, *, clock, listener):
        if solver in dying:
            raise qimplicant.BackendError("a worker process died")
        function(listener, claim, solver, its_clock)

    monkeypatch.setattr(proof, "_LITERALS_IN_PROCESS", 0)
    monkeypatch.setattr(proof, "call_in_child", call)
    with pytest.raises(qimplicant.BackendError) if len(dying) == 2 else nullcontext():
        assert qimplicant.check(TWO_PRIMES, [2, 3], prove=True).decided_by == "RC2"


@pytest.mark.parametrize(
    "finding",
    [proof.Finding("RC2", bound=3), proof.Finding("RC2", literals=np.array([2]))],
    ids=["a bound above a known cube", "a cube that is no implicant"],
)
def test_a_solver_that_errs_is_caught(finding):
    claim = proof.Claim(qimplicant.Formula(TWO_PRIMES), Costs.even(np.ones(3, np.int64)), 2)
    with pytest.raises(InternalError):
        proof.Proof(claim).accept(finding)


def test_the_output_names_the_solver(cli, write):
    path = write(TWO_PRIMES)
    assert "c minimum confirmed by RC2\n" in cli("check", path, "1", "--prove").out
    refuted = cli("check", path, "2 3", "--prove")
    assert "c minimum refuted by RC2\nc there is one of size 1\n" in refuted.out
    assert refuted.code == 0
    cheaper = cli("check", path, "1", "--prove", "--costs", "1=1000000,2=999998.999999", "--json")
    assert cheaper.json["reason"] == "there is one of cost 999999.999999"
    assert (cheaper.json["proof"], cheaper.json["decided_by"]) == ("refuted", "RC2")
    for arguments in (["1"], ["2", "--prove"]):
        assert cli("check", path, *arguments, "--json").json["proof"] is None


def test_it_is_undecided_at_the_time_limit(cli, write):
    clauses, cube = hard_cover()
    arguments = write(clauses), write(" ".join(map(str, cube)), "cube.txt"), "--prove"
    verdict = cli("check", *arguments, "--time-limit", 1e-6, "--json").json
    assert (verdict["proof"], verdict["minimum"], verdict["decided_by"]) == (
        "undecided",
        None,
        None,
    )
    assert "c minimum undecided" in cli("check", *arguments, "--time-limit", 1e-6).out


def test_ctrl_c_ends_the_race_and_keeps_the_bound(monkeypatch):
    accept, once = proof.Proof.accept, threading.Lock()

    def interrupting(self, finding):
        accept(self, finding)
        if finding.bound and once.acquire(blocking=False):
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(proof, "_LITERALS_IN_PROCESS", 0)
    monkeypatch.setattr(proof.Proof, "accept", interrupting)
    verdict = qimplicant.check(*hard_cover(), prove=True)
    assert verdict.minimum is not True
    assert 0 < verdict.lower_bound < verdict.size


def test_it_loads_nothing_of_the_search():
    script = (
        f"import sys, qimplicant; assert qimplicant.check({TWO_PRIMES}, [1], prove=True).minimum;"
        "print(*{name.split('.')[1] for name in sys.modules if name.startswith('qimplicant.')})"
    )
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "_check" in loaded
    assert {"_search", "_sat", "_encoding"}.isdisjoint(loaded)


@pytest.mark.slow
@pytest.mark.parametrize("entry", large_cases(lambda row: row["file"].startswith("fm-ecos")))
def test_a_feature_models_minimum_is_confirmed(entry):
    formula = qimplicant.read(CORPUS.with_name("large") / entry["file"])
    best = qimplicant.solve(formula, seed=0, max_jobs=1)
    verdict = qimplicant.check(formula, best, prove=True)
    assert (verdict.minimum, verdict.lower_bound) == (True, int(entry["best"]))


@given(brute.formulas(6, 8))
def test_resolvents_are_implied_and_visible(formula):
    resolvents = visible_resolvents(formula, Effort(Clock()))
    assert all(formula.visible[abs(x)] for clause in resolvents for x in clause)
    assert all(brute.satisfies(model, resolvents) for model in brute.models(formula))
