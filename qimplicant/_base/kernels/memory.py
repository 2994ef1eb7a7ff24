"""Hints for kernels that wait on memory. They change no result."""

from typing import Any

from qimplicant._base.kernels.routines import intrinsic


@intrinsic("qimplicant._base.kernels.native_structs")
def fetch_ahead(array: Any, index: int) -> None:
    """Ask for an entry of a flat array before its use. A wrong index does no harm."""
