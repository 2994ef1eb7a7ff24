"""The diagrams of a circuit's modules, built by OxiDD.

This runs in a child process, as nothing interrupts one of OxiDD's operations, and a fault in it
ends the process. It imports no NumPy, so that the child starts quickly.
"""

import os
import threading
from bisect import bisect_right
from collections import Counter
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import chain
from operator import and_
from typing import Any, TypeVar

from qimplicant._diagrams.modules import Gates, Module, modules_of
from qimplicant._diagrams.orders import Order, orders_for

T = TypeVar("T")

# Every order is tried with room for so many nodes, and then with so many times more.
_FIRST_ROOM, _GROWTH = 1 << 17, 4
# An order that fills its room so often with garbage is slow, and gives way to the next.
_MOST_COLLECTIONS = 3
# What a node takes with its share of the tables, and what more it takes to write one out.
_BYTES_A_NODE, _BYTES_TO_EXPORT = 56, 112
# OxiDD recurses once for each variable.
_STACK_BYTES = 255 << 20


def build(
    gates: Gates, output: int, hidden: set[int], hint: list[int], memory: float, folder: str
) -> list[tuple[int, list[int]]]:
    """Each module's root, and its leaves in order. Its diagram is a DDDMP file named by the root.

    Args:
        hint: An order of all inputs that is worth a try, or none.

    Raises:
        MemoryError: If some module fits the memory in none of the orders.
    """
    builder = Builder(hidden, hint, memory)
    modules = modules_of(gates, output, hidden)
    return on_deep_stack(lambda: [(each.root, builder.export(each, folder)) for each in modules])


def on_deep_stack(function: Callable[[], T]) -> T:
    threading.stack_size(_STACK_BYTES)
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(function).result()


class Builder:
    def __init__(self, hidden: set[int], hint: list[int], memory: float) -> None:
        self._hidden, self._places = hidden, {leaf: place for place, leaf in enumerate(hint)}
        self._nodes_left = memory / _BYTES_TO_EXPORT
        self._most_room = min(int(memory / _BYTES_A_NODE), 1 << 30)
        self._manager: Any = None
        self._room = self._operations = self._last_collection = 0

    def export(self, module: Module, folder: str) -> list[int]:
        function, leaves = self.first_to_fit(module)
        self._nodes_left -= function.node_count()
        if self._nodes_left < 0:
            raise MemoryError
        self._manager.export_dddmp(os.path.join(folder, str(module.root)), [function], ascii=True)
        if self._places:
            self._places[module.root] = min((self._places[leaf] for leaf in leaves), default=0)
        return leaves

    def _hinted(self, module: Module) -> list[int]:
        leaves = set(map(abs, chain(*module.gates.values()))) - module.gates.keys()
        return sorted(leaves, key=self._places.__getitem__)

    def first_to_fit(self, module: Module) -> tuple[Any, list[int]]:
        """The module's function, and the order of its leaves."""
        orders: list[Order] = [self._hinted] if self._places else []
        orders += orders_for(module)
        leaves: dict[Order, list[int]] = {}
        reached: dict[Order, int] = {}
        room = min(_FIRST_ROOM, self._most_room)
        while True:
            for order in orders:
                if order not in leaves:
                    leaves[order] = order(module)
                try:
                    return self._function(module, leaves[order], room), leaves[order]
                except MemoryError:
                    reached[order] = self._operations
            if room == self._most_room:
                raise MemoryError
            orders.sort(key=lambda order: -reached[order])
            room = room * _GROWTH if 2 * room * _GROWTH < self._most_room else self._most_room

    def _function(self, module: Module, leaves: list[int], room: int) -> Any:
        from oxidd.bcdd import BCDDManager

        if room != self._room:
            self._manager = None  # so that two never take memory at once
            self._manager, self._room = BCDDManager(room, room // 4 + 1, 1), room
        manager, self._operations = self._manager, 0
        self._last_collection = manager.gc_count() + _MOST_COLLECTIONS
        manager.add_vars(max(0, len(leaves) - manager.num_vars()))
        functions = {leaf: self._apply(manager.var, level) for level, leaf in enumerate(leaves)}
        deepest = {leaf: level for level, leaf in enumerate(leaves)}
        hidden = [level for level, leaf in enumerate(leaves) if leaf in self._hidden]
        uses = Counter(map(abs, chain(*module.gates.values())))
        for node, edges in module.gates.items():
            operands = [(deepest[abs(e)], functions[e] if e > 0 else ~functions[-e]) for e in edges]
            deepest[node] = max((level for level, _ in operands), default=0)
            functions[node] = self._conjunction(operands, hidden if node == module.root else [])
            for operand in map(abs, edges):
                uses[operand] -= 1
                if not uses[operand]:
                    del functions[operand]
        return functions[module.root]

    def _conjunction(self, operands: list[tuple[int, Any]], hidden: list[int]) -> Any:
        """From the bottom up. Each operand comes with the level of its deepest leaf.

        A hidden level is quantified as soon as no operand that is left reaches down to it.
        """
        if hidden:
            operands.sort(key=lambda operand: operand[0])
        else:
            operands.sort(key=lambda operand: (operand[1].node_level() or 0, operand[0]))
        result = self._manager.true()
        while operands:
            result = self._apply(and_, result, operands.pop()[1])
            kept = bisect_right(hidden, operands[-1][0]) if operands else 0
            if kept < len(hidden):
                result = self._apply(result.exists, self._cube(hidden[kept:]))
                del hidden[kept:]
        return result

    def _cube(self, levels: Sequence[int]) -> Any:
        cube = self._manager.true()
        for level in reversed(levels):
            cube = self._apply(and_, cube, self._apply(self._manager.var, level))
        return cube

    def _apply(self, operation: Callable[..., Any], *arguments: Any) -> Any:
        self._operations += 1
        if self._room < self._most_room and self._manager.gc_count() > self._last_collection:
            raise MemoryError
        try:
            return operation(*arguments)
        except MemoryError:
            self._manager.gc()
            if self._manager.num_inner_nodes() > 0.7 * self._room:
                raise
        return operation(*arguments)
