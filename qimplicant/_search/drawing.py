"""A run's use of its sampler: choosing the weights, drawing reads, and counting them."""

from collections import Counter
from dataclasses import asdict
from typing import Any

import numpy as np

from qimplicant._base.errors import warn
from qimplicant._base.options import Options
from qimplicant._encoding.problem import Problem
from qimplicant._encoding.qubo import Qubo, Reads
from qimplicant._encoding.weights import Weights, choose_weights
from qimplicant.samplers._protocol import Request, Sampler


class CountingSampler:
    """Counts reads as they came, before any classical step has touched them."""

    def __init__(self, back_end: Sampler, options: Options) -> None:
        self.back_end, self._options = back_end, options
        self.counts: Counter[str] = Counter(reads=0, valid_reads=0)
        self._best_raw_size: int | None = None
        self._weights: Weights | None = None
        self._cut_short: Exception | None = None

    def encode(
        self, problem: Problem, start: np.ndarray | None, penalties: tuple[float, float]
    ) -> Qubo:
        known_cost = None if start is None else problem.cost(start)
        weights = choose_weights(
            problem, self._options.weights, known_cost=known_cost, calibrated=penalties
        )
        if self._weights is None:
            warn_if_unproved(weights)
        self._weights = weights
        return Qubo(problem, self._options.gadget, weights)

    def draw(self, qubo: Qubo, request: Request) -> tuple[Any, Reads]:
        """The sample set, or None if the back end gave none, and its reads."""
        samples: Any = self.back_end.sample(qubo, request)
        if isinstance(samples, Reads):
            samples, reads = None, samples
        else:
            reads, self._cut_short = qubo.read(samples), samples.info.get("cut_short")
        self.counts.update(reads=reads.num_reads, valid_reads=reads.num_valid)
        best = reads.best_valid()
        if best is not None and not qubo.problem.is_bundle:
            size = qubo.problem.size(best)
            if self._best_raw_size is None or size < self._best_raw_size:
                self._best_raw_size = size
        return samples, reads

    def raise_if_cut_short(self) -> None:
        """Pass on what ended the last draw early, now that its reads have been used."""
        if self._cut_short is not None:
            raise self._cut_short

    def report(self) -> dict[str, Any]:
        weights = {} if self._weights is None else {"weights": asdict(self._weights)}
        counts = {**self.counts, "best_raw_size": self._best_raw_size}
        return {"sampler": self.back_end.name, **self.back_end.report(), **counts, **weights}

    def close(self) -> None:
        self.back_end.close()


def warn_if_unproved(weights: Weights) -> None:
    if weights.regime == "explicit" and not weights.proved:
        warn(
            f"the weights {weights.clause:g},{weights.conflict:g},{weights.literal:g} are outside "
            "the proved regimes: a ground state need not be an implicant. Reads are still checked"
        )
