"""Heat-bath annealing of the dual-rail energy with its auxiliaries minimised out.

Each variable is redrawn from true, false and unassigned in all replicas at once. Energies are
fixed-point integers. A clause holds one number in each replica, its slack: its penalty, less
`step` for each true literal. As a penalty is always below `step`, the slack is positive exactly
when the clause is unsatisfied, and the penalty is its remainder modulo `step`.
"""

from typing import Any

import numpy as np

from qimplicant._base.compiled import compiled
from qimplicant.samplers._lanes import LANES, any_lane, broadcast, load, prefetch, select, store

Array = Any  # indexed by machine integers, which NumPy's annotations do not foresee

NOISE_ENTRIES = 4096
NOISE_BITS = 8
NEVER = -(1 << 30)

_PREFETCH_DISTANCE = 24


def gumbel_table() -> Array:
    """Evenly spaced quantiles in a fixed random order. The largest of energy plus noise wins."""
    quantiles = (np.random.default_rng(0).permutation(NOISE_ENTRIES) + 0.5) / NOISE_ENTRIES
    table = np.round(-np.log(-np.log(quantiles)) * (1 << NOISE_BITS)).astype(np.int32)
    return np.concatenate([table, table[:LANES]])


@compiled
def reset(
    literals: Array,
    starts: Array,
    start: Array,
    penalty: int,
    step: int,
    state: Array,
    slack: Array,
) -> None:
    """Put every replica in the state `start`."""
    for variable in range(len(start)):
        store(state, variable * LANES, broadcast(start[variable]))
    for clause in range(len(starts) - 1):
        value = penalty
        for position in range(starts[clause], starts[clause + 1]):
            literal = literals[position]
            value -= step * (start[abs(literal) - 1] * literal > 0)
        store(slack, clause * LANES, broadcast(value))


@compiled
def sweep(
    rail_starts: Array,
    rail_clauses: Array,
    costs: Array,
    noise: Array,
    schedule: Array,
    penalty: int,
    step: int,
    generator: Array,
    state: Array,
    slack: Array,
    best_state: Array,
    best_score: Array,
) -> None:
    """Run one sweep for each row (temperature, growth, decay) of the schedule.

    After a sweep the penalty of an unsatisfied clause grows, and that of any other decays
    towards `penalty`. Each replica remembers its state with the fewest unsatisfied clauses and
    then the lowest cost; `best_score` holds those two vectors.
    """
    bits = generator[0]
    out_of_cache = len(slack) > 1 << 18
    last_entry = len(rail_clauses) - 1
    for row in range(len(schedule)):
        temperature = broadcast(schedule[row, 0])
        total_cost = broadcast(0)
        for variable in range(len(costs)):
            first = np.uint64(rail_starts[2 * variable])
            middle = np.uint64(rail_starts[2 * variable + 1])
            end = np.uint64(rail_starts[2 * variable + 2])
            if out_of_cache:
                for entry in range(first, end):
                    ahead = rail_clauses[min(np.int64(entry) + _PREFETCH_DISTANCE, last_entry)]
                    prefetch(slack, ahead * LANES)
                    prefetch(slack, ahead * LANES + LANES // 2)

            old = load(state, variable * LANES)
            was_true = (old > 0) & step
            was_false = (old < 0) & step
            # What each value gains over unassigned: the penalties that it alone prevents.
            if_true = broadcast(-costs[variable] if middle > first else NEVER)
            for entry in range(first, middle):
                need = load(slack, rail_clauses[entry] * LANES) + was_true
                if_true = if_true + select(need > 0, need, 0)
            if_false = broadcast(-costs[variable] if end > middle else NEVER)
            for entry in range(middle, end):
                need = load(slack, rail_clauses[entry] * LANES) + was_false
                if_false = if_false + select(need > 0, need, 0)

            bits = bits * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
            offsets = np.int64(bits >> np.uint64(28))
            base = load(noise, offsets & (NOISE_ENTRIES - 1))
            draw = load(noise, offsets >> 12 & (NOISE_ENTRIES - 1)) - base
            if_true = if_true + (draw * temperature >> NOISE_BITS)
            draw = load(noise, offsets >> 24) - base
            if_false = if_false + (draw * temperature >> NOISE_BITS)
            is_true = (if_true > 0) & (if_true > if_false)
            is_false = select(is_true, 0, if_false > 0)
            store(state, variable * LANES, is_false - is_true)
            total_cost = total_cost + ((is_true | is_false) & costs[variable])

            change = was_true - (is_true & step)
            for entry in range(first, middle):
                at = rail_clauses[entry] * LANES
                store(slack, at, load(slack, at) + change)
            change = was_false - (is_false & step)
            for entry in range(middle, end):
                at = rail_clauses[entry] * LANES
                store(slack, at, load(slack, at) + change)

        growth, decay = broadcast(schedule[row, 1]), broadcast(-schedule[row, 2])
        unsatisfied = broadcast(0)
        for at in range(0, len(slack), LANES):
            value = load(slack, at)
            current = value & (step - 1)
            wanted = current + select(value > 0, growth, decay)
            allowed = select(wanted < penalty, penalty, select(wanted < step, wanted, step - 1))
            store(slack, at, value + allowed - current)
            unsatisfied = unsatisfied - (value > 0)

        fewest, cheapest = load(best_score, 0), load(best_score, LANES)
        better = (unsatisfied < fewest) | ((unsatisfied == fewest) & (total_cost < cheapest))
        if any_lane(better):
            store(best_score, 0, select(better, unsatisfied, fewest))
            store(best_score, LANES, select(better, total_cost, cheapest))
            for at in range(0, len(state), LANES):
                store(best_state, at, select(better, load(state, at), load(best_state, at)))
    generator[0] = bits


@compiled
def to_rails(
    states: Array, rail_literals: Array, variable_costs: Array, samples: Array, costs: Array
) -> None:
    """Turn states, one column a replica, into rows of rails and their exact costs."""
    # In tiles, since neither the rows nor the columns of a large problem stay in the cache.
    for first in range(0, len(rail_literals), 256):
        for replica in range(len(samples)):
            cost = 0.0
            for column in range(first, min(first + 256, len(rail_literals))):
                literal = rail_literals[column]
                on = states[abs(literal) - 1, replica] * literal > 0
                samples[replica, column] = on
                cost += on * variable_costs[abs(literal) - 1]
            costs[replica] += cost
