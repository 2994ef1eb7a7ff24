"""The diagram of an undirected network, by the frontier method (Sekine, Imai and Tani, 1995).

The links are decided one by one. The frontier is the nodes that have both decided and undecided
links. All that matters of the past is which of them are joined, and which to a terminal.
"""

import numpy as np

from qimplicant._base.clock import Clock
from qimplicant._diagrams.diagram import FALSE, TRUE, Diagram, Level
from qimplicant._formula.network import Network

# What a node takes in the two passes, and a state while its level is built, beside its slots.
_BYTES_A_NODE, _BYTES_A_STATE = 56, 100
_MOST_SLOTS = 120
# So that one step, in which the clock is not seen, stays under a second or two.
_MOST_STATES = 1 << 21


def frontier_diagram(network: Network, order: list[int], memory: float, clock: Clock) -> Diagram:
    """`order` has the variables of the links that matter. Raises `MemoryError` and `Stopped`."""
    ends = [network.links[variable - 1] for variable in order]
    last_step = {node: step for step, pair in enumerate(ends) for node in pair}
    works, fails = (TRUE, FALSE) if network.event == "works" else (FALSE, TRUE)
    if not last_step.keys() >= set(network.terminals):
        return Diagram(0, fails, [])
    frontier = _Frontier(network, last_step, (works, fails), memory)
    for step, (variable, pair) in enumerate(zip(order, ends, strict=True)):
        for node in pair:
            clock.check()
            frontier.enter(node)
        frontier.decide(variable, pair, [node for node in pair if last_step[node] == step])
    return Diagram(0, 2, frontier.levels)


class _Frontier:
    """A state is a column with a label in each node's slot, the same for nodes that are joined.

    A label is 0 for an empty slot or a failed node. Otherwise it is twice the slot, counted from 1,
    of the group's leader, plus 1 if the group has a terminal. The leader is the last of the group
    to leave, so no label changes as others do, and equal states are equal columns.
    """

    def __init__(
        self, network: Network, last_step: dict[int, int], ends: tuple[int, int], memory: float
    ) -> None:
        self.levels: list[Level] = []
        self._network, self._last_step, self._memory = network, last_step, memory
        self._works, self._fails = ends
        self._unseen = set(network.terminals)
        self._slots: dict[int, int] = {}
        #: For each label, when its leader leaves. No two leaders have the same.
        self._departures = np.zeros(256, np.int64)
        self._states = np.zeros((8, 1), np.uint8)
        self._first = 1

    def enter(self, node: int) -> None:
        if node in self._slots:
            return
        slot = min(set(range(len(self._slots) + 1)) - set(self._slots.values()))
        if slot >= _MOST_SLOTS:
            raise MemoryError
        if slot == len(self._states):
            self._states = np.pad(self._states, ((0, 8), (0, 0)))
        self._slots[node], label, is_terminal = slot, 2 * slot + 2, node in self._unseen
        self._departures[label : label + 2] = self._last_step[node] * _MOST_SLOTS + slot
        self._unseen.discard(node)
        count, variable = self._states.shape[1], self._network.node_variables.get(node)
        if variable is None:
            self._states[slot] = label + is_terminal
            return
        states, edges = np.tile(self._states, 2), np.full(2 * count, -1, np.int32)
        states[slot, :count] = label + is_terminal
        if is_terminal:
            edges[count:] = self._fails
        self._add_level(variable, states, edges)

    def decide(self, variable: int, pair: tuple[int, int], leaving: list[int]) -> None:
        before, count = self._states, self._states.shape[1]
        one, other = before[self._slots[pair[0]]], before[self._slots[pair[1]]]
        is_later = self._departures.take(one) > self._departures.take(other)
        joined = np.where(is_later, one, other) | (one | other) & 1
        is_member = (before == one) | (before == other)
        if self._network.node_variables:
            is_member &= (one > 0) & (other > 0)
        states = np.concatenate([before ^ (before ^ joined) * is_member, before], axis=1)
        edges = np.full(2 * count, -1, np.int32)
        for slot in sorted(map(self._slots.pop, leaving)):
            # A leader leaves with its whole group, and so cuts any terminal in it off.
            edges[states[slot] == 2 * slot + 3] = self._fails
            states[slot] = 0
        if not self._unseen:
            has_rival = (before & ~is_member).any(axis=0)  # the lowest bit marks a terminal
            edges[:count][(one & other & 1 > has_rival) & (one != other)] = self._works
        self._add_level(variable, states, edges)

    def _add_level(self, variable: int, states: np.ndarray, edges: np.ndarray) -> None:
        """The states if true and then if false. Those with a negative edge go on, each once."""
        count, (open_ones,) = self._states.shape[1], (edges < 0).nonzero()
        words = np.ascontiguousarray(states.T).view(np.uint64).take(open_ones, axis=0)
        order = np.lexsort(words.T)
        words = words.take(order, axis=0)
        is_new = np.zeros(len(words), bool)
        is_new[:1] = True
        for column in words.T:
            is_new[1:] |= column[1:] != column[:-1]
        edges[open_ones.take(order)] = 2 * (self._first + count - 1 + is_new.cumsum())
        self.levels.append(Level(variable, self._first, edges[:count], edges[count:]))
        self._states = np.ascontiguousarray(words.compress(is_new, axis=0).view(np.uint8).T)
        self._first += count
        left = self._states.shape[1]
        needed = _BYTES_A_NODE * self._first + left * (_BYTES_A_STATE + 12 * len(states))
        if needed > self._memory or left > _MOST_STATES:
            raise MemoryError
