"""Finding the paid solver inside a sampler of the caller's, however deep it lies."""

from collections.abc import Iterator
from typing import Any, NoReturn

from qimplicant._base.errors import InputError
from qimplicant.embedding._jobs.budget import HYBRID, QPU, Meter


def refuse(sampler: Any, reason: str) -> NoReturn:
    raise InputError(
        f"{type(sampler).__name__} cannot be budgeted, as {reason}; pass sampler='leap' or "
        "'hybrid', or one DWaveSampler or LeapHybridSampler, alone or as a composite's child"
    )


class Stack:
    """A sampler and all those inside it. Raises `InputError` if it cannot be budgeted."""

    def __init__(self, sampler: Any) -> None:
        self.top = sampler
        #: The outermost comes first.
        self.layers = list(_layers(sampler, set()))
        #: Those that hold Leap's solver. A wrapper may share that of its child.
        self.paid = [layer for layer in self.layers if _is_leaps(layer)]
        kinds = [kind for layer in self.layers for kind in type(layer).__mro__]
        of_dwave_hybrid = {k.__name__ for k in kinds if k.__module__.startswith("hybrid.")}
        if "KerberosSampler" in of_dwave_hybrid or (self.paid and "Runnable" in of_dwave_hybrid):
            refuse(sampler, "a dwave-hybrid workflow sends jobs from threads of its own")
        if len({(str(each.solver.identity), each.client.config.token) for each in self.paid}) > 1:
            refuse(sampler, "it holds more than one of Leap's solvers")
        if self.meter is HYBRID and "bqm" not in self.paid[0].solver.supported_problem_types:
            refuse(sampler, "its solver does not take a QUBO")

    @property
    def meter(self) -> Meter | None:
        """None if no paid solver is in sight."""
        if not self.paid:
            return None
        return QPU if "qubits" in self.paid[0].solver.properties else HYBRID


def _is_leaps(layer: Any) -> bool:
    own = getattr(layer, "__dict__", {})
    return hasattr(layer, "client") and hasattr(own.get("solver"), "identity")


def _layers(layer: Any, seen: set[int]) -> Iterator[Any]:
    """Not every wrapper declares `children`, so whatever samples is followed too."""
    seen.add(id(layer))
    yield layer
    held = [getattr(layer, "children", None), getattr(layer, "child", None)]
    for value in (*held, *getattr(layer, "__dict__", {}).values()):
        members = list(value.values()) if isinstance(value, dict) else value
        for member in members if isinstance(members, list | tuple) else [value]:
            if id(member) not in seen and _samples(member):
                yield from _layers(member, seen)


def _samples(value: Any) -> bool:
    """A sampler, or a block of a dwave-hybrid workflow."""
    return any(callable(getattr(type(value), method, None)) for method in ("sample", "run"))
