"""Common-cause groups, expanded into an independent event for each set that can fail together."""

import math
from collections.abc import Iterator
from itertools import accumulate, combinations
from typing import NamedTuple

from qimplicant._base.errors import excerpt
from qimplicant._base.limits import MAX_COMMON_CAUSES
from qimplicant._readers.fault_trees.expressions import Evaluator, Outcome, Value
from qimplicant._readers.fault_trees.markup import Element
from qimplicant._readers.fault_trees.model import Model
from qimplicant._readers.source import whole_number

#: The level of each model's first factor.
_FIRST_LEVELS = {"beta-factor": 2, "MGL": 2, "alpha-factor": 1, "phi-factor": 1}


class Cause(NamedTuple):
    """The event that just these members fail, and for one reason."""

    group: Element
    members: tuple[Element, ...]
    probability: Outcome


def common_causes(model: Model, evaluator: Evaluator) -> list[Cause]:
    """Define the members of every group in the model, and list what makes them fail."""
    causes: list[Cause] = []
    taken: set[Element] = set()
    for group in model.groups:
        members = list(_members(model, group, taken))
        if len(members) < 2:
            raise group.error(f"the group {excerpt(group)} needs two members or more; add some")
        room = MAX_COMMON_CAUSES - len(causes)
        for size, probability in _by_size(model, evaluator, group, len(members), room).items():
            causes += [Cause(group, each, probability) for each in combinations(members, size)]
    return causes


def _part(group: Element, *tags: str) -> Element:
    found = [child for child in group.content() if child.tag in tags]
    if len(found) != 1:
        raise group.error(f"the group {excerpt(group)} has {len(found)} <{tags[0]}>; give it one")
    return found[0]


def _members(model: Model, group: Element, taken: set[Element]) -> Iterator[Element]:
    scope, role = model.scopes[group], model.groups[group]
    for reference in _part(group, "members").content():
        member, name = model.find(reference, scope), excerpt(reference)
        if member is None or (role == "private" and model.scopes[member] != scope):
            member = reference.as_definition()
            model.define(member, scope, role)
        if member.tag != "define-basic-event":
            raise reference.error(f"the member {name} is no basic event; rename one of the two")
        if member in taken:
            raise reference.error(f"{name} is a member twice; keep it in one group")
        if member.content():
            member.warn(f"the probability of {name} is that of its group, and this one is not used")
        taken.add(member)
        yield member


def _factors(group: Element, kind: str, count: int) -> list[Element]:
    """In order of level."""
    part = _part(group, "factors", "factor")
    factors = part.content() if part.tag == "factors" else [part]
    if kind == "beta-factor":
        if len(factors) != 1:
            raise part.error(f"a beta-factor group has one factor, not {len(factors)}")
        return factors
    first = _FIRST_LEVELS[kind]
    levels = range(first, first + len(factors))
    by_level = {
        whole_number(factor.attributes.get("level", "").strip() or str(level)): factor
        for level, factor in zip(levels, factors, strict=True)
    }
    if not factors or by_level.keys() != set(levels) or levels[-1] > count:
        raise part.error(f"give one factor for each level from {first} up to at most {count}")
    return [by_level[level] for level in levels]


def _by_size(
    model: Model, evaluator: Evaluator, group: Element, count: int, room: int
) -> dict[int, Outcome]:
    """The probability of one cause, by the number of members that it strikes."""
    kind = group.attribute("model")
    if kind not in _FIRST_LEVELS:
        raise group.error(f"the model is {excerpt(kind)}; choose {', '.join(_FIRST_LEVELS)}")
    factors = _factors(group, kind, count)
    highest = len(factors) + _FIRST_LEVELS[kind] - 1
    sizes = [1, count] if kind == "beta-factor" else list(range(1, highest + 1))
    if any(needed > room for needed in accumulate(math.comb(count, size) for size in sizes)):
        cause = f"the groups give over {MAX_COMMON_CAUSES:,} events, the limit"
        raise group.error(f"{cause}; give fewer factors, or use the beta factor")
    holders = [_part(group, "distribution"), *factors]
    outcomes = [evaluator.probability(holder, model.scopes[group]) for holder in holders]
    values = [each for each in outcomes if isinstance(each, Value)]
    if len(values) < len(outcomes):
        return dict.fromkeys(sizes, next(each for each in outcomes if isinstance(each, str)))
    total, *numbers = (value.number for value in values)
    if kind == "alpha-factor" and not any(numbers):
        return dict.fromkeys(sizes, "has alpha factors that are all 0")
    if kind == "phi-factor" and not math.isclose(sum(numbers), 1, abs_tol=1e-4):
        group.warn(f"the factors of {excerpt(group)} add up to {sum(numbers):g}, not to 1")
    is_timed = any(value.is_timed for value in values)
    return {size: Value(total * _share(kind, numbers, size, count), is_timed) for size in sizes}


def _share(kind: str, factors: list[float], size: int, count: int) -> float:
    """The part of a member's probability that comes from one cause of this size."""
    if kind == "beta-factor":
        return factors[0] if size > 1 else 1 - factors[0]
    if kind == "phi-factor":
        return factors[size - 1]
    if kind == "MGL":
        share = math.prod(factors[: size - 1]) * (1 - [*factors, 0][size - 1])
    else:  # alpha factors, for tests that are not staggered
        share = size * factors[size - 1] / sum(k * alpha for k, alpha in enumerate(factors, 1))
    return share / math.comb(count - 1, size - 1)
