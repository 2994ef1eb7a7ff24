"""Placing a QUBO on a chip: chains, their strength, and diagnostics. See `qimplicant.embed`."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

if _TYPE_CHECKING:
    from qimplicant.embedding._diagnostics.plots import compare
    from qimplicant.embedding._diagnostics.report import EmbeddingReport
    from qimplicant.embedding._jobs.record import JobRecord

__all__ = ["EmbeddingReport", "JobRecord", "compare"]

# Loaded on first use, as every process that runs minorminer imports this package.
_HOMES = {
    "EmbeddingReport": "_diagnostics.report",
    "JobRecord": "_jobs.record",
    "compare": "_diagnostics.plots",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(_import_module(f"{__name__}.{_HOMES[name]}"), name)
