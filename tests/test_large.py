"""Large public files with known answers. How soon they are reached is for the benchmarks."""

import pytest
from corpus import CORPUS, large_cases
from pysat.solvers import Glucose4

import qimplicant

pytestmark = pytest.mark.filterwarnings("ignore::qimplicant.QimplicantWarning")


def read(entry):
    return qimplicant.read(CORPUS.with_name("large") / entry["file"])


@pytest.mark.parametrize("entry", large_cases(lambda row: row["proved"] == "yes"))
def test_the_bound_is_the_minimum_that_peers_proved(entry):
    result = qimplicant.solve(read(entry), seed=0, max_jobs=1)
    assert result.lower_bound == result.size == int(entry["best"])
    assert (result.prime, result.minimum) == (True, True)


@pytest.mark.parametrize("entry", large_cases(lambda row: row["entailing"]))
def test_entailing_cubes_are_found_and_checked_bare(entry):
    formula, size = read(entry), int(entry["entailing"])
    result = qimplicant.solve(formula, semantics="entailment", target=size, seed=0)
    assert result.size <= size
    assert qimplicant.check(formula, result.literals, semantics="entailment")
    free = set(formula.projection) - set(map(abs, result.literals))
    solver = Glucose4(bootstrap_with=formula.clauses)
    for trial in range(30):
        completion = [v if hash((v, trial)) >> 8 & 1 else -v for v in free]
        assert solver.solve(result.literals + completion)
