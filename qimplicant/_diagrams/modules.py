"""A circuit cut into modules: parts that share no input with the rest, so each has its own diagram.

Gates are merged and factored first, which brings more modules to light. The test for a module is
that of Dutuit and Rauzy (1996).
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from itertools import chain, count
from typing import NamedTuple

#: The operands of each AND gate, as in a `Circuit`. A node that is no key is a leaf.
Gates = dict[int, list[int]]

_MOST_ROUNDS = 8


class Module(NamedTuple):
    """Its leaves are inputs, and the roots of other modules. A gate follows its operands."""

    root: int
    gates: Gates


def as_one_module(gates: Gates, output: int) -> Module:
    """With its gates merged and factored."""
    fresh = count(max(gates) + 1)
    root = next(fresh)
    gates = _merged(gates | {root: [output]}, root)
    for _ in range(_MOST_ROUNDS):
        if not (_factor(gates, fresh) | _group_twins(gates, fresh)):
            break
        gates = _merged(gates, root)
    return Module(root, {node: gates[node] for node in bottom_up(gates, root)})


def modules_of(gates: Gates, output: int, hidden: Collection[int]) -> list[Module]:
    """Each follows those within it. The last is the output, and alone has any hidden inputs."""
    root, gates = as_one_module(gates, output)
    fresh = count(max(gates) + 1)
    roots = {*_split_off(gates, root, hidden, fresh), root}
    inner = {node: operands for node, operands in gates.items() if node not in roots}
    modules = []
    for node in bottom_up(gates, root):
        if node in roots:
            inner[node] = gates[node]
            modules.append(Module(node, {gate: gates[gate] for gate in bottom_up(inner, node)}))
            del inner[node]
    return modules


def walk(gates: Gates, root: int) -> Iterator[tuple[int, bool]]:
    """Depth first: each node whenever it is met, and each gate again, with True, as it is left."""
    yield root, False
    entered, stack = {root}, [(root, iter(gates[root]))]
    while stack:
        for edge in stack[-1][1]:
            yield (node := abs(edge)), False
            if node in gates and node not in entered:
                entered.add(node)
                stack.append((node, iter(gates[node])))
                break
        else:
            yield stack.pop()[0], True


def bottom_up(gates: Gates, root: int) -> list[int]:
    return [node for node, is_left in walk(gates, root) if is_left]


def _merged(gates: Gates, root: int) -> Gates:
    """The gates below the root, with equal ones shared, and an AND within its only user."""
    same: dict[int, int] = {}
    known: dict[frozenset[int], int] = {}
    kept: Gates = {}
    for node in bottom_up(gates, root):
        operands = list(dict.fromkeys(same.get(edge, edge) for edge in gates[node]))
        edge = operands[0] if len(operands) == 1 else known.setdefault(frozenset(operands), node)
        same[node], same[-node], kept[node] = edge, -edge, operands
    order = bottom_up(kept, root)
    users = Counter(abs(edge) for node in order for edge in kept[node])
    merged: Gates = {}
    for node in reversed(order):
        if node in kept:
            operands, pending = [], kept[node][::-1]
            while pending:
                if (edge := pending.pop()) in kept and users[edge] == 1:
                    pending += kept.pop(edge)[::-1]
                else:
                    operands.append(edge)
            merged[node] = list(dict.fromkeys(operands))
    return merged


def _factor(gates: Gates, fresh: Iterator[int]) -> bool:
    """Turn (a or b) and (a or c) into a or (b and c). True if anything changed."""
    users = Counter(map(abs, chain(*gates.values())))
    has_changed = False
    for node, operands in list(gates.items()):
        holders = defaultdict(list)
        for edge in operands:
            for part in gates.get(-edge, ()) if users[-edge] == 1 else ():
                holders[part].append(edge)
        replaced: dict[int, int] = {}
        for part in sorted(holders, key=lambda part: -len(holders[part])):
            if len(edges := [edge for edge in holders[part] if edge not in replaced]) < 2:
                continue
            common = set.intersection(*(set(gates[-edge]) for edge in edges))
            rest, whole = next(fresh), next(fresh)
            gates[rest] = edges
            gates[whole] = [*(each for each in gates[-edges[0]] if each in common), -rest]
            for edge in edges:
                gates[-edge] = [each for each in gates[-edge] if each not in common]
                replaced[edge] = -whole
            has_changed = True
        gates[node] = list(dict.fromkeys(replaced.get(edge, edge) for edge in gates[node]))
    return has_changed


def _group_twins(gates: Gates, fresh: Iterator[int]) -> bool:
    """Give a gate to operands that only ever occur together, in several gates."""
    places = defaultdict(list)
    for node, operands in gates.items():
        for edge in operands:
            places[edge].append(node)
    twins = defaultdict(list)
    for edge, users in places.items():
        if len(users) > 1 and -edge not in places:
            twins[tuple(users)].append(edge)
    replaced, added = {}, {}
    for edges in twins.values():
        if len(edges) > 1:
            added[node := next(fresh)] = edges
            replaced.update(dict.fromkeys(edges, node))
    for node, operands in gates.items():
        gates[node] = list(dict.fromkeys(replaced.get(edge, edge) for edge in operands))
    gates.update(added)
    return bool(added)


def _split_off(
    gates: Gates, root: int, hidden: Collection[int], fresh: Iterator[int]
) -> Iterator[int]:
    """The modules' roots. Operands that are independent of the rest get a gate of their own."""
    first: dict[int, int] = {}
    last: dict[int, int] = {}
    left: dict[int, int] = {}
    for date, (node, is_left) in enumerate(walk(gates, root)):
        first.setdefault(node, date)
        last[node] = date
        if is_left:
            left[node] = date
    # From here on these span all that lies below a node. A hidden input is also met outside.
    first.update(dict.fromkeys(hidden, -1))
    for node, exit_date in left.items():
        groups: list[list[int]] = []
        spans: list[list[int]] = []
        for edge in sorted(gates[node], key=lambda edge: first[abs(edge)]):
            if not spans or first[abs(edge)] > spans[-1][1]:
                groups.append([])
                spans.append([first[abs(edge)], 0])
            groups[-1].append(edge)
            spans[-1][1] = max(spans[-1][1], last[abs(edge)])
        is_free = [first[node] < start and end < exit_date for start, end in spans]
        if spans:
            first[node], last[node] = min(first[node], spans[0][0]), max(last[node], spans[-1][1])
        replaced: dict[int, int] = {}
        free = []
        for group in (each for each, wanted in zip(groups, is_free, strict=True) if wanted):
            if len(group) > 1 and len(groups) > 1:
                gates[module := next(fresh)] = group
                replaced.update(dict.fromkeys(group, module))
                yield module
            free.append(replaced.get(group[0], group[0]))
        if all(is_free):
            yield node
        elif len(free) > 1:
            gates[module := next(fresh)] = free
            replaced = dict.fromkeys((*replaced, *free), module)
            yield module
        gates[node] = list(dict.fromkeys(replaced.get(edge, edge) for edge in gates[node]))
