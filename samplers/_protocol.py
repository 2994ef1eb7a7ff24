"""What the search knows of a back end."""

from collections.abc import Callable, Sequence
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
    #: A larger one is cut into pieces, at first of this size and this many in one call.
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
    #: Whether it anneals in reverse, so that every request needs a start.
    needs_start: bool = False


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


@dataclass(frozen=True, eq=False)
class Draw:
    """What one call of a sampler gave."""

    reads: Reads
    #: The same over the QUBO's labels, unless the sampler works on states.
    samples: "dimod.SampleSet | None" = None
    #: The components of a bundle that found no room, so that the reads say nothing of them.
    unplaced: Sequence[int] = ()
    #: The share of the sampler's room that a bundle took, if it can tell.
    fill: float | None = None
    #: What ended the call early. The reads may be paid for, so use them and then raise it.
    cut_short: Exception | None = None


class Sampler(Protocol):
    name: str
    #: Whether it ends on qubits, so that calibrated weights are a chip's.
    is_chip: bool = False
    #: Whether it has chains for the QUBO that `encode` gives, and so wants that one, whole.
    has_chains: bool = False

    def plan(self, problem: Problem) -> Plan: ...

    def sample(self, qubo: Qubo, request: Request) -> Draw:
        """Raises `Stopped` if a limit comes before any read, and `BackendError` if it fails."""

    def forecast(self, qubo: Qubo, request: Request) -> None:
        """Let the report say what this request and its later rounds would cost. Nothing is sent."""

    def report(self) -> dict[str, Any]:
        """What the result says about the work so far: "jobs", and whatever else applies."""

    def close(self) -> None: ...
