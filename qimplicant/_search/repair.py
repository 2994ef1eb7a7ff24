"""Classical steps that need no SAT solver: mending a read, and dropping spare literals."""

import numpy as np

from qimplicant._base.compiled import compiled
from qimplicant._base.randomness import advanced
from qimplicant._encoding.problem import Problem

Array = np.ndarray

# A walk ends after so much work for each literal, as one step may touch very many clauses.
_WORK_A_LITERAL = 30


def mended(problem: Problem, state: Array, seed: int) -> Array | None:
    """Satisfy the remaining clauses by a short walk. None if the walk does not get there."""
    state = state.copy()
    counts = _true_counts(problem, state)
    open_clauses = np.flatnonzero(counts == 0)
    steps = 20 * len(open_clauses) + 50
    stack = np.zeros(len(counts), np.int64)
    stack[: len(open_clauses)] = open_clauses
    clauses, occurrences = problem.clauses, problem.occurrences
    succeeded = _mend(
        clauses.literals,
        clauses.starts,
        occurrences.starts,
        occurrences.literals,
        problem.energies,
        counts,
        counts == 0,
        stack,
        len(open_clauses),
        steps,
        seed,
        state,
    )
    return state if succeeded else None


def thinned(problem: Problem, state: Array) -> Array:
    """Drop each literal that no clause needs. With no hidden variable, the result is prime."""
    state, uses = state.copy(), problem.occurrences
    _drop(uses.starts, uses.literals, _true_counts(problem, state), problem.dropping_order, state)
    return state


def _true_counts(problem: Problem, state: Array) -> Array:
    counts = np.zeros(len(problem.clauses), np.int32)
    _count(problem.clauses.literals, problem.clauses.starts, state, counts)
    return counts


@compiled
def _count(literals: Array, starts: Array, state: Array, counts: Array) -> None:
    for clause in range(len(counts)):
        for position in range(starts[clause], starts[clause + 1]):
            counts[clause] += state[abs(literals[position]) - 1] * literals[position] > 0


@compiled
def _drop(
    rail_starts: Array, rail_clauses: Array, counts: Array, order: Array, state: Array
) -> None:
    for rail in order:
        variable, spare = rail >> 1, True
        if state[variable] != 1 - 2 * (rail & 1):
            continue
        for entry in range(rail_starts[rail], rail_starts[rail + 1]):
            spare &= counts[rail_clauses[entry]] > 1
        if spare:
            state[variable] = 0
            for entry in range(rail_starts[rail], rail_starts[rail + 1]):
                counts[rail_clauses[entry]] -= 1


@compiled
def _mend(
    literals: Array,
    starts: Array,
    rail_starts: Array,
    rail_clauses: Array,
    costs: Array,
    counts: Array,
    stacked: Array,
    stack: Array,
    height: int,
    steps: int,
    bits: int,
    state: Array,
) -> bool:
    """WalkSAT on three values: set the literal that breaks the fewest clauses, with some noise."""
    work = _WORK_A_LITERAL * len(literals)
    while height:
        height -= 1
        clause = stack[height]
        stacked[clause] = False
        if counts[clause]:
            continue
        steps -= 1
        if steps < 0 or work < 0:
            return False
        chosen, lowest = 0, np.inf
        noise = 1e9 if bits >> 33 & 7 == 0 else 2.0  # now and then any literal, to leave a cycle
        for position in range(starts[clause], starts[clause + 1]):
            variable = abs(literals[position]) - 1
            rail = 2 * variable + (literals[position] < 0)
            work -= rail_starts[(rail | 1) + 1] - rail_starts[rail & ~1]
            bits = advanced(bits)
            harm = noise * (bits >> 33 & 0x7FFFFFFF) / 0x7FFFFFFF
            if state[variable] == 0:
                harm += costs[variable] / (1 + costs[variable]) - noise
            else:
                for entry in range(rail_starts[rail ^ 1], rail_starts[(rail ^ 1) + 1]):
                    harm += counts[rail_clauses[entry]] == 1
            if harm < lowest:
                chosen, lowest = rail, harm
        if state[chosen >> 1] != 0:
            for entry in range(rail_starts[chosen ^ 1], rail_starts[(chosen ^ 1) + 1]):
                other = rail_clauses[entry]
                counts[other] -= 1
                if counts[other] == 0 and not stacked[other]:
                    stacked[other] = True
                    stack[height] = other
                    height += 1
        state[chosen >> 1] = 1 - 2 * (chosen & 1)
        for entry in range(rail_starts[chosen], rail_starts[chosen + 1]):
            counts[rail_clauses[entry]] += 1
    return True
