"""Finding one model after another in compiled code, each blocked by its true paid variables."""

from typing import Any

import numpy as np

from qimplicant._base.compiled import compiled, inlined
from qimplicant._sat.cdcl import SATISFIED, find_model
from qimplicant._sat.solver import Solver
from qimplicant._sat.state import (
    FOR_EVER,
    NONE,
    UNLIMITED,
    State,
    assign,
    backtrack,
    store_learnt,
)

Array = Any

# Longer calls spend less in Python, and see the clock less often.
_WORK_AT_ONCE = 5_000_000


def harvest(solver: Solver, num_paid: int, width: int, most: int) -> np.ndarray:
    """After a satisfiable call: its model and some more like it, a row of `width` values each."""
    rows = np.empty((most, width), bool)
    return rows[: _harvest(solver.state, num_paid, rows, solver.work + _WORK_AT_ONCE)]


@compiled
def _harvest(s: State, num_paid: int, rows: Array, last_work: int) -> int:
    count = 0
    while True:
        width = 0
        for variable in range(rows.shape[1]):
            rows[count, variable] = s.value[2 * variable] > 0
            if rows[count, variable] and variable < num_paid and s.level[variable]:
                s.learnt[width] = 2 * variable + 1
                width += 1
        _block(s, width)
        count += 1
        if count == len(rows) or s.work > last_work:
            return count
        if find_model(s, UNLIMITED, last_work) != SATISFIED:
            return count


@inlined
def _block(s: State, width: int) -> None:
    """Add the false clause in `learnt`, and undo only what keeps its two watches assigned."""
    learnt, level = s.learnt, s.level
    for place in range(min(width, 2)):
        for index in range(place + 1, width):
            if level[learnt[index] >> 1] > level[learnt[place] >> 1]:
                learnt[place], learnt[index] = learnt[index], learnt[place]
    backtrack(s, level[learnt[1] >> 1] - 1 if width > 1 else 0)
    if width > 1:
        store_learnt(s, width, FOR_EVER)
    elif width == 1:
        assign(s, learnt[0], NONE)
    else:
        s.is_refuted = 1
