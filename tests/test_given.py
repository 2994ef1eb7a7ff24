"""Given literals, and the explanation of a rejected cube, against brute force."""

import json

import brute
import dimod
import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pysat.solvers import Solver

import qimplicant
from qimplicant import Formula, InputError, Result
from qimplicant._base.errors import InternalError

semantics = st.sampled_from(["witness", "entailment"])
randoms = st.randoms(use_true_random=True)
circuits = brute.trees.map(lambda tree: qimplicant.parse(brute.text_of(tree)))

CAR = "(diesel -> ~electric) & (tow -> diesel) & (radio | phone) & (sunroof | ~sunroof)"


def some_literals(formula, rng):
    shown = brute.visible(formula)
    chosen = sorted(rng.sample(shown, rng.randint(0, min(3, len(shown)))))
    return [rng.choice((v, -v)) for v in chosen]


def assert_minimal_conflict(conflict, wanted, models):
    def can_hold(literals):
        return any(model >= literals for model in models)

    assert set(conflict) <= set(wanted) and not can_hold(set(conflict))
    assert all(can_hold(set(conflict) - {literal}) for literal in conflict)


def assert_parts(result, wanted, models):
    backbone = frozenset.intersection(*(model for model in models if model >= set(wanted)))
    assert (result.given, result.conflict, result.forced_is_complete) == (wanted, None, True)
    assert set(result.forced) == backbone - set(wanted)
    assert sorted(result.given + result.forced + result.chosen, key=abs) == result.literals


@settings(max_examples=60)
@given(brute.formulas(), semantics, randoms)
def test_answers_are_the_best_among_those_with_the_given_literals(formula, semantics, rng):
    wanted, models = some_literals(formula, rng), brute.models(formula)
    every = {cube for cube in brute.implicants(formula, semantics) if cube >= set(wanted)}
    options = {"given": wanted, "semantics": semantics, "prove": True}
    result = qimplicant.solve(formula, seed=0, **options)
    assert Result.from_json(result.to_json()) == result
    if not every:
        for each in (result, qimplicant.check(formula, wanted, **options)):
            assert each.status == "unsatisfiable"
            assert_minimal_conflict(each.conflict, wanted, models)
        return
    assert frozenset(result.literals) in every and result.prime and result.minimum
    assert result.size == min(map(len, every))
    assert_parts(result, wanted, models)

    cube = rng.choice(sorted(map(sorted, every)))
    verdict = qimplicant.check(formula, cube, **options)
    assert (verdict.prime, verdict.minimum) == (
        brute.is_prime(cube, every),
        len(cube) == result.size,
    )
    assert_parts(verdict, wanted, models)
    shrunk = qimplicant.shrink(formula, set(cube) - set(wanted), seed=0, **options)
    assert shrunk.size == min(len(each) for each in every if each <= set(cube))
    assert_parts(shrunk, wanted, models)


@settings(max_examples=30)
@given(brute.trees, randoms)
def test_a_circuit_takes_given_literals(tree, rng):
    formula, points = qimplicant.parse(brute.text_of(tree)), brute.true_points(tree)
    wanted = some_literals(formula, rng)
    every = {cube for cube in brute.entailing(points, range(1, 5)) if cube >= set(wanted)}
    result = qimplicant.solve(formula, given=wanted, semantics="entailment", prove=True, seed=0)
    if every:
        assert frozenset(result.literals) in every and result.size == min(map(len, every))
        assert_parts(result, wanted, points)
    else:
        assert_minimal_conflict(result.conflict, wanted, points)


@settings(max_examples=25)
@given(brute.formulas(most_variables=4, most_clauses=4, widest=3), randoms)
def test_a_ground_state_is_a_minimum_among_them(formula, rng):
    wanted = some_literals(formula, rng)
    every = {cube for cube in brute.implicants(formula) if cube >= set(wanted)}
    encoding = qimplicant.encode(formula, given=wanted, weights="local")
    assert (encoding.given, encoding.unsatisfiable) == (wanted, not every)
    if every and len(encoding.bqm):
        lowest = dimod.ExactSolver().sample(encoding.bqm).truncate(1)
        result = qimplicant.decode(formula, lowest, given=wanted)
        assert frozenset(result.literals) in every
        assert result.size == min(map(len, every)) == pytest.approx(lowest.first.energy)


@settings(max_examples=40)
@given(brute.formulas(), semantics, randoms)
def test_covers_and_primes_hold_the_given_literals(formula, semantics, rng):
    wanted, models = some_literals(formula, rng), brute.models(formula)
    every = {cube for cube in brute.implicants(formula, semantics) if cube >= set(wanted)}
    options = {"given": wanted, "semantics": semantics}
    for overlap in (False, True):
        cover = qimplicant.enumerate(formula, overlap=overlap, **options)
        assert set(map(frozenset, cover)) <= every
        assert cover.models == sum(model >= set(wanted) for model in models)
    primes = set(map(frozenset, qimplicant.enumerate(formula, primes=True, **options)))
    assert primes == {cube for cube in every if brute.is_prime(cube, every)}
    if not every:
        assert_minimal_conflict(cover.conflict, wanted, models)


def test_the_cuts_of_a_network_hold_them_too():
    formula = qimplicant.network(nx.cycle_graph(4), [0, 2], "fails")
    clauses = Formula(formula.clauses, projection=formula.projection)
    for wanted in ([1], [-1]):
        options = {"given": wanted, "semantics": "entailment", "primes": True}
        cuts, expected = (
            sorted(qimplicant.enumerate(each, **options)) for each in (formula, clauses)
        )
        assert cuts == expected and all(wanted[0] in cut for cut in cuts) and cuts


def test_plain_output_names_the_three_parts(cli):
    run = cli("solve", CAR, "--given", "tow ~phone sunroof", "--costs", "tow=5", "--seed", 0)
    assert "c size 6 of 6, cost 10," in run.out
    assert (
        "c given: tow ~phone sunroof\nc forced: diesel ~electric radio\nc chosen: (none)" in run.out
    )
    assert cli("check", CAR, "-", "--given", "tow", stdin=run.out).code == 0
    assert "given" not in cli("solve", CAR, "--json").json


@pytest.mark.parametrize(
    "command", ["solve", "shrink", "check", "enumerate", "encode", "embed", "sample"]
)
def test_every_command_names_a_conflict(cli, command):
    cube = ["radio ~diesel ~tow"] * (command in ("shrink", "check"))
    arguments = command, CAR, *cube, "--given", "electric,radio,tow"
    run = cli(*arguments)
    assert run.code == 20 and "electric tow cannot hold together" in run.out + run.err
    if command != "encode":
        facts = cli(*arguments, "--json").json
        assert facts["conflict"] == [2, 3]
        assert facts["conflict_assignment"] == {"electric": True, "tow": True}


def test_experiments_and_files_say_what_was_given(cli):
    reads = qimplicant.sample(CAR, given="tow", sampler="neal", reads=5, seed=0)
    assert (reads.info["given"], reads.info["forced"], reads.first.size) == ([3], [1, -2], 4)
    assert json.loads(cli("encode", CAR, "--given", "tow").out)["info"]["qimplicant"]["given"] == [
        3
    ]
    assert "\nh 3 0\n" in cli("encode", CAR, "--given", "tow", "--format", "wcnf").out
    assert qimplicant.embed(CAR, given="tow", dry_run=True).forced == [1, -2]


def test_a_cube_must_hold_them_and_a_model_agree_with_them():
    verdict = qimplicant.check([[1, 2]], [1], given=[-2])
    assert (verdict.status, verdict.reason) == ("not_implicant", "it lacks the given literal -2")
    assert (verdict.counterexample, verdict.clause) == ([1, 2], [-2])
    with pytest.raises(InputError, match=r"contradicts .* '2'"):
        qimplicant.shrink([[1, 2]], [1, 2], given=[-2])
    with pytest.raises(InputError, match="'2' is hidden"):
        qimplicant.solve([[1, 2]], project=[1], given=[2])


def test_only_what_is_established_is_called_forced():
    clauses = [[1, 2], [1, -2], [-3, 4]]
    assert qimplicant.solve(clauses, given=[3]).forced == [1, 4]
    result = qimplicant.solve(clauses, given=[3], time_limit=0)
    assert (result.forced, result.chosen, result.forced_is_complete) == ([], [1, 4], False)


@pytest.mark.parametrize(
    ("name", "lie", "wanted"),
    [
        ("backbone", lambda formula, _: (formula.clauses.literals[:1], True), [3]),
        ("minimal_conflict", lambda _, literals, __: literals.tolist(), [-1, -2, 3]),
        ("minimal_conflict", lambda *_: [-1], [-1, -2, 3]),
    ],
)
def test_the_checker_catches_a_wrong_consequence(monkeypatch, name, lie, wanted):
    monkeypatch.setattr(f"qimplicant._shrinker.consequences.{name}", lie)
    with pytest.raises(InternalError, match="checker"):
        qimplicant.solve([[1, 2], [3, 4]], given=wanted)


def test_a_conflict_that_only_the_search_finds(monkeypatch):
    monkeypatch.setattr("qimplicant._shrinker.consequences._WORK_FOR_THE_BACKBONE", 0)
    clauses = [[-21, -22, *clause] for clause in brute.pigeonhole(4)] + [[23, 24]]
    result = qimplicant.solve(clauses, given=[21, 22, 23])
    assert (result.status, result.conflict, result.forced) == ("unsatisfiable", [21, 22], None)
    cover = qimplicant.enumerate(clauses, given=[21, 22, 23])
    assert (list(cover), cover.conflict) == ([], [21, 22])


@settings(max_examples=60)
@given(brute.formulas() | circuits, semantics, randoms)
def test_the_failing_clause_alone_makes_the_formula_false(formula, semantics, rng):
    verdict = qimplicant.check(formula, some_literals(formula, rng), semantics=semantics)
    assert (verdict.clause is None) == (verdict.counterexample is None)
    if verdict.clause is not None:
        values = {-literal for literal in verdict.clause}
        assert values <= set(verdict.counterexample)
        with Solver(name="minisat22", bootstrap_with=formula.clauses) as solver:
            assert not solver.solve(list(values))


def test_a_rejection_takes_a_few_lines(cli, write):
    names = "".join(f"c {v} feature{v}\n" for v in range(1, 501))
    path = write(f"{names}p cnf 500 2\n1 2 0\n-7 300 0\n")
    assert cli("check", path, "1").out.splitlines()[1:] == [
        "c it does not satisfy clause 2 (-7 300)",
        "c the clause that fails: ~feature7 | feature300",
        "s NOT AN IMPLICANT",
        "c counterexample:",
        "c 7 means feature7 = true",
        "c -300 means feature300 = false",
        "c the other variables do not matter",
        "v 7 -300 0",
    ]
    assert len(cli("check", path, "1", "--json").json["counterexample"]) == 500
    hidden = Formula([[1, 5], [2, -5], [3, 4]], projection=range(1, 5))
    assert sorted(qimplicant.check(hidden, [3]).clause) == [1, 2]
