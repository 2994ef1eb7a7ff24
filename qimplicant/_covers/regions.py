"""The regions that a disjoint cover has yet to settle, in bounded memory.

A node holds a literal's code and the place above it. A place is twice a node, plus 1 if the
literal is negated, and stands for the region in which all literals up to the root hold. Regions
wait in a heap, likeliest first, while its nodes last. After that, what lies within the likeliest
region is settled depth first, on a stack whose nodes are used again.
"""

import numpy as np

from qimplicant._base.compiled import inlined, inner
from qimplicant._base.structs import Floats, Int32s, Struct

ROOT = -1
#: A product is never rounded below this, so that it stays an upper bound.
LEAST_CHANCE = 1e-307


class Regions(Struct):
    above: Int32s
    codes: Int32s
    nodes: int
    #: The first so many nodes serve the heap, which may have `heap_room` of them.
    heap_nodes: int
    heap_room: int

    #: From index 1. Each total is that of a subtree, so that the whole needs no subtraction.
    heap_places: Int32s
    heap_chances: Floats
    heap_totals: Floats
    heap_size: int

    #: From index 1. Each total is that of the stack up to there.
    stack_places: Int32s
    stack_totals: Floats
    stack_size: int


def whole_space(num_variables: int, heap_room: int, chance: float) -> Regions:
    room = heap_room + num_variables + 2
    regions = Regions(
        above=np.empty(room, np.int32),
        codes=np.empty(room, np.int32),
        heap_room=heap_room,
        heap_places=np.empty(heap_room + 2, np.int32),
        heap_chances=np.empty(heap_room + 2),
        heap_totals=np.empty(heap_room + 2),
        stack_places=np.empty(num_variables + 2, np.int32),
        stack_totals=np.zeros(num_variables + 2),
        stack_size=1,
    )
    regions.stack_places[1], regions.stack_totals[1] = ROOT, chance
    return regions


@inlined
def times(chance: float, factor: float) -> float:
    return max(chance * factor, LEAST_CHANCE) if chance > 0 and factor > 0 else 0.0


@inlined
def open_chance(r: Regions) -> float:
    return r.stack_totals[r.stack_size] + (r.heap_totals[1] if r.heap_size else 0.0)


@inlined
def next_place(r: Regions) -> int:
    return r.stack_places[r.stack_size] if r.stack_size else r.heap_places[1]


@inner
def write_path(r: Regions, codes: Int32s) -> int:
    """Write the next region's literals from the root down, and return how many there are."""
    length, place = 0, next_place(r)
    while place != ROOT:
        codes[length] = r.codes[place >> 1] ^ (place & 1)
        place = r.above[place >> 1]
        length += 1
    for index in range(length >> 1):
        codes[index], codes[length - 1 - index] = codes[length - 1 - index], codes[index]
    return length


@inner
def split(r: Regions, codes: Int32s, count: int, chance: float, chances: Floats) -> float:
    """Replace the next region by one beside each of the literals. Returns the chance of the rest.

    `chance` bounds that of the region's models, and `chances` has that of each code.
    """
    place = next_place(r)
    if r.stack_size:
        r.stack_size -= 1
        r.nodes = (place >> 1) + 1
    else:
        _pop_heap(r)
        r.nodes = r.heap_nodes
    uses_heap = r.nodes == r.heap_nodes and r.nodes + count <= r.heap_room
    for index in range(count):
        code, node = codes[index], r.nodes
        r.above[node], r.codes[node] = place, code
        r.nodes += 1
        beside = times(chance, chances[code ^ 1])
        if uses_heap:
            _push_heap(r, 2 * node + 1, beside)
            r.heap_nodes = r.nodes
        else:
            r.stack_size += 1
            r.stack_places[r.stack_size] = 2 * node + 1
            r.stack_totals[r.stack_size] = r.stack_totals[r.stack_size - 1] + beside
        place, chance = 2 * node, times(chance, chances[code])
    return chance


@inlined
def _push_heap(r: Regions, place: int, chance: float) -> None:
    r.heap_size += 1
    at = r.heap_size
    while at > 1 and r.heap_chances[at >> 1] < chance:
        r.heap_places[at], r.heap_chances[at] = r.heap_places[at >> 1], r.heap_chances[at >> 1]
        at >>= 1
    r.heap_places[at], r.heap_chances[at] = place, chance
    _add_up(r, r.heap_size)


@inlined
def _pop_heap(r: Regions) -> None:
    last, at = r.heap_size, 1
    r.heap_size -= 1
    while 2 * at < last:
        child = 2 * at
        child += child + 1 < last and r.heap_chances[child + 1] > r.heap_chances[child]
        if r.heap_chances[child] <= r.heap_chances[last]:
            break
        r.heap_places[at], r.heap_chances[at] = r.heap_places[child], r.heap_chances[child]
        at = child
    r.heap_places[at], r.heap_chances[at] = r.heap_places[last], r.heap_chances[last]
    _add_up(r, last >> 1)
    _add_up(r, at)


@inner
def _add_up(r: Regions, at: int) -> None:
    while at:
        total = r.heap_chances[at]
        for child in range(2 * at, min(2 * at + 1, r.heap_size) + 1):
            total += r.heap_totals[child]
        r.heap_totals[at] = total
        at >>= 1
