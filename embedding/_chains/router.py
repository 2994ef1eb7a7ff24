"""Chains for a small, sparse graph in a few milliseconds, where minorminer takes fifty.

The method is minorminer's (Cai, Macready and Roy): tear out one chain at a time and route it
again, while qubits that several chains want grow dearer. But a search here ends at the nearest
neighbour that it reaches, so that its time does not depend on the size of the chip.
"""

from typing import Any

from qimplicant._base.compiled import compiled, inlined, inner
from qimplicant._base.randomness import below
from qimplicant.embedding._chains.router_state import (
    FAR,
    LONGEST_CHAIN,
    NONE,
    UNIT,
    Router,
    append,
    pad,
    share_out,
    tear_out,
    trim,
)

Array = Any

_WORTH_OF_A_NEIGHBOUR, _AT_ONCE = 20, 60
_MOST_PASSES, _POLISHING_PASSES = 40, 2
# While all chains move, an overlap grows dearer by only so much, or they would freeze early.
_CROWDING_GROWTH = 4 * UNIT
# For each variable. A graph that needs more has too little room, and would get long chains.
_WORK_A_PASS = 3000


@inlined
def _count_bits(mask: int) -> int:
    count = 0
    while mask:
        mask &= mask - 1
        count += 1
    return count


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
    best, lowest, horizon, origin = NONE, FAR, FAR, NONE
    choices, first, end, so_far, mask = r.frontier, 0, r.frontier_size * is_new, 0, 0
    while True:
        r.work += end - first
        for at in range(first, end):
            qubit = choices[at]
            if r.seen[qubit] == r.search or r.is_taken[qubit]:
                continue
            if origin == NONE and not r.touches[qubit] & first_bit:
                continue
            distance = so_far + r.price[qubit] + r.crowding * r.holders[qubit]
            reached = mask | r.touches[qubit] & wanted
            r.seen[qubit], r.distance[qubit] = r.search, distance
            r.parent[qubit], r.reached[qubit] = origin, reached
            if reached & needed:
                value = 8 * (distance - _WORTH_OF_A_NEIGHBOUR * _count_bits(reached)) + below(r, 8)
                if value < lowest:
                    best, lowest = qubit, value
                    horizon = min(horizon, distance - UNIT if reached == wanted else distance)
            if distance <= horizon:
                _push(r, (distance << 6 | below(r, 64)) << 24 | qubit)
        if not r.heap_size:
            break
        origin = _pop(r) & 0xFFFFFF
        so_far, mask = r.distance[origin], r.reached[origin]
        if so_far > horizon or (so_far == horizon > UNIT):
            break
        choices, first, end = r.couplers, r.coupler_starts[origin], r.coupler_starts[origin + 1]
    qubit = best
    while qubit != NONE and r.distance[qubit]:
        if r.lengths[variable] == LONGEST_CHAIN:
            return 0
        append(r, variable, qubit)
        qubit = r.parent[qubit]
    return 0 if best == NONE else r.reached[best]


@inner
def _route(r: Router, variable: int) -> bool:
    """Give the variable a chain that touches those of its neighbours, which it may overlap."""
    link, end = r.link_starts[variable], r.link_starts[variable + 1]
    tear_out(r, variable)
    for each in range(link, end):
        trim(r, r.links[each])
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
            reached = _extend(r, variable, wanted, 1 << below(r, count))
            wanted, is_routed = wanted & ~reached, reached != 0
        for at in range(r.frontier_size):
            r.touches[r.frontier[at]] = 0
    trim(r, variable)
    if is_routed:
        pad(r, variable)
        share_out(r, variable)
    return is_routed


@inlined
def _is_crowded(r: Router, variable: int) -> bool:
    """If so, the qubits in dispute grow dearer."""
    is_crowded = False
    for at in range(variable * LONGEST_CHAIN, variable * LONGEST_CHAIN + r.lengths[variable]):
        if r.holders[r.chains[at]] > 1:
            r.price[r.chains[at]] += UNIT // 4
            is_crowded = True
    return is_crowded


@inlined
def _fade_prices(r: Router) -> None:
    """Chains would otherwise go round the places of old disputes, long after they are free."""
    for qubit in range(r.num_qubits):
        r.price[qubit] -= (r.price[qubit] - r.first_price[qubit] + 7) >> 3


@inlined
def _needs_no_chain(r: Router, order: Array) -> bool:
    """Whether each variable has one qubit to itself, which no further pass could improve on."""
    for variable in order:
        if r.lengths[variable] != 1 or r.holders[r.chains[variable * LONGEST_CHAIN]] > 1:
            return False
    return True


@compiled
def place(r: Router, order: Array, first_qubit: int, passes: int) -> bool:
    """Route a connected graph, in which each variable but the first follows a neighbour.

    For so many passes all chains move, and then only those that overlap. If the result is an
    embedding, its qubits are taken.
    """
    last_work = r.work + _WORK_A_PASS * (passes + 4) * len(order)
    append(r, order[0], first_qubit)
    r.crowding, is_routed, crowded = UNIT, True, 1
    pad(r, order[0])
    for variable in order[1:]:
        is_routed = is_routed and _route(r, variable)
    for number in range(passes + _MOST_PASSES):
        is_done = _needs_no_chain(r, order) or (number >= passes and not crowded)
        if is_done or not is_routed or r.work > last_work:
            break
        if number < passes:
            r.crowding = UNIT // 2 + number * _CROWDING_GROWTH // passes
            _fade_prices(r)
        else:
            r.crowding += UNIT // 2
        crowded = 0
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
            trim(r, variable)
            share_out(r, variable)
    for variable in order:
        if not is_routed:
            tear_out(r, variable)
        for at in range(variable * LONGEST_CHAIN, variable * LONGEST_CHAIN + r.lengths[variable]):
            r.is_taken[r.chains[at]] = 1
    return is_routed
