"""Frames of pandas and polars. Neither library is imported."""

from typing import Any

from qimplicant._readers.objects.libraries import library_of


def is_frame(value: Any) -> bool:
    return library_of(value) in ("pandas", "polars") and hasattr(type(value), "columns")


def collected(frame: Any) -> Any:
    """A lazy frame of polars has no values until it is asked for them."""
    return frame.collect() if hasattr(type(frame), "collect") else frame


def columns_of(frame: Any) -> list[tuple[Any, list[Any]]]:
    """Each column's heading and values. Row numbers that pandas made up are left out."""
    if library_of(frame) == "polars":
        return list(collected(frame).to_dict(as_series=False).items())
    columns = [("value" if name == 0 else name, column.tolist()) for name, column in frame.items()]
    is_labelled = frame.index.name is not None or frame.index.dtype.kind not in "iu"
    is_numbered = len(columns) == 1 and 0 not in frame.index
    if is_labelled or is_numbered:
        columns.insert(0, (frame.index.name or "name", frame.index.tolist()))
    return columns
