"""The compiled loop of a disjoint cover: take the next region, and settle a part of it."""

from qimplicant._base.compiled import compiled, inlined
from qimplicant._base.structs import Floats, Int8s, Struct
from qimplicant._covers.regions import (
    LEAST_CHANCE,
    Regions,
    open_chance,
    split,
    times,
    write_path,
)
from qimplicant._covers.splitter import (
    Splitter,
    along_implicant,
    along_refutation,
    take,
)
from qimplicant._sat.cdcl import REFUTED, SATISFIED, UNDECIDED, find_model
from qimplicant._sat.state import UNLIMITED, State

#: Why `settle` returned.
PAUSED, FINISHED, WANTS_CUBE, AT_CUBE_LIMIT, WITHIN_TOLERANCE = range(5)
#: Places in `figures`: the chance of the forced literals, the two bounds, the lower one's
#: rounding error, the total of cubes too unlikely to be exact, and the tolerance (NaN for none).
FORCED, LOWER, UPPER, ERROR, UNDERFLOW, TOLERANCE = range(6)

# A hard region pauses after so much, so that the clock is seen.
_WORK_A_REGION = 5_000_000


class Partition(Struct):
    solver: State
    regions: Regions
    splitter: Splitter
    #: Whether each region's likeliest completion is tried, and the chance of each code.
    goes_by_chance: int
    chances: Floats
    figures: Floats

    #: Whether the caller turns each model in `splitter.chosen` into an implicant, and has just.
    asks_for_cubes: int
    has_answer: int
    #: Whether an answer may leave clauses open, as it does under entailment.
    takes_answers_whole: int
    cubes_left: int

    #: The cubes found, a row each, and the two bounds as they stood after each.
    rows: Int8s
    bounds: Floats
    num_rows: int


@compiled
def settle(w: Partition, most_rows: int, last_work: int) -> int:
    s, r, p, figures = w.solver, w.regions, w.splitter, w.figures
    while True:
        outcome = SATISFIED
        if not w.has_answer:
            if r.stack_size + r.heap_size == 0:
                return FINISHED
            if figures[UPPER] - figures[LOWER] <= figures[TOLERANCE] * figures[LOWER]:
                return WITHIN_TOLERANCE
            if w.num_rows >= most_rows or s.work + p.work > last_work:
                return PAUSED
            limit = s.work + _WORK_A_REGION + 100 * s.num_variables
            s.num_assumptions, p.num_decisions = write_path(r, s.assumptions), 0
            outcome = find_model(s, UNLIMITED, limit)
            if outcome == SATISFIED:
                if w.cubes_left == 0:
                    return AT_CUBE_LIMIT
                _note_what_holds(w)
                if w.goes_by_chance:
                    outcome = _try_likeliest(w, limit)
            if outcome == UNDECIDED:
                return PAUSED
            if outcome == SATISFIED:
                for variable in range(s.num_variables):
                    p.chosen[variable] = s.value[2 * variable]
                if w.asks_for_cubes:
                    return WANTS_CUBE
        _close(w, outcome == SATISFIED)


@inlined
def _note_what_holds(w: Partition) -> None:
    """Start the cube with the region's literals, and the visible ones that they imply."""
    s, p = w.solver, w.splitter
    for variable in range(s.num_variables):
        holds = p.visible[variable] & (s.level[variable] <= s.num_assumptions)
        p.cube[variable] = s.value[2 * variable] * holds


@inlined
def _try_likeliest(w: Partition, last_work: int) -> int:
    """If the region's likeliest completion is no model, the decisions are those that refute it."""
    s, p = w.solver, w.splitter
    depth = last = s.num_assumptions
    for variable in range(s.num_variables):
        if p.visible[variable] and p.cube[variable] == 0:
            is_false = w.chances[2 * variable + 1] > w.chances[2 * variable]
            s.assumptions[last] = 2 * variable + is_false
            last += 1
    if along_refutation(p, s, depth, last):
        return REFUTED
    s.num_assumptions = last
    outcome = find_model(s, UNLIMITED, last_work)
    for index in range(s.core_size - 1, -1, -1):
        if p.cube[s.core[index] >> 1] == 0:
            p.decisions[p.num_decisions] = s.core[index]
            p.num_decisions += 1
    return outcome


@inlined
def _close(w: Partition, is_true: bool) -> None:
    """Split the region along a cube if `is_true`, and else along the decisions as they are."""
    p, figures, count = w.splitter, w.figures, w.splitter.num_variables
    chance = figures[FORCED]
    for variable in range(count if w.goes_by_chance else 0):
        if p.cube[variable]:
            chance = times(chance, w.chances[2 * variable + (p.cube[variable] < 0)])
    if is_true:
        for variable in range(count if w.has_answer else 0):
            if not p.visible[variable]:
                p.cube[variable] = p.chosen[variable]
        along_implicant(p)
        for variable in range(count if w.takes_answers_whole else 0):
            if p.chosen[variable] and p.cube[variable] == 0:
                take(p, variable)
    chance = split(w.regions, p.decisions, p.num_decisions, chance, w.chances)
    if is_true and chance <= LEAST_CHANCE:
        figures[UNDERFLOW] += chance
    elif is_true:  # Kahan's sum
        before, added = figures[LOWER], chance - figures[ERROR]
        figures[LOWER] = before + added
        figures[ERROR] = (figures[LOWER] - before) - added
    figures[UPPER] = figures[LOWER] + figures[UNDERFLOW] + open_chance(w.regions)
    if is_true:
        for variable in range(count):
            w.rows[w.num_rows * count + variable] = p.cube[variable]
        w.bounds[2 * w.num_rows], w.bounds[2 * w.num_rows + 1] = figures[LOWER], figures[UPPER]
        w.num_rows += 1
        w.cubes_left -= 1
    w.has_answer = 0
