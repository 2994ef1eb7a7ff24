"""Reads at several chain strengths, side by side on the copies of one embedding."""

import math
from typing import Any

import dimod
import numpy as np

from qimplicant._base.clock import Clock, StopReason
from qimplicant._base.errors import BackendError
from qimplicant._base.options import Options
from qimplicant._encoding.qubo import Qubo
from qimplicant.embedding._chains.copies import by_turn, in_turn
from qimplicant.embedding._chip import Chains
from qimplicant.embedding._jobs.pipeline import Pipeline
from qimplicant.embedding._strength.calibration import score
from qimplicant.embedding._strength.rules import RULES, chain_strength, strengths_under

#: At each strength, unless `reads` says how often to anneal.
SAMPLES = 100

_SWEPT_KAPPAS = (0.5, 0.7, 0.3, 1.0)


class Trial:
    """`even` is the same QUBO with one λ for all clauses, which gets a job of its own."""

    def __init__(
        self,
        qubo: Qubo,
        even: Qubo | None,
        copies: list[Chains],
        start: np.ndarray | None,
        pipeline: Pipeline,
        options: Options,
        clock: Clock,
    ) -> None:
        self._qubo, self._even, self._copies, self._start = qubo, even, copies, start
        self._pipeline, self._options, self._clock = pipeline, options, clock
        self.points: list[dict[str, Any]] = []
        #: The point of `even`, from the same qubits and as many reads as the first of `points`.
        self.before: dict[str, Any] = {}
        self.breaks = np.zeros(len(copies[0]))
        self.stopped: str | None = None
        self.failure: BackendError | None = None

    def _rules(self) -> list[str | float]:
        """The most telling come first, as a limit may cut the sweep."""
        qubo, options = self._qubo, self._options
        by_strength: dict[float, str | float] = {}
        numbers = (kappa * qubo.weights.clause for kappa in _SWEPT_KAPPAS)
        for rule in (options.chain_strength, *RULES, *numbers):
            by_strength.setdefault(chain_strength(qubo, rule), rule)
        has_chains = any(len(chain) > 1 for chain in self._copies[0].values())
        return list(by_strength.values())[: options.max_jobs if has_chains else 1]

    def run(self) -> None:
        rules = self._rules()
        at_once = min(len(rules), len(self._copies))
        each = len(self._copies) // at_once
        used = self._copies[: each * at_once]
        groups = [rules[first : first + at_once] for first in range(0, len(rules), at_once)]
        jobs = [(self._qubo, group, used[: each * len(group)]) for group in groups]
        if self._even is not None:
            jobs.insert(1, (self._even, rules[:1], used[::at_once]))
        jobs = jobs[: self._options.max_jobs]
        reads = self._options.reads or math.ceil(SAMPLES / each)
        pipeline, quotes = self._pipeline, []
        for index, (qubo, group, copies) in enumerate(jobs):
            self._clock.activity, self._clock.progress = "sampling", index / len(jobs)
            strengths = in_turn(
                np.array([strengths_under(qubo, rule) for rule in group]), len(copies)
            )
            programmed = pipeline.program(
                qubo,
                copies,
                reads,
                self._options.seed + index,
                strengths=strengths,
                start=self._start,
            )
            if self._options.dry_run:
                quotes += pipeline.price(programmed)
                continue
            batch = pipeline.run(programmed)
            if batch.parts:
                for rule, samples in zip(group, by_turn(batch.samples, len(group)), strict=True):
                    self._measure(qubo, rule, samples)
            if isinstance(batch.cut_short, BackendError):
                self.stopped, self.failure = StopReason.BACK_END_FAILURE.value, batch.cut_short
            elif batch.cut_short is not None:
                self.stopped = str(batch.cut_short)
            if self.stopped:
                return
        if quotes:
            pipeline.forecast(quotes)

    def _measure(self, qubo: Qubo, rule: str | float, samples: dimod.SampleSet) -> None:
        problem, reads = qubo.problem, qubo.read(samples)
        breaks = np.average(samples.record.broken, axis=0, weights=reads.repeats)
        is_valid = reads.faults == 0
        measures: dict[str, list[float]] = {
            "size": [problem.size(state) for state in reads.states[is_valid]]
        }
        if self._options.costs is not None:
            measures["cost"] = [problem.energy(cost) for cost in reads.costs[is_valid].tolist()]
        point: dict[str, Any] = {
            "chain_strength": chain_strength(qubo, rule),
            "per_chain": rule == "calibrated",
            "reads": reads.num_reads,
            "chain_break_rate": float(breaks.mean()),
            "valid_rate": reads.num_valid / reads.num_reads,
        }
        for name, values in measures.items():
            mean = float(np.average(values, weights=reads.repeats[is_valid])) if values else None
            point |= {f"best_{name}": min(values, default=None), f"mean_{name}": mean}
        point["score"] = score(qubo, samples)
        if qubo is self._even:
            self.before = point
        else:
            self.points.append(point)
            self.breaks += breaks
