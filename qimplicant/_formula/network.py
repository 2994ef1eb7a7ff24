"""A network whose terminals must stay connected, and that event as clauses or as a circuit."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from heapq import heapify, heappop, heappush

from qimplicant._formula.circuit import FALSE, TRUE, Circuit, CircuitBuilder


@dataclass(frozen=True, eq=False)
class Network:
    """It works if the first terminal reaches all the others. A variable is true if its part works.

    Nodes are indices of `nodes`. Link v - 1 is variable v, and the nodes that can fail follow.
    """

    nodes: list[Hashable]
    links: list[tuple[int, int]]
    node_variables: dict[int, int]
    terminals: list[int]
    is_directed: bool
    #: What its formula says: "fails" or "works".
    event: str

    @property
    def num_variables(self) -> int:
        return len(self.links) + len(self.node_variables)

    def arcs(self) -> Iterator[tuple[int, int, int]]:
        """Each way in which a link may be crossed: its variable, from where, and to where."""
        for variable, (one, other) in enumerate(self.links, 1):
            if one != other:
                yield variable, one, other
                if not self.is_directed:
                    yield variable, other, one

    def cut_clauses(self) -> list[list[int]]:
        """That it fails. A hidden variable for each node says that it is on the source's side."""
        source, *targets = self.terminals

        def side(node: int) -> int:
            return self.num_variables + 1 + node

        def joins(node: int) -> list[int]:
            variable = self.node_variables.get(node)
            return [side(node)] if variable is None else [side(node), -variable]

        crossings = ([-v, -side(tail), *joins(head)] for v, tail, head in self.arcs())
        return [joins(source), *crossings, [-side(target) for target in targets]]

    def circuit(self, source: str = "network") -> Circuit:
        """Its event. Nodes are eliminated one by one, and the paths through each become arcs."""
        builder = CircuitBuilder(source)
        inputs = [0, *(builder.new_input() for _ in range(self.num_variables))]
        up = [TRUE] * len(self.nodes)
        for node, variable in self.node_variables.items():
            up[node] = inputs[variable]
        #: For each node and each neighbour, the ways to come from there.
        ways: list[dict[int, list[int]]] = [{} for _ in self.nodes]
        for variable, tail, head in self.arcs():
            ways[head].setdefault(tail, []).append(inputs[variable])
            ways[tail].setdefault(head, [])
        entries = {}
        for node in _fewest_neighbours_first(ways, self.terminals[0]):
            builder.require_room(len(ways[node]) ** 2)
            inward = {other: builder.disjunction(each) for other, each in ways[node].items()}
            outward = {other: builder.disjunction(ways[other].pop(node)) for other in inward}
            for tail in inward:
                for head in outward.keys() - {tail}:
                    known = ways[head].setdefault(tail, [])
                    edges = sorted([inward[tail], up[node], outward[head]])
                    if (through := builder.conjunction(edges)) != FALSE:
                        known.append(through)
            entries[node] = inward
        reached = {self.terminals[0]: up[self.terminals[0]]}
        # Where all must be reached, a node's later neighbours may be taken to be.
        spans_all = len(self.terminals) == len(self.nodes)
        for node, inward in reversed(entries.items()):
            arrivals = [
                edge if spans_all else builder.both(reached[tail], edge)
                for tail, edge in inward.items()
            ]
            reached[node] = builder.both(up[node], builder.disjunction(arrivals))
        works = builder.conjunction(reached[terminal] for terminal in self.terminals)
        return builder.finish(works if self.event == "works" else -works)


def _fewest_neighbours_first(ways: list[dict[int, list[int]]], kept: int) -> Iterator[int]:
    """All nodes but one. The caller eliminates each before it asks for the next."""
    waiting = set(range(len(ways))) - {kept}
    queue = [(len(ways[node]), node) for node in waiting]
    heapify(queue)
    while queue:
        degree, node = heappop(queue)
        if node in waiting and degree == len(ways[node]):
            waiting.remove(node)
            yield node
            for other in ways[node]:
                heappush(queue, (len(ways[other]), other))
