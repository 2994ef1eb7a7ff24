"""What a sampler of the caller's is made of: its composites, and the chip or solver at its end."""

from collections.abc import Iterator
from numbers import Integral
from typing import Any, NoReturn

from qimplicant._base.errors import InputError
from qimplicant.embedding._jobs.budget import HYBRID, QPU, Meter

# Ocean's classes go by their names here, as importing them would take a second.
_KEEP_CHAINS = ("LazyFixedEmbeddingComposite", "ParallelEmbeddingComposite", "TilingComposite")
_EMBED = (*_KEEP_CHAINS, "EmbeddingComposite", "DWaveCliqueSampler")
_MOST_HELD = 100


def refuse(sampler: Any, reason: str) -> NoReturn:
    raise InputError(
        f"{type(sampler).__name__} cannot be budgeted, as {reason}; pass sampler='leap' or "
        "'hybrid', or one DWaveSampler or LeapHybridSampler, alone or as a composite's child"
    )


def is_a(layer: Any, *names: str) -> bool:
    """Whether it is of one of these classes of Ocean's."""
    kinds = type(layer).__mro__
    return any(k.__name__ in names and k.__module__.startswith(("dwave.", "dimod.")) for k in kinds)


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
        chips = {id(chip): chip for chip in _chips(sampler, set())}
        is_single = len(chips) == 1 and not self.paid and not of_dwave_hybrid
        # Beneath composites, nodes may have any names. We then know the stack only as a whole.
        is_single &= all(chip is sampler or _has_qubits(chip) for chip in chips.values())
        #: The one structured sampler at the end, if it runs in this process.
        self.local_chip = chips.popitem()[1] if is_single else None
        self._ends = {id(end) for end in self.paid or [self.local_chip]}
        #: The layers that a job passes, down to the end.
        self.path = [layer for layer in self.layers if self._leads_to_the_end(layer)]

    @property
    def meter(self) -> Meter | None:
        """None if no paid solver is in sight."""
        if not self.paid:
            return None
        return QPU if "qubits" in self.paid[0].solver.properties else HYBRID

    def _leads_to_the_end(self, layer: Any) -> bool:
        return any(id(each) in self._ends for each in _layers(layer, set()))

    @property
    def front(self) -> Any:
        """The first layer that has a say in a model's graph. Ocean's other composites have none."""
        for layer in self.path:
            is_oceans = type(layer).__module__.startswith(("dwave.", "dimod."))
            if not is_oceans or is_a(layer, *_EMBED) or _is_structured(layer):
                return layer
        return self.path[-1]

    @property
    def embeds(self) -> bool:
        """A wrapper of the caller's that shows no graph is taken to see to that itself."""
        return any(is_a(layer, *_EMBED) for layer in self.path) or not _is_structured(self.front)

    @property
    def keeper(self) -> Any:
        """The composite that keeps its chains from one job to the next, if there is one."""
        embedder = next((layer for layer in self.path if is_a(layer, *_EMBED)), None)
        return embedder if is_a(embedder, *_KEEP_CHAINS) else None


def _is_structured(layer: Any) -> bool:
    return bool(getattr(layer, "edgelist", None))


def _has_qubits(chip: Any) -> bool:
    return all(isinstance(node, Integral) for node in chip.nodelist)


def _is_leaps(layer: Any) -> bool:
    own = getattr(layer, "__dict__", {})
    return hasattr(layer, "client") and hasattr(own.get("solver"), "identity")


def _chips(layer: Any, seen: set[int]) -> list[Any]:
    """A structured sampler is a chip, whatever it holds, unless it is a composite over one."""
    seen.add(id(layer))
    if _is_structured(layer) and not is_a(layer, "Composite"):
        return [layer]
    below = [chip for each in _held(layer) if id(each) not in seen for chip in _chips(each, seen)]
    return below or [layer] * (_is_structured(layer) and not is_a(layer, *_EMBED))


def _layers(layer: Any, seen: set[int]) -> Iterator[Any]:
    seen.add(id(layer))
    yield layer
    for member in _held(layer):
        if id(member) not in seen:
            yield from _layers(member, seen)


def _held(layer: Any) -> Iterator[Any]:
    """Not every wrapper declares `children`, so whatever samples is followed too."""
    declared = [getattr(layer, "children", None), getattr(layer, "child", None)]
    for value in (*declared, *getattr(layer, "__dict__", {}).values()):
        members = list(value.values()) if isinstance(value, dict) else value
        # Samplers come in small numbers, and a chip's lists of qubits and couplers are long.
        members = members[:_MOST_HELD] if isinstance(members, list | tuple) else [value]
        yield from filter(_samples, members)


def _samples(value: Any) -> bool:
    """A sampler, or a block of a dwave-hybrid workflow."""
    return any(callable(getattr(type(value), method, None)) for method in ("sample", "run"))
