"""The chains for each QUBO of a run: the user's, a composite's, the last ones, or new ones."""

import networkx as nx

from qimplicant._base.clock import Clock
from qimplicant._base.errors import warn
from qimplicant._base.options import Options
from qimplicant._encoding.qubo import Qubo
from qimplicant.embedding._chains.copies import filled
from qimplicant.embedding._chains.placer import Placer, is_valid, logical_graph, sorted_edges
from qimplicant.embedding._chains.store import Search, Stored, stored_or_placed
from qimplicant.embedding._chip import Chains, Hardware


class Embedder:
    """`for_composite`: the graph is a composite's, whose nodes should be the QUBO's labels."""

    def __init__(self, options: Options, *, for_composite: bool = False) -> None:
        self._options, self._for_composite = options, for_composite
        self._placer: Placer | None = None
        #: The embedding of the first whole QUBO.
        self.first: Stored | None = None
        #: The last embedding, by what each label stands for.
        self._last: dict[tuple[str, int], list[int]] = {}
        #: The last copies, and the couplings, chains and reads that they were made for.
        self._filled: tuple[object, list[Chains]] = None, []
        self._has_warned = False

    def place(
        self, qubo: Qubo, hardware: Hardware | None, reads: int, clock: Clock, search: Search
    ) -> list[Chains] | None:
        options, is_pieces = self._options, qubo.problem.is_bundle
        if self._for_composite and not self._last and not is_pieces:
            self._last = {meaning: [label] for label, meaning in enumerate(_meanings(qubo))}
        if hardware is None:
            return None
        self._placer = placer = self._placer or Placer(hardware)
        # Before the graph is built, which on a huge QUBO would outlast a time limit.
        if not is_pieces:
            placer.require_room(qubo)
        source = logical_graph(qubo)
        if is_pieces:
            self._warn_if_unused("the formula is cut into pieces, each placed anew")
            return placer.place_pieces(source, options.copies, clock)
        chains = self._chains(qubo, source, placer, clock, search)
        wanted = options.copies
        # The paper says how many reads its strategies get, and a user's chains are the experiment.
        if (
            options.strategy != "auto"
            or self._for_composite
            or (self.first and self.first.is_users)
        ):
            wanted = wanted or 1
        if (purpose := (sorted_edges(source), chains, reads)) != self._filled[0]:
            is_named = search != "quick"
            copies = filled(placer, source, chains, wanted, reads, clock, keeps_first=is_named)
            self._filled = purpose, copies
            if wanted and (room := len(copies)) < wanted:
                options.decline(f"--copies is {wanted}, and the chip has room for {room}")
        return self._filled[1]

    def _chains(
        self, qubo: Qubo, source: nx.Graph, placer: Placer, clock: Clock, search: Search
    ) -> Chains:
        meanings = _meanings(qubo)
        chains = {label: self._last[key] for label, key in enumerate(meanings) if key in self._last}
        if is_valid(chains, source, placer.hardware.graph):
            return chains
        if self._for_composite:
            self._warn_if_unused(
                "they are not those of this QUBO, so it is embedded in their graph"
            )
        given = None if self._last else self._options.embedding
        stored = stored_or_placed(source, placer, clock, given, search)
        self.first = self.first or stored
        self._last = {key: stored.chains[label] for label, key in enumerate(meanings)}
        return stored.chains

    def _warn_if_unused(self, reason: str) -> None:
        if self._has_warned:
            return
        self._has_warned = True
        if self._for_composite:
            self._options.decline(f"the composite's chains cannot serve as they are: {reason}")
        elif self._options.embedding is not None:
            warn(f"--embedding is not used, as {reason}")


def _meanings(qubo: Qubo) -> list[tuple[str, int]]:
    """An Iter round keeps the auxiliaries and some of the rails, under new labels."""
    rails = [("rail", literal) for literal in qubo.rail_literals.tolist()]
    return rails + [("auxiliary", index) for index in range(len(qubo.bqm) - len(rails))]
