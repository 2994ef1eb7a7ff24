"""The adapter for any dimod sampler, neal among them."""

from typing import Any

import dimod
import numpy as np

from qimplicant._base.errors import BackendError, printable
from qimplicant._encoding.problem import Problem
from qimplicant._encoding.qubo import Qubo
from qimplicant.samplers._protocol import Plan, Request

# neal can be stopped only between reads, so one read must be short: this many updates.
_UPDATES_IN_ONE_READ = 3e7
_NEAL_SWEEPS = 1000


class DimodSampler:
    def __init__(self, sampler: Any, name: str | None = None) -> None:
        self.name = name or type(sampler).__name__
        self._sampler = sampler
        self._jobs = 0

    def plan(self, problem: Problem) -> Plan:
        size = max(1, len(problem.clauses.literals))
        reads = min(100, max(4, 200_000 // size))
        return Plan(reads, rounds=3, penalties=(1.2, 2.0))

    def sample(self, qubo: Qubo, request: Request) -> dimod.SampleSet:
        offered = {"num_reads": request.reads, "seed": request.seed % (1 << 31)}
        accepted = getattr(self._sampler, "parameters", None) or {}
        parameters = {key: value for key, value in offered.items() if key in accepted}
        bqm = qubo.bqm
        request.clock.check()
        self._jobs += 1
        return checked_sample(self._sampler, bqm.copy(), parameters | self._extras(qubo, request))

    def _extras(self, qubo: Qubo, request: Request) -> dict[str, Any]:
        from dwave.samplers import SimulatedAnnealingSampler

        if isinstance(self._sampler, SimulatedAnnealingSampler):
            return {"interrupt_function": lambda: request.clock.expired}
        return {}

    def report(self) -> dict[str, Any]:
        return {"jobs": self._jobs}

    def close(self) -> None:
        """The sampler is the caller's to close."""


class NealSampler(DimodSampler):
    """With the paper's weights, neal's own defaults. With calibrated ones, a range that fits."""

    def __init__(self) -> None:
        import neal

        super().__init__(neal.SimulatedAnnealingSampler(), "neal")

    def _extras(self, qubo: Qubo, request: Request) -> dict[str, Any]:
        extras = super()._extras(qubo, request)
        extras["num_sweeps"] = int(np.clip(_UPDATES_IN_ONE_READ / len(qubo.bqm), 4, _NEAL_SWEEPS))
        if qubo.weights.regime == "calibrated":
            extras["beta_range"] = (2 / qubo.weights.clause, 12 / qubo.problem.dearest)
        return extras


def checked_sample(sampler: Any, bqm: Any, parameters: dict[str, Any]) -> dimod.SampleSet:
    """Sample with code that is not ours, and make sure of what comes back."""
    name, labels = type(sampler).__name__, set(bqm.variables)
    try:
        samples = sampler.sample(bqm, **parameters)
        samples.resolve()
    except Exception as error:
        raise BackendError(f"{name} failed: {printable(str(error) or repr(error))}") from error
    if not labels <= set(samples.variables):
        raise BackendError(f"{name} returned samples that lack some of the model's variables")
    return samples
