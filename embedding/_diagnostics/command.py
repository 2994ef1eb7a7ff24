"""The command that runs what `embed` has diagnosed: the same QUBO, on the same qubits."""

import json
import os
import shlex
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from qimplicant._base.errors import printable
from qimplicant._base.options import DIAGNOSIS, OPTIONS, Options, spelled
from qimplicant.embedding._diagnostics.report import EmbeddingReport
from qimplicant.embedding._jobs.record import plain

# These are about the diagnosis itself, or are spelled out below.
_NOT_REPEATED = (
    *("sampler", "embedding", "chain_strength", "seed", "progress"),
    *("dry_run", "max_jobs", "time_limit", "keep_jobs"),
)


def command_for(
    report: EmbeddingReport,
    options: Options,
    formula: object,
    model: object,
    strength: str | float,
    chains: Path | None,
) -> str:
    """`chains` is a file with the embedding. Without one, only `sample` would find it again."""
    file = report.file if os.path.exists(report.file) else "FILE"
    file = formula if isinstance(formula, str) and formula != "-" else file  # as an expression is
    shrunk = [] if model is None else [_word("model", model)]
    if chains is None:
        words = ["sample", file, *["--model"] * len(shrunk), *shrunk]
    else:
        words = ["shrink" if shrunk else "solve", file, *shrunk]
    by_name = isinstance(options.sampler, str)
    mock = "schedule-mock" if str(report.solver).startswith("schedule-mock") else "mock"
    words += ["--sampler", options.sampler if by_name else mock if report.simulated else "leap"]
    for name in DIAGNOSIS:
        if name in options.stated and name not in _NOT_REPEATED:
            words += _flags(name, getattr(options, name))
    if chains is not None:
        words += ["--embedding", str(chains)]
    return printable(shlex.join(["qimplicant", *words, "--chain-strength", str(strength)]))


def _flags(name: str, value: Any) -> Iterator[str]:
    if name == "parameters":
        for key, each in value.items():
            yield from ("--parameter", f"{key}={json.dumps(plain(each))}")
    elif name == "include":
        for path in value if isinstance(value, list | tuple) else [value]:
            yield from ("--include", os.fspath(path))
    elif OPTIONS[name].kinds == [bool]:
        yield spelled(name)
    else:
        yield from (
            spelled(name),
            json.dumps(value) if name == "anneal_schedule" else _word(name, value),
        )


def _word(name: str, value: Any) -> str:
    """A placeholder for what only Python can say."""
    if isinstance(value, str | os.PathLike | int | float):
        return str(value)
    if name == "outputs" and isinstance(value, Mapping):
        return ",".join(f"{output}={int(wanted)}" for output, wanted in value.items())
    if name != "costs" and isinstance(value, list | tuple | range):
        return (" " if name in ("model", "initial_state") else ",").join(map(str, value))
    return name.upper()
