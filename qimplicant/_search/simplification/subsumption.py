"""Dropping a clause that holds another, and shortening one that nearly does."""

from qimplicant._base.compiled import compiled
from qimplicant._search.simplification.database import DELETED, ClauseDatabase, count_uses


@compiled
def subsume(d: ClauseDatabase, last_work: int) -> bool:
    rails, marks, changed = d.rails, d.marks, False
    for clause in range(d.num_clauses):
        start, width = d.starts[clause], d.widths[clause]
        if width == DELETED or d.work > last_work:
            continue
        rarest, fewest = 0, 1 << 62
        for at in range(start, start + width):
            marks[rails[at]] = 1
            count = count_uses(d, rails[at]) + count_uses(d, rails[at] ^ 1)
            if count < fewest:
                rarest, fewest = rails[at] & ~1, count
        d.work += fewest
        for entry in range(d.use_starts[rarest], d.use_starts[rarest + 2]):
            other = d.uses[entry]
            if other == clause or d.widths[other] < width:
                continue
            shared = opposed = place = 0
            end = d.starts[other] + d.widths[other]
            for at in range(d.starts[other], end):
                shared += marks[rails[at]]
                if marks[rails[at] ^ 1]:
                    opposed, place = opposed + 1, at
            d.work += d.widths[other]
            if shared == width:
                d.widths[other], changed = DELETED, True
            elif shared == width - 1 and opposed:
                rails[place], changed = rails[end - 1], True
                d.widths[other] -= 1
        for at in range(start, start + width):
            marks[rails[at]] = 0
    return changed
