"""Chains for a small, sparse graph in a few milliseconds, where minorminer takes fifty.

The method is minorminer's (Cai, Macready and Roy): tear out one chain at a time and route it
again, while qubits that several chains want grow dearer. But a search here ends at the nearest
neighbour that it reaches, so that its time does not depend on the size of the chip.
"""

from typing import Any

from qimplicant._base.compiled import compiled, inlined, inner
from qimplicant._base.structs import Int8s, Int32s, Int64s, Struct

Array = Any

LONGEST_CHAIN = 40
#: The price of a qubit that nobody else wants.
UNIT = 16

_WORTH_OF_A_NEIGHBOUR, _AT_ONCE = 20, 60
_MOST_PASSES, _POLISHING_PASSES = 40, 2
# For each variable. A graph that needs more has too little room, and would get long chains.
_WORK_A_PASS = 3000
_NONE, _FAR = -1, 1 << 30


class Router(Struct):
    #: The chip: each qubit's neighbours, and the same as a matrix of bits with rows of `words`.
    coupler_starts: Int64s
    couplers: Int32s
    matrix: Int64s
    words: int
    #: For each qubit: its price apart from crowding, and how many chains hold it.
    is_taken: Int8s
    price: Int32s
    holders: Int32s
    crowding: int

    #: The graph, and for each variable `LONGEST_CHAIN` entries, of which `lengths` are in use.
    link_starts: Int64s
    links: Int32s
    chains: Int32s
    lengths: Int32s

    #: For each qubit: a bit for each neighbouring chain that it touches, and the search's notes.
    touches: Int64s
    frontier: Int32s
    frontier_size: int
    seen: Int64s
    search: int
    distance: Int32s
    parent: Int32s
    reached: Int64s
    heap: Int64s
    heap_size: int
    bits: int
    work: int


@inlined
def _below(r: Router, limit: int) -> int:
    r.bits = (r.bits * 1103515245 + 12345) & 0x7FFFFFFF
    return (r.bits >> 8) % limit


@inlined
def _count_bits(mask: int) -> int:
    count = 0
    while mask:
        mask &= mask - 1
        count += 1
    return count


@inlined
def _contacts(r: Router, qubit: int, variable: int, apart_from: int) -> int:
    """How many qubits of the variable's chain are coupled to this one."""
    count = 0
    for at in range(variable * LONGEST_CHAIN, variable * LONGEST_CHAIN + r.lengths[variable]):
        other = r.chains[at]
        if other != apart_from:
            count += (r.matrix[qubit * r.words + (other >> 6)] >> (other & 63)) & 1
    return count


@inlined
def _append(r: Router, variable: int, qubit: int) -> None:
    r.chains[variable * LONGEST_CHAIN + r.lengths[variable]] = qubit
    r.lengths[variable] += 1
    r.holders[qubit] += 1


@inlined
def _remove(r: Router, variable: int, position: int) -> None:
    first = variable * LONGEST_CHAIN
    r.holders[r.chains[first + position]] -= 1
    r.lengths[variable] -= 1
    r.chains[first + position] = r.chains[first + r.lengths[variable]]


@inlined
def _tear_out(r: Router, variable: int) -> None:
    while r.lengths[variable]:
        _remove(r, variable, 0)


@inner
def _served(r: Router, variable: int, qubit: int) -> int:
    """The one neighbour that only this end of the chain reaches: _NONE, or _FAR if it must stay."""
    if _contacts(r, qubit, variable, _NONE) != 1:
        return _FAR
    served = _NONE
    for link in range(r.link_starts[variable], r.link_starts[variable + 1]):
        other = r.links[link]
        first, is_reached = other * LONGEST_CHAIN, r.lengths[other] == 0
        for at in range(first, first + r.lengths[other]):
            if _contacts(r, r.chains[at], variable, qubit):
                is_reached = True
                break
        if not is_reached:
            if served != _NONE:
                return _FAR
            served = other
    return served


@inner
def _trim(r: Router, variable: int) -> None:
    position = 0
    while position < r.lengths[variable] > 1:
        if _served(r, variable, r.chains[variable * LONGEST_CHAIN + position]) == _NONE:
            _remove(r, variable, position)
            position = 0
        else:
            position += 1


@inner
def _share_out(r: Router, variable: int) -> None:
    """Hand the ends of a long chain to the shorter chains that they lead to."""
    position = 0
    while position < r.lengths[variable] > 2:
        qubit = r.chains[variable * LONGEST_CHAIN + position]
        other = _served(r, variable, qubit)
        if _NONE < other < _FAR and r.lengths[other] + 1 < r.lengths[variable]:
            _remove(r, variable, position)
            _append(r, other, qubit)
            position = 0
        else:
            position += 1


@inlined
def _push(r: Router, entry: int) -> None:
    at = r.heap_size
    r.heap_size += 1
    while at and r.heap[(at - 1) >> 1] > entry:
        r.heap[at] = r.heap[(at - 1) >> 1]
        at = (at - 1) >> 1
    r.heap[at] = entry


@inlined
def _pop(r: Router) -> int:
    least, at = r.heap[0], 0
    r.heap_size -= 1
    entry = r.heap[r.heap_size]
    while 2 * at + 1 < r.heap_size:
        child = 2 * at + 1
        child += child + 1 < r.heap_size and r.heap[child + 1] < r.heap[child]
        if r.heap[child] >= entry:
            break
        r.heap[at], at = r.heap[child], child
    r.heap[at] = entry
    return least


@inner
def _extend(r: Router, variable: int, wanted: int, first_bit: int) -> int:
    """Add the path that reaches wanted neighbours most cheaply. Returns their bits, or 0.

    An empty chain begins beside the neighbour `first_bit`, and must reach another too.
    """
    r.search += 1
    r.heap_size = 0
    is_new = r.lengths[variable] == 0
    needed = wanted & ~first_bit if is_new and wanted != first_bit else wanted
    for at in range(variable * LONGEST_CHAIN, variable * LONGEST_CHAIN + r.lengths[variable]):
        qubit = r.chains[at]
        r.seen[qubit], r.distance[qubit], r.reached[qubit] = r.search, 0, 0
        _push(r, qubit)
    best, lowest, horizon, origin = _NONE, _FAR, _FAR, _NONE
    choices, first, end, so_far, mask = r.frontier, 0, r.frontier_size * is_new, 0, 0
    while True:
        r.work += end - first
        for at in range(first, end):
            qubit = choices[at]
            if r.seen[qubit] == r.search or r.is_taken[qubit]:
                continue
            if origin == _NONE and not r.touches[qubit] & first_bit:
                continue
            distance = so_far + r.price[qubit] + r.crowding * r.holders[qubit]
            reached = mask | r.touches[qubit] & wanted
            r.seen[qubit], r.distance[qubit] = r.search, distance
            r.parent[qubit], r.reached[qubit] = origin, reached
            if reached & needed:
                value = 8 * (distance - _WORTH_OF_A_NEIGHBOUR * _count_bits(reached)) + _below(r, 8)
                if value < lowest:
                    best, lowest = qubit, value
                    horizon = min(horizon, distance - UNIT if reached == wanted else distance)
            if distance <= horizon:
                _push(r, (distance << 6 | _below(r, 64)) << 24 | qubit)
        if not r.heap_size:
            break
        origin = _pop(r) & 0xFFFFFF
        so_far, mask = r.distance[origin], r.reached[origin]
        if so_far > horizon or (so_far == horizon > UNIT):
            break
        choices, first, end = r.couplers, r.coupler_starts[origin], r.coupler_starts[origin + 1]
    qubit = best
    while qubit != _NONE and r.distance[qubit]:
        if r.lengths[variable] == LONGEST_CHAIN:
            return 0
        _append(r, variable, qubit)
        qubit = r.parent[qubit]
    return 0 if best == _NONE else r.reached[best]


@inner
def _route(r: Router, variable: int) -> bool:
    """Give the variable a chain that touches those of its neighbours, which it may overlap."""
    link, end = r.link_starts[variable], r.link_starts[variable + 1]
    _tear_out(r, variable)
    for each in range(link, end):
        _trim(r, r.links[each])
    is_routed = True
    while link < end and is_routed:
        count = r.frontier_size = 0
        while link < end and count < _AT_ONCE:
            other = r.links[link]
            for at in range(other * LONGEST_CHAIN, other * LONGEST_CHAIN + r.lengths[other]):
                held = r.chains[at]
                for coupler in range(r.coupler_starts[held], r.coupler_starts[held + 1]):
                    qubit = r.couplers[coupler]
                    r.frontier[r.frontier_size] = qubit
                    r.frontier_size += r.touches[qubit] == 0
                    r.touches[qubit] |= 1 << count
            link, count = link + 1, count + (r.lengths[other] > 0)
        wanted = (1 << count) - 1
        for at in range(variable * LONGEST_CHAIN, variable * LONGEST_CHAIN + r.lengths[variable]):
            wanted &= ~r.touches[r.chains[at]]
        while wanted and is_routed:
            reached = _extend(r, variable, wanted, 1 << _below(r, count))
            wanted, is_routed = wanted & ~reached, reached != 0
        for at in range(r.frontier_size):
            r.touches[r.frontier[at]] = 0
    _trim(r, variable)
    if is_routed:
        _share_out(r, variable)
    return is_routed


@inlined
def _is_crowded(r: Router, variable: int) -> bool:
    """If so, the qubits in dispute grow dearer for good."""
    is_crowded = False
    for at in range(variable * LONGEST_CHAIN, variable * LONGEST_CHAIN + r.lengths[variable]):
        if r.holders[r.chains[at]] > 1:
            r.price[r.chains[at]] += UNIT // 4
            is_crowded = True
    return is_crowded


@compiled
def place(r: Router, order: Array, first_qubit: int, passes: int) -> bool:
    """Route a connected graph, in which each variable but the first follows a neighbour.

    For so many passes all chains move, and then only those that overlap. If the result is an
    embedding, its qubits are taken.
    """
    last_work = r.work + _WORK_A_PASS * (passes + 4) * len(order)
    _append(r, order[0], first_qubit)
    r.crowding, is_routed, crowded = UNIT, True, 1
    for variable in order[1:]:
        is_routed = is_routed and _route(r, variable)
    for number in range(passes + _MOST_PASSES):
        is_done = len(order) == 1 or (number >= passes and not crowded)
        if is_done or not is_routed or r.work > last_work:
            break
        r.crowding, crowded = UNIT + number * UNIT // 2, 0
        for variable in order:
            is_crowded = _is_crowded(r, variable)
            crowded += is_crowded
            if is_crowded or number < passes:
                is_routed = is_routed and _route(r, variable)
        crowded += number < passes
    for variable in order:
        is_routed = is_routed and not _is_crowded(r, variable)
    for _ in range(_POLISHING_PASSES * is_routed):
        for variable in order:
            _trim(r, variable)
            _share_out(r, variable)
    for variable in order:
        if not is_routed:
            _tear_out(r, variable)
        for at in range(variable * LONGEST_CHAIN, variable * LONGEST_CHAIN + r.lengths[variable]):
            r.is_taken[r.chains[at]] = 1
    return is_routed
