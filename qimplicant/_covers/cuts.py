"""The minimal cuts of a network, the cheapest first, by Lawler's partition and maximum flows.

A case fixes some vertices on the source's side and some on the other, and a flow finds its cheapest
cut. Any other minimal cut moves an end of one of its arcs across, which gives the next cases.
"""

import heapq
import itertools
import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from qimplicant._base.clock import Clock
from qimplicant._diagrams.link_order import members
from qimplicant._formula.network import Network

Priced = tuple[int, list[int]]


def cheapest_cuts(
    network: Network, costs: Mapping[int, int], forced: set[int], most_literals: float, clock: Clock
) -> Iterator[Priced]:
    """Each cube with its cost, without the `forced` literals. One with no cost is in no cut."""

    def ranked(prices: Mapping[int, int]) -> Iterator[Priced]:
        idle = sum(prices.values()) + 1
        literals = range(0, -network.num_variables - 1, -1)
        capacities = [0 if each in forced else prices.get(each, idle) for each in literals]
        for cost, cut in _Cases(network, capacities, clock).minimal_cuts():
            yield cost, [-variable for variable in cut if -variable not in forced]

    if most_literals == math.inf:
        yield from ranked(costs)
        return
    # A search by size runs alongside, as only that can tell when no short cut is left.
    short, given = [], set()
    pairs = zip(ranked(costs), ranked(dict.fromkeys(costs, 1)), strict=True)
    for (cost, cube), (size, shortest) in pairs:
        if size > most_literals:
            break
        short.append((sum(costs[literal] for literal in shortest), shortest))
        if len(cube) <= most_literals:
            given.add(tuple(cube))
            yield cost, cube
    yield from sorted(each for each in short if tuple(each[1]) not in given)


class _Case(NamedTuple):
    """Sets of vertices are bits."""

    cost: int
    number: int
    inside: int
    outside: int
    #: The first terminal that is cut off.
    target: int
    #: What its parent's flow leaves of each arc, and the vertex that has since been moved across.
    room: list[int]
    moved: int


class _Cases:
    """A node that can fail is an arc from a vertex of its own. Arc a ^ 1 is the reverse of a."""

    def __init__(self, network: Network, capacities: list[int], clock: Clock) -> None:
        self._clock, self._numbers = clock, itertools.count(0, -1)
        entries = dict(zip(network.node_variables, itertools.count(len(network.nodes))))
        arcs = [(v, tail, entries.get(head, head)) for v, tail, head in network.arcs()]
        arcs += [(v, entries[node], node) for node, v in network.node_variables.items()]
        count = len(network.nodes) + len(entries)
        self._source = entries.get(network.terminals[0], network.terminals[0])
        self._terminals = sum(1 << node for node in network.terminals)
        self._arcs, self._room = arcs, [x for v, _, _ in arcs for x in (capacities[v], 0)]
        self._after, self._before = [0] * count, [0] * count
        self._incident: list[list[tuple[int, int]]] = [[] for _ in range(count)]
        for index, (_, tail, head) in enumerate(arcs):
            self._after[tail] |= 1 << head
            self._before[head] |= 1 << tail
            self._incident[tail].append((2 * index, head))
            self._incident[head].append((2 * index + 1, tail))
        self._heap: list[_Case] = []

    def minimal_cuts(self) -> Iterator[tuple[int, list[int]]]:
        """Each with its cost, as variables in order."""
        if self._terminals & ~_reached(1 << self._source, self._after, -1):
            yield 0, []
            return
        inside = 1 << self._source
        for target in self._nearest_first():
            self._clock.check()
            self._add(0, inside, 1 << target, target, self._room, target)
            inside |= 1 << target
        while self._heap:
            self._clock.check()
            case = heapq.heappop(self._heap)
            if self._is_possible(case.inside, case.outside, case.target):
                yield from self._settle(case)

    def _nearest_first(self) -> list[int]:
        order, seen = [self._source], 1 << self._source
        for vertex in order:
            order += members(self._after[vertex] & ~seen)
            seen |= self._after[vertex]
        return [vertex for vertex in order[1:] if self._terminals >> vertex & 1]

    def _add(
        self, cost: int, inside: int, outside: int, target: int, room: list[int], moved: int
    ) -> None:
        cost += self._augment(room.copy(), inside, outside, moved)
        case = _Case(cost, next(self._numbers), inside, outside, target, room, moved)
        heapq.heappush(self._heap, case)

    def _is_possible(self, inside: int, outside: int, target: int) -> bool:
        """The source reaches its side, and an arc that is cut leads on to the target."""
        if inside & ~_reached(1 << self._source, self._after, ~outside, inside):
            return False
        heads = sum(1 << vertex for vertex in members(outside) if self._before[vertex] & inside)
        return not heads & ~_reached(1 << target, self._before, ~inside, heads)

    def _settle(self, case: _Case) -> Iterator[tuple[int, list[int]]]:
        inside, outside, target, room = case.inside, case.outside, case.target, case.room.copy()
        self._augment(room, inside, outside, case.moved)
        side = self._side(room, inside)
        cut = [arc for arc in self._arcs if side >> arc[1] & 1 and not side >> arc[2] & 1]
        near, far = _reached(1 << self._source, self._after, side), self._leading_to_all(side)
        idle = [arc for arc in cut if not near >> arc[1] & far >> arc[2] & 1]
        if near == side and not idle:
            yield case.cost, sorted(variable for variable, _, _ in cut)
        # Arcs that cut nothing come first, as no case is left once they are all fixed.
        for vertex in dict.fromkeys(end for arc in (*idle, *cut) for end in arc[1:]):
            if (bit := 1 << vertex) & (inside | outside):
                continue
            if bit & side:
                self._add(case.cost, inside, outside | bit, target, room, vertex)
                inside |= bit
            else:
                self._add(case.cost, inside | bit, outside, target, room, vertex)
                outside |= bit
            if idle and not self._is_possible(inside, outside, target):
                return

    def _leading_to_all(self, side: int) -> int:
        """The vertices beyond the side from which all the terminals there are reached."""
        found, terminals = ~side, self._terminals & ~side
        while terminals:
            first = terminals & -terminals
            found &= _reached(first, self._before, ~side)
            terminals &= ~_reached(first, self._after, ~side, terminals)
        return found

    def _side(self, room: list[int], inside: int) -> int:
        """All that more flow could reach."""
        queue = list(members(inside))
        seen = set(queue)
        for vertex in queue:
            for arc, other in self._incident[vertex]:
                if room[arc] and other not in seen:
                    seen.add(other)
                    queue.append(other)
        return sum(1 << vertex for vertex in queue)

    def _augment(self, room: list[int], inside: int, outside: int, start: int) -> int:
        """Send all that fits from a vertex that is inside, or to one that is outside."""
        backward = outside >> start & 1
        own, goal = (outside, inside) if backward else (inside, outside)
        total = 0
        while path := self._path(room, start, own, goal, backward):
            total += (amount := min(room[arc] for arc in path))
            for arc in path:
                room[arc] -= amount
                room[arc ^ 1] += amount
        return total

    def _path(self, room: list[int], start: int, own: int, goal: int, backward: int) -> list[int]:
        queue, trail = [start], {start: (0, start)}
        for vertex in queue:
            for arc, other in self._incident[vertex]:
                if other in trail or not room[arc ^ backward] or own >> other & 1:
                    continue
                trail[other] = (arc ^ backward, vertex)
                queue.append(other)
                if goal >> other & 1:
                    path = []
                    while other != start:
                        arc, other = trail[other]
                        path.append(arc)
                    return path
        return []


def _reached(start: int, neighbours: list[int], allowed: int, wanted: int = -1) -> int:
    """Through allowed vertices. It stops once it has all that are wanted."""
    seen = waiting = start
    while waiting and wanted & ~seen:
        vertex = waiting.bit_length() - 1
        new = neighbours[vertex] & allowed & ~seen
        seen |= new
        waiting ^= new | 1 << vertex
    return seen
