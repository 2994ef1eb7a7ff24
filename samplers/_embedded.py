"""The sampler for any chip: embed, copy, choose chain strengths, run jobs, resolve chains."""

import math
from typing import Any

import dimod
import numpy as np

from qimplicant._base.clock import Clock, Stopped, StopReason
from qimplicant._base.errors import BackendError, warn
from qimplicant._base.options import Options
from qimplicant._encoding.problem import Problem
from qimplicant._encoding.qubo import Qubo
from qimplicant.embedding._chip import Chains, Chip
from qimplicant.embedding._jobs.session import Session, qubits_in
from qimplicant.embedding._placing.copies import by_turn, filled, in_turn
from qimplicant.embedding._placing.packing import QUBITS_PER_VARIABLE
from qimplicant.embedding._placing.placement import Placer, is_valid, logical_graph, sorted_edges
from qimplicant.embedding._placing.store import stored_or_placed
from qimplicant.embedding._strength.calibration import PILOT_KAPPAS, best_kappa, pilot_batches
from qimplicant.embedding._strength.rules import KAPPA, chain_strength, strengths_under
from qimplicant.samplers._protocol import Plan, Request, Room

PENALTIES = (1.7, 2.0)

# In QUBO variables. Much larger problems embed, but with chains too long to give valid reads.
_WHOLE, _PIECE = 160, 80
# How often the default effort frees each variable, and its bounds in jobs.
_PASSES, _FEWEST_ROUNDS, _MOST_ROUNDS = 48, 4, 60
# Pieces gain more from another job than from more reads. A whole problem wants reads, over all
# its copies, in proportion to its size.
_READS_OF_PIECES, _FEWEST_SAMPLES, _SAMPLES_A_VARIABLE, _MOST_READS = 12, 100, 6, 100


class EmbeddedSampler:
    def __init__(self, chip: Chip, options: Options, clock: Clock) -> None:
        self.name = chip.name
        self._options = options
        self._session = Session(chip, options, clock)
        self._placer: Placer | None = None
        self._kappa: float | None = None
        self._strength: dict[str, float] = {}
        #: The last embedding, by what each label stands for.
        self._last: dict[tuple[str, int], list[int]] = {}
        #: The last copies, and the couplings, chains and reads that they were made for.
        self._filled: tuple[object, list[Chains]] = None, []

    @property
    def _num_qubits(self) -> int:
        return len(self._session.hardware.graph)

    def plan(self, problem: Problem) -> Plan:
        size, copies = problem.qubo_size, self._options.copies
        capacity = max(1, int(self._num_qubits / QUBITS_PER_VARIABLE))
        piece, whole = min(_PIECE, capacity), min(_WHOLE, capacity)
        pieces = max(1, capacity // (piece * (copies or 1)))
        rounds = math.ceil(_PASSES * size / (piece * pieces))
        rounds = 1 if size <= piece else int(np.clip(rounds, _FEWEST_ROUNDS, _MOST_ROUNDS))
        reads = _READS_OF_PIECES
        if size <= whole:
            fitting = capacity // max(1, size)
            samples = max(_FEWEST_SAMPLES, _SAMPLES_A_VARIABLE * size)
            reads = min(_MOST_READS, math.ceil(samples / min(copies or fitting, fitting)))
        return Plan(reads, rounds, PENALTIES, Room(whole, piece, pieces))

    def sample(self, qubo: Qubo, request: Request) -> dimod.SampleSet:
        qubo = qubo.for_chip()
        copies = self._embed(qubo, request)
        batches = [request.reads]
        if self._wants_pilots(copies) and len(copies) < len(PILOT_KAPPAS):
            with_pilots = pilot_batches(request.reads)
            if self._session.affords(copies, with_pilots):
                batches = with_pilots
        if self._options.dry_run:
            self._session.estimate(copies, [*batches, *request.later])
            raise Stopped(StopReason.DRY_RUN)

        drawn: list[dimod.SampleSet] = []
        info: dict[str, Any] = {}
        try:
            self._draw(qubo, copies, batches, request, drawn)
        except (Stopped, BackendError) as cause:
            if not drawn:
                raise
            info["cut_short"] = cause  # these reads are paid for, so they are used first
        if qubo.problem.is_bundle:
            absent = [label not in copies[0] for label in range(len(qubo.rail_literals))]
            info["unplaced"] = qubo.problem.components[np.abs(qubo.rail_literals[absent]) - 1]
            info["fill"] = qubits_in(copies[:1]) * (self._options.copies or 1) / self._num_qubits
        samples = dimod.concatenate(drawn)
        samples.info.update(info)
        return samples

    def _wants_pilots(self, copies: list[Chains]) -> bool:
        is_open = self._options.chain_strength == "calibrated" and self._kappa is None
        return is_open and any(len(chain) > 1 for chain in copies[0].values())

    def _draw(
        self,
        qubo: Qubo,
        copies: list[Chains],
        batches: list[int],
        request: Request,
        drawn: list[dimod.SampleSet],
    ) -> None:
        rng, rule = np.random.default_rng(request.seed), self._options.chain_strength

        def draw(kappas: tuple[float, ...], reads: int) -> dimod.SampleSet:
            first, seed = len(drawn), int(rng.integers(1 << 31))
            self._strength = {"chain_strength": chain_strength(qubo, rule, kappas[0])}
            rows = np.array([strengths_under(qubo, rule, kappa) for kappa in kappas])
            strengths = in_turn(rows, len(copies))
            for samples in self._session.run(qubo, copies, strengths, reads, seed, request.start):
                drawn.append(samples)
            return dimod.concatenate(drawn[first:])

        if self._wants_pilots(copies) and len(copies) >= len(PILOT_KAPPAS):
            pilots = by_turn(draw(PILOT_KAPPAS, request.reads), len(PILOT_KAPPAS))
            self._kappa = best_kappa(qubo, pilots)
            return
        pairs = zip(PILOT_KAPPAS, batches[:-1], strict=False)
        if pilots := [draw((kappa,), reads) for kappa, reads in pairs]:
            self._kappa = best_kappa(qubo, pilots)
        draw((self._kappa or KAPPA,), batches[-1])

    def _embed(self, qubo: Qubo, request: Request) -> list[Chains]:
        options, clock = self._options, request.clock
        if self._placer is None and qubo.problem.is_bundle and options.embedding:
            warn("--embedding is not used, as the formula is cut into pieces, each placed anew")
        self._placer = placer = self._placer or Placer(self._session.hardware)
        source = logical_graph(qubo)
        if qubo.problem.is_bundle:
            return placer.place_pieces(source, options.copies, clock)
        # An Iter round keeps the auxiliaries and some of the rails, under new labels.
        meanings = [("rail", literal) for literal in qubo.rail_literals.tolist()]
        meanings += [("auxiliary", index) for index in range(len(source) - len(meanings))]
        chains = {label: self._last[key] for label, key in enumerate(meanings) if key in self._last}
        is_paper = options.strategy != "auto"
        if not is_valid(chains, source, placer.hardware.graph):
            saved = None if self._last else options.embedding
            quickly = saved is None and not is_paper and len(source) <= _WHOLE
            chains = stored_or_placed(source, placer, clock, saved, quickly=quickly)
            self._last = {key: chains[label] for label, key in enumerate(meanings)}
        # The paper says how many reads its strategies get.
        wanted = options.copies or (1 if is_paper else None)
        if (purpose := (sorted_edges(source), chains, request.reads)) != self._filled[0]:
            self._filled = purpose, filled(placer, source, chains, wanted, request.reads, clock)
        return self._filled[1]

    def report(self) -> dict[str, Any]:
        kappa = {} if self._kappa is None else {"kappa": self._kappa}
        return self._session.report() | self._strength | kappa

    def close(self) -> None:
        self._session.chip.close()
