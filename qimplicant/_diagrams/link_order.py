"""An order of a network's links that keeps the frontier small, by a beam search over its nodes."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import chain
from operator import itemgetter
from typing import Any

from qimplicant._base.clock import Clock
from qimplicant._formula.network import Network

# About how the states multiply with each node of the frontier, and how long a width lasts.
_GROWTH, _LEVELS_AHEAD = 2.7, 30
# Each node that the frontier waits for makes that guess so much worse.
_PULL = 1.3
# The beam widens until its steps have taken a fair share of what the states will, or this many.
_STATES_A_STEP, _MOST_STEPS = 40, 1_500_000


#: The states so far with a guess at those of the next few steps; how many nodes may come next; the
#: states so far; as bits the placed nodes, the frontier and those next nodes; and a linked list of
#: the placed nodes, from the last.
_Prefix = tuple[float, int, float, int, int, int, Any]


def link_order(network: Network, clock: Clock) -> list[int]:
    """The variables of the links that can matter."""
    skeleton = _Skeleton(_relevant_links(network))
    neighbours = [0] * len(network.nodes)
    for node, runs in skeleton.runs.items():
        neighbours[node] = sum({1 << other for other, _ in runs.values()})
    places = {node: place for place, node in enumerate(_node_order(neighbours, clock))}
    places = places or dict.fromkeys(skeleton.runs, 0)
    last = {n: max((places[each] for each in members(neighbours[n])), default=0) for n in places}
    order: list[int] = []
    for node, place in places.items():
        # Runs from the nodes that then leave the frontier come first.
        back = sorted((last[end], places[end], run) for end, run in skeleton.runs[node].values())
        order += chain(*(run[::-1] for _, other, run in back if other < place))
        order += skeleton.hanging_from(node)
    return order


class _Skeleton:
    """The network without its dead ends, and with each chain of links as one run."""

    def __init__(self, links: dict[int, tuple[int, int]]) -> None:
        #: For each node its runs, by a number: the other end, and the variables on the way there.
        self.runs: dict[int, dict[int, tuple[int, list[int]]]] = defaultdict(dict)
        self._hanging: dict[int, list[list[int]]] = defaultdict(list)
        for variable, (one, other) in links.items():
            self._join(variable, one, other, [variable])
        pending = list(self.runs)
        for node in pending:
            if len(self.runs.get(node, ())) in (1, 2):
                pending += self._remove(node)

    def hanging_from(self, node: int) -> list[int]:
        """The longest is last, so that the node need not wait for it."""
        return list(chain(*sorted(self._hanging.pop(node, ()), key=len)))

    def _join(self, number: int, one: int, other: int, run: list[int]) -> None:
        self.runs[one][number], self.runs[other][number] = (other, run), (one, run[::-1])

    def _remove(self, node: int) -> list[int]:
        runs = self.runs.pop(node)
        for number, (end, _) in runs.items():
            del self.runs[end][number]
        (start, first), *rest = runs.values()
        end, second = rest[0] if rest else (start, [])
        run = first[::-1] + self.hanging_from(node) + second
        if start == end:
            self._hanging[start].append(run)
            return [start]
        self._join(min(runs), start, end, run)
        return []


def _node_order(neighbours: list[int], clock: Clock) -> list[int]:
    if not any(neighbours):
        return []
    search = _BeamSearch(neighbours, clock)
    (states, trail), breadth = search.run(1), 1
    while 3 * search.steps < min(states / _STATES_A_STEP, _MOST_STEPS):
        found = search.run(breadth := 3 * breadth)
        states, trail = found if found[0] < states else (states, trail)
    order = []
    while trail:
        node, trail = trail
        order.append(node)
    return order[::-1]


def _relevant_links(network: Network) -> dict[int, tuple[int, int]]:
    """Those on a simple path between terminals, were the links undirected."""
    import networkx as nx

    graph = nx.empty_graph(network.terminals)
    graph.add_edges_from(network.links)
    kept = nx.node_connected_component(graph, network.terminals[0])
    if len(network.terminals) < len(network.nodes):
        # With a hub at the terminals, those paths close to cycles through the hub.
        graph.add_edges_from((-1, terminal) for terminal in network.terminals)
        kept &= set().union(*(each for each in nx.biconnected_components(graph) if -1 in each))
    pairs = enumerate(network.links, 1)
    return {v: (one, other) for v, (one, other) in pairs if one != other and {one, other} <= kept}


class _BeamSearch:
    def __init__(self, neighbours: list[int], clock: Clock) -> None:
        self.steps = 0
        self._neighbours, self._clock = neighbours, clock
        nodes = [node for node, each in enumerate(neighbours) if each]
        #: A far end first, and then the nodes with the fewest neighbours.
        self._starts = [self._farthest(self._farthest(nodes[0]))]
        self._starts += sorted(nodes, key=lambda node: neighbours[node].bit_count())

    def _farthest(self, start: int) -> int:
        seen = layer = 1 << start
        while layer:
            last, layer = layer, 0
            for node in members(last):
                layer |= self._neighbours[node] & ~seen
            seen |= layer
        return min(members(last), key=lambda node: self._neighbours[node].bit_count())

    def run(self, breadth: int) -> tuple[float, Any]:
        """The states of the best order that it finds, and that order as a linked list."""
        starts = sum(1 << node for node in set(self._starts[: 2 * breadth - 1]))
        beam: list[_Prefix] = [(0.0, len(self._starts), 0.0, 0, 0, starts, None)]
        while beam[0][1]:
            self._clock.check()
            longer = sorted(chain(*map(self._extensions, beam)), key=itemgetter(0, 1))
            distinct: dict[int, _Prefix] = {}
            for prefix in longer:
                distinct.setdefault(prefix[3], prefix)
                if len(distinct) == breadth:
                    break
            beam = list(distinct.values())
        return beam[0][2], beam[0][-1]

    def _extensions(self, prefix: _Prefix) -> list[_Prefix]:
        _, _, before, placed, frontier, candidates, trail = prefix
        neighbours, unplaced, found = self._neighbours, ~placed, []
        #: For a node as a bit, those of the frontier that wait for it alone.
        waiting: dict[int, int] = {}
        for node in members(frontier):
            if (rest := neighbours[node] & unplaced).bit_count() == 1:
                waiting[rest] = waiting.get(rest, 0) | 1 << node
        others = candidates if placed else 0
        for node in members(candidates):
            bit, rest = 1 << node, neighbours[node] & unplaced
            after, ahead = frontier ^ waiting.get(bit, 0) | (rest and bit), (others | rest) & ~bit
            level = _GROWTH ** min(after.bit_count(), 200)
            states = before + (neighbours[node] & frontier).bit_count() * level
            guess = states + _LEVELS_AHEAD * level * _PULL ** min(ahead.bit_count(), 200)
            found.append(
                (guess, ahead.bit_count(), states, placed | bit, after, ahead, (node, trail))
            )
            if not rest:  # it adds nothing to the frontier, so it need not wait
                del found[:-1]
                break
        self.steps += len(found) + 2
        return found


def members(bits: int) -> Iterator[int]:
    while bits:
        yield (highest := bits.bit_length() - 1)
        bits ^= 1 << highest
