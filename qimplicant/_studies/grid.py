"""A sweep's grid: from names and values to the options of each setting."""

import json
from collections.abc import Iterable, Mapping, Sequence
from itertools import product
from typing import Any

from qimplicant._base.errors import InputError, excerpt
from qimplicant._base.options import ENCODING, EXPERIMENT, FORMULA, named_value
from qimplicant.embedding._jobs.record import plain

_OF_THE_QUESTION = {*FORMULA, *ENCODING, "model"} - {"weights", "gadget"}
#: These say how far a sweep gets, and change none of its rows.
LIMITS = (
    *("max_qpu_seconds", "max_hybrid_seconds", "max_jobs", "time_limit"),
    *("dry_run", "keep_jobs", "progress"),
)
_MOST_SETTINGS = 10_000


def settings_of(
    grid: Mapping[str, Iterable[Any]], options: Mapping[str, Any]
) -> list[dict[str, Any]]:
    """Every combination, with the last name changing fastest."""
    if not isinstance(grid, Mapping) or not grid:
        raise InputError('give a grid such as {"chain_strength": [0.5, 1]}, or --grid NAME=VALUES')
    axes, count = {}, 1
    for name, values in grid.items():
        if name in _OF_THE_QUESTION or name in LIMITS:
            why = "holds for the whole sweep" if name in LIMITS else "would change the question"
            raise InputError(f"{name} {why}, so it cannot be in the grid")
        is_fixed = options.get(name) is not None and options.get(name) is not False
        if is_fixed or name in (options.get("parameters") or ()):
            raise InputError(f"{excerpt(name)} is both in the grid and fixed; drop one")
        is_several = isinstance(values, Iterable) and not isinstance(values, str | Mapping)
        axes[name] = (
            [shown(each) if hasattr(each, "dtype") else each for each in values]
            if is_several
            else []
        )
        if not axes[name]:
            raise InputError(f"the grid has {excerpt(values)} for {excerpt(name)}; give a list")
        count *= len(axes[name])
    if count > _MOST_SETTINGS:
        raise InputError(f"this grid has {count:,} settings; keep it to {_MOST_SETTINGS:,}")
    return [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]


def options_with(setting: Mapping[str, Any], options: Mapping[str, Any]) -> dict[str, Any]:
    """A name that is no option is one of the sampler's parameters."""
    own = {name: value for name, value in setting.items() if name in EXPERIMENT}
    parameters = {**(options.get("parameters") or {}), **(own.get("parameters") or {})}
    parameters |= {name: value for name, value in setting.items() if name not in own}
    return {**options, **own, "parameters": parameters}


def shown(value: Any) -> Any:
    """A value as rows and plans hold it."""
    return type(value).__name__ if hasattr(value, "sample") else plain(value)


def grid_from(texts: Sequence[str]) -> dict[str, list[Any]]:
    """Read NAME=[JSON, ...], or NAME=VALUE,VALUE for numbers and words."""
    grid = {}
    for text in texts:
        name, _, values = (part.strip() for part in text.partition("="))
        name = name.removeprefix("--").replace("-", "_")
        if name in grid:
            raise InputError(f"--grid has {excerpt(name)} twice; put its values in one list")
        try:
            is_list = values.startswith("[")
            grid[name] = (
                json.loads(values) if is_list else [_word(each) for each in values.split(",")]
            )
        except (ValueError, RecursionError):
            example = "chain_strength=0.5,1,torque or NAME=[JSON, ...]"
            raise InputError(f"--grid is {excerpt(text)}; give one such as {example}") from None
    return grid


def _word(text: str) -> Any:
    is_name = text.strip().replace("-", "_").isidentifier() and "-" in text.strip()[1:]
    return text.strip() if is_name else named_value("--grid", f"value={text}")[1]
