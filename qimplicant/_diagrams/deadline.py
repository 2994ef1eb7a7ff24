"""A part of the time, for a diagram that may never end."""

from collections.abc import Iterator
from contextlib import contextmanager

from qimplicant._base.clock import Clock


@contextmanager
def limited(clock: Clock, seconds: float) -> Iterator[None]:
    """Within the block, the clock expires after so long at the latest."""
    deadline, clock.deadline = clock.deadline, min(clock.deadline, Clock(seconds).deadline)
    try:
        yield
    finally:
        clock.deadline = deadline
