"""The QUBO as a file for other solvers."""

import json
from typing import Any

import numpy as np

FORMAT = 1


def as_json(bqm: Any, description: dict[str, Any]) -> str:
    """dimod's own serialisation, with what the labels mean in its "info"."""
    info = {"qimplicant": {"format": FORMAT, **description}}
    return json.dumps(bqm.to_serializable() | {"info": info}) + "\n"


def as_text(bqm: Any, description: dict[str, Any]) -> str:
    """The qbsolv format: a header, then "i i bias" for each variable and "i j bias" for i < j."""
    linear, (heads, tails, biases), offset = bqm.to_numpy_vectors(
        range(len(bqm)), sort_indices=True
    )
    # Some readers take no exponents.
    spelled = {
        value: np.format_float_positional(value, trim="-")
        for value in np.unique(np.concatenate([linear, biases, [offset]])).tolist()
    }
    weights = " ".join(f"{name}={value}" for name, value in description["weights"].items())
    lines = [
        f"c qimplicant QUBO, format {FORMAT}",
        f"c gadget {description['gadget']}",
        f"c weights {weights}",
        f"c offset {spelled[offset]}",
        f"c forced {' '.join(map(str, [*description['forced'], 0]))}",
        *(
            f"c rail {label} literal {literal}"
            for label, literal in enumerate(description["rails"])
        ),
        f"p qubo 0 {len(linear)} {len(linear)} {len(biases)}",
        *(f"{label} {label} {spelled[bias]}" for label, bias in enumerate(linear.tolist())),
    ]
    pairs = np.minimum(heads, tails).tolist(), np.maximum(heads, tails).tolist(), biases.tolist()
    lines += (f"{u} {v} {spelled[bias]}" for u, v, bias in zip(*pairs, strict=True))
    return "\n".join(lines) + "\n"
