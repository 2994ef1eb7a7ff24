"""Short clauses over the visible variables that a formula implies, found by resolution."""

from collections import defaultdict

from qimplicant._check.effort import Effort
from qimplicant._formula.formula import Formula

# A wider clause is left out, and so are those of a variable that would add so many to their number.
_WIDEST, _MOST_ADDED = 8, 16


def visible_resolvents(formula: Formula, effort: Effort) -> list[list[int]]:
    """The hidden variables are eliminated, the rarest first. What is left out only weakens this."""
    holders: dict[int, set[frozenset[int]]] = defaultdict(set)
    kept: dict[frozenset[int], None] = {}
    is_visible = formula.visible.tolist()

    def add(clause: frozenset[int]) -> None:
        if len(clause) <= _WIDEST and not any(-literal in clause for literal in clause):
            kept[clause] = None
            for literal in clause:
                if not is_visible[abs(literal)]:
                    holders[literal].add(clause)

    for row in effort.paced(formula.clauses):
        add(frozenset(row))
    hidden = sorted(set(map(abs, holders)), key=lambda v: len(holders[v]) + len(holders[-v]))
    for variable in effort.paced(hidden):
        sides = []
        for literal in (variable, -variable):
            clauses = [clause for clause in holders.pop(literal, ()) if kept.pop(clause, 0) is None]
            rests = [clause - {literal} for clause in clauses]
            sides.append(rests if all(rests) else [frozenset[int]()])
        if len(sides[0]) * len(sides[1]) <= len(sides[0]) + len(sides[1]) + _MOST_ADDED:
            for one in sides[0]:
                for other in sides[1]:
                    add(one | other)
    return [sorted(clause) for clause in kept]
