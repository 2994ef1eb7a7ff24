"""The end of the pipeline: whatever takes a job and answers it."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator, Mapping
from typing import Any

from qimplicant._base.clock import Clock
from qimplicant._encoding.qubo import Qubo
from qimplicant.embedding._chip import Hardware
from qimplicant.embedding._jobs.job import Job, Quote, Readout
from qimplicant.embedding._jobs.ledger import Ledger


class Device(ABC):
    """A sampler in this process, a solver on Leap, or a caller's composites over either."""

    #: The sampler's name in results.
    name: str
    ledger: Ledger
    #: Whether its jobs end on qubits, real or simulated.
    is_chip = False
    #: Whether it makes the chains itself, and whether it then keeps them for every job.
    embeds = keeps_chains = False

    # These are known once it is connected.
    solver: str | None = None
    #: The solver's limits and timing, as Leap publishes them.
    properties: Mapping[str, Any]

    def __init__(self, name: str, ledger: Ledger) -> None:
        self.name, self.ledger, self.properties = name, ledger, {}

    def connect(self, clock: Clock) -> None:  # noqa: B027
        """It may be called again, and then does nothing."""

    @property
    def hardware(self) -> Hardware | None:
        """The graph that a job must lie on, if there is one."""
        return None

    @property
    @abstractmethod
    def listed_parameters(self) -> Collection[str]: ...

    def takes(self, parameter: str) -> bool:
        return parameter in self.listed_parameters

    def ignores(self, parameter: str) -> bool:
        """Whether it is a simulation that takes this parameter and does not model it."""
        return False

    def parameters(self, qubo: Qubo, reads: int, seed: int) -> dict[str, Any]:
        """Those of a job for which the user asks nothing special."""
        offered = {"num_reads": reads, "seed": seed % (1 << 31)}
        return {name: value for name, value in offered.items() if self.takes(name)}

    def price(self, job: Job, clock: Clock) -> list[Quote]:
        """Composites may make several jobs of one. Nothing is sent."""
        return [Quote(job, 0.0)]

    @abstractmethod
    def run(self, job: Job, clock: Clock) -> Iterator[Readout]:
        """Yield the job's reads, or if it is stopped half way, those that it has by then.

        Raises:
            Stopped: At a limit. A job that was sent to Leap by then can be resumed.
            BackendError: If the sampler fails.
        """

    def repeat_from(self, seed: int) -> None:  # noqa: B027
        """Let the next job depend on this seed and not on earlier jobs, and keep any chains."""

    def facts(self) -> dict[str, Any]:
        """What results say of it, besides its ledger's report."""
        lattice = {} if self.hardware is None else {"topology": self.hardware.topology}
        return {} if self.solver is None else {"solver": self.solver} | lattice

    def close(self) -> None:  # noqa: B027
        """A sampler of the caller's is theirs to close."""
