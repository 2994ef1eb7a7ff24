"""Answers by exhaustive search, and random small formulas to compare them on."""

from functools import lru_cache
from itertools import filterfalse, product

import numpy as np
from hypothesis import strategies as st

from qimplicant import Formula


def assignments(variables):
    return [set(signs) for signs in product(*((v, -v) for v in variables))]


def cubes(variables):
    return [set(signs) - {0} for signs in product(*((0, v, -v) for v in variables))]


@lru_cache(64)
def _frozen_cubes(variables):
    return tuple(map(frozenset, cubes(variables)))


def visible(formula):
    everything = range(1, formula.num_variables + 1)
    return list(everything if formula.projection is None else formula.projection)


def satisfies(literals, clauses):
    """Whether every completion satisfies every clause."""
    return all(literals.intersection(c) or any(-x in c for x in c) for c in clauses)


def implicants(formula, semantics="witness"):
    """Every implicant over the visible variables, as a set of frozensets."""
    shown, witnessed = visible(formula), set()
    clauses = [c for c in map(set, formula.clauses) if not any(-x in c for x in c)]
    for hidden in assignments(set(range(1, formula.num_variables + 1)) - set(shown)):
        left = _frozen_cubes(tuple(shown))
        for clause in filter(hidden.isdisjoint, clauses):
            left = list(filterfalse(clause.isdisjoint, left))
        witnessed.update(left)
    return witnessed if semantics == "witness" else entailing(witnessed, shown)


def entailing(true_points, variables):
    """The cubes whose completions are all among these."""
    false = [point for point in assignments(variables) if frozenset(point) not in true_points]
    return {frozenset(c) for c in cubes(variables) if not any(c <= point for point in false)}


def models(formula):
    size = len(visible(formula))
    return {cube for cube in implicants(formula) if len(cube) == size}


def is_prime(cube, every_implicant):
    return not any(frozenset(cube) - {literal} in every_implicant for literal in cube)


def pigeonhole(holes):
    """Unsatisfiable, and far too hard for a SAT solver from about 12 holes."""
    rows = [[pigeon * holes + hole + 1 for hole in range(holes)] for pigeon in range(holes + 1)]
    return rows + [
        [-a[hole], -b[hole]] for hole in range(holes) for a in rows for b in rows if a < b
    ]


def _clause(code, count):
    """From a byte for its shape and one for each literal. One in four may repeat a variable."""
    may_repeat, unused, clause = code[0] % 4 == 0, list(range(1, count + 1)), []
    most = len(code) - 1 if may_repeat else min(len(code) - 1, count)
    least = 1 if may_repeat else min(2, most)
    for byte in code[1 : 1 + least + code[0] // 4 % (1 + most - least)]:
        place = byte // 2 % len(unused)
        clause.append((-1) ** byte * (unused[place] if may_repeat else unused.pop(place)))
    return clause


@st.composite
def formulas(draw, most_variables=5, most_clauses=7, widest=4, projected=True):
    """With units, repeats, tautologies and unused variables."""
    count = draw(st.integers(1, most_variables))
    size = (1 + widest) * draw(st.integers(1, most_clauses))
    code = draw(st.binary(min_size=size, max_size=size))  # a draw for each literal is far slower
    clauses = [_clause(code[at : at + 1 + widest], count) for at in range(0, size, 1 + widest)]
    projection = draw(st.none() | st.sets(st.integers(1, count))) if projected else None
    return Formula(clauses, num_variables=count, projection=projection)


@st.composite
def prices_by_sign(draw, formula, prices):
    """A row for each variable. Half of the time the signs differ, and then either may be free."""
    table = np.array(prices[: formula.num_variables], float).repeat(2).reshape(-1, 2)
    if draw(st.booleans()):
        table *= draw(st.randoms(use_true_random=True)).choices(
            [(0, 1), (1, 0), (0, 0), (1, 1), (1, 3), (2, 1)], k=len(table)
        )
    return table * formula.visible[1:, None]


NAMES = "abcd"
_MEANINGS = {
    "&": lambda a, b: a and b,
    "|": lambda a, b: a or b,
    "^": lambda a, b: a != b,
    "->": lambda a, b: b or not a,
    "<->": lambda a, b: a == b,
}

#: A name, ("~", tree) or (operator, tree, tree).
trees = st.recursive(
    st.sampled_from(NAMES),
    lambda inner: (
        st.tuples(st.just("~"), inner) | st.tuples(st.sampled_from(list(_MEANINGS)), inner, inner)
    ),
    max_leaves=12,
)


def text_of(tree):
    """An expression in which a, b, c and d are variables 1 to 4."""

    def spell(node):
        if isinstance(node, str):
            return node
        return (
            f"~{spell(node[1])}"
            if node[0] == "~"
            else f"({spell(node[1])} {node[0]} {spell(node[2])})"
        )

    return f"(true | {' | '.join(NAMES)}) & {spell(tree)}"


def value_of(tree, point):
    if isinstance(tree, str):
        return NAMES.index(tree) + 1 in point
    values = [value_of(child, point) for child in tree[1:]]
    return not values[0] if tree[0] == "~" else _MEANINGS[tree[0]](*values)


def true_points(tree):
    return {frozenset(point) for point in assignments(range(1, 5)) if value_of(tree, point)}


def set_cover(rows, columns, density, seed):
    """A formula of positive clauses, and costs from 1 to 100."""
    rng = np.random.default_rng(seed)
    matrix = rng.random((rows, columns)) < density
    matrix[np.arange(rows), rng.integers(columns, size=rows)] = True
    formula = Formula([(np.flatnonzero(row) + 1).tolist() for row in matrix], num_variables=columns)
    return formula, dict(enumerate(rng.integers(1, 101, columns).tolist(), 1))
