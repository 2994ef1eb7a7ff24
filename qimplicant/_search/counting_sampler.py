"""A run's use of its sampler: choosing the weights, drawing reads, and counting them."""

from collections import Counter
from decimal import Decimal
from typing import Any

import numpy as np

from qimplicant._base.options import Options
from qimplicant._encoding.problem import Problem
from qimplicant._encoding.qubo import Qubo
from qimplicant._encoding.weights import Weights, choose_weights
from qimplicant._formula.costs import as_decimal
from qimplicant._search.whole import warn_if_unproved, whole_qubo
from qimplicant.samplers._protocol import Draw, Request, Sampler


class CountingSampler:
    """Counts reads as they came, before any classical step has touched them."""

    def __init__(self, back_end: Sampler, options: Options) -> None:
        self.back_end, self._options = back_end, options
        self.counts: Counter[str] = Counter()
        #: The cost and the size of the best valid read of a whole problem.
        self._best_raw: tuple[Decimal | int, int] | None = None
        self._weights: Weights | None = None
        self._whole: Qubo | None = None
        self._cut_short: Exception | None = None

    def encode(
        self, problem: Problem, start: np.ndarray | None, penalties: tuple[float, float]
    ) -> Qubo:
        """A sampler with chains of its own gets what `encode` gives, whatever the search knows."""
        choice, gadget = self._options.weights, self._options.gadget
        is_for_chip = choice == "chip" or (choice == "calibrated" and self.back_end.is_chip)
        if self.back_end.has_chains and not problem.is_bundle:
            if self._whole is None or self._whole.problem is not problem:
                self._whole = whole_qubo(problem, gadget, "chip" if is_for_chip else choice)
            if self._whole is not None:
                self._weights = self._whole.weights
                return self._whole
        weights = choose_weights(problem, choice, known=start, calibrated=penalties)
        if self._weights is None:
            warn_if_unproved(weights)
        self._weights = weights
        qubo = Qubo(problem, gadget, weights)
        return qubo.for_chip() if is_for_chip else qubo

    def draw(self, qubo: Qubo, request: Request) -> Draw:
        draw = self.back_end.sample(qubo, request)
        reads, self._cut_short = draw.reads, draw.cut_short
        self.counts["reads"] += reads.num_reads
        self.counts["valid_reads"] += reads.num_valid
        best = reads.best_valid
        if best is not None and not qubo.problem.is_bundle:
            size, cost = qubo.problem.measure(best)
            has_costs = self._options.costs is not None
            read = as_decimal(cost, qubo.problem.unit) if has_costs else size, size
            self._best_raw = min(read, self._best_raw or read)
        return draw

    def raise_if_cut_short(self) -> None:
        """Pass on what ended the last draw early, now that its reads have been used."""
        if self._cut_short is not None:
            raise self._cut_short

    def report(self) -> dict[str, Any]:
        weights = {} if self._weights is None else {"weights": self._weights.as_dict()}
        cost, size = self._best_raw or (None, None)
        counts: dict[str, Any] = {
            "reads": 0,
            "valid_reads": 0,
            **self.counts,
            "best_raw_size": size,
        }
        if self._options.costs is not None:
            counts["best_raw_cost"] = None if cost is None else float(cost)
        return {"sampler": self.back_end.name, **self.back_end.report(), **counts, **weights}

    def close(self) -> None:
        self.back_end.close()
