"""The order in which the kernel meets variables and clauses."""

import numpy as np

from qimplicant._base.compiled import compiled
from qimplicant._base.structs import Int32s, Struct
from qimplicant._encoding.problem import Problem

Array = np.ndarray

# Within so many neighbouring variables, those with equally many clauses go together.
_WINDOW_BITS, _DEGREE_BITS = 13, 3


class Layout(Struct):
    """A sweep spends most of its time on mispredicted loops and on waiting for memory.

    So variables of equal degree follow one another, and clauses are numbered as they are first met.
    """

    num_variables: int
    num_clauses: int
    #: For each place in a sweep, the problem's variable, from 0. Those with no rail have no place.
    variables: Int32s
    #: For each clause of the problem, its number here, from 1.
    numbers: Int32s
    #: The clauses of the rails at each place, followed by some padding to prefetch from.
    use_starts: Int32s
    uses: Int32s


def layout_of(problem: Problem, padding: int) -> Layout:
    uses, used = problem.occurrences, problem.with_rails
    count, starts = len(used), uses.starts
    if count < len(problem):
        starts = np.append(starts[:-1].reshape(-1, 2)[used], starts[-1])
    layout = Layout(
        num_variables=count,
        num_clauses=len(problem.clauses),
        variables=np.empty(count, np.int32),
        use_starts=np.empty(2 * count + 1, np.int32),
        uses=np.zeros(len(uses.literals) + padding, np.int32),
        numbers=np.zeros(len(problem.clauses), np.int32),
    )
    _arrange(layout, starts, uses.literals, np.empty((1 << 2 * _DEGREE_BITS) + 1, np.int32))
    if count < len(problem):
        layout.variables = used[layout.variables].astype(np.int32)
    return layout


@compiled
def _arrange(layout: Layout, starts: Array, uses: Array, places: Array) -> None:
    numbers, most = layout.numbers, (1 << _DEGREE_BITS) - 1
    for first in range(0, layout.num_variables, 1 << _WINDOW_BITS):
        for kind in range(len(places)):
            places[kind] = first * (kind == 0)
        for is_placing in range(2):  # a counting sort
            for variable in range(first, min(first + (1 << _WINDOW_BITS), layout.num_variables)):
                kind = min(starts[2 * variable + 1] - starts[2 * variable], most) << _DEGREE_BITS
                kind += min(starts[2 * variable + 2] - starts[2 * variable + 1], most)
                if is_placing:
                    layout.variables[places[kind]] = variable
                places[kind + 1 - is_placing] += 1
            for kind in range(1, len(places) * (1 - is_placing)):
                places[kind] += places[kind - 1]
    size = met = 0
    for at in range(2 * layout.num_variables):
        layout.use_starts[at], rail = size, 2 * layout.variables[at >> 1] + (at & 1)
        for entry in range(starts[rail], starts[rail + 1]):
            if not numbers[uses[entry]]:
                numbers[uses[entry]] = met = met + 1
            layout.uses[size] = numbers[uses[entry]] - 1
            size += 1
    layout.use_starts[2 * layout.num_variables] = size
