"""Covering all models by disjoint cubes.

A cube l1 ... lk is blocked by splitting what is left of its region into the regions
l1 ... l(i-1) ¬li. So no blocking clause piles up, and each cube costs as little as the first.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from qimplicant._base.clock import Clock
from qimplicant._base.compiled import compiled
from qimplicant._encoding.problem import Problem, prepare, simplified
from qimplicant._formula.clauses import Clauses
from qimplicant._formula.formula import Formula
from qimplicant._search.auto import run_one_round
from qimplicant._search.improving.pruning import pruned
from qimplicant._search.run import Run
from qimplicant._search.sat.minisat import Sat
from qimplicant._search.sat.models import first_model

Array = np.ndarray

# Choosing each split afresh takes variables times literals; past this, one order serves a cube.
_MOST_ORDERING_WORK = 2e7


class Leaf(NamedTuple):
    """A region in which the formula is true."""

    size: int
    probability: float
    #: The cube that covers it, with hidden literals, or None if earlier cubes already do.
    literals: Array | None


class _Region(NamedTuple):
    """The first `depth` literals of the current path, and then `flipped`."""

    depth: int
    flipped: tuple[int, ...]
    probability: float


class CoverSearch:
    """`chances` holds each variable's probability at index v. With no run, no sampler is used."""

    def __init__(
        self, formula: Formula, chances: Array, overlap: bool, run: Run | None, clock: Clock
    ) -> None:
        self._formula, self._chances, self._run, self._clock = formula, chances, run, clock
        self._blocked = Sat([], formula.num_variables, clock) if overlap else None
        self._regions = [_Region(0, (), 1.0)]
        self._path: list[int] = []

    @property
    def is_complete(self) -> bool:
        return not self._regions

    @property
    def open_probability(self) -> float:
        return math.fsum(region.probability for region in self._regions)

    def _chance(self, literal: int) -> float:
        return self._chances[literal] if literal > 0 else 1 - self._chances[-literal]

    def leaves(self, most_cubes: float) -> Iterator[Leaf]:
        """Ends early, with regions left open, only if there is a cube beyond `most_cubes`."""
        whole = prepare(self._formula)
        model = None if whole is None else first_model(whole.clauses, len(whole), self._clock)
        if whole is None or model is None:
            self._regions.clear()
            return
        # From here on, literals are in the numbers of `whole`.
        sat = Sat(whole.clauses, len(whole), self._clock)
        sat.prefer((np.arange(1, len(whole) + 1) * model).tolist())
        forced = self._formula.visible_among(whole.forced).tolist()
        self._regions = [_Region(0, (), math.prod(map(self._chance, forced)))]
        self._chances = np.concatenate([[0], self._chances[whole.variables]])
        path = self._path
        while self._regions:
            region = self._regions[-1]
            path[region.depth :] = region.flipped
            if not sat.solve(path):
                self._regions.pop()
                continue
            is_new = self._blocked is None or self._blocked.solve(path)
            if is_new and most_cubes < 1:
                return
            if not is_new:  # covered already, so all of it is true and only its size matters
                self._regions.pop()
                yield Leaf(len(forced) + len(path), region.probability, None)
                continue
            state, implied, decided = self._cube(whole, sat.model())
            literals = self._emitted(whole, state, [*path, *implied, *decided])
            most_cubes -= literals is not None
            probability = self._split(implied, decided)
            yield Leaf(len(forced) + len(path), probability, literals)
            if self._run is not None and self._regions:
                self._run.raise_if_cut_short()

    def _emitted(self, whole: Problem, state: Array, cube: list[int]) -> Array | None:
        if self._blocked is None:
            return whole.lift(state)
        if not self._blocked.solve(cube):
            return None
        state = pruned(whole, state, self._clock)
        self._clock.check()  # pruning that was cut short is not prime
        kept = np.flatnonzero((state != 0) & whole.visible)
        self._blocked.add((-(kept + 1) * state[kept]).tolist())
        return whole.lift(state)

    def _split(self, implied: list[int], decided: list[int]) -> float:
        """Extend the path to the cube, leaving a region beside each decision."""
        probability = self._regions.pop().probability * math.prod(map(self._chance, implied))
        self._path += implied
        for literal in decided:
            beside = probability * self._chance(-literal)
            self._regions.append(_Region(len(self._path), (-literal,), beside))
            self._path.append(literal)
            probability *= self._chance(literal)
        return probability

    def _cube(self, whole: Problem, model: Array) -> tuple[Array, list[int], list[int]]:
        """An implicant in the region: its state, the literals the path implies, and the rest."""
        units = Clauses(np.array(self._path), np.arange(len(self._path) + 1))
        rest = simplified(self._formula, Clauses.joined([whole.clauses, units]), whole.costs)
        assert rest is not None, "the region has a model"
        chosen = model[rest.variables - 1]
        is_large = len(rest) * len(rest.clauses.literals) > _MOST_ORDERING_WORK
        if len(rest) and (self._run is not None or rest.has_hidden or is_large):
            chosen = self._shrunk(whole, rest, chosen)
        if is_large:
            order = np.flatnonzero((chosen != 0) & rest.visible)
            order = order[np.argsort(-_uses(rest)[order], kind="stable")]
        else:
            order, taken = np.empty(len(rest), np.int64), chosen * ~rest.visible
            arrays = (rest.clauses.literals, rest.clauses.starts, rest.visible, chosen, taken)
            order = order[: _order_decisions(*arrays, np.empty(len(rest)), order)]
            chosen = taken
        state = np.zeros(len(whole), np.int8)
        state[rest.variables - 1] = chosen
        state[np.abs(rest.forced) - 1] = np.sign(rest.forced)
        on_path = set(self._path)
        visible = rest.forced[whole.visible[np.abs(rest.forced) - 1]].tolist()
        implied = [literal for literal in visible if literal not in on_path]
        return state, implied, (rest.variables[order] * chosen[order]).tolist()

    def _shrunk(self, whole: Problem, rest: Problem, model: Array) -> Array:
        # Rare variables cost up to twice as much, so that neighbouring cubes choose alike.
        uses = _uses(rest)
        costs = rest.visible * np.round(2 - uses / uses.max(), 3)
        forced = np.sign(rest.forced) * whole.variables[np.abs(rest.forced) - 1]
        problem = replace(
            rest,
            variables=whole.variables[rest.variables - 1],
            costs=costs,
            forced=np.concatenate([whole.forced, forced]),
        )
        if self._run is None:
            return pruned(problem, model, self._clock)
        self._run.forget_answers()
        run_one_round(self._run, problem, model)
        assert self._run.state is not None
        return self._run.state


def _uses(problem: Problem) -> Array:
    return problem.occurrences.widths.reshape(-1, 2).sum(axis=1)


@compiled
def _order_decisions(
    literals: Array,
    starts: Array,
    visible: Array,
    chosen: Array,
    state: Array,
    scores: Array,
    order: Array,
) -> int:
    """Copy literals from `chosen` to `state` until it is an implicant, and return how many.

    The variable in the most open clauses goes next, short clauses counting for more.
    """
    for count in range(len(order)):
        for variable in range(len(scores)):
            scores[variable] = 0.0
        for clause in range(len(starts) - 1):
            width, is_open = 0, True
            for position in range(starts[clause], starts[clause + 1]):
                variable = abs(literals[position]) - 1
                is_open &= state[variable] * literals[position] <= 0
                width += state[variable] == 0 and visible[variable]
            if is_open:
                weight = 1e6 if width == 1 else 1.5 if width == 2 else 1.0
                for position in range(starts[clause], starts[clause + 1]):
                    scores[abs(literals[position]) - 1] += weight
        best, highest = -1, 0.0
        for variable in range(len(scores)):
            if state[variable] == 0 and chosen[variable] != 0 and scores[variable] > highest:
                best, highest = variable, scores[variable]
        if best < 0:
            return count
        order[count] = best
        state[best] = chosen[best]
    return len(order)
