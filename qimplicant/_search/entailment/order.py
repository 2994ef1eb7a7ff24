"""Putting the hidden variables in an order in which clauses define as many as possible.

A clause is ready once it has one unknown variable left. That variable is a gate if its ready
clauses leave it at most one value, and a label if no other clause can object to one of its
values. When neither is left, some variable is taken as a choice.
"""

from typing import Any

import numpy as np

from qimplicant._base.compiled import compiled, inlined, inner
from qimplicant._base.structs import Int8s, Int32s, Int64s, Struct
from qimplicant._encoding.problem import Problem, rails_of

VISIBLE, GATE, LABEL, CHOICE = 1, 2, 3, 4

_NONE = -1
# Gates other than AND and OR are recognised by truth tables of this size. Each further input
# would find a few more, at twice the work for every clause.
_MOST_INPUTS, _MOST_CLAUSES = 8, 300
# More looks find a gate whose clauses become ready late, but each goes through all its clauses.
_MOST_LOOKS = 100
_WORDS = 1 << (_MOST_INPUTS - 6)
_ROWS = np.arange(1 << _MOST_INPUTS) >> np.arange(_MOST_INPUTS)[:, None] & 1
_COLUMNS = np.packbits(_ROWS.astype(np.uint8)).view(np.int64)


class Ordering(Struct):
    num_variables: int
    rails: Int32s
    starts: Int64s
    use_starts: Int64s
    uses: Int32s

    #: The result: each variable's kind and best default, their order, and the defining clauses.
    kinds: Int8s
    defaults: Int8s
    order: Int32s
    num_ordered: int
    is_rule: Int8s

    unknowns: Int32s
    #: For each rail, how many of its clauses are ready.
    ready: Int32s
    #: Variables to look at again, in a ring; and rails that have one clause left to wait for.
    queue: Int32s
    first_queued: int
    num_queued: int
    is_queued: Int8s
    looks: Int32s
    nearly: Int32s
    num_nearly: int

    # Room for recognising a gate.
    candidates: Int32s
    unit_of: Int32s
    inputs: Int32s
    columns: Int64s
    tables: Int64s


def ordered(problem: Problem) -> Ordering:
    clauses, uses, count = problem.clauses, problem.occurrences, len(problem)
    o = Ordering(
        num_variables=count,
        rails=rails_of(clauses.literals),
        starts=clauses.starts,
        use_starts=uses.starts,
        uses=uses.literals,
        kinds=np.zeros(count, np.int8),
        defaults=np.full(count, -1, np.int8),
        order=np.zeros(count, np.int32),
        is_rule=np.zeros(len(clauses), np.int8),
        unknowns=clauses.widths.astype(np.int32),
        ready=np.zeros(2 * count, np.int32),
        queue=np.zeros(count, np.int32),
        is_queued=np.zeros(count, np.int8),
        looks=np.zeros(count, np.int32),
        nearly=np.zeros(2 * count, np.int32),
        candidates=np.zeros(len(clauses), np.int32),
        unit_of=np.full(2 * count, _NONE, np.int32),
        inputs=np.zeros(_MOST_INPUTS, np.int32),
        columns=_COLUMNS,
        tables=np.zeros(_WORDS * _MOST_CLAUSES, np.int64),
    )
    _order(o, problem.visible)
    return o


@inlined
def _waiting(o: Ordering, rail: int) -> int:
    return o.use_starts[rail + 1] - o.use_starts[rail] - o.ready[rail]


@inlined
def _enqueue(o: Ordering, variable: int) -> None:
    if not o.is_queued[variable]:
        o.queue[(o.first_queued + o.num_queued) % o.num_variables] = variable
        o.is_queued[variable] = 1
        o.num_queued += 1


@compiled
def _order(o: Ordering, visible: Any) -> None:
    for variable in range(o.num_variables):
        if visible[variable]:
            _settle(o, variable, VISIBLE)
        _enqueue(o, variable)
    lowest = 0
    while o.num_ordered < o.num_variables:
        if o.num_queued:
            variable = o.queue[o.first_queued]
            o.first_queued, o.is_queued[variable] = (o.first_queued + 1) % o.num_variables, 0
            o.num_queued -= 1
            if o.kinds[variable]:
                continue
            if _is_gate(o, variable):
                _settle(o, variable, GATE)
            elif min(_waiting(o, 2 * variable), _waiting(o, 2 * variable + 1)) == 0:
                o.defaults[variable] = 1 if _waiting(o, 2 * variable + 1) == 0 else -1
                _settle(o, variable, LABEL)
        elif o.num_nearly:
            o.num_nearly -= 1
            rail = o.nearly[o.num_nearly]
            if not o.kinds[rail >> 1] and _waits_for_its_twin(o, rail):
                o.defaults[rail >> 1] = 2 * (rail & 1) - 1
                _settle(o, rail >> 1, CHOICE)
        elif o.kinds[lowest]:
            lowest += 1
        else:  # encoders mostly number a gate after its inputs
            _settle(o, lowest, CHOICE)


@inner
def _settle(o: Ordering, variable: int, kind: int) -> None:
    o.kinds[variable], o.order[o.num_ordered] = kind, variable
    o.num_ordered += 1
    for entry in range(o.use_starts[2 * variable], o.use_starts[2 * variable + 2]):
        clause = o.uses[entry]
        o.unknowns[clause] -= 1
        if o.unknowns[clause] == 0 and kind > GATE:
            o.is_rule[clause] = 1
        for at in range(o.starts[clause], o.starts[clause + 1] * (o.unknowns[clause] == 1)):
            rail = o.rails[at]
            if not o.kinds[rail >> 1]:
                o.ready[rail] += 1
                _enqueue(o, rail >> 1)
                if _waiting(o, rail) == 1:
                    o.nearly[o.num_nearly] = rail
                    o.num_nearly += 1


@inlined
def _waits_for_its_twin(o: Ordering, rail: int) -> bool:
    """Labels of a subformula and of its negation exclude each other, and so wait for ever."""
    for entry in range(o.use_starts[rail], o.use_starts[rail + 1]):
        clause = o.uses[entry]
        if o.unknowns[clause] == 2 == o.starts[clause + 1] - o.starts[clause]:
            twin = o.rails[o.starts[clause]] ^ o.rails[o.starts[clause] + 1] ^ rail
            return o.ready[twin] > 0 and _waiting(o, twin) == 1
    return False


@inlined
def _is_gate(o: Ordering, variable: int) -> bool:
    """If so, the clauses that define it are marked as rules."""
    if o.ready[2 * variable] + o.ready[2 * variable + 1] < 2:
        return False
    first, end = o.use_starts[2 * variable], o.use_starts[2 * variable + 2]
    # Looking through a hub's clauses after each new one would be quadratic.
    o.looks[variable] += 1
    if o.looks[variable] > _MOST_LOOKS:
        return False
    count = 0
    for entry in range(first, end):
        o.candidates[count] = o.uses[entry]
        count += o.unknowns[o.uses[entry]] == 1
    return _is_junction(o, variable, count) or _has_table(o, variable, count)


@inlined
def _is_junction(o: Ordering, variable: int, count: int) -> bool:
    """AND, OR or equivalence: binary clauses contradict each other literal of one clause."""
    found = _NONE
    for sweep in range(3):
        for index in range(count):
            clause = o.candidates[index]
            start, end = o.starts[clause], o.starts[clause + 1]
            if sweep != 1 and end - start == 2:
                other = o.rails[start + (o.rails[start] >> 1 == variable)]
                o.unit_of[other] = clause if sweep == 0 else _NONE
            elif sweep == 1 and found == _NONE:
                found = clause
                for at in range(start, end):
                    if o.rails[at] >> 1 != variable and o.unit_of[o.rails[at] ^ 1] == _NONE:
                        found = _NONE
                for at in range(start, end * (found != _NONE)):
                    is_own = o.rails[at] >> 1 == variable
                    o.is_rule[clause if is_own else o.unit_of[o.rails[at] ^ 1]] = 1
    return found != _NONE


@inlined
def _has_table(o: Ordering, variable: int, count: int) -> bool:
    """Whether, in each row of the inputs' truth table, some clause needs the variable."""
    num_inputs = kept = 0
    for index in range(min(count, _MOST_CLAUSES)):
        clause, before, table = o.candidates[index], num_inputs, _WORDS * kept
        for word in range(_WORDS):
            o.tables[table + word] = 0
        for at in range(o.starts[clause], o.starts[clause + 1]):
            rail, column = o.rails[at], 0
            while column < num_inputs and o.inputs[column] != rail >> 1:
                column += 1
            if rail >> 1 == variable:
                continue
            if column == _MOST_INPUTS:
                num_inputs, clause = before, _NONE
                break
            o.inputs[column], num_inputs = rail >> 1, max(num_inputs, column + 1)
            for word in range(_WORDS):
                o.tables[table + word] |= o.columns[_WORDS * column + word] ^ -(rail & 1)
        o.candidates[kept] = clause
        kept += clause != _NONE
    if not _is_contradictory(o, kept, _NONE):
        return False
    for index in range(kept - 1, -1, -1):  # what the definition can do without is a constraint
        if _is_contradictory(o, kept, index):
            for word in range(_WORDS):
                o.tables[_WORDS * index + word] = -1
        else:
            o.is_rule[o.candidates[index]] = 1
    return True


@inner
def _is_contradictory(o: Ordering, count: int, without: int) -> bool:
    for word in range(_WORDS):
        rows = -1
        for index in range(count):
            rows &= o.tables[_WORDS * index + word] | -(index == without)
        if rows:
            return False
    return True
