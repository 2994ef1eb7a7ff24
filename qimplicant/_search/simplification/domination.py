"""Ruling out a rail when another hits all its clauses, costs no more, and has no opposite."""

from qimplicant._base.compiled import compiled, inlined
from qimplicant._search.simplification.database import ClauseDatabase, count_uses


@inlined
def _serves_as(d: ClauseDatabase, other: int, rail: int) -> bool:
    """Both lists of clauses are in order."""
    at, end = d.use_starts[other], d.use_starts[other + 1]
    for entry in range(d.use_starts[rail], d.use_starts[rail + 1]):
        while at < end and d.uses[at] < d.uses[entry]:
            at += 1
            d.work += 1
        if at == end or d.uses[at] != d.uses[entry]:
            return False
    return True


@compiled
def drop_dominated(d: ClauseDatabase, last_work: int) -> bool:
    before = d.swaps_size
    for rail in range(2 * d.num_variables):
        if not d.costs[rail] or not count_uses(d, rail) or d.work > last_work:
            continue
        clause = d.uses[d.use_starts[rail]]
        for at in range(d.starts[clause], d.starts[clause + 1]):
            other = d.rails[at]
            d.work += 1
            is_pure = d.is_off[other ^ 1] or not count_uses(d, other ^ 1)
            if other == rail or d.is_off[other] or not is_pure:
                continue
            if d.costs[other] <= d.costs[rail] and _serves_as(d, other, rail):
                d.is_off[rail] = 1
                d.swaps[d.swaps_size], d.swaps[d.swaps_size + 1] = rail, other
                d.swaps_size += 2
                break
    return d.swaps_size > before
