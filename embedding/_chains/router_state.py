"""The router's state, and the small changes that it makes to one chain."""

from qimplicant._base.compiled import inlined, inner
from qimplicant._base.randomness import below
from qimplicant._base.structs import Int8s, Int32s, Int64s, Struct

LONGEST_CHAIN = 40
#: The price of a qubit that nobody else wants.
UNIT = 16

NONE, FAR = -1, 1 << 30

_NEIGHBOURS_A_QUBIT = 7


class Router(Struct):
    #: The chip: each qubit's neighbours, and the same as a matrix of bits with rows of `words`.
    coupler_starts: Int64s
    couplers: Int32s
    matrix: Int64s
    words: int
    #: For each qubit: its price at first and at present, apart from crowding, and how many chains
    #: hold it.
    num_qubits: int
    is_taken: Int8s
    first_price: Int32s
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
def _contacts(r: Router, qubit: int, variable: int, apart_from: int) -> int:
    """How many qubits of the variable's chain are coupled to this one."""
    count = 0
    for at in range(variable * LONGEST_CHAIN, variable * LONGEST_CHAIN + r.lengths[variable]):
        other = r.chains[at]
        if other != apart_from:
            count += (r.matrix[qubit * r.words + (other >> 6)] >> (other & 63)) & 1
    return count


@inlined
def _holds(r: Router, variable: int, qubit: int) -> bool:
    for at in range(variable * LONGEST_CHAIN, variable * LONGEST_CHAIN + r.lengths[variable]):
        if r.chains[at] == qubit:
            return True
    return False


@inlined
def append(r: Router, variable: int, qubit: int) -> None:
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
def tear_out(r: Router, variable: int) -> None:
    while r.lengths[variable]:
        _remove(r, variable, 0)


@inner
def _served(r: Router, variable: int, qubit: int) -> int:
    """The one neighbour that only this end of the chain reaches: NONE, or FAR if it must stay."""
    if _contacts(r, qubit, variable, NONE) != 1:
        return FAR
    served = NONE
    for link in range(r.link_starts[variable], r.link_starts[variable + 1]):
        other = r.links[link]
        first, is_reached = other * LONGEST_CHAIN, r.lengths[other] == 0
        for at in range(first, first + r.lengths[other]):
            if _contacts(r, r.chains[at], variable, qubit):
                is_reached = True
                break
        if not is_reached:
            if served != NONE:
                return FAR
            served = other
    return served


@inlined
def _least_length(r: Router, variable: int) -> int:
    degree = r.link_starts[variable + 1] - r.link_starts[variable]
    return max(1, min(degree // _NEIGHBOURS_A_QUBIT, LONGEST_CHAIN // 2))


@inner
def pad(r: Router, variable: int) -> None:
    """Lengthen a hub towards open ground, or its neighbours would crowd on too few qubits."""
    first = variable * LONGEST_CHAIN
    for _ in range(_least_length(r, variable) - r.lengths[variable]):
        chosen, lowest = NONE, FAR
        for at in range(first, first + r.lengths[variable]):
            for coupler in range(
                r.coupler_starts[r.chains[at]], r.coupler_starts[r.chains[at] + 1]
            ):
                qubit = r.couplers[coupler]
                if r.is_taken[qubit] or _holds(r, variable, qubit):
                    continue
                price = r.price[qubit] + r.crowding * r.holders[qubit] + below(r, 4)
                for each in range(r.coupler_starts[qubit], r.coupler_starts[qubit + 1]):
                    other = r.couplers[each]
                    if not (r.is_taken[other] or r.holders[other]):
                        price -= UNIT // 2 * (_contacts(r, other, variable, NONE) == 0)
                if price < lowest:
                    chosen, lowest = qubit, price
        if chosen != NONE:
            append(r, variable, chosen)


@inner
def trim(r: Router, variable: int) -> None:
    position = 0
    while position < r.lengths[variable] > _least_length(r, variable):
        if _served(r, variable, r.chains[variable * LONGEST_CHAIN + position]) == NONE:
            _remove(r, variable, position)
            position = 0
        else:
            position += 1


@inner
def share_out(r: Router, variable: int) -> None:
    """Hand the ends of a long chain to the shorter chains that they lead to."""
    position = 0
    while position < r.lengths[variable] > max(2, _least_length(r, variable)):
        qubit = r.chains[variable * LONGEST_CHAIN + position]
        other = _served(r, variable, qubit)
        if NONE < other < FAR and r.lengths[other] + 1 < r.lengths[variable]:
            _remove(r, variable, position)
            append(r, other, qubit)
            position = 0
        else:
            position += 1
