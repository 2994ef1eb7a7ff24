"""A run's use of its sampler: choosing the weights, drawing reads, and counting them."""

from collections import Counter
from decimal import Decimal
from typing import Any

import numpy as np

from qimplicant._base.errors import warn
from qimplicant._base.options import Options
from qimplicant._encoding.problem import Problem
from qimplicant._encoding.qubo import Qubo, Reads
from qimplicant._encoding.weights import Weights, choose_weights
from qimplicant._formula.costs import as_decimal
from qimplicant.samplers._protocol import Request, Sampler


class CountingSampler:
    """Counts reads as they came, before any classical step has touched them."""

    def __init__(self, back_end: Sampler, options: Options) -> None:
        self.back_end, self._options = back_end, options
        self.counts: Counter[str] = Counter()
        #: The cost and the size of the best valid read of a whole problem.
        self._best_raw: tuple[Decimal | int, int] | None = None
        self._weights: Weights | None = None
        self._cut_short: Exception | None = None

    def encode(
        self, problem: Problem, start: np.ndarray | None, penalties: tuple[float, float]
    ) -> Qubo:
        weights = choose_weights(problem, self._options.weights, known=start, calibrated=penalties)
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
        self.counts["reads"] += reads.num_reads
        self.counts["valid_reads"] += reads.num_valid
        best = reads.best_valid
        if best is not None and not qubo.problem.is_bundle:
            size, cost = qubo.problem.measure(best)
            has_costs = self._options.costs is not None
            read = as_decimal(cost, qubo.problem.unit) if has_costs else size, size
            self._best_raw = min(read, self._best_raw or read)
        return samples, reads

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


def warn_if_unproved(weights: Weights) -> None:
    if weights.regime == "explicit" and not weights.proved:
        warn(
            f"the weights {weights.clause:g},{weights.conflict:g},{weights.literal:g} are outside "
            "the proved regimes: a ground state need not be an implicant. Reads are still checked"
        )
