"""Kconfig's .config files as models."""

import pytest
from corpus import CORPUS
from pysat.solvers import Solver

import qimplicant
from qimplicant import InputError, QimplicantWarning, parse, read
from qimplicant._readers.assignments import as_literals

pytestmark = pytest.mark.filterwarnings("error::qimplicant.QimplicantWarning")

HEADER = "#\n# Automatically generated file; DO NOT EDIT.\n# Linux/x86 6.1.0 Configuration\n#\n"


def formula(names, *clauses):
    lines = [f"c {number} {name}" for number, name in enumerate(names, 1)]
    return parse("\n".join([*lines, f"p cnf {len(names)} {len(clauses)}", *clauses]))


@pytest.mark.parametrize(
    ("names", "clauses", "config", "literals"),
    [
        (["A", "64BIT"], [], "CONFIG_A=n\r\nCONFIG_64BIT=y\r\n", [-1, 2]),
        (["A", "B"], [], 'CONFIG_A="x, \\"y\\" # z"\nCONFIG_B=0xdead\n', [1, 2]),
        (["A nonbool 5", "B bool", 'C nonbool ""'], [], 'CONFIG_A=0\nB=n\nC=""\n', [1, -2, 3]),
        (["HZ=100", "HZ=250"], [], "CONFIG_HZ=250\n", [-1, 2]),
        (["A", "A_MODULE"], ["-1 -2 0"], "CONFIG_A=m\n", [-1, 2]),
        (["A", "A_MODULE"], ["-1 -2 0"], "CONFIG_A=y\n", [1, -2]),
        (["A", "A_MODULE"], ["1 -2 0"], "CONFIG_A=m\n", [1, 2]),
        (["A", "A_MODULE"], [], "CONFIG_A=y\nCONFIG_A_MODULE=y\n", [1, 2]),
        (["A", "A_m"], ["1 -2 0"], "CONFIG_A=y\n", [1, 2]),
        (["A", "A_m"], ["1 -2 0"], "CONFIG_A=m\n", [1, -2]),
        (["A", "B"], [], "CONFIG_A=y\n", [1]),
        (["Root", "A", "B", "_X1"], ["1 0", "-4 3 0"], HEADER + "CONFIG_A=y\n", [1, 2, -3, -4]),
    ],
    ids=range(12),
)
@pytest.mark.filterwarnings("ignore:.*these are false")
def test_values(write, names, clauses, config, literals):
    assert as_literals(formula(names, *clauses), write(config))[0].tolist() == literals


@pytest.mark.parametrize(
    ("config", "literals", "message"),
    [
        ("CONFIG_A=m\n", [1], "module .* true: 'CONFIG_A'"),
        ("CONFIG_A=0\n", [-1], "read as false: 'CONFIG_A'"),
        ("CONFIG_A=y\nCONFIG_Z=y\n", [1], "ignored.*'CONFIG_Z'"),
        ("CONFIG_A=y\n# CONFIG_A is not set\n", [-1], ":2: .*two values"),
        (HEADER + "CONFIG_A=y\n", [1, -2], "these are false: 'B'"),
    ],
    ids=range(5),
)
def test_what_a_user_may_not_expect_is_said(write, config, literals, message):
    with pytest.warns(QimplicantWarning, match=message):
        assert as_literals(formula("AB"), write(config))[0].tolist() == literals


def test_a_configuration_of_something_else(write):
    with pytest.raises(InputError, match="for another formula"):
        as_literals(formula("AB"), write(HEADER + "CONFIG_Z=y\n"))


@pytest.mark.skipif(not CORPUS.is_dir(), reason="../shared/corpus is absent")
@pytest.mark.filterwarnings("ignore:.*these are false")
@pytest.mark.parametrize("name", ["busybox-1_28_0", "toybox-Berger2013"])
def test_public_feature_models(write, name):
    given = read(CORPUS / "feature-models" / f"{name}.dimacs")
    with Solver(bootstrap_with=list(given.clauses)) as solver:
        solver.set_phases(range(1, given.num_variables + 1))
        assert solver.solve()
        chosen = {x: given.names[x] for x in solver.get_model() if x > 0}
    lines = [
        f"CONFIG_{option.removeprefix('CONFIG_')}={0 if x in given.valued_options else 'y'}"
        for x, option in chosen.items()
        if option[0] != "_" and not option.endswith("_m")
    ]
    assert qimplicant.check(given, write(HEADER + "\n".join(lines)))
