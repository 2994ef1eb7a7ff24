"""What the schedule knows of a step."""

from typing import Protocol


class Step(Protocol):
    """One way to shorten the best answer or raise the lower bound, which works in turns.

    Effort is counted in work, never in seconds, so that a run repeats. A unit is about one access
    to memory, or ten nanoseconds.
    """

    #: Its stage in the result, which several steps may share.
    name: str
    #: Whether it needs the whole machine. Others take their turns side by side.
    runs_alone: bool = False
    #: The highest lower bound that it has published, even where another step has proved more.
    bound: float = 0
    #: Whether its last turn, even if it gained nothing, showed that it is about to.
    is_catching_up: bool = False
    #: Its share of the effort at first, and while it gains nothing. A step that suits only some
    #: problems asks for little, since it is given more as soon as it gains.
    first_share: float = 1
    least_share: float = 1 / 8

    def next_work(self, offered: float) -> float:
        """What its next turn would take: usually what is offered, and infinite once it is done."""
        return offered

    def advance(self, work: float) -> float:
        """Take a turn, and return the work that it took.

        It may read the run. Unless it runs alone, it must not change the run until `publish`.
        """

    def publish(self) -> None:
        """Hand the run what the turn found. Steps do so in a fixed order."""
