"""The sampler for any chip: embed, choose a chain strength, run jobs, resolve chains."""

import math
from typing import Any

import dimod
import networkx as nx
import numpy as np

from qimplicant._base.clock import Clock, Stopped
from qimplicant._base.errors import BackendError, warn
from qimplicant._base.options import Options
from qimplicant._encoding.problem import Problem
from qimplicant._encoding.qubo import Qubo
from qimplicant.embedding import _calibration
from qimplicant.embedding._chip import Chains, Chip
from qimplicant.embedding._placement import QUBITS_PER_VARIABLE, Placer, is_valid, logical_graph
from qimplicant.embedding._session import Session
from qimplicant.embedding._store import stored_or_placed
from qimplicant.embedding._strength import KAPPA, calibrated_strength, chain_strength
from qimplicant.samplers._protocol import Plan, Request, Room

READS = 100
PENALTIES = (1.8, 2.4)

# In QUBO variables. Much larger problems embed, but with chains too long to give valid reads.
_WHOLE, _PIECE = 160, 64
# How often the default effort frees each variable, and its bounds in jobs.
_PASSES, _FEWEST_ROUNDS, _MOST_ROUNDS = 12, 4, 40


class EmbeddedSampler:
    def __init__(self, chip: Chip, options: Options, clock: Clock) -> None:
        self.name = chip.name
        self._options = options
        self._session = Session(chip, options, clock)
        self._placer: Placer | None = None
        self._kappa: float | None = None
        #: The last embedding, by what each label stands for.
        self._last: dict[tuple[str, int], list[int]] = {}

    def plan(self, problem: Problem) -> Plan:
        capacity = len(self._session.hardware.graph) // QUBITS_PER_VARIABLE
        piece = min(_PIECE, capacity)
        # More pieces than cover the problem twice would only undo one another.
        pieces = max(1, min(capacity // (piece + 8), math.ceil(2 * problem.qubo_size / piece)))
        rounds = math.ceil(_PASSES * problem.qubo_size / (max(1, piece) * pieces))
        rounds = (
            1 if problem.qubo_size <= piece else int(np.clip(rounds, _FEWEST_ROUNDS, _MOST_ROUNDS))
        )
        return Plan(READS, rounds, PENALTIES, Room(min(_WHOLE, capacity), piece, pieces))

    def sample(self, qubo: Qubo, request: Request) -> dimod.SampleSet:
        chains = self._embed(qubo, request.clock)
        batches = [request.reads]
        if self._options.chain_strength == "calibrated" and self._kappa is None:
            with_pilots = _calibration.pilot_batches(request.reads)
            has_chains = any(len(chain) > 1 for chain in chains.values())
            if has_chains and self._session.affords(chains, with_pilots):
                batches = with_pilots
        if self._options.dry_run:
            self._session.estimate(chains, [*batches, *request.later])
            raise Stopped("dry run")

        drawn: list[dimod.SampleSet] = []
        info: dict[str, Any] = {}
        try:
            self._draw(qubo, chains, batches, request, drawn)
        except (Stopped, BackendError) as cause:
            if not drawn:
                raise
            info["cut_short"] = cause  # these reads are paid for, so they are used first
        if qubo.problem.is_bundle:
            absent = [label not in chains for label in range(len(qubo.rail_literals))]
            info["unplaced"] = qubo.problem.components[np.abs(qubo.rail_literals[absent]) - 1]
        samples = dimod.concatenate(drawn)
        samples.info.update(info)
        return samples

    def _draw(
        self,
        qubo: Qubo,
        chains: Chains,
        batches: list[int],
        request: Request,
        drawn: list[dimod.SampleSet],
    ) -> None:
        rng = np.random.default_rng(request.seed)

        def draw(strength: float, reads: int) -> dimod.SampleSet:
            first, seed = len(drawn), int(rng.integers(1 << 31))
            for samples in self._session.run(qubo, chains, strength, reads, seed, request.start):
                drawn.append(samples)
            return dimod.concatenate(drawn[first:])

        scores = {
            kappa: _calibration.score(qubo, draw(calibrated_strength(qubo, kappa), reads))
            for kappa, reads in zip(_calibration.PILOT_KAPPAS, batches[:-1], strict=False)
        }
        if scores:
            self._kappa = min(scores, key=scores.__getitem__)
        if self._options.chain_strength == "calibrated":
            draw(calibrated_strength(qubo, self._kappa or KAPPA), batches[-1])
        else:
            draw(chain_strength(qubo, self._options.chain_strength), batches[-1])

    def _embed(self, qubo: Qubo, clock: Clock) -> Chains:
        if self._placer is None and qubo.problem.is_bundle and self._options.embedding:
            warn("--embedding is not used, as the formula is cut into pieces, each placed anew")
        self._placer = placer = self._placer or Placer(self._session.hardware)
        source = logical_graph(qubo)
        if qubo.problem.is_bundle:
            return placer.place_side_by_side(_grouped(source), clock)
        # An Iter round keeps the auxiliaries and some of the rails, under new labels.
        meanings = [("rail", literal) for literal in qubo.rail_literals.tolist()]
        meanings += [("auxiliary", index) for index in range(len(source) - len(meanings))]
        chains = {label: self._last[key] for label, key in enumerate(meanings) if key in self._last}
        if not is_valid(chains, source, placer.hardware.graph):
            saved = None if self._last else self._options.embedding
            chains = stored_or_placed(source, placer, clock, saved)
            self._last = {key: chains[label] for label, key in enumerate(meanings)}
        return chains

    def report(self) -> dict[str, Any]:
        return self._session.report() | ({} if self._kappa is None else {"kappa": self._kappa})

    def close(self) -> None:
        self._session.chip.close()


def _grouped(source: nx.Graph) -> list[nx.Graph]:
    """Connected components, the small ones gathered so that no region is a sliver."""
    groups: list[set[int]] = []
    for component in sorted(nx.connected_components(source), key=len, reverse=True):
        roomy = [group for group in groups if len(group) + len(component) <= _PIECE]
        if roomy:
            roomy[0] |= component
        else:
            groups.append(component)
    return [source.subgraph(group) for group in groups]
