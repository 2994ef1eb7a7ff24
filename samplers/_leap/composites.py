"""Samplers of the caller's, which may have one of Leap's inside, as `EmbeddingComposite` does."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, nullcontext
from typing import Any

import dimod

from qimplicant._encoding.qubo import Qubo
from qimplicant.samplers._dimod import DimodSampler
from qimplicant.samplers._protocol import Request


class CallersSampler(DimodSampler):
    def __init__(self, sampler: Any) -> None:
        super().__init__(sampler)
        self._callers = sampler

    def sample(self, qubo: Qubo, request: Request) -> dimod.SampleSet:
        with never_paying_twice(self._callers):
            return super().sample(qubo, request)


def never_paying_twice(sampler: Any) -> AbstractContextManager[None]:
    """Within the block, no Leap sampler inside this one can repeat a submission."""
    inside = list(_leap_samplers_in(sampler))
    if not inside:
        return nullcontext()
    from qimplicant.samplers._leap.connection import submitting_once  # late, as it is slow to load

    return submitting_once(inside)


def _leap_samplers_in(sampler: Any) -> Iterator[Any]:
    if hasattr(sampler, "client") and hasattr(getattr(sampler, "solver", None), "identity"):
        yield sampler
    elif sampler is not None:
        for child in getattr(sampler, "children", None) or [getattr(sampler, "child", None)]:
            yield from _leap_samplers_in(child)
