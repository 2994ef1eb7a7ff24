"""Embeddings on disk: a cache, and files that the user names."""

import contextlib
import hashlib
import json
import os
from pathlib import Path

import networkx as nx

from qimplicant._base.clock import Clock
from qimplicant._base.errors import InputError, located, warn
from qimplicant._base.files import cache_folder, write_atomically
from qimplicant.embedding._chip import Chains
from qimplicant.embedding._placing.placement import Placer, is_valid, sorted_edges

FORMAT = 1
_KIND = "qimplicant embedding"


def stored_or_placed(
    source: nx.Graph,
    placer: Placer,
    clock: Clock,
    saved: str | os.PathLike[str] | None,
    *,
    quickly: bool = False,
) -> Chains:
    """Take the user's file, else the cache, else search. Whatever is read is validated.

    What is found `quickly` has a cache of its own, so that no result depends on earlier runs.
    """
    target = placer.hardware.graph
    chains = None
    if saved is not None and os.path.exists(saved):
        _refuse_to_replace_others(Path(saved))
        chains = load_chains(Path(saved), source, target)
        if chains is not None:
            return chains
        cause = "this embedding is damaged, or for another problem or chip; it is replaced"
        warn(located(os.fspath(saved), None, cause))
    digests = {"source": _digest(source), "target": _digest(target)}
    name = "{source}-{target}".format(**digests) + "-quick" * quickly
    cached = cache_folder() / "embeddings" / f"{name}.json"
    chains = load_chains(cached, source, target)
    is_new = chains is None
    if chains is None:
        chains = (placer.place_quickly if quickly else placer.place)(source, clock)
    header = {"kind": _KIND, "format": FORMAT, "solver": placer.hardware.solver, **digests}
    text = json.dumps(header | {"chains": dict(sorted(chains.items()))}) + "\n"
    if is_new and not clock.expired:  # a search that was cut short may have poor chains
        with contextlib.suppress(InputError):
            write_atomically(cached, text)
    if saved is not None:
        write_atomically(saved, text)
    return chains


def load_chains(path: Path, source: nx.Graph, target: nx.Graph) -> Chains | None:
    """The stored chains if they embed this source in this target, whatever they were made for."""
    try:
        stored = json.loads(path.read_bytes())
        chains = {int(label): list(map(int, chain)) for label, chain in stored["chains"].items()}
        return chains if stored["format"] == FORMAT and is_valid(chains, source, target) else None
    except (OSError, ValueError, TypeError, KeyError, AttributeError, RecursionError):
        return None


def _refuse_to_replace_others(path: Path) -> None:
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(located(str(path), None, f"cannot be read ({error.strerror})")) from None
    try:
        stored = json.loads(data)
        is_ours = stored["kind"] == _KIND and stored["format"] == FORMAT
    except (TypeError, KeyError):
        is_ours = False
    except (ValueError, RecursionError):
        is_ours = not data or _KIND.encode() in data or path.suffix == ".json"
    if not is_ours:
        cause = "this is no embedding that this release can read, so it is kept; name another file"
        raise InputError(located(str(path), None, cause))


def _digest(graph: nx.Graph) -> str:
    return hashlib.sha256(repr(sorted_edges(graph)).encode()).hexdigest()[:20]
