"""Shrinking a model as a hitting set: each clause must keep one of its true literals.

A literal that is alone in a clause must stay. The clauses that no such literal satisfies are
*open*, and on most formulas they are few. Only they are searched.

Ties go to the most active variable: that which occurs most often, and in the latest added clauses.
Cubes of different models then choose alike, and fewer of them cover the formula.
"""

import math
from typing import Any

import numpy as np

from qimplicant._base.compiled import compiled, inlined, inner
from qimplicant._base.randomness import below
from qimplicant._base.structs import Floats, Int8s, Int32s, Int64s, Struct
from qimplicant._formula.clause_store import ClauseStore
from qimplicant._formula.clauses import Clauses

Array = Any

# The first pass only drops literals. Few swaps are left to find after the others.
_PASSES = 4
# Where a longer search starts to cool, in mean costs.
_HEAT = 0.3
# An added clause counts for a tenth more than the one before it, as a conflict does in VSIDS.
_LOG_GROWTH = math.log(1.1)
_RANDOM_STEPS = 1 << 30
_NO_SLACK = -1


class Search(Struct):
    """Variables count from 0. One of them stands for the literal that the model has of it."""

    clauses: ClauseStore
    num_variables: int
    rail_costs: Int64s
    #: As logarithms, which never need rescaling.
    activities: Floats
    num_added: int
    bits: int

    #: Whether each variable is in every answer: kept by the caller, or alone in a clause.
    stays: Int8s
    #: The variables of each open clause, and the open clauses of each variable.
    num_open: int
    members: Int32s
    member_starts: Int64s
    uses: Int32s
    use_starts: Int64s
    #: The variables of the open clauses, in the order of dropping, and their signs and costs.
    order: Int32s
    num_choices: int
    signs: Int8s
    costs: Int64s
    urgency: Floats

    is_in: Int8s
    cost: int
    best_cost: int
    #: For each open clause: how many of its variables are in, and their exclusive or.
    counts: Int32s
    owners: Int32s
    #: For each variable, the clauses that have no other; and those whose count just fell to 0.
    needs: Int32s
    freed: Int32s


class HittingSet:
    """The clauses have no repeated or opposite literals. Rail r costs `rail_costs[r]`.

    A state is changed in place, and `kept` marks the variables whose values must stay.
    """

    def __init__(self, clauses: Clauses, rail_costs: np.ndarray, seed: int = 0) -> None:
        count, store = len(rail_costs) // 2, ClauseStore.of(clauses)
        self._search = Search(
            clauses=store,
            num_variables=count,
            rail_costs=rail_costs,
            activities=np.log1p(np.bincount(np.abs(clauses.literals) - 1, minlength=count)),
            bits=seed,
            use_starts=np.zeros(count + 1, np.int64),
            costs=np.zeros(count, np.int64),
            urgency=np.zeros(count),
            **{name: np.zeros(count, np.int8) for name in ("stays", "signs", "is_in")},
            **{name: np.zeros(count, np.int32) for name in ("order", "needs", "freed")},
            **_room_for(store),
        )

    def add(self, clause: list[int]) -> None:
        s, store = self._search, self._search.clauses
        store.append(clause)
        _bump_last_clause(s)
        if len(s.members) < len(store.literals) or len(s.counts) < len(store.starts):
            for name, array in _room_for(store).items():
                setattr(s, name, array)

    def clauses(self) -> Clauses:
        return self._search.clauses.after(0)

    def is_falsified_by(self, state: np.ndarray) -> bool:
        """Whether the state makes every literal of some clause false."""
        return _falsifies(self._search.clauses, state)

    def staying(self, state: np.ndarray, kept: np.ndarray) -> np.ndarray | None:
        """Marks the variables that cannot be dropped. None if the state misses a clause."""
        return self._search.stays > 0 if _open_clauses(self._search, state, kept) else None

    def open_clauses(self) -> Clauses:
        """After `staying`: the clauses that those do not satisfy, as variables from 0."""
        s = self._search
        starts = s.member_starts[: s.num_open + 1].copy()
        return Clauses(s.members[: starts[-1]].copy(), starts)

    def shrink(self, state: np.ndarray, kept: np.ndarray, effort: int = 1) -> bool:
        """Leave a cheap set from which nothing can be dropped. False if a clause is missed."""
        s = self._search
        if not _shrink(s, state, kept):
            return False
        if effort > 1:
            for rounds_left in range(effort - 1, -1, -1):
                _sweep(s, state, _HEAT * rounds_left / (effort - 1))
            _shrink(s, state, kept)
        return True


def _room_for(store: ClauseStore) -> dict[str, np.ndarray]:
    """The fields whose lengths follow the clauses."""
    members, uses = np.zeros((2, len(store.literals)), np.int32)
    counts, owners = np.zeros((2, len(store.starts)), np.int32)
    arrays = {"members": members, "uses": uses, "counts": counts, "owners": owners}
    return arrays | {"member_starts": np.zeros_like(store.starts)}


@compiled
def _bump_last_clause(s: Search) -> None:
    s.num_added += 1
    bump = _LOG_GROWTH * s.num_added
    for at in range(s.clauses.starts[s.clauses.count - 1], s.clauses.starts[s.clauses.count]):
        variable = abs(s.clauses.literals[at]) - 1
        old = s.activities[variable]
        s.activities[variable] = max(old, bump) + math.log1p(math.exp(-abs(old - bump)))


@inlined
def _is_rarer(s: Search, one: int, other: int) -> bool:
    if s.activities[one] == s.activities[other]:
        return one < other
    return s.activities[one] < s.activities[other]


@compiled
def _falsifies(clauses: ClauseStore, state: Array) -> bool:
    for clause in range(clauses.count):
        is_false = True
        for at in range(clauses.starts[clause], clauses.starts[clause + 1]):
            is_false &= state[abs(clauses.literals[at]) - 1] * clauses.literals[at] < 0
        if is_false:
            return True
    return False


@compiled
def _shrink(s: Search, state: Array, kept: Array) -> bool:
    if not _open_clauses(s, state, kept):
        return False
    _begin(s, state)
    _sweep(s, state, 0.0)
    return True


@compiled
def _open_clauses(s: Search, state: Array, kept: Array) -> bool:
    literals, starts, members, stays = s.clauses.literals, s.clauses.starts, s.members, s.stays
    for variable in range(s.num_variables):
        stays[variable] = kept[variable]
    count = end = 0
    for clause in range(s.clauses.count):
        first, is_hit = end, 0
        for at in range(starts[clause], starts[clause + 1]):
            variable = abs(literals[at]) - 1
            is_true = int(state[variable] * literals[at] > 0)
            members[end] = variable
            end += is_true
            is_hit |= is_true & stays[variable]
        if end == first:
            return False
        if end == first + 1:
            stays[members[first]] = is_hit = 1
        end = first if is_hit else end
        s.member_starts[count + 1] = end
        count += 1 - is_hit
    _close_hit_clauses(s, count)
    return True


@inlined
def _close_hit_clauses(s: Search, count: int) -> None:
    """For those that came before the clause in which one of their literals is alone."""
    s.num_open = end = read = 0
    for clause in range(count):
        first, is_hit, last = end, 0, s.member_starts[clause + 1]
        for at in range(read, last):
            s.members[end] = s.members[at]
            end += 1
            is_hit |= s.stays[s.members[at]]
        read, end = last, first if is_hit else end
        s.member_starts[s.num_open + 1] = end
        s.num_open += 1 - is_hit


@inlined
def _begin(s: Search, state: Array) -> None:
    """Start with every variable of an open clause, and drop all others that need not stay."""
    use_starts = s.use_starts
    for variable in range(s.num_variables + 1):
        use_starts[variable] = 0
    for at in range(s.member_starts[s.num_open]):
        use_starts[s.members[at]] += 1
    s.num_choices = s.cost = total = 0
    for variable in range(s.num_variables):
        if use_starts[variable]:
            s.signs[variable], s.is_in[variable], s.needs[variable] = state[variable], 1, 0
            s.costs[variable] = s.rail_costs[2 * variable + (state[variable] < 0)]
            # Among blocking clauses, choosing alike spares more cubes than choosing well.
            worth = s.activities[variable] if s.num_added else float(use_starts[variable])
            s.urgency[variable] = float(s.costs[variable]) / worth
            s.cost += s.costs[variable]
            s.order[s.num_choices] = variable
            s.num_choices += 1
        state[variable] *= s.stays[variable]
        use_starts[variable] = total = total + use_starts[variable]
    use_starts[s.num_variables], s.best_cost = total, s.cost
    for clause in range(s.num_open):
        s.counts[clause], s.owners[clause] = (
            s.member_starts[clause + 1] - s.member_starts[clause],
            0,
        )
        for at in range(s.member_starts[clause], s.member_starts[clause + 1]):
            s.owners[clause] ^= s.members[at]
            use_starts[s.members[at]] -= 1
            s.uses[use_starts[s.members[at]]] = clause
    _sort_by_urgency(s)


@inlined
def _goes_sooner(s: Search, one: int, other: int) -> bool:
    if s.urgency[one] == s.urgency[other]:
        return _is_rarer(s, one, other)
    return s.urgency[one] > s.urgency[other]


@inlined
def _sort_by_urgency(s: Search) -> None:
    """Shell's sort. Those that cost the most for their worth come first."""
    gap = s.num_choices
    while gap > 1:
        gap = gap // 3 + 1 if gap > 2 else 1
        for place in range(gap, s.num_choices):
            variable, at = s.order[place], place
            while at >= gap and _goes_sooner(s, variable, s.order[at - gap]):
                s.order[at] = s.order[at - gap]
                at -= gap
            s.order[at] = variable


@compiled
def _sweep(s: Search, state: Array, heat: float) -> None:
    """Drop each variable that is not needed, and try to swap in each that is out.

    The state gets the cheapest set so far. With no heat, no pass leaves anything to drop.
    """
    scale = heat * float(s.cost) / max(1, _count_in(s))
    for _ in range(_PASSES):
        for place in range(s.num_choices):
            variable = s.order[place]
            if not s.is_in[variable]:
                _swap_in(s, variable, _random_slack(s, scale) if heat else _NO_SLACK)
            elif s.needs[variable] == 0:
                _drop(s, variable)
        if s.cost <= s.best_cost:
            s.best_cost = s.cost
            for place in range(s.num_choices):
                state[s.order[place]] = s.signs[s.order[place]] * s.is_in[s.order[place]]


@inlined
def _random_slack(s: Search, scale: float) -> int:
    """Metropolis's rule."""
    return int(-scale * math.log((1 + below(s, _RANDOM_STEPS)) / _RANDOM_STEPS))


@inlined
def _count_in(s: Search) -> int:
    count = 0
    for place in range(s.num_choices):
        count += s.is_in[s.order[place]]
    return count


@inlined
def _swap_in(s: Search, variable: int, slack: int) -> None:
    """Put it in and drop what that frees, if that wins a tie or costs no more than the slack."""
    before, dropped = s.cost, 0
    num_freed = _put_in(s, variable, 0)
    for place in range(num_freed):
        if s.needs[s.freed[place]] == 0:
            _drop(s, s.freed[place])
            s.freed[dropped] = s.freed[place]
            dropped += 1
    is_preferred = dropped > 0 and s.cost == before and _is_rarer(s, s.freed[0], variable)
    if not is_preferred and (s.cost - before > slack or dropped + slack == 0):
        for place in range(dropped):
            _put_in(s, s.freed[place], dropped)
        _drop(s, variable)


@inner
def _put_in(s: Search, variable: int, num_freed: int) -> int:
    """Lists the variables that are then no longer needed, after so many in `freed`."""
    for entry in range(s.use_starts[variable], s.use_starts[variable + 1]):
        clause = s.uses[entry]
        if s.counts[clause] == 1:
            s.needs[s.owners[clause]] -= 1
            if s.needs[s.owners[clause]] == 0:
                s.freed[num_freed] = s.owners[clause]
                num_freed += 1
        s.counts[clause] += 1
        s.owners[clause] ^= variable
    s.is_in[variable] = 1
    s.cost += s.costs[variable]
    return num_freed


@inner
def _drop(s: Search, variable: int) -> None:
    for entry in range(s.use_starts[variable], s.use_starts[variable + 1]):
        clause = s.uses[entry]
        s.counts[clause] -= 1
        s.owners[clause] ^= variable
        if s.counts[clause] == 1:
            s.needs[s.owners[clause]] += 1
    s.is_in[variable] = 0
    s.cost -= s.costs[variable]
