"""Answers by exhaustive search, and random small formulas to compare them on."""

from functools import cache
from itertools import product

import numpy as np
from hypothesis import strategies as st

from qimplicant import Formula


def assignments(variables):
    return [set(signs) for signs in product(*((v, -v) for v in variables))]


def cubes(variables):
    return [set(signs) - {0} for signs in product(*((0, v, -v) for v in variables))]


def visible(formula):
    everything = range(1, formula.num_variables + 1)
    return list(everything if formula.projection is None else formula.projection)


def satisfies(literals, clauses):
    """Whether every completion satisfies every clause."""
    return all(literals.intersection(c) or any(-x in c for x in c) for c in clauses)


def implicants(formula, semantics="witness"):
    """Every implicant over the visible variables, as a set of frozensets."""
    shown, clauses = visible(formula), list(formula.clauses)
    hidden = assignments(set(range(1, formula.num_variables + 1)) - set(shown))
    witnessed = {
        frozenset(c) for c in cubes(shown) if any(satisfies(c | h, clauses) for h in hidden)
    }
    return witnessed if semantics == "witness" else entailing(witnessed, shown)


def entailing(true_points, variables):
    """The cubes whose completions are all among these."""
    false = [point for point in assignments(variables) if frozenset(point) not in true_points]
    return {frozenset(c) for c in cubes(variables) if not any(c <= point for point in false)}


def models(formula):
    return {cube for cube in implicants(formula) if len(cube) == len(visible(formula))}


def is_prime(cube, every_implicant):
    return not any(frozenset(cube) - {literal} in every_implicant for literal in cube)


def pigeonhole(holes):
    """Unsatisfiable, and far too hard for a SAT solver from about 12 holes."""
    rows = [[pigeon * holes + hole + 1 for hole in range(holes)] for pigeon in range(holes + 1)]
    return rows + [
        [-a[hole], -b[hole]] for hole in range(holes) for a in rows for b in rows if a < b
    ]


@cache  # a new strategy is validated anew, for every example
def _clause_lists(count, most_clauses, widest):
    literal = st.sampled_from([*range(1, count + 1), *range(-count, 0)])
    wide = st.lists(literal, min_size=min(2, count), max_size=widest, unique_by=abs)
    clause = st.one_of(wide, wide, wide, st.lists(literal, min_size=1, max_size=widest))
    return st.lists(clause, min_size=1, max_size=most_clauses)


@st.composite
def formulas(draw, most_variables=5, most_clauses=7, widest=4, projected=True):
    """With units, repeats, tautologies and unused variables."""
    count = draw(st.integers(1, most_variables))
    clauses = draw(_clause_lists(count, most_clauses, widest))
    projection = draw(st.none() | st.sets(st.integers(1, count))) if projected else None
    return Formula(clauses, num_variables=count, projection=projection)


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
