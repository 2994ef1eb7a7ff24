"""What goes to a sampler, and what comes back."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import dimod
import numpy as np

from qimplicant._encoding.qubo import Qubo
from qimplicant.embedding._chip import Chains


def qubits_in(copies: list[Chains]) -> int:
    return sum(len(chain) for chains in copies for chain in chains.values())


def unchained(qubo: Qubo) -> Chains:
    """Each label stands for itself."""
    return {label: [label] for label in range(len(qubo.bqm))}


@dataclass(frozen=True, eq=False)
class Job:
    """One submission, with all that is needed to make sense of its answer."""

    qubo: Qubo
    #: For a chip, the Ising model on its qubits. For any other sampler, the QUBO itself.
    model: dimod.BinaryQuadraticModel
    parameters: dict[str, Any]
    #: For breaking ties in chains.
    seed: int
    #: An embedding for each copy of the QUBO. None if the model has the QUBO's own labels, and
    #: empty if a composite has changed it beyond recognition.
    copies: list[Chains] | None = None
    #: The gauge: variables whose spin is reversed in `model`, and so in the answer.
    flipped: list[int] = field(default_factory=list)
    #: For each copy (rows) and label (columns): the chain's strength, and what it and its
    #: coefficients were then divided by.
    strengths: np.ndarray | None = None
    scales: np.ndarray | None = None
    #: What the chip's own auto-scaling divides `model` by.
    auto_scale: float = 1.0
    #: The bits of the QUBO that a reverse anneal begins with.
    start: np.ndarray | None = None
    #: Names the work that it is for, so that its record can be found again.
    purpose: str | None = None

    @cached_property
    def embeddings(self) -> list[Chains]:
        return [unchained(self.qubo)] if self.copies is None else self.copies

    def initial_state(self) -> dict[int, int]:
        """The start, in the model's variables, gauge and kind of values."""
        assert self.start is not None
        bits, flipped = self.start.tolist(), set(self.flipped)
        low = min(self.model.vartype.value)
        return dict.fromkeys(self.model.variables, low) | {
            qubit: 1 if bits[label] != (qubit in flipped) else low
            for chains in self.embeddings
            for label, chain in chains.items()
            for qubit in chain
        }


class Quote(NamedTuple):
    """A job that would reach a solver, and what it should be charged."""

    job: Job
    seconds: float


class Readout(NamedTuple):
    """A job's physical reads, which are over the variables of its model."""

    job: Job
    samples: dimod.SampleSet
