"""Cutting a bundle of pieces out of a valid state."""

from dataclasses import dataclass

import numpy as np

from qimplicant._base.clock import Clock
from qimplicant._encoding.bundle import Bundle
from qimplicant._encoding.problem import Problem, rails_of, signs_under
from qimplicant._formula.clauses import Clauses
from qimplicant._search.pieces.growth import Grower, grow, harvest

# More work fills the chip better, and keeps it waiting longer.
_MOST_WORK, _TRIES_A_PIECE = 40_000_000, 60
# The room that a piece takes beyond its own size, in QUBO variables.
_MARGIN = 2


@dataclass(frozen=True, eq=False)
class Cut:
    #: The state, less the literals that cutting showed to be idle.
    base: np.ndarray
    #: None if nothing can move.
    bundle: Bundle | None
    #: For each clause of the bundle, its place among those of the whole.
    sources: np.ndarray


class Cutter:
    """Its pieces start from the variables that have been in the fewest so far."""

    def __init__(self, problem: Problem, rng: np.random.Generator, clock: Clock) -> None:
        self._problem, self._rng, self._clock = problem, rng, clock
        self._visits = np.zeros(len(problem), np.int32)
        self._shortlist, self._grower = problem, self._new_grower(problem)

    def _new_grower(self, shortlist: Problem) -> Grower:
        clauses, num_rails = shortlist.clauses, 2 * len(shortlist)
        for_rails = ("is_on", "switched", "is_switched", "members", "is_member", "queue")
        return Grower(
            rails=rails_of(clauses.literals),
            starts=clauses.starts,
            use_starts=shortlist.occurrences.starts,
            uses=shortlist.occurrences.literals,
            is_paid=shortlist.visible.astype(np.int8),
            visits=self._visits,
            bits=int(self._rng.integers(1 << 31)),
            **Grower.zeros(num_rails, *for_rails, "is_queued"),
            **Grower.zeros(len(clauses), "support", "opened", "inside", "released"),
        )

    def cut(
        self, state: np.ndarray, limit: int, room: int, shortlist: Problem | None = None
    ) -> Cut:
        """Pieces of up to `limit` QUBO variables, and up to `room` in all.

        Args:
            shortlist: The problem with only those rails that pieces may use from now on.
        """
        if shortlist is not None and shortlist is not self._shortlist:
            self._shortlist, self._grower = shortlist, self._new_grower(shortlist)
        problem, clauses, g = self._problem, self._shortlist.clauses, self._grower
        g.is_on = np.column_stack([state > 0, state < 0]).ravel().view(np.int8)
        g.support = clauses.tally(signs_under(state, clauses.literals) > 0).astype(np.int32)
        rails, widths = np.empty_like(g.rails), np.empty_like(g.opened)
        pieces, sources, last_work = [], [], g.work + _MOST_WORK
        for kick in self._kicks(_TRIES_A_PIECE * (1 + room // limit)):
            self._clock.check()
            if 2 * room < limit or g.work > last_work:
                break
            if not g.is_on[kick]:
                continue
            grow(g, kick, min(limit, room))
            g.visits[kick >> 1] += 1
            size, opened = g.size, g.opened[: g.num_opened].copy()
            if length := harvest(g, rails, widths):
                pieces.append(Clauses.from_widths(rails[:length].copy(), widths[: len(opened)]))
                sources.append(opened)
                room -= size + _MARGIN
        base = g.is_on[::2] - g.is_on[1::2]
        if not pieces:
            return Cut(base, None, np.zeros(0, int))
        return Cut(base, _bundled(problem, base, pieces), np.concatenate(sources))

    def _kicks(self, count: int) -> list[int]:
        """Only paid rails can be saved, so where most are free, every other kick is a paid one."""
        on = np.flatnonzero(self._grower.is_on)
        on = on[np.lexsort((self._rng.random(len(on)), self._grower.visits[on >> 1] // 4))]
        kicks, paid = np.resize(on, min(count, 4 * len(on))), on[self._problem.visible[on >> 1]]
        if 0 < 2 * len(paid) < len(on):
            kicks[::2] = np.resize(paid, len(kicks[::2]))
        return kicks.tolist()


def _bundled(problem: Problem, base: np.ndarray, pieces: list[Clauses]) -> Bundle:
    """The pieces hold rails of the problem. Each gets variables of its own."""
    rails = Clauses.joined(pieces)
    owners = np.repeat(np.arange(len(pieces)), [len(piece.literals) for piece in pieces])
    keys, numbers = np.unique(owners * len(problem) + (rails.literals >> 1), return_inverse=True)
    indices = keys % len(problem)
    return Bundle(
        problem.formula,
        Clauses((numbers + 1) * (1 - 2 * (rails.literals & 1)), rails.starts),
        problem.variables[indices],
        problem.rail_costs.reshape(-1, 2)[indices].ravel(),
        forced=problem.lift(base),
        forced_cost=0,
        unit=problem.unit,
        whole=problem,
        base=base,
    )
