"""How much to cut for the next job, by how the last one went."""

import numpy as np

from qimplicant.samplers._protocol import Room

# Pieces grow while more than this share of their reads is valid, within a range of their first
# size. Far smaller ones would be solved by noise.
_WANTED_VALID, _STEP, _SMALLEST, _LARGEST = 0.5, 0.5, 0.75, 3.0
# Where small changes gain nothing, a few valid reads of larger pieces are worth more.
_WANTED_WHEN_STALLED = 0.2
# The share of a chip that pieces can take before their chains grow long, or they find no room.
WANTED_FILL, _MOST_ROOM = 0.78, 2.2


class PieceSizes:
    def __init__(self, room: Room) -> None:
        self._first, self._growth, self._packing = room, 1.0, 1.0
        self._largest = _LARGEST

    @property
    def piece(self) -> int:
        """The most QUBO variables for a piece."""
        return round(self._growth * self._first.piece)

    @property
    def room(self) -> int:
        """The most QUBO variables for all pieces together."""
        return round(self._packing * self._first.piece * self._first.pieces)

    def back_off(self) -> bool:
        """After a job in which no piece found room. False if they can get no smaller."""
        could = self._growth > _SMALLEST
        self._growth = self._largest = max(_SMALLEST, _SMALLEST * self._growth)
        return could

    def learn(self, valid: float, fill: float, has_gained: bool) -> None:
        """The share of the reads that was valid, and of the chip that all pieces would take."""
        wanted = _WANTED_VALID if has_gained else _WANTED_WHEN_STALLED
        growth = self._growth * (1 + _STEP * (valid - wanted))
        self._growth = float(np.clip(growth, _SMALLEST, self._largest))
        self._packing = float(np.clip(self._packing * (WANTED_FILL / fill) ** 0.7, 0.5, _MOST_ROOM))
