"""Real files with known answers. How often the default is shortest is for the benchmarks."""

import pytest
from corpus import CORPUS, corpus_cases, needs_corpus
from pysat.solvers import Glucose4

import qimplicant

pytestmark = pytest.mark.filterwarnings("ignore::qimplicant.QimplicantWarning")


@pytest.mark.parametrize("entry", corpus_cases("sat"))
def test_answers_are_prime_and_the_minimum_is_proved(entry):
    formula = qimplicant.read(CORPUS / entry["file"])
    result = qimplicant.solve(formula, seed=0, max_jobs=2, prove=bool(entry["minimum"]))
    assert result.prime
    assert Glucose4(bootstrap_with=formula.clauses).solve(result.literals)
    if entry["minimum"]:
        assert (result.size, result.minimum) == (int(entry["minimum"]), True)
    if entry["entailment_minimum"]:
        result = qimplicant.solve(formula, seed=0, max_jobs=2, prove=True, semantics="entailment")
        assert (result.size, result.minimum) == (int(entry["entailment_minimum"]), True)


@pytest.mark.parametrize("entry", corpus_cases("unsat", "refuse", "model"))
def test_the_rest(cli, entry):
    expected = 20 if entry["status"] == "unsat" else 2
    assert cli("solve", CORPUS / entry["file"]).code == expected


@needs_corpus
def test_a_solvers_own_output(cli):
    files = [CORPUS / "models" / name for name in ("prime121.cnf", "prime121.sol")]
    assert cli("shrink", *files, "--json").json["size"] == 329
