"""The search's sampler for any device: how much to ask of it, and the pipeline for each round."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from qimplicant._base.clock import Clock
from qimplicant._base.errors import warn
from qimplicant._base.options import Options
from qimplicant._encoding.problem import Problem
from qimplicant._encoding.qubo import Qubo
from qimplicant._encoding.weights import CHIP_PENALTIES, USUAL_PENALTIES
from qimplicant.embedding._chains.copies import by_turn, in_turn
from qimplicant.embedding._chains.packer import QUBITS_PER_VARIABLE
from qimplicant.embedding._chip import Chains
from qimplicant.embedding._jobs.budget import HYBRID
from qimplicant.embedding._jobs.device import Device
from qimplicant.embedding._jobs.job import Job, qubits_in
from qimplicant.embedding._jobs.pipeline import Batch, Pipeline
from qimplicant.embedding._jobs.resolution import faintest_cost, lost_cost
from qimplicant.embedding._strength.calibration import PILOT_KAPPAS, best_kappa, pilot_batches
from qimplicant.embedding._strength.rules import KAPPA, chain_strength, strengths_under
from qimplicant.samplers._protocol import Draw, Plan, Request, Room, Sampler

# In QUBO variables. Much larger problems embed, but with chains too long to give valid reads.
_WHOLE, _PIECE = 160, 80
# How often the default effort frees each variable, and its bounds in jobs.
_PASSES, _FEWEST_ROUNDS, _MOST_ROUNDS = 48, 4, 60
# Pieces gain more from another job than from more reads. A whole problem wants reads, over all
# its copies, in proportion to its size.
_READS_OF_PIECES, _FEWEST_SAMPLES, _SAMPLES_A_VARIABLE, _MOST_READS = 12, 100, 6, 100
_ROUNDS_OF_A_WHOLE = 3
# With costs or wide clauses, a read of the whole is good in some places and poor in others. So
# without a chip too, many short anneals of pieces gain far more from the same time.
_LOCAL_PIECES = Plan(6, 40, USUAL_PENALTIES, Room(whole=2000, piece=150, pieces=7))


class Annealer(Sampler):
    def __init__(self, device: Device, options: Options, clock: Clock) -> None:
        self.name, self.is_chip = device.name, device.is_chip
        self._makes_chains = device.is_chip and not device.embeds
        self.has_chains = device.keeps_chains or (
            self._makes_chains and options.embedding is not None
        )
        self._device, self._options = device, options
        self._pipeline = Pipeline(device, options, clock)
        self._kappa: float | None = None
        self._strength: dict[str, float] = {}
        self._has_warned = False

    def plan(self, problem: Problem) -> Plan:
        return replace(self._effort(problem), needs_start=self._pipeline.controls.reverses)

    def _effort(self, problem: Problem) -> Plan:
        _, device = self._pipeline.controls, self._device
        reads = min(_MOST_READS, max(4, 200_000 // max(1, len(problem.clauses.literals))))
        usual = Plan(reads, _ROUNDS_OF_A_WHOLE, CHIP_PENALTIES if self.is_chip else USUAL_PENALTIES)
        if device.hardware is not None:
            on_chip = self._effort_on(len(device.hardware.graph), problem.qubo_size)
            return replace(usual, room=on_chip.room) if device.embeds else on_chip
        if device.ledger.budget.meter is HYBRID:
            return replace(usual, reads=1)
        is_even = problem.has_even_costs and not problem.is_wide
        assert _LOCAL_PIECES.room is not None
        if self.is_chip or is_even or problem.qubo_size <= _LOCAL_PIECES.room.piece:
            return usual
        return _LOCAL_PIECES

    def _effort_on(self, qubits: int, size: int) -> Plan:
        copies, capacity = self._options.copies, max(1, int(qubits / QUBITS_PER_VARIABLE))
        piece, whole = min(_PIECE, capacity), min(_WHOLE, capacity)
        pieces = max(1, capacity // (piece * (copies or 1)))
        rounds = math.ceil(_PASSES * size / (piece * pieces))
        rounds = 1 if size <= piece else int(np.clip(rounds, _FEWEST_ROUNDS, _MOST_ROUNDS))
        reads = _READS_OF_PIECES
        if size <= whole:
            fitting = capacity // max(1, size)
            samples = max(_FEWEST_SAMPLES, _SAMPLES_A_VARIABLE * size)
            reads = min(_MOST_READS, math.ceil(samples / min(copies or fitting, fitting)))
        if self.has_chains:  # there may be just one copy, and there are no pieces to go through
            reads, rounds = _MOST_READS, min(rounds, _FEWEST_ROUNDS)
        return Plan(reads, rounds, CHIP_PENALTIES, Room(whole, piece, pieces))

    def forecast(self, qubo: Qubo, request: Request) -> None:
        pipeline, copies = self._pipeline, self._placed(qubo, request)
        batches = [*self._batches(copies, request.reads), *request.later]
        quotes = {
            reads: pipeline.price(pipeline.program(qubo, copies, reads, 0, start=request.start))
            for reads in set(batches)
        }
        pipeline.forecast([quote for reads in batches for quote in quotes[reads]])

    def sample(self, qubo: Qubo, request: Request) -> Draw:
        self._device.ledger.budget.require_a_job()
        copies = self._placed(qubo, request)
        if copies is not None and self._makes_chains:
            batch = self._with_pilots(qubo, copies, request)
        else:
            jobs = self._pipeline.program(
                qubo, copies, request.reads, request.seed, start=request.start
            )
            batch = self._pipeline.run(jobs)
        samples = batch.samples
        draw = Draw(qubo.read(samples), samples, cut_short=batch.cut_short)
        if not qubo.problem.is_bundle or copies is None or self._device.hardware is None:
            return draw
        absent = [label not in copies[0] for label in range(len(qubo.rail_literals))]
        unplaced = qubo.problem.components[np.abs(qubo.rail_literals[absent]) - 1]
        taken = qubits_in(copies[:1]) * (self._options.copies or 1)
        return replace(
            draw, unplaced=unplaced.tolist(), fill=taken / len(self._device.hardware.graph)
        )

    def _placed(self, qubo: Qubo, request: Request) -> list[Chains] | None:
        options, pipeline = self._options, self._pipeline
        # minorminer's shorter chains are worth its seconds on a QPU, and so in a rehearsal of one.
        is_for_qpu = self._device.ledger.is_paid or options.solver is not None
        is_worth_time = (
            is_for_qpu or options.embedding is not None
        ) and not pipeline.embedder.first
        if options.strategy != "auto":
            return pipeline.place(qubo, request.reads)
        if len(qubo.bqm) > _WHOLE:  # pieces do better, unless the user has chains for the whole
            return pipeline.place(qubo, request.reads, "none")
        return pipeline.place(qubo, request.reads, "thorough" if is_worth_time else "quick")

    def _wants_pilots(self, copies: list[Chains]) -> bool:
        """With chains that are given, the experiment is the user's, and is not varied."""
        is_open = self._options.chain_strength == "calibrated" and self._kappa is None
        is_ours = self._makes_chains and not self.has_chains
        return is_open and is_ours and any(len(chain) > 1 for chain in copies[0].values())

    def _batches(self, copies: list[Chains] | None, reads: int) -> list[int]:
        """The reads of any pilots that need jobs of their own, and then the other reads."""
        if copies is None or not self._wants_pilots(copies) or len(copies) >= len(PILOT_KAPPAS):
            return [reads]
        batches, controls, qubits = pilot_batches(reads), self._pipeline.controls, qubits_in(copies)
        prices = [controls.seconds(qubits, n) for b in batches for n in controls.split(b, qubits)]
        return batches if self._device.ledger.budget.affords(prices) else [reads]

    def _with_pilots(self, qubo: Qubo, copies: list[Chains], request: Request) -> Batch:
        rng, rule = np.random.default_rng(request.seed), self._options.chain_strength

        def run(kappas: tuple[float, ...], reads: int) -> Batch:
            self._strength = {"chain_strength": chain_strength(qubo, rule, kappas[0])}
            rows = np.array([strengths_under(qubo, rule, kappa) for kappa in kappas])
            seed, strengths = int(rng.integers(1 << 31)), in_turn(rows, len(copies))
            jobs = self._pipeline.program(
                qubo, copies, reads, seed, strengths=strengths, start=request.start
            )
            self._warn_if_drowned(jobs[0])
            return self._pipeline.run(jobs)

        if self._wants_pilots(copies) and len(copies) >= len(PILOT_KAPPAS):
            batch = run(PILOT_KAPPAS, request.reads)
            self._kappa = best_kappa(qubo, by_turn(batch.samples, len(PILOT_KAPPAS)))
            return batch
        *of_pilots, rest = self._batches(copies, request.reads)
        pilots: list[Batch] = []
        for kappa, reads in zip(PILOT_KAPPAS, of_pilots, strict=False):
            pilots.append(run((kappa,), reads))
            if pilots[-1].cut_short is not None:
                return Batch.joined(pilots)
        if pilots:
            self._kappa = best_kappa(qubo, [pilot.samples for pilot in pilots])
        return Batch.joined([*pilots, run((self._kappa or KAPPA,), rest)])

    def _warn_if_drowned(self, job: Job) -> None:
        """Say once if the chip cannot tell some literal's cost from its own errors."""
        if self._has_warned or self._options.costs is None:
            return
        if lost := lost_cost(*faintest_cost(job)):
            self._has_warned = True
            warn(f"a {lost}; classical steps drop them unless --raw is given")

    def report(self) -> dict[str, Any]:
        kappa = {} if self._kappa is None else {"kappa": self._kappa}
        return self._pipeline.report() | self._strength | kappa

    def close(self) -> None:
        self._device.close()
