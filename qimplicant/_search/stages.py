"""Which step earned what, and in how much time."""

import math
import time
from collections import defaultdict
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from typing import Any

from qimplicant._formula.costs import as_decimal


@dataclass
class _Stage:
    size: int | None = None
    cost: float = math.inf
    saved: int = 0
    seconds: float = 0.0
    #: Orders stages of equal cost by which got there first.
    reached: int = 0
    notes: dict[str, Any] = field(default_factory=dict)


class _Timing:
    def __init__(self, stage: _Stage) -> None:
        self._stage = stage

    def __enter__(self) -> None:
        self._started = time.monotonic()

    def __exit__(self, *_: object) -> None:
        self._stage.seconds += time.monotonic() - self._started


class Stages:
    def __init__(self) -> None:
        self._stages: dict[str, _Stage] = defaultdict(_Stage)
        self._improvements = 0

    def timing(self, name: str) -> AbstractContextManager[None]:
        """Charge the block's time to a step."""
        return _Timing(self._stages[name])

    def credit(self, name: str, size: int, cost: float, saved: int = 0) -> None:
        """Note what a step reached, and the literals that this took off the best answer."""
        stage = self._stages[name]
        stage.saved += saved
        if cost < stage.cost:
            self._improvements += 1
            stage.size, stage.cost, stage.reached = size, cost, self._improvements

    def shorten(self, name: str, size: int, cost: int, size_before: int | None) -> None:
        """As `credit`, for a step that has dropped free literals, and so comes last on a tie."""
        if size_before is not None and size < size_before:
            self._stages[name].cost = math.inf
            self.credit(name, size, cost, size_before - size)

    def note(self, name: str, **facts: Any) -> None:
        """Add to what a step's stage says."""
        self._stages[name].notes |= facts

    def report(self, unit: int | None = None) -> list[dict[str, Any]]:
        """Each step's own best size, from the dearest answer to the cheapest.

        With the `unit` of the user's costs, each has its cost too.
        """
        ordered = sorted(self._stages.items(), key=lambda s: (-s[1].cost, s[1].reached))
        return [
            {"name": name, "size": s.size, "saved": s.saved, "seconds": round(s.seconds, 6)}
            | s.notes
            | ({} if unit is None else {"cost": s.size and float(as_decimal(int(s.cost), unit))})
            for name, s in ordered
            if s.size is not None or name == "sample"
        ]
