"""The QUBO as a file for other solvers."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np

FORMAT = 1


def as_json(bqm: Any, description: dict[str, Any]) -> str:
    """dimod's own serialisation, with what the labels mean in its "info"."""
    info = {"qimplicant": {"format": FORMAT, **description}}
    return json.dumps(bqm.to_serializable() | {"info": info}) + "\n"


def as_qubo(bqm: Any, description: dict[str, Any]) -> str:
    """The qbsolv format: a header, then "i i bias" for each variable and "i j bias" for i < j."""
    header = f"p qubo 0 {len(bqm)} {len(bqm)} {bqm.num_interactions}"
    return "\n".join([*_comments("c", bqm, description), header, *_triplets(bqm), ""])


def as_coo(bqm: Any, description: dict[str, Any]) -> str:
    """dimod's own writer would round to six decimals, and leave out a variable with no bias."""
    return "\n".join(["# vartype=BINARY", *_comments("#", bqm, description), *_triplets(bqm), ""])


def as_lp(bqm: Any, description: dict[str, Any]) -> str:
    """A name there cannot begin with a digit, so label 7 is x7."""
    import dimod

    named = bqm.relabel_variables({label: f"x{label}" for label in bqm.variables}, inplace=False)
    text = dimod.lp.dumps(dimod.ConstrainedQuadraticModel.from_bqm(named))
    return "\n".join([*_comments("\\", bqm, description), text, ""])


WRITERS = {"json": as_json, "qubo": as_qubo, "coo": as_coo, "lp": as_lp}


def _spelled(value: float) -> str:
    """Some readers take no exponents."""
    return np.format_float_positional(value, trim="-")


def _comments(mark: str, bqm: Any, description: dict[str, Any]) -> Iterator[str]:
    weights = " ".join(f"{name}={value}" for name, value in description["weights"].items())
    yield f"{mark} qimplicant QUBO, format {FORMAT}"
    yield f"{mark} gadget {description['gadget']}"
    yield f"{mark} weights {weights}"
    yield f"{mark} offset {_spelled(bqm.offset)}"
    yield f"{mark} forced {' '.join(map(str, [*description['forced'], 0]))}"
    if "given" in description:
        yield f"{mark} given {' '.join(map(str, [*description['given'], 0]))}"
    for label, literal in enumerate(description["rails"]):
        yield f"{mark} rail {label} literal {literal}"


def _triplets(bqm: Any) -> Iterator[str]:
    linear, (heads, tails, biases), _ = bqm.to_numpy_vectors(range(len(bqm)), sort_indices=True)
    spelled = {value: _spelled(value) for value in np.unique(np.append(linear, biases)).tolist()}
    yield from (f"{label} {label} {spelled[bias]}" for label, bias in enumerate(linear.tolist()))
    pairs = np.minimum(heads, tails).tolist(), np.maximum(heads, tails).tolist(), biases.tolist()
    yield from (f"{u} {v} {spelled[bias]}" for u, v, bias in zip(*pairs, strict=True))
