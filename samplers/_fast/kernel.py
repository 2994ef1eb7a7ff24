"""Heat-bath annealing of the dual-rail energy with its auxiliaries minimised out.

Each variable is redrawn from true, false and unassigned in all replicas at once. Energies are
fixed-point integers. A clause holds one number in each replica, its slack: its penalty, less
`step` for each true literal. As a penalty is always below `step`, the slack is positive exactly
when the clause is unsatisfied, and the penalty is its remainder modulo `step`.

Variables and clauses are in the order of a `Layout`, and each variable has a cost for either rail.
"""

from typing import Any

import numpy as np

from qimplicant._base.compiled import compiled, inlined
from qimplicant._base.randomness import advanced
from qimplicant.samplers._fast.lanes import (
    any_lane,
    capped_sum,
    like,
    load,
    prefetch,
    scaled,
    select,
    store,
    window,
)
from qimplicant.samplers._fast.layout import Layout

Array = Any  # indexed by machine integers, which NumPy's annotations do not foresee

MOST_LANES = 32
PREFETCH_DISTANCE = 32
#: A schedule holds each temperature times this.
TEMPERATURE_SCALE = 32

_NOISE_ENTRIES = 4096


def gumbel_table() -> Array:
    """Evenly spaced quantiles in a fixed random order. The largest of energy plus noise wins."""
    quantiles = (np.random.default_rng(0).permutation(_NOISE_ENTRIES) + 0.5) / _NOISE_ENTRIES
    table = np.round(-np.log(-np.log(quantiles)) * (1 << 16) / TEMPERATURE_SCALE).astype(np.int16)
    return np.concatenate([table, table[:MOST_LANES]])


@compiled
def reset(
    layout: Layout,
    start: Array,
    penalties: Array,
    step: int,
    state: Array,
    slack: Array,
    scores: Array,
) -> None:
    """Put every replica in the problem's state `start`."""
    for clause in range(layout.num_clauses):
        store(slack, clause, penalties[clause])
    for place in range(layout.num_variables):
        value = start[layout.variables[place]]
        store(state, place, value)
        rail = 2 * place + (value < 0)
        for entry in range(layout.use_starts[rail], layout.use_starts[rail + 1] * (value != 0)):
            store(slack, layout.uses[entry], load(slack, layout.uses[entry]) - step)
    store(scores, 0, (1 << 31) - 1)
    store(scores, 1, (1 << 31) - 1)


@compiled
def sweep(
    layout: Layout,
    costs: Array,
    noise: Array,
    schedule: Array,
    penalties: Array,
    step: int,
    generator: Array,
    state: Array,
    slack: Array,
    best_state: Array,
    scores: Array,
) -> None:
    """Follow each row of the schedule: a temperature, a growth, a decay, sweeps, and an unrest.

    The unrest counts against a variable's present value, so that ties are broken by moving on.
    After the sweeps the penalty of an unsatisfied clause grows, and that of any other decays
    towards its entry in `penalties`. Each replica remembers its state with the fewest
    unsatisfied clauses and then the lowest cost; `scores` holds those two rows.
    """
    for row in range(len(schedule)):
        for _ in range(schedule[row, 3]):
            _redraw(
                layout,
                costs,
                noise,
                schedule[row, 0],
                schedule[row, 4],
                step,
                generator,
                state,
                slack,
            )

        growth, decay = like(slack, schedule[row, 1]), like(slack, -schedule[row, 2])
        most, missed = like(slack, step - 1), like(slack, 0)
        for clause in range(layout.num_clauses):
            value, least = load(slack, clause), like(slack, penalties[clause])
            current = value & most
            wanted = current + select(value > 0, growth, decay)
            allowed = select(wanted < least, least, select(wanted < most, wanted, most))
            store(slack, clause, value + allowed - current)
            missed = capped_sum(missed, (value > 0) & 1)

        fewest, cheapest, total = load(scores, 0), load(scores, 1), like(scores, 0)
        if not any_lane(like(scores, missed) - 1 < fewest):
            continue
        for place in range(layout.num_variables):
            value = load(state, place)
            total = select(value > 0, total + costs[2 * place], total)
            total = select(value < 0, total + costs[2 * place + 1], total)
        better = (missed < fewest) | ((missed == fewest) & (total < cheapest))
        if any_lane(better):
            store(scores, 0, select(better, missed, fewest))
            store(scores, 1, select(better, total, cheapest))
            for place in range(layout.num_variables):
                kept = select(better, load(state, place), load(best_state, place))
                store(best_state, place, kept)


@inlined
def _redraw(
    layout: Layout,
    costs: Array,
    noise: Array,
    temperature: int,
    unrest: int,
    step: int,
    generator: Array,
    state: Array,
    slack: Array,
) -> None:
    starts, uses, bits = layout.use_starts, layout.uses, generator[0]
    heat, steps, zero = like(slack, temperature), like(slack, step), like(slack, 0)
    is_out_of_cache = layout.num_clauses * slack.itemsize > 1 << 20
    end = starts[0]
    for place in range(layout.num_variables):
        first, middle, end = end, starts[2 * place + 1], starts[2 * place + 2]
        old = load(state, place)
        urge = select(old == 0, like(slack, unrest), zero)
        was_true, was_false = select(old > 0, steps, zero), select(old < 0, steps, zero)

        bits = advanced(bits)
        offsets = bits >> 28
        base = window(noise, offsets & (_NOISE_ENTRIES - 1), zero)
        draw = window(noise, offsets >> 12 & (_NOISE_ENTRIES - 1), zero) - base
        # What each value gains over unassigned: the penalties that it alone prevents.
        price = urge + like(slack, -costs[2 * place])
        if_true = (
            select(old > 0, price - unrest, price) + scaled(draw, heat) if middle > first else zero
        )
        for entry in range(first, middle):
            if is_out_of_cache:
                prefetch(slack, uses[entry + PREFETCH_DISTANCE])
            need = load(slack, uses[entry]) + was_true
            if_true = capped_sum(if_true, select(need > 0, need, zero))
        draw = window(noise, offsets >> 24 & (_NOISE_ENTRIES - 1), zero) - base
        price = urge + like(slack, -costs[2 * place + 1])
        if_false = (
            select(old < 0, price - unrest, price) + scaled(draw, heat) if end > middle else zero
        )
        for entry in range(middle, end):
            if is_out_of_cache:
                prefetch(slack, uses[entry + PREFETCH_DISTANCE])
            need = load(slack, uses[entry]) + was_false
            if_false = capped_sum(if_false, select(need > 0, need, zero))

        is_true = (if_true > 0) & (if_true > if_false)
        is_false = select(is_true, zero, if_false > 0)
        store(state, place, is_false - is_true)
        change = was_true - (is_true & steps)
        for entry in range(first, middle):
            store(slack, uses[entry], load(slack, uses[entry]) + change)
        change = was_false - (is_false & steps)
        for entry in range(middle, end):
            store(slack, uses[entry], load(slack, uses[entry]) + change)
    generator[0] = bits


@compiled
def to_states(
    layout: Layout, lanes: Array, costs: Array, places: Array, states: Array, totals: Array
) -> None:
    """Turn one column for each replica into one row in the problem's order, with its exact cost.

    `places` begins as zeros.
    """
    for place in range(layout.num_variables):
        places[layout.variables[place]] = place + 1
    for variable in range(len(places)):
        if places[variable]:
            values = lanes[places[variable] - 1]
            if_true, if_false = costs[2 * variable], costs[2 * variable + 1]
            for replica in range(len(states)):
                states[replica, variable] = values[replica]
            for replica in range(len(totals)):
                totals[replica] += if_true * (values[replica] > 0) + if_false * (
                    values[replica] < 0
                )
