"""Counting the union of cubes that fall apart into independent groups, as a circuit's often do."""

from collections import Counter, defaultdict
from fractions import Fraction
from itertools import chain
from typing import NamedTuple

import numpy as np

_Cubes = frozenset[frozenset[int]]

# Beyond these, counting by a disjoint cover is the better bet.
_MOST_STEPS, _MOST_DEPTH = 500_000, 200


class Union(NamedTuple):
    #: Of all assignments, those that no cube covers.
    share_outside: Fraction
    #: Each is kept, as either may be too small to get by subtraction.
    chance_inside: float
    chance_outside: float


class _TooHard(Exception):
    pass


def union_of(cubes: list[list[int]], chances: np.ndarray) -> Union | None:
    """None if it takes more than a moment. Row v - 1 has v's chances if true and if false."""
    known: dict[_Cubes, Union] = {}
    steps = 0

    def of_any(cubes: _Cubes, depth: int) -> Union:
        nonlocal steps
        steps += sum(map(len, cubes)) + 20
        if steps > _MOST_STEPS or depth > _MOST_DEPTH:
            raise _TooHard
        if frozenset() in cubes:
            return Union(Fraction(0), 1.0, 0.0)
        share, inside, outside = Fraction(1), 0.0, 1.0
        for group in _groups(cubes):
            if group not in known:
                known[group] = of_linked(group, depth)
            part = known[group]
            share *= part.share_outside
            inside, outside = inside + outside * part.chance_inside, outside * part.chance_outside
        return Union(share, inside, outside)

    def of_linked(cubes: _Cubes, depth: int) -> Union:
        ((busiest, _),) = Counter(map(abs, chain(*cubes))).most_common(1)
        high, low = (
            of_any(frozenset(cube - {x} for cube in cubes if -x not in cube), depth + 1)
            for x in (busiest, -busiest)
        )
        if_true, if_false = chances[busiest - 1].tolist()
        return Union(
            (high.share_outside + low.share_outside) / 2,
            if_true * high.chance_inside + if_false * low.chance_inside,
            if_true * high.chance_outside + if_false * low.chance_outside,
        )

    try:
        return of_any(frozenset(map(frozenset, cubes)), 0)
    except _TooHard:
        return None


def _groups(cubes: _Cubes) -> list[_Cubes]:
    """No two of them share a variable."""
    users = defaultdict(list)
    for cube in cubes:
        for literal in cube:
            users[abs(literal)].append(cube)
    groups = []
    while users:
        group, pending = set(), users.popitem()[1]
        while pending:
            if (cube := pending.pop()) not in group:
                group.add(cube)
                for literal in cube:
                    pending += users.pop(abs(literal), ())
        groups.append(frozenset(group))
    return groups
