"""Removing a free variable by resolution, where neither the clauses nor the QUBO grow."""

from qimplicant._base.compiled import compiled, inlined
from qimplicant._search.simplification.database import (
    DELETED,
    ClauseDatabase,
    count_uses,
    is_paid,
    keep,
)

# More pairs of clauses cost quadratic work, and seldom resolve to fewer clauses.
_MOST_PAIRS = 400
_IN_RESOLVENT, _HAS_NEW_CLAUSES = 1, 2
_ALWAYS_TRUE, _INEXPRESSIBLE = -1, -2


@compiled
def eliminate(d: ClauseDatabase, last_work: int) -> bool:
    """One pass, which leaves alone the variables of the clauses that it adds."""
    changed = False
    for variable in range(d.num_variables):
        positive, negative = count_uses(d, 2 * variable), count_uses(d, 2 * variable + 1)
        if is_paid(d, variable) or d.marks[2 * variable] or d.work > last_work:
            continue
        if positive + negative == 0 or positive * negative > _MOST_PAIRS:
            continue
        before = d.num_clauses
        if not _add_resolvents(d, variable):
            d.num_clauses = before
            continue
        changed = True
        for at in range(d.starts[before], d.starts[d.num_clauses]):
            d.marks[d.rails[at] & ~1] = _HAS_NEW_CLAUSES
        for rail in range(2 * variable, 2 * variable + 2):
            for entry in range(d.use_starts[rail], d.use_starts[rail + 1]):
                _retire(d, d.uses[entry], rail)
    for rail in range(2 * d.num_variables):
        d.marks[rail] = 0
    return changed


@inlined
def _retire(d: ClauseDatabase, clause: int, rail: int) -> None:
    if d.widths[clause] != DELETED:
        keep(d, rail)
        for at in range(d.starts[clause], d.starts[clause + 1]):
            if d.rails[at] != rail:
                keep(d, d.rails[at])
        keep(d, -1)
        d.widths[clause] = DELETED


@inlined
def _add_resolvents(d: ClauseDatabase, variable: int) -> bool:
    """False if they outweigh the variable's own clauses, or there is no room."""
    first, middle = d.use_starts[2 * variable], d.use_starts[2 * variable + 1]
    end = d.use_starts[2 * variable + 2]
    literals, labels = 0, 2
    for entry in range(first, end):
        literals += max(0, d.widths[d.uses[entry]])
        labels += max(0, d.widths[d.uses[entry]] - 2)
    if d.kept_size + 2 * literals > d.kept_room:
        return False
    if d.starts[d.num_clauses] + 2 * literals > d.rail_room:
        return False
    for left in range(first, middle):
        for right in range(middle, end):
            if min(d.widths[d.uses[left]], d.widths[d.uses[right]]) == DELETED:
                continue
            width = _resolve(d, variable, d.uses[left], d.uses[right])
            if width == _ALWAYS_TRUE:
                continue
            literals, labels = literals - width, labels - max(0, width - 2)
            if width < 0 or literals < 0 or labels < 0 or d.num_clauses == d.clause_room:
                return False
            d.widths[d.num_clauses] = width
            d.num_clauses += 1
            d.starts[d.num_clauses] = d.starts[d.num_clauses - 1] + width
    return True


@inlined
def _resolve(d: ClauseDatabase, variable: int, left: int, right: int) -> int:
    """Write the resolvent after the last clause, and return its width."""
    start = end = d.starts[d.num_clauses]
    is_true = needs_a_value = False
    for clause in (left, right):
        for at in range(d.starts[clause], d.starts[clause + 1]):
            rail = d.rails[at]
            if rail >> 1 == variable or d.marks[rail] & _IN_RESOLVENT:
                continue
            if d.marks[rail ^ 1] & _IN_RESOLVENT:
                is_true |= not is_paid(d, rail >> 1)
                needs_a_value = True
            d.marks[rail] |= _IN_RESOLVENT
            d.rails[end] = rail
            end += 1
    for at in range(start, end):
        d.marks[d.rails[at]] &= ~_IN_RESOLVENT
    d.work += end - start + 2
    return _ALWAYS_TRUE if is_true else _INEXPRESSIBLE if needs_a_value else end - start
