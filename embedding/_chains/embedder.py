"""The chains for each QUBO of a run: the user's, a composite's, the last ones, or new ones."""

import networkx as nx
import numpy as np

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
        if not is_pieces and options.embedding is None:
            # Before the graph is built, which on a huge QUBO would outlast a time limit.
            couplers = np.count_nonzero(qubo.bqm.to_numpy_vectors().quadratic.biases)
            placer.require_room(len(qubo.bqm), int(couplers))
        source = logical_graph(qubo)
        if is_pieces:
            self._say_once("the formula is cut into pieces, each placed anew")
            return placer.place_pieces(source, self._wanted, clock)
        chains, wanted = self._chains(qubo, source, placer, clock, search), self._wanted
        if (purpose := (sorted_edges(source), chains, reads)) != self._filled[0]:
            is_named = search != "quick"
            copies = filled(placer, source, chains, wanted, reads, clock, keeps_first=is_named)
            self._filled = purpose, copies
            if wanted and (room := len(copies)) < wanted:
                options.decline(
                    f"--copies is {wanted}, and the chip has room for {room}", "it gets those"
                )
        return self._filled[1]

    @property
    def _wanted(self) -> int | None:
        """How many copies. The paper fixes its reads, and a user's chains are the experiment."""
        if self._for_composite:
            return 1
        is_single = self._options.strategy != "auto" or (self.first and self.first.is_users)
        return self._options.copies or (1 if is_single else None)

    def _chains(
        self, qubo: Qubo, source: nx.Graph, placer: Placer, clock: Clock, search: Search
    ) -> Chains:
        meanings = _meanings(qubo)
        chains = {label: self._last[key] for label, key in enumerate(meanings) if key in self._last}
        if is_valid(chains, source, placer.hardware.graph):
            return chains
        if self._for_composite:
            self._say_once("the QUBO is embedded in the composite's own graph")
        given = None if self._last else self._options.embedding
        stored = stored_or_placed(source, placer, clock, given, search, self._options)
        self.first = self.first or stored
        self._last = {key: stored.chains[label] for label, key in enumerate(meanings)}
        return stored.chains

    def _say_once(self, instead: str) -> None:
        """That the chains which were given do not serve."""
        if self._has_warned:
            return
        self._has_warned = True
        if self._for_composite:
            self._options.decline("the composite's chains are not for this QUBO", instead)
        elif self._options.embedding is not None:
            warn(f"--embedding is not used, as {instead}")


def _meanings(qubo: Qubo) -> list[tuple[str, int]]:
    """An Iter round keeps the auxiliaries and some of the rails, under new labels."""
    rails = [("rail", literal) for literal in qubo.rail_literals.tolist()]
    return rails + [("auxiliary", index) for index in range(len(qubo.bqm) - len(rails))]
