"""Embeddings that are kept: in a cache, in a file that the user names, or as the user's mapping."""

import contextlib
import hashlib
import json
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Literal, NamedTuple

import networkx as nx
from dwave.embedding import diagnose_embedding

from qimplicant._base.clock import Clock
from qimplicant._base.errors import InputError, NoEmbedding, excerpt, located, printable, warn
from qimplicant._base.files import cache_folder, write_atomically
from qimplicant._base.options import Options
from qimplicant._readers.source import load
from qimplicant.embedding._chains.placer import Placer, is_valid, sorted_edges
from qimplicant.embedding._chip import Chains

# Format 2 adds "earlier", the embeddings that the file held before. A file without any is format 1.
_FORMATS = (1, 2)
_KIND = "qimplicant embedding"


#: How to find chains where none are given: by minorminer, by our router, or not at all.
Search = Literal["thorough", "quick", "none"]


class Stored(NamedTuple):
    chains: Chains
    #: A file that holds them, if one could be written.
    path: Path | None
    is_users: bool = False


def stored_or_placed(
    source: nx.Graph, placer: Placer, clock: Clock, given: Any, search: Search, options: Options
) -> Stored:
    """Take what the user gave, else the cache, else search. Whatever is read is validated.

    What a quick search finds has a cache of its own, so that no result depends on earlier runs.
    """
    target = placer.hardware.graph
    if isinstance(given, Mapping):
        return Stored(_users_chains(given, "the embedding", source, target), None, is_users=True)
    if given is None:
        return _cached_or_placed(source, placer, clock, search)
    path = Path(given)
    try:
        content = _content_of(path)
    except _Damaged as damage:
        options.decline(str(damage), "it is kept as it is, and other chains are used")
        return _cached_or_placed(source, placer, clock, search)
    if content is not None and "kind" not in content:
        return Stored(_users_chains(content, str(path), source, target), path, is_users=True)
    entries: list[dict[str, Any]] = [content, *content.pop("earlier", [])] if content else []
    fitting = next((each for each in entries if _fitting(each, source, target) is not None), None)
    if fitting is None:
        fitting = _entry(_cached_or_placed(source, placer, clock, search).chains, source, placer)
        if entries:
            cause = "its chains are for another problem or chip; they are kept, and new ones added"
            warn(located(str(path), None, cause))
    if fitting is not content:
        others = [each for each in entries if each is not fitting]
        history = {"format": 2, "earlier": others} if others else {}
        write_atomically(path, json.dumps(fitting | history) + "\n", is_update=True)
        load(path)  # so that no output replaces it
    return Stored(_as_chains(fitting["chains"]), path)


def _cached_or_placed(source: nx.Graph, placer: Placer, clock: Clock, search: Search) -> Stored:
    if search == "none":
        raise NoEmbedding("no chains are given for this QUBO")
    target, quickly = placer.hardware.graph, search == "quick"
    name = f"{_digest(source)}-{_digest(target)}" + "-quick" * quickly
    path = cache_folder() / "embeddings" / f"{name}.json"
    with contextlib.suppress(OSError, ValueError, RecursionError):
        if (chains := _fitting(json.loads(path.read_bytes()), source, target)) is not None:
            return Stored(chains, path)
    chains = (placer.place_quickly if quickly else placer.place)(source, clock)
    if not clock.expired:  # a search that was cut short may have poor chains
        with contextlib.suppress(InputError):
            write_atomically(path, json.dumps(_entry(chains, source, placer)) + "\n")
            return Stored(chains, path)
    return Stored(chains, None)


def cached_copy(chains: Chains) -> Path | None:
    """A file with just this mapping, for a command to name."""
    text = json.dumps(dict(sorted(chains.items()))) + "\n"
    path = cache_folder() / "embeddings" / f"{hashlib.sha256(text.encode()).hexdigest()[:20]}.json"
    with contextlib.suppress(InputError):
        write_atomically(path, text)
        return path
    return None


def _entry(chains: Chains, source: nx.Graph, placer: Placer) -> dict[str, Any]:
    header = {"kind": _KIND, "format": 1, "solver": placer.hardware.solver}
    digests = {"source": _digest(source), "target": _digest(placer.hardware.graph)}
    return header | digests | {"chains": dict(sorted(chains.items()))}


def _fitting(entry: Any, source: nx.Graph, target: nx.Graph) -> Chains | None:
    """The entry's chains if they embed this source in this target, whatever they were made for."""
    try:
        chains = _as_chains(entry["chains"])
    except (ValueError, TypeError, KeyError, AttributeError):
        return None
    return chains if is_valid(chains, source, target) else None


def _as_chains(mapping: Mapping[Any, Any]) -> Chains:
    def whole(number: Any) -> int:
        if isinstance(number, bool) or not (isinstance(number, str) or number == int(number)):
            raise ValueError(number)
        return int(number)

    def qubits(chain: Any) -> list[int]:
        is_several = isinstance(chain, Iterable) and not isinstance(chain, str)
        return list(map(whole, chain if is_several else [chain]))

    return {whole(label): qubits(chain) for label, chain in mapping.items()}


class _Damaged(Exception):
    """A file that is meant as JSON, and is none."""


def _content_of(path: Path) -> dict[str, Any] | None:
    """None for a file that is yet to be written."""
    if not os.path.exists(path) or not (file := load(path)).text.strip():
        return None
    remedy = "so it is kept; give a mapping from labels to chains, or name another file"
    try:
        content = json.loads(file.text)
    except (json.JSONDecodeError, RecursionError) as error:
        line = getattr(error, "lineno", None)
        if _KIND in file.text or path.suffix == ".json":
            raise _Damaged(located(file.name, line, "this embedding is no valid JSON")) from None
        raise file.error(line, f"this is not JSON, {remedy}") from None
    if isinstance(content, dict):
        is_ours = content.get("kind") == _KIND and content.get("format") in _FORMATS
        if "kind" not in content or (is_ours and isinstance(content.get("earlier", []), list)):
            return content
    raise file.error(None, f"this is no embedding that this release can read, {remedy}")


def _users_chains(
    given: Mapping[Any, Any], name: str, source: nx.Graph, target: nx.Graph
) -> Chains:
    """Chains of other labels are passed over, as a clique's embedding serves any smaller QUBO."""
    try:
        every = _as_chains(given)
    except (ValueError, TypeError, OverflowError):
        cause = f"{excerpt(given)} is no mapping from encode's labels to lists of qubits"
        raise InputError(
            located(name, None, f"{cause}; give one such as minorminer returns")
        ) from None
    chains = {label: list(dict.fromkeys(every[label])) for label in source if label in every}
    # From a list of edges, minorminer learns nothing of a label that has no coupling.
    taken = {qubit for chain in every.values() for qubit in chain}
    free = (qubit for qubit in sorted(target) if qubit not in taken)
    lone = (label for label in nx.isolates(source) if label not in chains)
    chains |= {label: [qubit] for label, qubit in zip(lone, free, strict=False)}
    for fault, *details in diagnose_embedding(chains, source, target):
        cause = (
            f"these chains do not embed this QUBO in this chip: {printable(str(fault(*details)))}"
        )
        remedy = "make them for the bqm that encode gives with the same options and --gadget"
        raise InputError(located(name, None, f"{cause}; {remedy}"))
    return dict(sorted(chains.items()))


def _digest(graph: nx.Graph) -> str:
    return hashlib.sha256(repr(sorted_edges(graph)).encode()).hexdigest()[:20]
