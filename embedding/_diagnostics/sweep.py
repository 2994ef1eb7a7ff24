"""Reads at several chain strengths, side by side on the copies of one embedding."""

import math
from typing import Any

import dimod
import numpy as np

from qimplicant._base.clock import Clock, Stopped, StopReason
from qimplicant._base.errors import BackendError
from qimplicant._base.options import Options
from qimplicant._encoding.qubo import Qubo
from qimplicant.embedding._chip import Chains
from qimplicant.embedding._jobs.session import Session
from qimplicant.embedding._placing.copies import by_turn, in_turn
from qimplicant.embedding._strength.calibration import score
from qimplicant.embedding._strength.rules import RULES, chain_strength, strengths_under

#: At each strength, unless `reads` says how often to anneal.
SAMPLES = 100

_SWEPT_KAPPAS = (0.5, 0.7, 0.3, 1.0)


class Sweep:
    def __init__(
        self, qubo: Qubo, copies: list[Chains], session: Session, options: Options, clock: Clock
    ) -> None:
        self._qubo, self._copies, self._session = qubo, copies, session
        self._options, self._clock = options, clock
        self.points: list[dict[str, Any]] = []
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
        groups = [rules[first : first + at_once] for first in range(0, len(rules), at_once)]
        reads = self._options.reads or math.ceil(SAMPLES / each)
        if self._options.dry_run:
            self._session.estimate(self._copies[: each * at_once], [reads] * len(groups))
            return
        try:
            for index, group in enumerate(groups):
                self._clock.activity, self._clock.progress = "sampling", index / len(groups)
                copies, seed = self._copies[: each * len(group)], self._options.seed + index
                strengths = np.array([strengths_under(self._qubo, rule) for rule in group])
                jobs = self._session.run(
                    self._qubo, copies, in_turn(strengths, len(copies)), reads, seed
                )
                turns = by_turn(dimod.concatenate(list(jobs)), len(group))
                for rule, samples in zip(group, turns, strict=True):
                    self._measure(rule, samples)
        except Stopped as stop:
            self.stopped = str(stop)
        except KeyboardInterrupt:
            self.stopped = StopReason.INTERRUPT.value
        except BackendError as error:
            self.stopped, self.failure = StopReason.BACK_END_FAILURE.value, error

    def _measure(self, rule: str | float, samples: dimod.SampleSet) -> None:
        problem, reads = self._qubo.problem, self._qubo.read(samples)
        breaks = np.average(samples.record.broken, axis=0, weights=reads.repeats)
        self.breaks += breaks
        sizes = [problem.size(state) for state in reads.states[reads.faults == 0]]
        mean = np.average(sizes, weights=reads.repeats[reads.faults == 0]) if sizes else None
        self.points.append(
            {
                "chain_strength": chain_strength(self._qubo, rule),
                "per_chain": rule == "calibrated",
                "reads": reads.num_reads,
                "chain_break_rate": float(breaks.mean()),
                "valid_rate": reads.num_valid / reads.num_reads,
                "best_size": min(sizes, default=None),
                "mean_size": None if mean is None else float(mean),
                "score": score(self._qubo, samples),
            }
        )
