"""A valid assignment that compound moves change in place, with Metropolis's rule to judge them."""

import math
from typing import Any

import numpy as np

from qimplicant._base.clock import Clock
from qimplicant._base.compiled import compiled, inlined, inner
from qimplicant._base.randomness import below
from qimplicant._base.structs import Floats, Int8s, Int32s, Int64s, Struct
from qimplicant._encoding.problem import index_rails, rails_of
from qimplicant._sat.rails import RailModel
from qimplicant._sat.state import State

Array = Any


class Walker(Struct):
    """Variables are those of a `RailModel`, and literals are coded as in the solver."""

    sat: State
    codes: Int32s
    starts: Int64s
    num_clauses: int
    use_starts: Int64s
    uses: Int32s
    costs: Int64s
    #: One entry: the mean cost of a paid rail, which is the unit of temperature.
    mean_cost: Floats
    paid: Int32s
    num_paid: int

    #: For each variable, its true literal, and the clauses that it alone satisfies.
    current: Int32s
    burden: Int32s
    #: For each clause: how many of its literals are true, and the XOR of their variables.
    support: Int32s
    cost: int
    best_cost: int

    #: The present move's flips, and the true variables that they may have made needless.
    flips: Int32s
    num_flips: int
    relieved: Int32s
    num_relieved: int
    is_relieved: Int8s

    best: Int32s
    #: Variables that may differ from `best`.
    strays: Int32s
    num_strays: int
    is_stray: Int8s
    #: For each literal, the work that making it true last took.
    kick_work: Int32s
    bits: int


def new_walker(model: RailModel, seed: int, clock: Clock) -> Walker:
    count, clauses = len(model), model.clauses
    uses = index_rails(clauses, count)
    lengths = dict.fromkeys(("current", "burden", "relieved", "best", "strays"), count)
    lengths |= {"support": 2 * len(clauses), "flips": 2 * count, "kick_work": 2 * count}
    return Walker(
        sat=model.solver(clock).state,
        codes=rails_of(clauses.literals),
        starts=clauses.starts,
        num_clauses=len(clauses),
        use_starts=uses.starts,
        uses=uses.literals,
        costs=model.costs,
        mean_cost=np.array([model.costs.sum() / max(1, len(model.paid))]),
        paid=model.paid - 1,
        num_paid=len(model.paid),
        is_relieved=np.zeros(count, np.int8),
        is_stray=np.zeros(count, np.int8),
        bits=seed,
        **{name: np.zeros(length, np.int32) for name, length in lengths.items()},
    )


@inlined
def _note_relief(w: Walker, variable: int) -> None:
    if not w.is_relieved[variable] and w.current[variable] & 1 == 0:
        w.is_relieved[variable], w.relieved[w.num_relieved] = 1, variable
        w.num_relieved += 1


@inner
def _flip(w: Walker, variable: int) -> None:
    support, burden, uses = w.support, w.burden, w.uses
    old = w.current[variable]
    w.current[variable] = new = old ^ 1
    w.cost += w.costs[variable] if old & 1 else -w.costs[variable]
    for entry in range(w.use_starts[new], w.use_starts[new + 1]):
        at = 2 * uses[entry]
        if support[at] == 0:
            burden[variable] += 1
        elif support[at] == 1:
            other = support[at + 1]
            burden[other] -= 1
            if burden[other] == 0:
                _note_relief(w, other)
        support[at] += 1
        support[at + 1] ^= variable
    for entry in range(w.use_starts[old], w.use_starts[old + 1]):
        at = 2 * uses[entry]
        support[at] -= 1
        support[at + 1] ^= variable
        if support[at] == 0:
            burden[variable] -= 1
        elif support[at] == 1:
            burden[support[at + 1]] += 1
    w.sat.work += 6 + w.use_starts[2 * variable + 2] - w.use_starts[2 * variable]


@inlined
def _move(w: Walker, variable: int) -> None:
    _flip(w, variable)
    w.flips[w.num_flips] = variable
    w.num_flips += 1
    _note_relief(w, variable)


@inner
def try_trail(w: Walker, first: int, temperature: float) -> None:
    """Take the solver's literals from a place on its trail, which must leave every clause true.

    Whatever no clause then needs true is made false, and so is what that frees in turn. The whole
    move is undone if it costs too much.
    """
    before, chance = w.cost, (below(w, 1 << 30) + 1) / (1 << 30)
    for place in range(first, w.sat.height):
        if w.current[w.sat.trail[place] >> 1] != w.sat.trail[place]:
            _move(w, w.sat.trail[place] >> 1)
    while w.num_relieved:
        w.num_relieved -= 1
        variable = w.relieved[w.num_relieved]
        w.is_relieved[variable] = 0
        if w.burden[variable] == 0 and w.current[variable] & 1 == 0:
            _move(w, variable)
    is_accepted = w.cost - before <= -temperature * w.mean_cost[0] * math.log(chance)
    while w.num_flips:
        w.num_flips -= 1
        variable = w.flips[w.num_flips]
        if not is_accepted:
            _flip(w, variable)
        elif not w.is_stray[variable]:
            w.is_stray[variable], w.strays[w.num_strays] = 1, variable
            w.num_strays += 1
    if w.cost <= w.best_cost:
        w.best_cost = w.cost
        while w.num_strays:
            w.num_strays -= 1
            variable = w.strays[w.num_strays]
            w.best[variable], w.is_stray[variable] = w.current[variable], 0


@compiled
def jump(w: Walker, values: Array) -> None:
    """Start afresh from a valid assignment."""
    w.cost = 0
    for variable in range(len(values)):
        w.best[variable] = w.current[variable] = 2 * variable + 1 - values[variable]
        w.cost += w.costs[variable] * values[variable]
        w.burden[variable] = 0
        _note_relief(w, variable)
    for clause in range(w.num_clauses):
        count = mixed = 0
        for at in range(w.starts[clause], w.starts[clause + 1]):
            if w.current[w.codes[at] >> 1] == w.codes[at]:
                count, mixed = count + 1, mixed ^ (w.codes[at] >> 1)
        w.support[2 * clause], w.support[2 * clause + 1] = count, mixed
        w.burden[mixed * (count == 1)] += count == 1
    w.best_cost = w.cost
    w.sat.work += w.starts[w.num_clauses]
