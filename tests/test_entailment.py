"""Gates hidden in a CNF: their recovery, the checker's use of certificates, and honest reports."""

import brute
import dimod
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import qimplicant
from qimplicant import Formula
from qimplicant._api.judge import Judge
from qimplicant._base.clock import Clock
from qimplicant._check.effort import Effort
from qimplicant._check.verdict import Checker
from qimplicant._formula.certificate import Certificate, Definitions
from qimplicant._search.entailment.recovery import Recovery

MEANINGS = {
    "and": (3, lambda *x: all(x)),
    "or": (2, lambda *x: any(x)),
    "xor": (2, lambda a, b: a != b),
    "xor3": (3, lambda *x: sum(x) % 2),
    "ite": (3, lambda c, t, e: t if c else e),
    "same": (1, lambda a: a),
    "majority": (3, lambda *x: sum(x) > 1),
}


def gate_clauses(kind, output, operands):
    if kind == "and":
        return [[output, *(-x for x in operands)], *([-output, x] for x in operands)]
    if kind == "ite":
        c, t, e = operands
        return [[-c, -t, output], [-c, t, -output], [c, -e, output], [c, e, -output]]
    rows = ([x if x in true else -x for x in operands] for true in brute.assignments(operands))
    values = lambda row: (x == y for x, y in zip(row, operands, strict=True))  # noqa: E731
    return [[*(-x for x in r), output if MEANINGS[kind][1](*values(r)) else -output] for r in rows]


def tseitin(seed, inputs, gates, hidden_inputs=0):
    """A shuffled encoding of a random circuit, in which one of the last two gates is true."""
    rng = np.random.default_rng(seed)
    clauses, count = [[inputs + gates - 1, inputs + gates]], inputs + gates
    for output in range(inputs + 1, count + 1):
        kind = rng.choice(list(MEANINGS))
        operands = rng.choice(output - 1, MEANINGS[kind][0], replace=False) + 1
        clauses += gate_clauses(
            kind, output, (operands * rng.choice([-1, 1], len(operands))).tolist()
        )
    names = np.append(0, (rng.permutation(count) + 1) * rng.choice([-1, 1], count))
    rows = [[int(np.sign(x) * names[abs(x)]) for x in rng.permutation(c)] for c in clauses]
    shown = np.abs(names[1 : inputs + 1 - hidden_inputs]).tolist()
    rows = [rows[index] for index in rng.permutation(len(rows))]
    return Formula(rows, num_variables=count, projection=shown)


def value_of(circuit, point):
    true = set(point)
    for node, operands in enumerate(circuit.gates, circuit.num_inputs + 1):
        true.add(node if true.issuperset(operands) else -node)
    return circuit.output in true


@pytest.mark.parametrize("seed", range(12))
def test_every_kind_of_gate_is_recovered(seed):
    formula = tseitin(seed, 4, 4)
    recovery, models = Recovery(formula), brute.models(formula)
    assert (recovery.is_exact, recovery.gate_share) == (True, 1)
    for point in brute.assignments(formula.projection):
        assert value_of(recovery.circuit, point) == (frozenset(point) in models)


def test_a_gate_that_is_constant():
    clauses = [*gate_clauses("and", 3, [1, -1]), *gate_clauses("or", 4, [2, 3]), [4, 1]]
    assert Recovery(Formula(clauses, projection=[1, 2])).gate_share == 1


def test_wide_gates_and_long_chains_are_recovered():
    clauses = gate_clauses("and", 1001, list(range(1, 1001)))
    for output in range(1002, 30_000):
        clauses += gate_clauses("xor", output, [output - 1, output % 1000 + 1])
    assert Recovery(Formula(clauses[::-1], projection=range(1, 1001))).gate_share == 1


@settings(max_examples=150)
@given(formula=brute.formulas(6, 10, 3))
def test_the_circuit_of_any_cnf_is_true_for_some_choices_just_at_its_models(formula):
    recovery, models = Recovery(formula), brute.models(formula)
    choices = brute.assignments(recovery.choices.tolist())
    for point in brute.assignments(brute.visible(formula)):
        is_true = any(value_of(recovery.circuit, point | each) for each in choices)
        assert is_true == (frozenset(point) in models)


@pytest.mark.slow
@settings(max_examples=250)
@given(formula=brute.formulas(5, 9, 3), data=st.data())
def test_no_certificate_changes_a_verdict(formula, data):
    """Orders with repeats, gaps and visible variables; wrong rules, constants and refutations."""
    count = formula.num_variables
    literals = st.lists(st.sampled_from([*range(1, count + 1), *range(-count, 0)]))

    def array(strategy):
        return np.array(data.draw(strategy), int)

    def flags(size):
        return array(st.lists(st.booleans(), min_size=size, max_size=size))

    definitions = Definitions(
        array(literals)[:2], abs(array(literals)), flags(len(formula.clauses))
    )
    cube = data.draw(st.sampled_from(brute.cubes(brute.visible(formula))))
    refutations = {literal: array(literals) for literal in cube}
    certificate = Certificate(definitions, [flags(count), flags(count)], refutations)
    checker = Checker(formula, "entailment", Effort(Clock()), lambda _: certificate)
    verdict, every = (
        checker.verdict(np.array(sorted(cube), int)),
        brute.implicants(formula, "entailment"),
    )
    assert verdict.implicant == (frozenset(cube) in every)
    assert not verdict.implicant or verdict.prime == brute.is_prime(cube, every)


def test_gates_that_define_each_other():
    """4 = 1 & 5 and 5 = 2 | 4, with 4 or 3 true."""
    clauses = [*gate_clauses("and", 4, [1, 5]), *gate_clauses("or", 5, [2, 4]), [3, 4]]
    formula = Formula(clauses, projection=[1, 2, 3])
    every = brute.implicants(formula, "entailment")
    for cube in brute.cubes([1, 2, 3]):
        assert bool(qimplicant.check(formula, cube, semantics="entailment")) == (cube in every)


@pytest.mark.parametrize("hidden_inputs", [0, 2])
@pytest.mark.parametrize("seed", range(5))
def test_solve_and_shrink_reach_the_cheapest_cube(seed, hidden_inputs):
    formula = tseitin(seed, 5, 3, hidden_inputs)
    costs = dict(zip(formula.projection, [1, 2.5, 1, 4, 1], strict=False))
    every, model = brute.implicants(formula, "entailment"), min(map(sorted, brute.models(formula)))
    options = {"semantics": "entailment", "costs": costs, "seed": seed}
    for result, cubes in [
        (qimplicant.solve(formula, **options), every),
        (qimplicant.shrink(formula, model, **options), {c for c in every if c <= set(model)}),
    ]:
        assert frozenset(result.literals) in cubes
        assert result.cost == min(sum(costs[abs(x)] for x in cube) for cube in cubes)
        assert (result.prime, result.minimum) == (True, True)


@pytest.fixture(scope="module")
def parity_or_flag():
    """Variable 1, or the parity of sixty others: refinement by constants would never end."""
    clauses = [[1, 120]]
    for output in range(62, 121):
        clauses += gate_clauses("xor", output, [2 if output == 62 else output - 1, output - 59])
    return Formula(clauses, projection=range(1, 62))


def test_a_bare_cube_is_decided(parity_or_flag):
    verdicts = [
        qimplicant.check(parity_or_flag, c, semantics="entailment") for c in ([1], [1, 2], [2])
    ]
    assert [(bool(v), v.prime) for v in verdicts] == [(True, True), (True, False), (False, None)]


@pytest.mark.parametrize("sampler", ["fast", "neal", dimod.RandomSampler()])
def test_the_sampler_works_on_the_circuit(parity_or_flag, sampler):
    result = qimplicant.solve(parity_or_flag, semantics="entailment", sampler=sampler, seed=0)
    assert (result.literals, result.sampling["jobs"] > 0) == ([1], True)
    assert qimplicant.solve(parity_or_flag, semantics="entailment", raw=True, seed=0).size == 1


def test_a_cube_that_the_checker_cannot_confirm_is_never_listed(monkeypatch, parity_or_flag):
    monkeypatch.setattr(Judge, "confirms", lambda *_: False)
    result = qimplicant.solve("(a & b) | (a & ~b)", semantics="entailment")
    assert (result.size, result.minimum, result.stages[-1]["size"]) == (2, False, 2)

    monkeypatch.setattr("qimplicant._base.clock._GRACE_SECONDS", 0)
    monkeypatch.setattr(
        Judge, "confirms", lambda judge, *_: setattr(judge.clock, "interrupted", True)
    )
    result = qimplicant.solve(parity_or_flag, semantics="entailment")
    assert (result.size, result.stopped) == (61, "interrupt")
    assert all(stage["size"] is None for stage in result.stages)


def test_the_user_is_told_of_gates(cli, write, parity_or_flag):
    path = write(parity_or_flag)
    assert cli("solve", path, "--project", "1-61").out.count("--semantics entailment") == 1
    assert (
        "--semantics"
        not in cli("solve", path, "--project", "1-61", "--semantics", "entailment").out
    )
    assert qimplicant.solve(Formula([[1, 2, 3], [-1, -2, -3]], projection=[1])).hint is None
    assert "may be shorter" in qimplicant.solve("a&b | a&~b").hint
    assert qimplicant.solve("a&b | a&c").hint is None
    assert qimplicant.solve("(a | b) & (~a | c)").hint is None
