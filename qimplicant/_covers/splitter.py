"""The literals along which a region is split: those of an implicant, or of a refutation."""

import numpy as np

from qimplicant._base.compiled import inlined, inner
from qimplicant._base.structs import Floats, Int8s, Int32s, Int64s, Struct
from qimplicant._encoding.problem import Problem, rails_of
from qimplicant._sat.state import (
    CODES,
    NONE,
    UNLIMITED,
    WIDTH,
    State,
    assign,
    backtrack,
    decide,
    propagate,
)

# With more open clauses than this, one scoring serves many decisions.
_MANY_CLAUSES = 1000
# So it does after this much work on one cube, or a wide clause would take quadratic time.
_WORK_TO_SCORE_EACH = 2_000_000
# In choosing a literal: a clause with one or two options left, and a rare variable.
_UNIT_WEIGHT, _BINARY_WEIGHT, _RARITY_WEIGHT = 1e6, 1.3, 12.0


class Splitter(Struct):
    num_variables: int
    num_clauses: int
    codes: Int32s
    starts: Int64s
    visible: Int8s

    #: For each variable 1, -1 or 0: the values to choose from, and the cube so far.
    chosen: Int8s
    cube: Int8s
    #: The codes to split along, in order.
    decisions: Int32s
    num_decisions: int

    open_clauses: Int32s
    widths: Int32s
    uses: Floats
    scores: Floats
    work: int


def splitter_for(problem: Problem) -> Splitter:
    count = len(problem)
    return Splitter(
        num_variables=count,
        num_clauses=len(problem.clauses),
        codes=rails_of(problem.clauses.literals),
        starts=problem.clauses.starts,
        visible=problem.visible.astype(np.int8),
        chosen=np.zeros(count, np.int8),
        cube=np.zeros(count, np.int8),
        decisions=np.zeros(count, np.int32),
        open_clauses=np.zeros(len(problem.clauses), np.int32),
        widths=np.zeros(len(problem.clauses), np.int32),
        uses=np.zeros(count),
        scores=np.zeros(count),
    )


@inlined
def sign_of(code: int) -> int:
    return 1 - 2 * (code & 1)


@inlined
def take(p: Splitter, variable: int) -> None:
    p.cube[variable] = p.chosen[variable]
    p.decisions[p.num_decisions] = 2 * variable + (p.chosen[variable] < 0)
    p.num_decisions += 1


@inner
def along_implicant(p: Splitter) -> None:
    """Take chosen values into the cube until no clause is open, or none of them is in one.

    The variable in the most open clauses goes next. A clause counts for more if it is short, and
    if its other variables are rare, since no other decision is then likely to close it.
    """
    count, last_work = p.num_clauses, p.work + _WORK_TO_SCORE_EACH
    for clause in range(count):
        p.open_clauses[clause] = clause
    while True:
        count = _score(p, count)
        best, highest = NONE, 0.0
        for variable in range(p.num_variables if count else 0):
            if p.cube[variable] == 0 and p.chosen[variable] and p.scores[variable] > highest:
                best, highest = variable, p.scores[variable]
        if best == NONE:
            return
        take(p, best)
        if count > _MANY_CLAUSES or p.work > last_work:
            _take_many(p, count, highest / 2)


@inlined
def _score(p: Splitter, count: int) -> int:
    """Keep those of the first clauses that are still open, and return how many."""
    codes, cube, uses, scores, kept = p.codes, p.cube, p.uses, p.scores, 0
    for variable in range(p.num_variables):
        uses[variable] = scores[variable] = 0.0
    for index in range(count):
        clause = p.open_clauses[index]
        width, is_open = 0, True
        for at in range(p.starts[clause], p.starts[clause + 1]):
            value = cube[codes[at] >> 1] * sign_of(codes[at])
            is_open &= value <= 0
            width += value == 0
        if is_open:
            p.open_clauses[kept], p.widths[kept] = clause, width
            kept += 1
            for at in range(p.starts[clause], p.starts[clause + 1]):
                uses[codes[at] >> 1] += _BINARY_WEIGHT if width == 2 else 1.0
    for index in range(kept):
        clause, width, rarity = p.open_clauses[index], p.widths[index], 0.0
        for at in range(p.starts[clause], p.starts[clause + 1]):
            rarity += (cube[codes[at] >> 1] == 0) / uses[codes[at] >> 1]
        weight = _UNIT_WEIGHT if width == 1 else _BINARY_WEIGHT if width == 2 else 1.0
        for at in range(p.starts[clause], p.starts[clause + 1]):
            others = (rarity - 1 / uses[codes[at] >> 1]) / max(1, width - 1)
            scores[codes[at] >> 1] += weight * (1 + _RARITY_WEIGHT * others)
    p.work += 4 * count + (p.num_variables >> 1)
    return kept


@inlined
def _take_many(p: Splitter, count: int, least: float) -> None:
    for index in range(count):
        clause = p.open_clauses[index]
        best, highest, is_open = NONE, least, True
        for at in range(p.starts[clause], p.starts[clause + 1]):
            variable, sign = p.codes[at] >> 1, sign_of(p.codes[at])
            is_open &= p.cube[variable] != sign
            if p.chosen[variable] == sign and p.scores[variable] >= highest:
                best, highest = variable, p.scores[variable]
        if is_open and best != NONE:
            take(p, best)


@inner
def along_refutation(p: Splitter, s: State, depth: int, last: int) -> bool:
    """Whether propagation refutes the solver's assumptions from `depth` to `last`.

    They are all made at once, so that it runs breadth first and finds a short refutation: in a
    network, a shortest working path. The decisions then follow it from its ends.
    """
    backtrack(s, depth)
    if depth == last:
        return False
    decide(s, s.assumptions[depth])
    for index in range(depth + 1, last):
        assign(s, s.assumptions[index], NONE)
    clause, place, count = propagate(s, UNLIMITED), s.height, 0
    is_refuted, first = clause != NONE, s.level_starts[depth]
    while clause != NONE:
        for at in range(clause + CODES, clause + CODES + s.arena[clause + WIDTH]):
            variable = s.arena[at] >> 1
            if s.level[variable] > depth and not s.seen[variable]:
                s.seen[variable] = 1
                if s.reason[variable] == NONE:
                    p.decisions[count] = s.arena[at] ^ 1
                    count += 1
        clause = NONE
        while clause == NONE and place > first:
            place -= 1
            if s.seen[s.trail[place] >> 1]:
                clause = s.reason[s.trail[place] >> 1]
    for place in range(first, s.height):
        s.seen[s.trail[place] >> 1] = 0
    for index in range(count >> 1):
        other = count - 1 - index
        p.decisions[index], p.decisions[other] = p.decisions[other], p.decisions[index]
    p.num_decisions = count
    backtrack(s, depth)
    return is_refuted
