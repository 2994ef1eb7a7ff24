"""`Shrinker`, against brute force."""

import random
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import brute
import numpy as np
import pytest
from dwave.samplers import TreeDecompositionSolver
from hypothesis import given, settings
from hypothesis import strategies as st
from pysat.solvers import Solver

import qimplicant
from qimplicant import Formula, InputError, Shrinker
from qimplicant._base.errors import InternalError
from qimplicant._check.cubes import CubeChecker
from qimplicant._formula.certificate import Certificate

semantics = st.sampled_from(["witness", "entailment"])


def ordered(cubes):
    return sorted(sorted(cube, key=abs) for cube in cubes)


def assert_prime_within(cube, model, wanted, every):
    assert cube == sorted(cube, key=abs)
    assert set(wanted) <= set(cube) <= {*model, *wanted}
    assert frozenset(cube) in every
    assert brute.is_prime(cube, {each for each in every if each >= set(wanted)})


def random_clauses(count, density, seed):
    rng = random.Random(seed)
    rows = (rng.sample(range(1, count + 1), 3) for _ in range(round(density * count)))
    return [[rng.choice((v, -v)) for v in row] for row in rows]


def some_models(clauses, count, how_many):
    rng = random.Random(0)
    with Solver(name="minisat22", bootstrap_with=clauses) as solver:
        for _ in range(how_many):
            solver.set_phases([rng.choice((v, -v)) for v in range(1, count + 1)])
            assert solver.solve()
            yield solver.get_model()


@settings(max_examples=120)
@given(brute.formulas(), semantics, st.sampled_from([1, 3]), st.randoms(use_true_random=True))
def test_cubes_are_prime_as_clauses_are_added(formula, semantics, effort, rng):
    shown, clauses = brute.visible(formula), list(formula.clauses)
    costs = {sign * v: rng.choice((0, 1, 5)) for v in shown for sign in (1, -1)}
    shrinker = Shrinker(formula, semantics=semantics, effort=effort, costs=costs or None, seed=0)
    allowed = shown if semantics == "entailment" else range(1, formula.num_variables + 1)
    for _ in range(3):
        whole = Formula(clauses, num_variables=formula.num_variables, projection=formula.projection)
        every = brute.implicants(whole, semantics)
        for model in rng.sample(ordered(brute.cubes(shown)), min(4, 3 ** len(shown))):
            if frozenset(model) not in every:
                with pytest.raises(InputError, match="no model"):
                    shrinker.shrink(model)
        for model in rng.sample(ordered(every), min(4, len(every))):
            wanted = rng.sample(model, rng.randint(0, len(model) // 2))
            assert_prime_within(shrinker.shrink(model, wanted), model, wanted, every)
        clauses.append([rng.choice((v, -v)) for v in rng.choices(allowed, k=3)] if allowed else [])
        shrinker.add_clause(clauses[-1])


@settings(max_examples=40)
@given(brute.trees, semantics)
def test_blocking_each_cube_of_a_circuit_makes_the_cubes_disjoint(tree, semantics):
    formula, points = qimplicant.parse(brute.text_of(tree)), brute.true_points(tree)
    shrinker, covered = Shrinker(formula, semantics=semantics), []
    with Solver(name="minisat22", bootstrap_with=formula.clauses) as solver:
        solver.append_formula([[v, -v] for v in range(1, 5)])
        while solver.solve():
            cube = shrinker.shrink(solver.get_model())
            covered += [frozenset(p) for p in brute.assignments(range(1, 5)) if p >= set(cube)]
            for each in (solver, shrinker):
                each.add_clause([-literal for literal in cube])
    assert ordered(covered) == ordered(points)


def test_more_effort_reaches_the_cheapest_cube():
    rng, rails = random.Random(1), np.arange(1 << 12)[:, None] >> np.arange(12) & 1
    misses = {1: 0, 40: 0}
    for _ in range(40):
        clauses = [rng.sample(range(1, 13), 3) for _ in range(20)]
        costs = [rng.randint(1, 9) for _ in range(12)]
        least = (rails[rails[:, np.array(clauses) - 1].any(axis=2).all(axis=1)] @ costs).min()
        for effort in misses:
            shrinker = Shrinker(
                Formula(clauses, num_variables=12), costs=costs, effort=effort, seed=0
            )
            misses[effort] += sum(costs[x - 1] for x in shrinker.shrink(range(1, 13))) > least
    assert misses[40] <= 3 < misses[1]


@pytest.mark.parametrize("project", [None, [1, 2]])
def test_each_sign_has_its_cost(project):
    shrinker = Shrinker([[1, 2, 3], [-1, -2, 3], [-3]], costs="+1=5,~1=0", project=project)
    assert shrinker.shrink([1, -2, -3])[:2] == [1, -2]
    shrinker = Shrinker(Formula([[1, -2], [3]]), costs="+1=5,~1=0", project=project)
    assert shrinker.shrink([1, -2, 3])[0] == -2
    shrinker = Shrinker(Formula([[-1, 2], [3]]), costs="+1=5,~1=0", project=project)
    assert shrinker.shrink([-1, 2, 3])[0] == -1


def test_a_model_may_come_in_any_form():
    formula = Formula([[1, -2], [1, 3]], names={1: "a", 2: "b", 3: "c"})
    shrinker, result = Shrinker(formula), qimplicant.solve(formula, seed=0)
    forms = [(1, -2, 3), np.array([1, -2, 3]), [1, -2, 3, 0], [1, 0, 1], [1, -1, 1], "a ~b c"]
    forms += [{"a": True, "b": False}, np.array([True, False, True]), iter([1, 3]), result]
    assert shrinker.shrink_many(forms) == [[1]] * len(forms)
    assert shrinker.shrink_many(np.array([[1, -2, 3], [-1, -2, 3]]), "c") == [[1, 3], [-2, 3]]
    assert shrinker.shrink([1], given=["~b"]) == [1, -2]
    assert all(type(literal) is int for literal in shrinker.shrink(forms[1]))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda s: s.shrink([-1, -2, 3]), r"falsifies clause 1 \(1 2\)"),
        (lambda s: s.shrink([1, 2, -3]), r"falsifies clause 2 \(-1 3\)"),
        (lambda s: s.shrink([1, 3, 7]), "7 is no literal"),
        (lambda s: s.shrink([1, 3, -(2**31)]), "is no literal"),
        (lambda s: s.shrink([1.5, 3]), "give a list of literals"),
        (lambda s: s.shrink(None), "as solvers say"),
        (lambda s: s.shrink([1, 2, 3], given=[-2]), "contradicts .* '2'"),
        (lambda s: s.shrink([1, 2, 3], given=[3]), "'3' is hidden"),
        (lambda s: s.shrink_many(7), "a list of models"),
        (lambda s: s.add_clause([1, 4]), "no variable '4'"),
        (lambda s: s.add_clause([1, 0, 2]), "non-zero"),
        (lambda s: s.add_clause([1, 3]), "only visible"),
    ],
)
def test_bad_input_is_refused_and_changes_nothing(call, message):
    shrinker = Shrinker([[1, 2], [-1, 3]], project=[1, 2], semantics="entailment")
    with pytest.raises(InputError, match=message):
        call(shrinker)
    assert shrinker.shrink([-1, 2, -3]) == [2]


@pytest.mark.parametrize(
    ("formula", "answer", "wanted", "fault"),
    [
        (Formula([[1, 2], [2, 3]]), [1], [], "misses a clause"),
        (Formula([[1, 2], [2, 3]]), [1, 2], [], "not prime"),
        (Formula([[1, 2], [2, 3]]), [2], [1], "lacks a given"),
        (Formula([[-1, 2], [-1, 3]]), [-1], [], "not the model's"),
        (Formula([[1, 3], [2, -3]], projection=[1, 2]), [1, 3, -3], [], "not the model's"),
        (Formula([[1, 3], [2, -3], [2]], projection=[1, 2]), [1, 2, -3], [], "not prime"),
    ],
)
def test_the_checker_rejects_a_wrong_cube(formula, answer, wanted, fault):
    arrays = (np.array(each, np.int32) for each in (answer, [1, 2, 3], wanted))
    with pytest.raises(InternalError, match=fault):
        CubeChecker(formula, False).confirm(*arrays, Certificate())


@pytest.mark.parametrize(
    ("by_entailment", "answer", "fault"),
    [(True, [2], "does not entail"), (True, [1, 2], "not prime"), (False, [1], "circuit true")],
)
def test_the_checker_looks_at_the_circuit_itself(by_entailment, answer, fault):
    formula = qimplicant.parse("(a & b) | (a & ~b)")
    formula.clauses = Formula([[1]]).clauses
    arrays = (np.array(each, np.int32) for each in (answer, [1, 2], []))
    with pytest.raises(InternalError, match=fault):
        CubeChecker(formula, by_entailment).confirm(*arrays, Certificate())


def test_threads_get_the_cubes_that_one_alone_gets():
    clauses = random_clauses(300, 1.5, 0)
    formula, models = Formula(clauses, num_variables=300), list(some_models(clauses, 300, 40))
    shared = Shrinker(formula)
    alone = shared.shrink_many(models)
    with ThreadPoolExecutor(4) as pool:
        shrinkers = [shared, shared, Shrinker(formula), Shrinker(formula)]
        assert list(pool.map(lambda each: each.shrink_many(models), shrinkers)) == [alone] * 4


def test_calls_leave_nothing_behind():
    clauses = random_clauses(20, 1.5, 0)
    shrinker, models = Shrinker(clauses), list(some_models(clauses, 20, 1000))
    shrinker.shrink(models[0])
    tracemalloc.start()
    for model in models:
        shrinker.shrink(model)
    kept, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert kept < 8 * len(models)


def test_what_is_learnt_of_hidden_choices_can_be_forgotten(monkeypatch):
    monkeypatch.setattr("qimplicant._api.shrinker._MODELS_TO_REMEMBER", 2)
    formula = Formula(random_clauses(7, 2, 3), num_variables=7, projection=range(1, 5))
    shrinker = Shrinker(formula, semantics="entailment")
    every = brute.implicants(formula, "entailment")
    for model in ordered(brute.models(formula)):
        assert_prime_within(shrinker.shrink(model), model, [], every)


def test_literals_may_be_given_for_every_call():
    shrinker = Shrinker("(a | b) & (~a | c)", given="a")
    assert shrinker.shrink_many([[1, 2, 3], [2, 3]]) == [[1, 3], [1, 3]]
    assert shrinker.shrink([1, 2, 3], given=[1, 2]) == [1, 2, 3]
    with pytest.raises(InputError, match="contradicts"):
        shrinker.shrink([-1, 2])
    with pytest.raises(InputError, match="given for 'a', 'c' clash"):
        Shrinker("(a | b) & (~a | c)", given="a b ~c")


@settings(max_examples=25)
@given(brute.formulas(), semantics, st.randoms(use_true_random=True))
def test_the_best_reads_of_an_exact_sampler_are_the_cheapest_cubes(formula, semantics, rng):
    every, shown = brute.implicants(formula, semantics), brute.visible(formula)
    models = rng.sample(ordered(every), min(2, len(every)))
    costs = {sign * v: rng.choice((0, 1, 5)) for v in shown for sign in (1, -1)}
    options = {"semantics": semantics, "costs": costs or None, "weights": "local"}
    shrinker = Shrinker(formula, sampler=TreeDecompositionSolver(), **options)
    for model, cube in zip(models, shrinker.shrink_many(models), strict=True):
        assert_prime_within(cube, model, [], every)
    if not formula.has_hidden:
        within = [[each for each in every if each <= set(model)] for model in models]
        least = sum(min(sum(map(costs.get, each)) for each in cubes) for cubes in within)
        assert shrinker.sampling["raw_cost"] == least


def test_a_batch_shares_jobs_and_one_budget(cli, tmp_path):
    clauses = random_clauses(20, 1.5, 0)
    formula, models = Formula(clauses, num_variables=20), list(some_models(clauses, 20, 12))
    classical = Shrinker(formula).shrink_many(models)
    chip = {"sampler": "mock", "reads": 4, "copies": 1, "seed": 0, "keep_jobs": tmp_path}
    with Shrinker(formula, max_jobs=1, **chip) as shrinker:
        cubes, facts = shrinker.shrink_many(models), shrinker.sampling
        assert facts["jobs"] == 1 and facts["simulated"] and facts["solved_pieces"] > len(models)
        assert sum(map(len, cubes)) <= facts["raw_size"] < 1.05 * sum(map(len, classical))
        with pytest.warns(qimplicant.QimplicantWarning, match="job limit"):
            assert shrinker.shrink_many(models) == classical
        assert (shrinker.sampling["jobs"], shrinker.sampling["stopped"]) == (1, "job limit")
    (record,) = tmp_path.glob("*.json")
    assert qimplicant.check(formula, cli("jobs", "resume", record, "--json").json["literals"])


def test_a_sampler_that_fails_loses_no_cube():
    class Broken:
        def sample(self, bqm):
            raise RuntimeError("no power")

    with pytest.raises(qimplicant.BackendError, match="no power") as caught:
        Shrinker([[1, 2], [2, 3]], sampler=Broken()).shrink_many([[1, 2, 3], [1, -2, 3]])
    assert caught.value.result == [[2], [1, 3]]


@pytest.mark.parametrize(
    "options",
    [{"reads": 5}, {"sampler": "neal", "copies": 2}, {"sampler": "mock", "embedding": {}}],
)
def test_an_option_that_cannot_be_honoured_is_refused(options):
    with pytest.raises(InputError, match=f"--{list(options)[-1]}"):
        Shrinker([[1]], **options)


def test_ties_go_to_the_variables_of_the_latest_added_clauses():
    for earlier, later in ((1, 2), (2, 1)):
        shrinker = qimplicant.Shrinker([[1, 2], [3]])
        shrinker.add_clause([earlier, 3])
        shrinker.add_clause([later, 3])
        assert shrinker.shrink([1, 2, 3]) == [later, 3]
