"""Any dimod sampler in this process, neal among them."""

import inspect
from collections.abc import Collection, Iterator
from typing import Any

import dimod
import numpy as np

from qimplicant._base.clock import Clock
from qimplicant._base.errors import BackendError, printable
from qimplicant._encoding.qubo import Qubo
from qimplicant.embedding._jobs.device import Device
from qimplicant.embedding._jobs.job import Job, Readout
from qimplicant.embedding._jobs.ledger import Ledger

# neal can be stopped only between reads, so one read must be short: this many updates.
_UPDATES_IN_ONE_READ = 3e7
_NEAL_SWEEPS, _SWEEPS_OF_PIECES = 1000, 250


def listed_by(sampler: Any) -> Collection[str]:
    return set(getattr(sampler, "parameters", None) or ())


def takes(sampler: Any, name: str) -> bool:
    """Not every sampler lists all that it takes in `parameters`. OpenJij's do not."""
    listed = listed_by(sampler)
    try:
        _, *arguments = inspect.signature(sampler.sample).parameters.values()
    except (AttributeError, TypeError, ValueError):
        return name in listed
    if name in listed or any(a.name == name and a.kind is not a.VAR_KEYWORD for a in arguments):
        return True
    # A composite that lists its child's parameters passes on the unlisted ones as well.
    child = getattr(sampler, "child", None)
    childs = set(listed_by(child))
    is_open = any(each.kind is each.VAR_KEYWORD for each in arguments)
    return is_open and bool(childs) and childs <= set(listed) and takes(child, name)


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


class LocalSampler(Device):
    def __init__(self, sampler: Any, name: str, ledger: Ledger) -> None:
        super().__init__(name, ledger)
        self._sampler = sampler

    @property
    def listed_parameters(self) -> Collection[str]:
        return listed_by(self._sampler)

    def takes(self, parameter: str) -> bool:
        return takes(self._sampler, parameter)

    def run(self, job: Job, clock: Clock) -> Iterator[Readout]:
        (quote,) = self.price(job, clock)
        entry = self.ledger.begin(quote, sampler=self.name, solver=self.solver)
        try:
            samples = self._sample(job, clock)
        except BackendError:
            self.ledger.fail(entry)
            raise
        self.ledger.complete(entry, samples)
        yield Readout(job, samples)

    def _sample(self, job: Job, clock: Clock) -> dimod.SampleSet:
        parameters = job.parameters
        if self.takes("interrupt_function"):
            parameters = {"interrupt_function": lambda: clock.expired} | parameters
        return checked_sample(self._sampler, job.model, parameters)


class Neal(LocalSampler):
    """With the paper's weights, neal's own defaults. With calibrated ones, a range that fits."""

    def __init__(self, ledger: Ledger) -> None:
        import neal

        super().__init__(neal.SimulatedAnnealingSampler(), "neal", ledger)

    def parameters(self, qubo: Qubo, reads: int, seed: int) -> dict[str, Any]:
        ours = super().parameters(qubo, reads, seed)
        ours["num_sweeps"] = int(np.clip(_UPDATES_IN_ONE_READ / len(qubo.bqm), 4, _NEAL_SWEEPS))
        if qubo.weights.regime == "calibrated":
            ours["beta_range"] = (2 / qubo.weights.clause, 12 / qubo.problem.dearest)
            if (shares := qubo.weights.shares) is not None:  # from the heavy clauses to the light
                light, heavy = qubo.weights.clause * np.quantile(shares.clauses, [0.1, 0.9])
                ours["beta_range"] = (2 / heavy, 12 / light)
            if qubo.problem.is_bundle:
                ours["num_sweeps"] = _SWEEPS_OF_PIECES
        return ours
