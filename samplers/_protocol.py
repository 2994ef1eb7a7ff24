"""What the search knows of a back end."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from qimplicant._base.clock import Clock
from qimplicant._encoding.problem import Problem
from qimplicant._encoding.qubo import Qubo, Reads

if TYPE_CHECKING:
    import dimod


@dataclass(frozen=True)
class Room:
    """How much a size-limited sampler takes at once, in QUBO variables."""

    #: The largest problem that is worth sampling whole.
    whole: int
    #: A larger one is cut into pieces, at first of this size and this many in one call. A sampler
    #: may say in `info["fill"]` what share of its room they took, so that later calls fill it.
    piece: int
    pieces: int


@dataclass(frozen=True)
class Plan:
    """A sampler's default effort for one problem."""

    reads: int
    rounds: int
    #: Where λ and M of the calibrated regime start, in units of the dearest literal.
    penalties: tuple[float, float]
    room: Room | None = None
    #: The work that a round takes, in the schedule's units, if the sampler can tell.
    work: Callable[[int], float] | None = None


@dataclass(frozen=True)
class Request:
    reads: int
    seed: int
    clock: Clock
    #: Counts from 0. A sampler may work harder in later rounds.
    round: int = 0
    #: Whether it is outpacing the other steps, so that it may plan for all the time that is left.
    is_leading: bool = False
    #: For a dry run: the reads that each later round is expected to ask for.
    later: tuple[int, ...] = ()
    #: A valid state of the problem. A sampler may start from it.
    start: np.ndarray | None = None


class Sampler(Protocol):
    name: str

    def plan(self, problem: Problem) -> Plan: ...

    def sample(self, qubo: Qubo, request: Request) -> "dimod.SampleSet | Reads":
        """Return reads over the QUBO's labels, with or without the auxiliaries, or decoded ones.

        If the work is cut short after some reads, they are returned, with the exception as
        `info["cut_short"]`. Components of a bundle that got no reads are in `info["unplaced"]`.

        Raises:
            Stopped: If time, jobs or budget ran out before there was any read.
            BackendError: If the back end failed.
        """

    def report(self) -> dict[str, Any]:
        """What the result says about the work so far: "jobs", and whatever else applies."""

    def close(self) -> None: ...
