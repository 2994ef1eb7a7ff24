"""Random formulas: the paper's two families, and set covers with costs."""

import random
from collections.abc import Iterator

import numpy as np

from qimplicant._base.clock import Clock
from qimplicant._base.errors import InputError
from qimplicant._base.limits import MAX_VARIABLES
from qimplicant._base.options import require_choice, require_whole
from qimplicant._formula.clauses import Clauses
from qimplicant._formula.formula import Formula
from qimplicant._readers.formulas import parse

FAMILIES = ("3sat", "noncnf")
#: It comes with costs, which no formula file holds, so `generate` does not offer it.
SET_COVER = "setcover"

_SETS_AN_ELEMENT, _DEAREST_SET = 4, 100
_MOST_DRAWS = 200
_DEEPEST = 18
_DENSEST = 10.0


def generate(
    family: str, variables: int, *, seed: int = 0, density: float = 1.5, depth: int = 7
) -> Formula:
    """Draw a satisfiable formula. The same arguments give the same formula in every release.

    Args:
        family: "3sat", or "noncnf" for nested AND, OR and IFF over variables A0, A1...
        density: Clauses per variable, for "3sat".
        depth: Levels of operators, for "noncnf".

    Example:
        >>> len(generate("3sat", 20, seed=1).clauses)
        30
    """
    return generated(family, variables, seed, density, depth)[0]


def generated(
    family: str, variables: int, seed: int, density: float, depth: int
) -> tuple[Formula, Iterator[str]]:
    """The formula, and the lines of its file."""
    require_choice("family", family, FAMILIES)
    require_whole("variables", variables, 3 if family == "3sat" else 1, MAX_VARIABLES)
    require_whole("seed", seed, 0)
    require_whole("depth", depth, 1, _DEEPEST)
    if not 0 <= density <= _DENSEST:
        raise InputError(f"--density is {density}; give clauses per variable, up to {_DENSEST:g}")
    from qimplicant._sat.models import first_model

    # Only `random()` is used, the one method whose sequence Python promises to keep.
    rng = random.Random(int(seed))
    for _ in range(_MOST_DRAWS):
        if family == "3sat":
            formula = _three_sat(rng, variables, round(density * variables))
            lines = _dimacs(formula, seed)
        else:
            script = _smtlib(rng, variables, depth, seed)
            formula, lines = parse("\n".join(script)), iter(script)
        formula.source = f"{family}-{variables}-{seed}"
        if first_model(formula.clauses, formula.num_variables, Clock()) is not None:
            return formula, lines
    raise InputError(f"{_MOST_DRAWS} draws in a row were unsatisfiable; lower --density or --depth")


def set_cover(sets: int, seed: int) -> tuple[Formula, np.ndarray]:
    """As many elements as sets, each a clause of the sets that hold it; and each set's cost.

    The same arguments give the same cover in every release, as stored studies rely on it.
    """
    require_whole("sizes", sets, 3, MAX_VARIABLES)
    rng, clauses = random.Random(int(seed)), []
    for _ in range(sets):
        holders: set[int] = set()
        while len(holders) < min(sets, _SETS_AN_ELEMENT):
            holders.add(1 + int(rng.random() * sets))
        clauses.append(sorted(holders))
    formula = Formula(clauses, num_variables=sets)
    formula.source = f"{SET_COVER}-{sets}-{seed}"
    return formula, np.array([1 + int(rng.random() * _DEAREST_SET) for _ in range(sets)])


def _three_sat(rng: random.Random, variables: int, count: int) -> Formula:
    draws = np.fromiter((rng.random() for _ in range(6 * count)), float).reshape(count, 6)
    first, second, third = (draws[:, :3] * (variables - np.arange(3))).astype(np.int32).T
    # Each draws from the variables that are left, so the three differ.
    second += second >= first
    third += third >= np.minimum(first, second)
    third += third >= np.maximum(first, second)
    literals = (np.column_stack([first, second, third]) + 1) * np.where(draws[:, 3:] < 0.5, -1, 1)
    return Formula(
        Clauses.from_widths(literals.ravel(), np.full(count, 3)), num_variables=variables
    )


def _dimacs(formula: Formula, seed: int) -> Iterator[str]:
    yield f"c random 3-SAT by qimplicant, seed {seed}"
    yield f"p cnf {formula.num_variables} {len(formula.clauses)}"
    yield from (f"{a} {b} {c} 0" for a, b, c in formula.clauses)


def _smtlib(rng: random.Random, variables: int, depth: int, seed: int) -> list[str]:
    """The recipe of allsat-cnf (Masina and others): a full tree, negated at random."""

    def term(levels: int) -> str:
        if levels == 0:
            text = f"A{int(rng.random() * variables)}"
        else:
            draw = rng.random()
            operator = "=" if draw < 0.1 else "or" if draw < 0.55 else "and"
            text = f"({operator} {term(levels - 1)} {term(levels - 1)})"
        return f"(not {text})" if rng.random() < 0.5 else text

    return [
        f"; random formula of depth {depth} by qimplicant, seed {seed}",
        "(set-logic QF_UF)",
        *(f"(declare-fun A{index} () Bool)" for index in range(variables)),
        f"(assert {term(depth)})",
        "(check-sat)",
    ]
