"""Any dimod sampler in this process, neal among them."""

import inspect
import math
from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import Any

import dimod
import numpy as np

from qimplicant._base.clock import Clock
from qimplicant._base.errors import BackendError, printable
from qimplicant._encoding.qubo import Qubo
from qimplicant.embedding._jobs.device import Device
from qimplicant.embedding._jobs.job import Job, Readout
from qimplicant.embedding._jobs.ledger import Ledger

# neal can be stopped only between reads, so one read must be short: this many updates, or
# so many for each second of a time limit.
_UPDATES_IN_ONE_READ, _UPDATES_A_SECOND = 3e7, 4e6
# For a larger model, neal would take seconds to work out its range of temperatures, and to draw a
# start for each read. Under a time limit, it is asked for starts of only so many spins at once.
_LARGE, _SPINS_AT_ONCE = 20_000, 2_000_000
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

    def __init__(self, ledger: Ledger, time_limit: float | None) -> None:
        import neal

        super().__init__(neal.SimulatedAnnealingSampler(), "neal", ledger)
        self._seconds = math.inf if time_limit is None else time_limit

    def parameters(self, qubo: Qubo, reads: int, seed: int) -> dict[str, Any]:
        ours = super().parameters(qubo, reads, seed)
        size, updates = len(qubo.bqm), min(_UPDATES_IN_ONE_READ, _UPDATES_A_SECOND * self._seconds)
        ours["num_sweeps"] = int(np.clip(updates / size, 4, _NEAL_SWEEPS))
        if qubo.weights.regime == "calibrated":
            ours["beta_range"] = (2 / qubo.weights.clause, 12 / qubo.problem.dearest)
            if (shares := qubo.weights.shares) is not None:  # from the heavy clauses to the light
                light, heavy = qubo.weights.clause * np.quantile(shares.clauses, [0.1, 0.9])
                ours["beta_range"] = (2 / heavy, 12 / light)
            if qubo.problem.is_bundle:
                ours["num_sweeps"] = _SWEEPS_OF_PIECES
        elif size > _LARGE:
            ours["beta_range"] = default_beta_range(qubo.bqm)
        return ours

    def _sample(self, job: Job, clock: Clock) -> dimod.SampleSet:
        asked, size = job.parameters, len(job.model)
        if self._seconds == math.inf or size <= _LARGE or "initial_states" in asked:
            return super()._sample(job, clock)
        parts, at_once = [], max(1, _SPINS_AT_ONCE // size)
        for done in range(0, asked["num_reads"], at_once):
            count, seed = min(at_once, asked["num_reads"] - done), (asked["seed"] + done) % 2**31
            part = replace(job, parameters=asked | {"num_reads": count, "seed": seed})
            parts.append(super()._sample(part, clock))
            if clock.expired:
                break
        return parts[0] if len(parts) == 1 else dimod.concatenate(parts)


def default_beta_range(bqm: dimod.BinaryQuadraticModel) -> tuple[float, float]:
    """As neal's: at first any spin flips half the time, and at last 1% of reads have a flip."""
    fields, (heads, tails, couplings), _ = bqm.change_vartype(dimod.SPIN, False).to_numpy_vectors()
    spins = np.concatenate([np.arange(len(fields)), heads, tails])
    biases = np.abs(np.concatenate([fields, couplings, couplings]))
    strongest, least = np.bincount(spins, biases).max(), biases[biases > 0].min()
    weakest = len(np.unique(spins[biases == least]))
    return math.log(2) / (2 * strongest), math.log(100 * weakest) / (2 * least)
