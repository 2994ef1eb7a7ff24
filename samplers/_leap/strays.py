"""Stopping a job that a sampler tries to send past the gate, as by opening Leap as it samples."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from dwave.cloud.events import add_handler

from qimplicant.samplers._composites.stack import refuse
from qimplicant.samplers._leap.connection import Connection

_is_watched = ContextVar("is_watched", default=False)


class _Stray(BaseException):
    """Ocean would swallow an `Exception` from a handler, and send the job."""


def _before_a_job(_event: str, obj: Any, **_: Any) -> None:
    if _is_watched.get() and not isinstance(obj.client, Connection):
        raise _Stray


add_handler("before_sample", _before_a_job)


@contextmanager
def refusing_strays(sampler: Any) -> Iterator[None]:
    """Within the block, this thread can reach Leap only through the gate."""
    token = _is_watched.set(True)
    try:
        yield
    except _Stray:
        refuse(sampler, "it reaches Leap through a sampler that it does not hold")
    finally:
        _is_watched.reset(token)
