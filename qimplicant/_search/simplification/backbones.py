"""Backbones, and variables that every answer assigns, found by trying to do without them.

A variable that is always assigned has its cheaper value paid ahead, so with even costs it is free.
"""

from qimplicant._base.compiled import compiled, inlined
from qimplicant._search.simplification.database import (
    ClauseDatabase,
    count_uses,
    pay_ahead,
    switch_off,
)


@inlined
def _undo(d: ClauseDatabase, height: int) -> None:
    for place in range(height, d.height):
        d.is_off[d.trail[place]] = 0
    d.height = height


@compiled
def probe(d: ClauseDatabase, last_work: int) -> bool:
    if not d.num_binary:
        return False
    changed = False
    for variable in range(d.num_variables):
        rail, height = 2 * variable, d.height
        if d.costs[rail] and d.costs[rail + 1] and count_uses(d, rail) and count_uses(d, rail + 1):
            if d.work > last_work:
                break
            if not (switch_off(d, rail) and switch_off(d, rail + 1)):
                pay_ahead(d, variable)
                changed = True
            _undo(d, height)
    for rail in range(2 * d.num_variables):
        if d.is_off[rail] or d.marks[rail] or not count_uses(d, rail) or d.work > last_work:
            continue
        height = d.height
        is_possible = switch_off(d, rail)
        if is_possible:  # then so is each step of it
            for place in range(height, d.height):
                d.marks[d.trail[place]] = 1
        _undo(d, height)
        if not is_possible:
            d.is_forced[rail], changed = 1, True
            switch_off(d, rail ^ 1)
    for rail in range(2 * d.num_variables):
        d.marks[rail] = 0
    return changed
