"""What follows from a formula: the literals that it forces, and those that cannot hold together."""

from contextlib import suppress

import numpy as np

from qimplicant._base.clock import Clock, Stopped
from qimplicant._encoding.problem import literals_in, signs_under
from qimplicant._formula.formula import Formula
from qimplicant._sat.solver import Solver

# A few seconds. More would delay the answer, for the sake of a remark on it.
_WORK_FOR_THE_BACKBONE = 200_000_000


def backbone(formula: Formula, clock: Clock) -> tuple[np.ndarray, bool] | None:
    """Visible literals that every model has, and whether they are all. None if there is no model.

    Each call prefers the opposite of every candidate. If it gets none, all have been refuted.
    """
    solver, is_complete = Solver(formula.clauses, formula.num_variables, clock), False
    with suppress(Stopped):
        if (outcome := solver.solve(work=_WORK_FOR_THE_BACKBONE)) is False:
            return None
        candidates = formula.visible_among(literals_in(solver.model()))
        while outcome and not is_complete and solver.work < _WORK_FOR_THE_BACKBONE:
            clock.check()
            if outcome := solver.solve((), -candidates, work=_WORK_FOR_THE_BACKBONE - solver.work):
                is_true = signs_under(solver.model(), candidates) > 0
                candidates, is_complete = candidates[is_true], bool(is_true.all())
    solver.add(())  # which leaves only the values that rest on no decision
    return formula.visible_among(literals_in(solver.model())), is_complete


def minimal_conflict(formula: Formula, literals: np.ndarray, clock: Clock) -> list[int] | None:
    """Some that no model has together, with none to spare. None if a model has them all.

    Raises `Stopped`.
    """
    solver = Solver(formula.clauses, formula.num_variables, clock)
    if solver.solve(literals):
        return None
    needed: list[int] = []
    untried = solver.core().tolist()
    while untried:
        clock.check()
        literal = untried.pop()
        if solver.solve(needed + untried):
            needed.append(literal)
        else:
            core = set(solver.core().tolist())
            untried = [each for each in untried if each in core]
    return sorted(needed, key=abs)
