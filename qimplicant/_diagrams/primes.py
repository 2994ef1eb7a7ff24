"""All prime implicants of a circuit as one zero-suppressed diagram (Coudert and Madre, 1992).

It runs in the builder's process.
"""

import sys
from typing import Any

from qimplicant._diagrams.builder import Builder, on_deep_stack
from qimplicant._diagrams.modules import Gates, as_one_module

#: A literal, the node for the rest of the cubes that have it, and the node for those that do not.
Node = tuple[int, int, int]
#: The first two nodes: no cube, and the empty cube alone.
NO_CUBE, EMPTY_CUBE = 0, 1

# What Python's tables take for each function or node.
_BYTES_AN_ENTRY = 300


def prime_nodes(gates: Gates, output: int, hidden: set[int], memory: float) -> list[Node]:
    """Each follows those below it, and the last is the root. Raises `MemoryError`."""
    sys.setrecursionlimit(1 << 30)
    builder, module = Builder(hidden, [], memory), as_one_module(gates, output)
    return on_deep_stack(lambda: _primes(*builder.first_to_fit(module), memory))


def _primes(root: Any, leaves: list[int], memory: float) -> list[Node]:
    from oxidd.zbdd import ZBDDManager

    room = int(memory / _BYTES_AN_ENTRY)
    sets = ZBDDManager(4 * room, room, 1)
    sets.add_vars(2 * len(leaves))
    literals = [literal for leaf in leaves for literal in (leaf, -leaf)]
    nodes: list[Node] = [(0, NO_CUBE, NO_CUBE)] * 2
    known = {root.manager.true(): sets.base(), root.manager.false(): sets.empty()}
    numbers = {sets.base(): EMPTY_CUBE, sets.empty(): NO_CUBE}

    def primes_of(function: Any) -> Any:
        if function in known:
            return known[function]
        if len(known) > room:
            raise MemoryError
        (high, low), level = function.cofactors(), function.node_level()
        shared = result = primes_of(high & low)
        for place, half in ((2 * level + 1, low), (2 * level, high)):
            result = sets.singleton(place).make_node(primes_of(half) - shared, result)
        return known.setdefault(function, result)

    def number_of(cubes: Any) -> int:
        if cubes in numbers:
            return numbers[cubes]
        if len(nodes) > room:
            raise MemoryError
        high, low = cubes.cofactors()
        nodes.append((literals[cubes.node_level()], number_of(high), number_of(low)))
        return numbers.setdefault(cubes, len(nodes) - 1)

    return nodes[: number_of(primes_of(root)) + 1]
