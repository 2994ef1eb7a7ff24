"""The adapter for any dimod sampler, neal among them."""

import inspect
from dataclasses import replace
from typing import Any

import dimod
import numpy as np

from qimplicant._base.errors import BackendError, printable
from qimplicant._encoding.problem import Problem
from qimplicant._encoding.qubo import Qubo
from qimplicant.samplers._protocol import Plan, Request, Room

# neal can be stopped only between reads, so one read must be short: this many updates.
_UPDATES_IN_ONE_READ = 3e7
_NEAL_SWEEPS = 1000
# With costs or wide clauses, a read of the whole is good in some places and poor in others. Many
# short anneals of pieces gain far more from the same time.
_ROOM = Room(whole=2000, piece=150, pieces=7)
_READS_OF_PIECES, _ROUNDS_OF_PIECES, _SWEEPS_OF_PIECES = 6, 40, 250


def usual_plan(problem: Problem) -> Plan:
    size = max(1, len(problem.clauses.literals))
    return Plan(min(100, max(4, 200_000 // size)), rounds=3, penalties=(1.2, 2.0))


def accepted_parameters(sampler: Any, reads: int, seed: int) -> dict[str, int]:
    offered = {"num_reads": reads, "seed": seed % (1 << 31)}
    return {name: value for name, value in offered.items() if _takes(sampler, name)}


def _takes(sampler: Any, name: str) -> bool:
    """Not every sampler lists all that it takes in `parameters`. OpenJij's do not."""
    listed = set(getattr(sampler, "parameters", None) or ())
    try:
        arguments = inspect.signature(sampler.sample).parameters
    except (AttributeError, TypeError, ValueError):
        return name in listed
    if name in listed or name in arguments:
        return True
    # A composite that lists its child's parameters passes on the unlisted ones as well.
    child = getattr(sampler, "child", None)
    childs = set(getattr(child, "parameters", None) or ())
    is_open = any(each.kind is each.VAR_KEYWORD for each in arguments.values())
    return is_open and bool(childs) and childs <= listed and _takes(child, name)


class DimodSampler:
    def __init__(self, sampler: Any, name: str | None = None) -> None:
        self.name = name or type(sampler).__name__
        self._sampler = sampler
        self._jobs = 0

    def plan(self, problem: Problem) -> Plan:
        plan = usual_plan(problem)
        if (problem.has_even_costs and not problem.is_wide) or problem.qubo_size <= _ROOM.piece:
            return plan
        return replace(plan, reads=_READS_OF_PIECES, rounds=_ROUNDS_OF_PIECES, room=_ROOM)

    def sample(self, qubo: Qubo, request: Request) -> dimod.SampleSet:
        _ = qubo.bqm  # building it may use up the time
        request.clock.check()
        self._jobs += 1
        return self._draw(qubo, request)

    def _draw(self, qubo: Qubo, request: Request) -> dimod.SampleSet:
        parameters = accepted_parameters(self._sampler, request.reads, request.seed)
        parameters |= self._extras(qubo, request)
        return checked_sample(self._sampler, qubo.bqm.copy(), parameters)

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
            if (shares := qubo.weights.shares) is not None:  # from the heavy clauses to the light
                light, heavy = qubo.weights.clause * np.quantile(shares.clauses, [0.1, 0.9])
                extras["beta_range"] = (2 / heavy, 12 / light)
            if qubo.problem.is_bundle:
                extras["num_sweeps"] = _SWEEPS_OF_PIECES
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
