"""The reference mock: a classical stand-in for a QPU that scales, errs and heats as one does."""

from typing import Any

import dimod
from dwave.samplers import SimulatedAnnealingSampler

from qimplicant.embedding._chip import qubit_temperature
from qimplicant.samplers._mock.simulated_qpu import SimulatedQpu

# These are the yardstick. They are never tuned to improve a result.
SWEEPS, FIRST_BETA = 1000, 0.1


class ReferenceMock(SimulatedQpu):
    """A structured dimod sampler that says nothing about quantum dynamics.

    Each job is auto-scaled, given Gaussian control errors (0.02 on h, 0.01 on J), and annealed
    classically for 1000 sweeps with β from 0.1 to 5, or on Zephyr to 1/0.112. A schedule changes
    only the `timing` in the answer's `info`. What a QPU would refuse raises `InputError`.

    Args:
        topology: "pegasus" (P16) or "zephyr" (Z12).
        dead_qubits: How many qubits are missing. The same number gives the same chip.
        seed: Every job draws fresh randomness from this one seed.
    """

    _name = "mock"

    def _annealer(self, topology: str) -> tuple[dimod.Sampler, dict[str, Any]]:
        return SimulatedAnnealingSampler(), {
            "num_sweeps": SWEEPS,
            "beta_range": (FIRST_BETA, 1 / qubit_temperature(topology)),
            "beta_schedule_type": "geometric",
        }
