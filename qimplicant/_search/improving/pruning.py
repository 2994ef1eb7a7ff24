"""Classical steps led by a SAT solver, for formulas in which single flips move badly."""

from functools import cached_property

import numpy as np

from qimplicant._base.clock import Clock
from qimplicant._encoding.problem import Problem, rails_of
from qimplicant._formula.clauses import Clauses
from qimplicant._search.improving.local import thinned
from qimplicant._search.sat.minisat import Sat, Undecided

_SLICES_TO_PRUNE = 50


def pruned(problem: Problem, state: np.ndarray, clock: Clock) -> np.ndarray:
    """Drop literals until none can go, even with the hidden variables chosen anew."""
    state = thinned(problem, state)
    if not problem.has_hidden or clock.expired:
        return state
    # Each visible variable now occurs with one sign only, so a false literal is a dropped one.
    sat = Sat(problem.frozen(state).clauses, len(problem), clock)
    numbers = np.arange(1, len(problem) + 1)
    kept = (numbers * state)[problem.visible & (state != 0)]
    while len(kept):
        sat.add((-kept).tolist())
        sat.prefer((-kept).tolist())
        try:
            if not sat.solve(slices=_SLICES_TO_PRUNE):
                break
        except Undecided:
            break
        model = sat.model()
        state = thinned(problem, np.where(problem.visible & (model != state), 0, model))
        is_dropped = state[np.abs(kept) - 1] == 0
        for literal in kept[is_dropped].tolist():
            sat.add([-literal])
        kept = kept[~is_dropped]
    return state


class Guide:
    """Finds an implicant close to a given state, with the rails as the solver's variables.

    Rail r is variable r + 1. A hidden variable needs no third value, so it has one rail.
    """

    def __init__(self, problem: Problem, clock: Clock) -> None:
        self._problem, self._clock = problem, clock

    @cached_property
    def _sat(self) -> Sat:
        problem = self._problem
        literals = problem.clauses.literals
        rails = rails_of(literals) + 1
        rails = np.where(~problem.visible[np.abs(literals) - 1] & (literals < 0), 1 - rails, rails)
        positive = 2 * np.flatnonzero(problem.visible) + 1
        pairs = np.column_stack([-positive, -positive - 1]).ravel()
        exclusions = Clauses.from_widths(pairs, np.full(len(positive), 2))
        clauses = Clauses.joined([Clauses(rails, problem.clauses.starts), exclusions])
        return Sat(clauses, 2 * len(problem), self._clock)

    def near(self, state: np.ndarray, without: np.ndarray | None = None) -> np.ndarray | None:
        """A valid state that leans to this one, and lacks its literals at the indices `without`."""
        on = np.column_stack([state > 0, state < 0]).ravel()
        numbers = np.arange(1, len(on) + 1)
        self._sat.prefer(np.where(on, numbers, -numbers).tolist())
        banned = [] if without is None else (-2 * without - 1 - (state[without] < 0)).tolist()
        try:
            if not self._sat.solve(banned, slices=1):
                return None
        except Undecided:
            return None
        model = self._sat.model()
        return np.where(self._problem.visible, (model[::2] - model[1::2]) // 2, model[::2])
