"""The short cuts that large inputs take agree with the plain ways."""

import json
import random
import re
from dataclasses import replace

import pytest

import qimplicant
from qimplicant import InputError, QimplicantWarning
from qimplicant._api.answers import for_printing
from qimplicant._cli import output
from qimplicant._readers.clauses import dimacs
from qimplicant._readers.clauses.plain_numbers import plain_integers


def test_plain_integers_are_pythons_or_are_declined():
    rng, declined = random.Random(0), set()
    for _ in range(3000):
        text = "".join(
            rng.choices("0123456789- \n+", [3] * 10 + [3, 5, 2, 0.2], k=rng.randrange(20))
        )
        is_usual = all(re.fullmatch(r"-?\d{1,7}", word) for word in text.split())
        found = plain_integers(text.encode())
        assert (found is not None) == is_usual, text
        assert found is None or found.tolist() == [*map(int, text.split())], text
        declined.add(found is None)
    assert declined == {False, True}


@pytest.mark.parametrize("block", [1, 7, 30])
def test_notes_and_faults_are_found_between_runs_of_plain_lines(monkeypatch, block):
    monkeypatch.setattr(dimacs, "_BLOCK_CHARACTERS", block)
    run = "1 -2 0\n" * 20
    formula = qimplicant.parse(f"p cnf 3 41\n{run}c p show 1 0\n+3\t2 0 c end\n{run}")
    assert formula.clauses == [[1, -2]] * 20 + [[3, 2]] + [[1, -2]] * 20
    assert formula.projection == (1,)
    with pytest.raises(InputError, match=":22: '1-2' is not a literal"):
        qimplicant.parse(f"p cnf 2 41\n{run}1-2 0\n{run}")
    with pytest.warns(QimplicantWarning, match=":22: '%' ends"):
        assert len(qimplicant.parse(f"p cnf 2 20\n{run}%" + "\n" * 99 + run).clauses) == 20


@pytest.mark.parametrize("count", [0, 15, 16, 17, 32])
def test_a_result_for_printing_prints_as_any_other(capsys, count):
    literals = [v if v % 3 else -v for v in range(1, count + 1)]
    clauses = [[1, -1], *([x] for x in literals)]
    whole = qimplicant.solve(clauses, seed=1)
    with for_printing():
        bare = replace(
            qimplicant.solve(clauses, seed=1), seconds=whole.seconds, stages=whole.stages
        )
    assert (bare.assignment, type(whole.assignment)) == (None, dict)

    def printed(result, as_json):
        output.show_result(result, as_json)
        return capsys.readouterr().out

    assert printed(bare, True) == whole.to_json() + "\n"
    assert json.loads(printed(bare, True))["literals"] == literals
    assert printed(bare, False) == printed(whole, False)
    rows = [line.split()[1:] for line in printed(bare, False).splitlines() if line[0] == "v"]
    words = [*map(str, literals), "0"]
    assert rows == [words[first : first + 16] for first in range(0, len(words), 16)]
