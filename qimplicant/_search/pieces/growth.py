"""Growing pieces out of moves, so that every rail in a piece is one that can change.

A move turns one rail off, and follows that through the clauses until they all hold again. It is
never judged or made: its rails join the piece, and what becomes of them is for the sampler to say.
"""

from typing import Any

from qimplicant._base.compiled import compiled, inlined, inner
from qimplicant._base.randomness import below
from qimplicant._base.structs import Int8s, Int32s, Int64s, Struct

Array = Any

_NONE = -1
# A piece is done after so many moves in a row that fail or do not fit.
_PATIENCE = 12
# For the choice of a rail that mends a clause.
_HARM_OF_A_BREAK, _HARM_OF_A_COST, _HARM_OF_GROWTH, _NOISE = 8, 4, 4, 14


class Grower(Struct):
    rails: Int32s
    starts: Int64s
    use_starts: Int64s
    uses: Int32s
    is_paid: Int8s
    #: For each rail, whether it is on; for each clause, how many of its rails are.
    is_on: Int8s
    support: Int32s
    #: For each variable, how many pieces it has been in.
    visits: Int32s

    #: The move on trial: the rails that it has switched, in order.
    switched: Int32s
    num_switched: int
    is_switched: Int8s

    #: The piece: its rails, and its open clauses, which no rail outside it holds.
    members: Int32s
    num_members: int
    is_member: Int8s
    opened: Int32s
    num_opened: int
    #: For each clause: how many of its rails are members, and how many of those are on.
    inside: Int32s
    released: Int32s
    #: In QUBO variables, at most.
    size: int
    #: Rails that are on near the piece, from which further moves may start.
    queue: Int32s
    queue_size: int
    is_queued: Int8s
    bits: int
    work: int


@inner
def _toggle(g: Grower, rail: int) -> None:
    g.is_on[rail] ^= 1
    g.work += 1 + g.use_starts[rail + 1] - g.use_starts[rail]
    for use in range(g.use_starts[rail], g.use_starts[rail + 1]):
        g.support[g.uses[use]] += 2 * g.is_on[rail] - 1


@inlined
def _switch(g: Grower, rail: int) -> None:
    _toggle(g, rail)
    g.is_switched[rail], g.switched[g.num_switched] = 1, rail
    g.num_switched += 1


@inner
def _burden(g: Grower, rail: int, most: int) -> int:
    """How many clauses rest on this rail alone, counted up to `most`."""
    count = 0
    for use in range(g.use_starts[rail], g.use_starts[rail + 1]):
        g.work += 1
        count += g.support[g.uses[use]] == 1
        if count == most:
            break
    return count


@inlined
def _mender(g: Grower, clause: int) -> int:
    chosen, lowest = _NONE, 1 << 30
    g.work += g.starts[clause + 1] - g.starts[clause]
    for at in range(g.starts[clause], g.starts[clause + 1]):
        rail = g.rails[at]
        if g.is_switched[rail] or (g.is_switched[rail ^ 1] and g.is_on[rail ^ 1]):
            continue
        harm = below(g, _NOISE) + _HARM_OF_GROWTH * (1 - g.is_member[rail])
        if g.is_on[rail ^ 1]:
            harm += _HARM_OF_A_BREAK * _burden(g, rail ^ 1, 8)
        else:
            harm += _HARM_OF_A_COST * g.is_paid[rail >> 1]
        if harm < lowest:
            chosen, lowest = rail, harm
    return chosen


@inner
def _follow(g: Grower, kick: int, most: int) -> bool:
    """Switch the kick off, and switch what else the clauses then need, up to `most` rails."""
    _switch(g, kick)
    done = 0
    while done < g.num_switched:
        rail = g.switched[done]
        done += 1
        for use in range(g.use_starts[rail], g.use_starts[rail + 1]):
            if g.support[g.uses[use]] == 0:
                mender = _mender(g, g.uses[use])
                if mender == _NONE or g.num_switched >= most:
                    return False
                if g.is_on[mender ^ 1]:
                    _switch(g, mender ^ 1)
                _switch(g, mender)
    return True


@inlined
def _is_open(g: Grower, clause: int) -> bool:
    return g.released[clause] == g.support[clause]


@inner
def _count(g: Grower, rail: int, step: int) -> None:
    """Keep the piece's tallies as a rail joins it (1) or leaves it (-1)."""
    g.is_member[rail] += step
    g.size += step
    g.work += g.use_starts[rail + 1] - g.use_starts[rail]
    for use in range(g.use_starts[rail], g.use_starts[rail + 1]):
        clause = g.uses[use]
        was_open = _is_open(g, clause)
        g.size -= was_open * max(0, g.inside[clause] - 2)
        g.inside[clause] += step
        g.released[clause] += step * g.is_on[rail]
        g.size += _is_open(g, clause) * max(0, g.inside[clause] - 2)
        if _is_open(g, clause) > was_open:
            g.opened[g.num_opened] = clause
        g.num_opened += int(_is_open(g, clause)) - int(was_open)


@inlined
def _join(g: Grower, rail: int) -> None:
    if not g.is_member[rail]:
        g.members[g.num_members] = rail
        g.num_members += 1
        _count(g, rail, 1)


@inlined
def _shrink_to(g: Grower, num_members: int) -> None:
    while g.num_members > num_members:
        g.num_members -= 1
        _count(g, g.members[g.num_members], -1)


@inner
def _add_move(g: Grower, kick: int, limit: int) -> bool:
    is_complete, before = _follow(g, kick, limit - g.size), g.num_members
    for index in range(g.num_switched):
        g.is_switched[g.switched[index]] = 0
        _toggle(g, g.switched[index])
    for index in range(g.num_switched * is_complete):
        _join(g, g.switched[index])
    g.num_switched = 0
    if g.size > limit:
        _shrink_to(g, before)
    return g.num_members > before


@inner
def _add_shared_rails(g: Grower, first_opened: int, limit: int) -> None:
    """A rail that is free to come on may be worth more than the moves' own, if it serves two."""
    for index in range(first_opened, g.num_opened):
        for at in range(g.starts[g.opened[index]], g.starts[g.opened[index] + 1]):
            rail, served = g.rails[at], 0
            if g.is_member[rail] or g.is_on[rail ^ 1] > g.is_member[rail ^ 1]:
                continue
            g.work += g.use_starts[rail + 1] - g.use_starts[rail]
            for use in range(g.use_starts[rail], g.use_starts[rail + 1]):
                served += _is_open(g, g.uses[use])
            if served > 1 and g.size + served < limit:
                _join(g, rail)


@inner
def _enqueue_near(g: Grower, rail: int) -> None:
    """The rails that this one may relieve: those that a clause of its rests on."""
    for use in range(g.use_starts[rail], g.use_starts[rail + 1]):
        clause = g.uses[use]
        g.work += 1
        if g.support[clause] - g.released[clause] == 1:
            g.work += g.starts[clause + 1] - g.starts[clause]
            for at in range(g.starts[clause], g.starts[clause + 1]):
                other = g.rails[at]
                if g.is_on[other] and not g.is_member[other] and not g.is_queued[other]:
                    g.is_queued[other], g.queue[g.queue_size] = 1, other
                    g.queue_size += 1


@inlined
def _need(g: Grower, rail: int) -> int:
    """How many clauses rest on the rail that no rail of the piece could take over, up to 8."""
    count = 0
    for use in range(g.use_starts[rail], g.use_starts[rail + 1]):
        g.work += 1
        count += g.support[g.uses[use]] == 1 and g.inside[g.uses[use]] == 0
        if count == 8:
            break
    return count


@compiled
def grow(g: Grower, kick: int, limit: int) -> None:
    """Make a piece of up to `limit` QUBO variables around a rail that is on."""
    g.queue[0], g.is_queued[kick], g.queue_size = kick, 1, 1
    done = failures = 0
    while done < g.queue_size and failures < _PATIENCE:
        chosen, lowest = done, 1 << 30
        for index in range(done, min(g.queue_size, done + 64)):
            need = 2 * _need(g, g.queue[index]) + below(g, 4)
            if need < lowest:
                chosen, lowest = index, need
        kick, g.queue[chosen] = g.queue[chosen], g.queue[done]
        g.queue[done] = kick
        done += 1
        first_member, first_opened = g.num_members, g.num_opened
        if g.is_member[kick]:
            continue
        if _add_move(g, kick, limit) or _add_move(g, kick, limit):
            failures = 0
            _add_shared_rails(g, first_opened, limit)
            for index in range(first_member, g.num_members):
                _enqueue_near(g, g.members[index])
        else:
            failures += 1
    for index in range(g.queue_size):
        g.is_queued[g.queue[index]] = 0


@compiled
def harvest(g: Grower, rails: Array, widths: Array) -> int:
    """Write out the open clauses of the piece, which is then forgotten. Returns their length.

    A rail that is on and in none of them is idle, and goes off.
    """
    count = 0
    for index in range(g.num_opened):
        widths[index] = g.inside[g.opened[index]]
        for at in range(g.starts[g.opened[index]], g.starts[g.opened[index] + 1]):
            if g.is_member[g.rails[at]]:
                rails[count], g.is_switched[g.rails[at]] = g.rails[at], 1
                count += 1
    num_members = g.num_members
    _shrink_to(g, 0)
    for index in range(num_members):
        rail = g.members[index]
        g.visits[rail >> 1] += 1
        if g.is_on[rail] and not g.is_switched[rail]:
            _toggle(g, rail)
        g.is_switched[rail] = 0
    return count
