"""Orders of a module's leaves. None suits all circuits, and a bad one can cost a hundredfold."""

from collections import defaultdict
from collections.abc import Callable

from qimplicant._diagrams.modules import Gates, Module, walk

Order = Callable[[Module], list[int]]

# The quadratic orders are left out where they would take more steps than this.
_MOST_STEPS = 10_000_000
_ROUNDS_OF_FORCE = 40


def orders_for(module: Module) -> list[Order]:
    """Those that are most often best come first."""
    widths = [len(operands) for operands in module.gates.values()]
    if len(widths) == 1:
        return [lightest_first]
    orders: list[Order] = []
    if len(_as_written(module.gates, module.root)) * sum(widths) < _MOST_STEPS:
        orders += [most_shared_first] * (max(widths) ** 2 < _MOST_STEPS) + [by_force, by_weight]
    return [*orders, heaviest_first, lightest_first, breadth_first]


def _as_written(gates: Gates, root: int) -> list[int]:
    return list(dict.fromkeys(node for node, _ in walk(gates, root) if node not in gates))


def _by_size(module: Module, sign: int) -> list[int]:
    """A node's size is how many leaves it would have as a tree."""
    sizes: dict[int, float] = defaultdict(lambda: 1.0)
    gates = {}
    for node, operands in module.gates.items():
        sizes[node] = sum(sizes[abs(edge)] for edge in operands)
        gates[node] = sorted(operands, key=lambda edge: sign * sizes[abs(edge)])
    return _as_written(gates, module.root)


def lightest_first(module: Module) -> list[int]:
    return _by_size(module, 1)


def heaviest_first(module: Module) -> list[int]:
    return _by_size(module, -1)


def _supports(module: Module) -> dict[int, int]:
    """For each node, a bit for each leaf below it."""
    leaves = _as_written(module.gates, module.root)
    supports = {leaf: 1 << place for place, leaf in enumerate(leaves)}
    for node, operands in module.gates.items():
        supports[node] = 0
        for edge in operands:
            supports[node] |= supports[abs(edge)]
    return supports


def most_shared_first(module: Module) -> list[int]:
    """Depth first, into the operand with the least share of leaves that have no place yet."""
    supports, order = _supports(module), []
    unplaced = supports[module.root]

    def novelty(node: int) -> tuple[float, int]:
        size = supports[node].bit_count()
        return (supports[node] & unplaced).bit_count() / size, size

    stack = [[module.root]]
    while stack:
        if not (waiting := [node for node in stack.pop() if supports[node] & unplaced]):
            continue
        node = min(waiting, key=novelty)
        stack.append(waiting)
        if node in module.gates:
            stack.append([abs(edge) for edge in module.gates[node]])
        else:
            order.append(node)
            unplaced ^= supports[node]
    return order


def by_weight(module: Module) -> list[int]:
    """Minato's: gates share their weight among their operands, and the heaviest leaf is cut off."""
    gates = {node: [abs(edge) for edge in module.gates[node]] for node in reversed(module.gates)}
    users = defaultdict(list)
    for node, operands in gates.items():
        for operand in operands:
            users[operand].append(node)
    order = []
    while module.root in gates:
        weights = defaultdict(float, {module.root: 1.0})
        for node, operands in gates.items():
            share = weights.pop(node, 0.0) / len(operands)
            for operand in operands:
                weights[operand] += share
        order.append(max(weights, key=weights.__getitem__))
        gone = order[-1:]
        for node in gone:
            for user in users[node]:
                gates[user].remove(node)
                if not gates[user]:
                    del gates[user]
                    gone.append(user)
    return order


def by_force(module: Module) -> list[int]:
    """FORCE (Aloul, Markov and Sakallah, 2003): each gate pulls itself and its operands together.

    It suits redundant trains that share their causes, which any depth-first order keeps apart.
    """
    leaves = _as_written(module.gates, module.root)
    places = {leaf: float(place) for place, leaf in enumerate(leaves)}
    groups, memberships = [], defaultdict(list)
    for node, operands in module.gates.items():
        places[node] = _mean([places[abs(edge)] for edge in operands])
        groups.append([node, *map(abs, operands)])
        for member in groups[-1]:
            memberships[member].append(len(groups) - 1)
    for _ in range(_ROUNDS_OF_FORCE):
        centres = [_mean([places[member] for member in group]) for group in groups]
        pulls = {node: _mean([centres[each] for each in memberships[node]]) for node in places}
        places = {node: place for place, node in enumerate(sorted(pulls, key=pulls.__getitem__))}
    return sorted(leaves, key=places.__getitem__)


def _mean(values: list[float]) -> float:
    return sum(values) / len(values)


def breadth_first(module: Module) -> list[int]:
    """Outward from a far end, leaving out the root. It suits clauses that form a band or grid."""
    neighbours = defaultdict(list)
    for node, operands in module.gates.items():
        for edge in operands if node != module.root else ():
            neighbours[node].append(abs(edge))
            neighbours[abs(edge)].append(node)

    def reached(start: int) -> list[int]:
        queue, seen = [start], {start}
        for node in queue:
            new = [each for each in neighbours[node] if each not in seen]
            queue += new
            seen.update(new)
        return queue

    order: dict[int, None] = {}
    for leaf in _as_written(module.gates, module.root):
        if leaf not in order:
            order.update(dict.fromkeys(reached(reached(leaf)[-1])))
    return [node for node in order if node not in module.gates]
