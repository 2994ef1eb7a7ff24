"""What is left of a QUBO's costs once a chip has scaled it to its ranges."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from qimplicant._encoding.qubo import Qubo
from qimplicant.embedding._chip import CONTROL_ERROR, Chains, Hardware
from qimplicant.embedding._jobs.program import physical_job, spread
from qimplicant.embedding._jobs.resolution import faintest_cost
from qimplicant.embedding._strength.rules import chain_strength, strengths_under


@dataclass(frozen=True, eq=False)
class Scaled:
    """One copy, as the chip is programmed with it."""

    qubo: Qubo
    strength: float
    #: For each label, before scaling.
    strengths: np.ndarray
    #: What the heaviest part is divided by, and the magnitudes after that.
    factor: float
    fields: np.ndarray
    couplings: np.ndarray
    #: The cost that scaling leaves smallest, in the user's terms. None if every rail is free.
    cheapest_cost: float | None
    literal_energy: float

    @property
    def clause_weights(self) -> np.ndarray:
        """λ for each clause as it is sent, which may be after the lightest were raised."""
        qubo = self.qubo
        shares = np.ones(len(qubo.problem.clauses)) if qubo.factors is None else qubo.factors[0]
        return qubo.weights.clause * shares

    @property
    def _conflict_weights(self) -> np.ndarray:
        """M for each variable that has both rails."""
        qubo = self.qubo
        rails = np.bincount(np.abs(qubo.rail_literals) - 1, minlength=len(qubo.problem))
        shares = np.ones(len(rails)) if qubo.factors is None else qubo.factors[1]
        return qubo.weights.conflict * shares[rails == 2]

    def figures(self) -> dict[str, Any]:
        """Those of a report's `before` or `after` that take no reads."""
        largest = max(self.fields.max(), self.couplings.max(initial=0))
        return {
            "clause_weights": _span(self.clause_weights),
            "conflict_weights": _span(self._conflict_weights),
            "chain_strengths": _span(self.strengths),
            "scale_factor": self.factor,
            "literal_energy": self.literal_energy,
            "coefficient_range": float(largest / self.literal_energy),
            "resolved_range": float(largest / CONTROL_ERROR),
        }


def _span(values: np.ndarray) -> list[float] | None:
    return [float(values.min()), float(values.max())] if len(values) else None


def scaled(qubo: Qubo, chains: Chains, hardware: Hardware, rule: str | float) -> Scaled:
    strengths = strengths_under(qubo, rule)
    job = physical_job(
        qubo, spread(qubo.bqm, [chains], hardware, strengths), np.random.default_rng(0)
    )
    assert job.scales is not None
    fields, (*_, couplings), _ = job.model.to_numpy_vectors()
    return Scaled(
        qubo,
        chain_strength(qubo, rule),
        strengths,
        float(job.scales.max()),
        np.abs(fields),
        np.abs(couplings),
        *faintest_cost(job),
    )
