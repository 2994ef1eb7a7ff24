"""A sweep of the chain strength, side by side on the copies of one embedding."""

import math
from typing import Any

import dimod
import numpy as np

from qimplicant._base.clock import Clock, Stopped, StopReason
from qimplicant._base.errors import BackendError
from qimplicant._base.options import Options
from qimplicant._encoding.qubo import Qubo
from qimplicant.embedding._chip import Chains
from qimplicant.embedding._diagnostics.rates import Tally, hit_rate, leaders
from qimplicant.embedding._diagnostics.turns import Turn, taken
from qimplicant.embedding._jobs.pipeline import Pipeline
from qimplicant.embedding._strength.calibration import score
from qimplicant.embedding._strength.rules import RULES, chain_strength

#: At each strength, unless `reads` says how often to anneal.
SAMPLES = 100

_SWEPT_KAPPAS = (0.5, 0.7, 0.3, 1.0)


class Trial:
    """`even` is the same QUBO with one λ for all clauses, which gets a job of its own."""

    def __init__(
        self, qubo: Qubo, even: Qubo | None, copies: list[Chains], options: Options
    ) -> None:
        self._qubo, self._even, self._copies, self._options = qubo, even, copies, options
        #: The strength of the options comes first.
        self.points: list[dict[str, Any]] = []
        #: For each point. Each copy has its own qubits and gauge, so their scatter counts as jobs'.
        self._tallies: list[list[Tally]] = []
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

    def _turns(self, pipeline: Pipeline, start: np.ndarray | None) -> list[Turn]:
        rules, options = self._rules(), self._options
        at_once = min(len(rules), len(self._copies))
        each = len(self._copies) // at_once
        used = self._copies[: each * at_once]
        groups = [rules[first : first + at_once] for first in range(0, len(rules), at_once)]
        jobs = [(self._qubo, group, used[: each * len(group)]) for group in groups]
        if self._even is not None:
            jobs.insert(1, (self._even, rules[:1], used[::at_once]))
        reads = options.reads or math.ceil(SAMPLES / each)
        return [
            Turn(pipeline, qubo, copies, reads, options.seed + index, start, group)
            for index, (qubo, group, copies) in enumerate(jobs[: options.max_jobs])
        ]

    def run(
        self, pipeline: Pipeline, start: np.ndarray | None, known: float | None, clock: Clock
    ) -> None:
        """`start` is that of a reverse anneal, and `known` the cost of the classical answer."""
        turns = self._turns(pipeline, start)
        if self._options.dry_run:
            pipeline.forecast([quote for turn in turns for quote in turn.quotes()])
            return
        try:
            for turn, each in taken(turns, clock):
                for rule, samples in zip(turn.rules, each, strict=True):
                    self._measure(turn.qubo, rule, samples)
        except Stopped as stop:
            self.stopped = str(stop)
        except BackendError as error:
            self.stopped, self.failure = StopReason.BACK_END_FAILURE.value, error
        if self.points:
            self._compare(known)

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
            return
        self.points.append(point)
        self.breaks += breaks
        record = samples.record
        of_copies = (record[record["copy"] == copy] for copy in np.unique(record["copy"]))
        sets = (dimod.SampleSet(each, samples.variables, {}, dimod.BINARY) for each in of_copies)
        self._tallies.append([Tally.of(qubo, each) for each in sets])

    def _compare(self, known: float | None) -> None:
        """If no read is as good as the classical answer, the best read is the target."""
        costs = (cost for each in self._tallies for tally in each for cost in tally.costs)
        target = max(min(costs, default=0.0), known or 0.0)
        rates = [hit_rate(each, target) for each in self._tallies]
        tied = leaders(rates)
        for index, (point, rate) in enumerate(zip(self.points, rates, strict=True)):
            point |= dict(zip(("hit_rate", "hit_rate_low", "hit_rate_high"), rate, strict=True))
            point |= {"target": target, "leads": index in tied}
