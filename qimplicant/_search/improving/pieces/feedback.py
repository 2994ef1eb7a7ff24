"""What one job's reads teach the next: which penalties to raise, and how much to cut."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from qimplicant._encoding.bundle import Bundle
from qimplicant._encoding.problem import Problem
from qimplicant._encoding.qubo import Emphasis, Qubo
from qimplicant._formula.costs import ONE
from qimplicant.samplers._protocol import Room

if TYPE_CHECKING:
    import dimod

# A penalty grows while it fails in more than this share of the reads, and else fades.
_TOLERATED, _LEARNING_RATE, _MOST_EMPHASIS = 0.04, 1.5, 3.0
# Pieces grow while more than this share of their reads is valid, within a range of their first
# size. Far smaller ones would be solved by noise.
_WANTED_VALID, _STEP, _SMALLEST, _LARGEST = 0.5, 0.5, 0.75, 3.0
# The share of a chip that pieces can take before their chains grow long, or they find no room.
_WANTED_FILL, _MOST_ROOM = 0.78, 2.2


class Feedback:
    def __init__(self, problem: Problem, room: Room) -> None:
        self._emphasis = Emphasis(np.ones(len(problem.clauses)), np.ones(len(problem)))
        self._first, self._growth, self._packing = room, 1.0, 1.0

    @property
    def piece(self) -> int:
        """The most QUBO variables for a piece."""
        return round(self._growth * self._first.piece)

    @property
    def room(self) -> int:
        """The most QUBO variables for all pieces together."""
        return round(self._packing * self._first.piece * self._first.pieces)

    def emphasis(self, bundle: Bundle, sources: np.ndarray) -> Emphasis:
        return Emphasis(self._emphasis.clauses[sources], self._emphasis.conflicts[bundle.indices])

    def learn(
        self,
        qubo: Qubo,
        bundle: Bundle,
        sources: np.ndarray,
        samples: "dimod.SampleSet",
        is_placed: np.ndarray,
    ) -> None:
        """`is_placed` marks the components that the reads say anything about."""
        missed, conflicts, _ = qubo.read_faults(samples)
        of_clauses = bundle.components[
            np.abs(bundle.clauses.literals[bundle.clauses.starts[:-1]]) - 1
        ]
        repeats = samples.record.num_occurrences
        is_faulty = np.zeros((len(is_placed), len(repeats)), bool)
        for factors, places, components, faults in (
            (self._emphasis.clauses, sources, of_clauses, missed),
            (self._emphasis.conflicts, bundle.indices, bundle.components, conflicts),
        ):
            np.logical_or.at(is_faulty, components, faults)
            seen, which = np.unique(places[is_placed[components]], return_inverse=True)
            rates = np.average(faults[is_placed[components]], axis=1, weights=repeats)
            excess = np.bincount(which, rates) / np.bincount(which) - _TOLERATED
            factors[seen] = (factors[seen] * (1 + _LEARNING_RATE * excess)).clip(1, _MOST_EMPHASIS)
        sizes = np.bincount(bundle.components) * is_placed
        valid = np.average(~is_faulty, weights=np.outer(sizes, repeats))
        growth = self._growth * (1 + _STEP * (valid - _WANTED_VALID))
        self._growth = float(np.clip(growth, _SMALLEST, _LARGEST))
        placed = sizes.sum() / len(bundle)
        fill = samples.info.get("fill", _WANTED_FILL) / placed
        self._packing = float(
            np.clip(self._packing * (_WANTED_FILL / fill) ** 0.7, 0.5, _MOST_ROOM)
        )


def levelled(bundle: Bundle) -> Bundle:
    """Costs in units of each component's dearest literal, so that one λ suits them all."""
    dearest = np.zeros(bundle.components.max() + 1)
    np.maximum.at(dearest, bundle.components, bundle.costs)
    shares = bundle.costs / np.where(dearest, dearest, 1)[bundle.components]
    return replace(bundle, costs=np.ceil(ONE * shares).astype(np.int64), unit=1)
