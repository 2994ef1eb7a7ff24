"""`solve`, `shrink` and `check` against exhaustive search."""

import brute
import dimod
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from pysat.formula import CNF, WCNF

import qimplicant
from qimplicant import BackendError, Formula, InputError
from qimplicant._base.errors import InternalError
from qimplicant._studies.workers import Outcome

SEMANTICS = ["witness", "entailment"]


def assert_honest(result, candidates, every_implicant=None):
    """Whatever is claimed must be true."""
    if not candidates:
        assert (result.status, result.literals) == ("unsatisfiable", None)
        return
    least = min(map(len, candidates))
    assert frozenset(result.literals) in candidates
    assert result.prime == brute.is_prime(result.literals, every_implicant or candidates)
    assert result.minimum in (None, result.size == least)
    assert result.lower_bound <= least


@pytest.mark.parametrize("semantics", SEMANTICS)
@pytest.mark.parametrize("prove", [False, True])
@settings(max_examples=80)
@given(formula=brute.formulas(6, 10))
def test_solve(semantics, prove, formula):
    candidates = brute.implicants(formula, semantics)
    result = qimplicant.solve(formula, semantics=semantics, prove=prove, seed=0)
    assert_honest(result, candidates)
    if candidates:
        assert result.prime
        assert result.stages[-1]["size"] == result.size
        assert result.minimum or not prove
        assert result.size == min(map(len, candidates)) or semantics == "entailment"


@pytest.mark.parametrize("semantics", SEMANTICS)
@settings(max_examples=80)
@given(formula=brute.formulas(6, 10), data=st.data())
def test_shrink_any_implicant(semantics, formula, data):
    every = brute.implicants(formula, semantics)
    assume(every)
    model = data.draw(st.sampled_from(sorted(map(sorted, every), key=lambda c: (-len(c), c))))
    result = qimplicant.shrink(formula, model, semantics=semantics, prove=True, seed=0)
    assert_honest(result, {cube for cube in every if cube <= set(model)}, every)
    assert result.minimum


@pytest.mark.parametrize("semantics", SEMANTICS)
@settings(max_examples=150)
@given(formula=brute.formulas(), data=st.data())
def test_check(semantics, formula, data):
    every = brute.implicants(formula, semantics)
    cube = data.draw(st.sampled_from(brute.cubes(brute.visible(formula))))
    verdict = qimplicant.check(formula, sorted(cube), semantics=semantics, prove=True)
    assert bool(verdict) == (frozenset(cube) in every)
    if verdict:
        assert verdict.prime == brute.is_prime(cube, every)
        assert verdict.minimum == (len(cube) == min(map(len, every)))
    elif frozenset(cube) in brute.implicants(formula, "entailment"):
        assert "holds with --semantics entailment" in verdict.reason
    else:
        assert cube <= set(verdict.counterexample)
        assert len(verdict.counterexample) == verdict.visible
        assert frozenset(verdict.counterexample) not in brute.models(formula)


@pytest.mark.slow
@settings(max_examples=50)
@given(tree=brute.trees)
def test_circuits_under_both_semantics(tree):
    formula = qimplicant.parse(brute.text_of(tree))
    entailing = brute.entailing(brute.true_points(tree), range(1, 5))
    proved = qimplicant.solve(formula, semantics="entailment", prove=True, seed=0)
    assert_honest(proved, entailing)
    witnessed = {frozenset(c) for c in brute.cubes(range(1, 5)) if qimplicant.check(formula, c)}
    assert brute.true_points(tree) <= witnessed <= entailing
    assert_honest(qimplicant.solve(formula, prove=True, seed=0), witnessed)


@settings(max_examples=40)
@given(tree=brute.trees)
def test_a_circuit_with_hidden_inputs(tree):
    seen = {frozenset(x for x in point if abs(x) <= 2) for point in brute.true_points(tree)}
    options = {"project": "a,b", "semantics": "entailment", "prove": True}
    result = qimplicant.solve(qimplicant.parse(brute.text_of(tree)), **options)
    assert_honest(result, brute.entailing(seen, [1, 2]))


def test_the_two_semantics_part_even_after_nnf():
    sizes = [
        qimplicant.solve("(a & b) | (a & ~b)", semantics=s, prove=True).size for s in SEMANTICS
    ]
    assert sizes == [2, 1]


@pytest.mark.parametrize("semantics", SEMANTICS)
@settings(max_examples=40)
@given(formula=brute.formulas(), prices=st.lists(st.sampled_from([0.3, 1, 2.5, 40]), min_size=5))
def test_costs(semantics, formula, prices):
    costs = dict(zip(range(1, formula.num_variables + 1), prices, strict=False))
    every = brute.implicants(formula, semantics)
    assume(every)
    result = qimplicant.solve(formula, costs=costs, semantics=semantics, prove=True, seed=0)
    assert result.cost == pytest.approx(min(sum(costs[abs(x)] for x in cube) for cube in every))
    assert result.minimum


@pytest.mark.parametrize("strategy", ["basic", "iter"])
@pytest.mark.parametrize("sampler", [None, "fast"])
@settings(max_examples=20)
@given(formula=brute.formulas())
def test_the_papers_strategies(strategy, sampler, formula):
    candidates = brute.implicants(formula)
    result = qimplicant.solve(formula, strategy=strategy, sampler=sampler, reads=40, seed=0)
    assert result.sampling["sampler"] == (sampler or "neal")
    if result.status != "unknown" or candidates:
        assert_honest(result, candidates)


def test_with_no_valid_read_the_papers_strategies_answer_unknown():
    result = qimplicant.solve(brute.pigeonhole(3), strategy="basic", reads=20)
    assert (result.status, result.sampling["valid_reads"]) == ("unknown", 0)


def test_the_work_of_classical_steps_is_not_credited_to_the_sampler():
    formula = qimplicant.generate("3sat", 60)
    helped = qimplicant.solve(formula, sampler=dimod.RandomSampler(), seed=1)
    stages = {stage["name"]: stage for stage in helped.stages}
    assert (stages["sample"]["size"], stages["sample"]["saved"]) == (None, 0)
    assert (helped.sampling["valid_reads"], helped.sampling["best_raw_size"]) == (0, None)
    assert sum(stage["saved"] for stage in helped.stages) == stages["model"]["size"] - helped.size
    assert helped.prime
    raw = qimplicant.solve(formula, sampler=dimod.RandomSampler(), raw=True, seed=1)
    assert [stage["name"] for stage in raw.stages if stage["size"]] == ["model", "simplify"]
    assert (raw.size, raw.prime, raw.minimum) == (raw.stages[-1]["size"], False, False)


def test_calibrated_weights_rise_while_reads_are_invalid():
    options = {"sampler": dimod.RandomSampler(), "raw": True}
    result = qimplicant.solve(qimplicant.generate("3sat", 60), **options)
    assert result.sampling["weights"]["clause"] > 2


@pytest.mark.parametrize("sampler", ["fast", "neal"])
def test_raw_reports_the_samplers_own_best(sampler):
    formula = qimplicant.generate("3sat", 60)
    result = qimplicant.solve(formula, sampler=sampler, raw=True, seed=1)
    assert result.size == result.sampling["best_raw_size"]
    assert result.size <= qimplicant.solve(formula, prove=True).size + 1


def test_a_sampler_that_takes_no_parameters():
    assert qimplicant.solve(
        [[1, 2, 3], [-1, 2]], sampler=dimod.ExactSolver(), raw=True
    ).literals == [2]


@pytest.mark.parametrize("failure", [RuntimeError("on fire"), KeyboardInterrupt()])
def test_a_failing_sampler_loses_no_answer(failure):
    class Failing:
        def sample(self, bqm):
            raise failure

    try:
        result = qimplicant.solve(qimplicant.generate("3sat", 20), sampler=Failing())
        assert result.stopped == "interrupt"
    except BackendError as error:
        result = error.result
        assert "on fire" in str(error)
    assert result.prime


@pytest.mark.parametrize(
    ("wrong", "cause"),
    [([1, 1, 0, 0], "the checker rejected"), ([0, 0, 0, 0], "the lower bound is above an answer")],
)
def test_a_wrong_answer_is_an_internal_error(monkeypatch, cli, write, wrong, cause):
    monkeypatch.setattr("qimplicant._search.task.Pruner.pruned", lambda *_: np.int8(wrong))
    with pytest.raises(AssertionError, match=cause):
        qimplicant.solve([[1, 2], [3, 4]], target=2)
    done = cli("solve", write([[1, 2], [3, 4]]), "--target", 2)
    assert (done.code, done.out) == (70, "")
    assert "please report it" in done.err


def test_an_internal_error_outranks_the_other_files_exit_codes(monkeypatch, cli):
    errors = [InputError("unreadable"), InternalError("planted")]
    outcomes = enumerate(Outcome(None, error, []) for error in errors)
    monkeypatch.setattr("qimplicant._studies.batch.solve_files", lambda *_: outcomes)
    assert cli("solve", "one.cnf", "two.cnf").code == 70


@pytest.mark.parametrize("family", ["3sat", "noncnf"])
def test_the_same_seed_gives_the_same_answer(family):
    formula = qimplicant.generate(family, 60, depth=6)
    first = qimplicant.solve(formula)
    assert qimplicant.solve(formula, seed=first.seed).literals == first.literals


def test_a_target_ends_the_search():
    formula = qimplicant.generate("3sat", 200)
    assert qimplicant.solve(formula, target=200).sampling["jobs"] == 0
    least = qimplicant.solve(formula, seed=1).size
    assert qimplicant.solve(formula, target=least, seed=2).size == least


def test_a_target_under_entailment():
    results = [
        qimplicant.solve("(a & b) | (a & ~b)", semantics="entailment", target=t) for t in (1, 0)
    ]
    assert [(result.size, result.stopped) for result in results] == [(1, None), (1, None)]
    assert ["prove" in str(result.stages) for result in results] == [False, True]


def test_a_proof_improves_on_a_poor_sampler_and_says_so():
    formula = qimplicant.generate("3sat", 60)
    result = qimplicant.solve(formula, sampler=dimod.RandomSampler(), raw=True, prove=True)
    assert result.minimum
    assert result.stages[-1]["name"] == "prove"
    assert result.stages[-1]["saved"] > 0


def test_a_model_that_falsifies_a_clause_is_refused():
    with pytest.raises(InputError, match=r"falsifies clause 2 \(-1 3\)"):
        qimplicant.shrink([[1, 2], [-1, 3]], [1, 2, -3])
    with pytest.raises(InputError, match=r"does not satisfy clause 2"):
        qimplicant.shrink([[1, 2], [-1, 3]], [1])
    with pytest.raises(InputError, match="no model"):
        qimplicant.shrink("(a ^ b) & c", {"a": True, "b": True, "c": True})


def test_kinds_of_formula():
    assert qimplicant.solve(CNF(from_clauses=[[1], [-1, 2]])).literals == [1, 2]
    assert qimplicant.solve(np.array([[1, 2], [1, 3]])).literals == [1]
    assert qimplicant.solve([]).literals == []
    assert qimplicant.solve([[1], []]).status == "unsatisfiable"
    assert qimplicant.solve(Formula([[1, 2]], names={1: "x"}), costs={2: 3}).assignment == {
        "x": True
    }


@pytest.mark.parametrize(
    "formula",
    [
        [[0, 1]],
        [[1.5]],
        [[True]],
        [[1, False]],
        [1, 2],
        [["1"]],
        [[2**40]],
        [[-(2**31)]],
        7,
        WCNF(),
    ],
)
def test_what_is_no_formula(formula):
    with pytest.raises(InputError):
        qimplicant.solve(formula)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sampler": "fats"}, "choose fast, neal"),
        ({"strategy": "best"}, "choose auto"),
        ({"weights": (1, -1, 1)}, "positive numbers"),
        ({"weights": "nan,1"}, "positive numbers"),
        ({"reads": 0}, "from 1 to"),
        ({"seed": -1}, "from 0 to"),
        ({"time_limit": float("nan")}, "0 or more"),
        ({"project": "1,9"}, "no variable '9'"),
        ({"project": [1], "no_project": True}, "contradict"),
        ({"costs": {1: -1}}, "give 0, or a number from"),
        ({"chain_strength": "strong"}, "positive number"),
        ({"dry_run": True}, "--sampler leap or mock"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        qimplicant.solve([[1, 2]], **options)


def test_a_misspelt_option_is_not_ignored():
    with pytest.raises(TypeError, match="did you mean 'time_limit'"):
        qimplicant.solve([[1]], timelimit=3)


def test_names_stay_text_in_jupyter():
    result = qimplicant.solve(Formula([[1]], names={1: "<script>"}))
    assert "&lt;script&gt;" in result._repr_html_()
