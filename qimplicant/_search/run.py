"""One search in progress: its best answer, and which step earned what."""

import math
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from qimplicant._base.clock import Clock
from qimplicant._base.errors import warn
from qimplicant._base.options import Options
from qimplicant._encoding.problem import COST_TOLERANCE, Problem
from qimplicant._encoding.qubo import Qubo, Reads
from qimplicant._encoding.weights import Weights, choose_weights
from qimplicant._formula.certificate import Answer
from qimplicant.samplers._protocol import Request, Sampler

# Entailment shortens several good states, as the best of them need not shrink the most.
_RUNNERS_UP = 16


@dataclass
class _Stage:
    size: int | None = None
    cost: float = math.inf
    saved: int = 0
    seconds: float = 0.0
    #: Orders stages of equal size by which got there first.
    reached: int = 0
    notes: dict[str, Any] = field(default_factory=dict)


class Run:
    """Strategies offer valid answers here, so that stopping at any moment loses nothing."""

    def __init__(self, options: Options, sampler: Sampler, clock: Clock) -> None:
        self.options, self.sampler, self.clock = options, sampler, clock
        self.rng = np.random.default_rng(options.seed)
        #: The best answer as a state of some problem, and the literals of a few good ones.
        self.problem: Problem | None = None
        self.state: np.ndarray | None = None
        self.runners_up: list[np.ndarray] = []
        #: What is at least as good under entailment, and a witness in case that fails its check.
        self.entailing: Answer | None = None
        self.fallback: np.ndarray | None = None
        self.size: int | None = None
        self.cost = math.inf
        self.lower_bound = 0.0
        self.unsatisfiable = False
        #: Why some part of the work was cut short.
        self.stopped: str | None = None
        self.counts: Counter[str] = Counter(reads=0, valid_reads=0)
        self._best_raw_size: int | None = None
        self._weights: Weights | None = None
        self._stages: dict[str, _Stage] = {}
        self._improvements = 0
        self._cut_short: Exception | None = None

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        """Charge the block's time to a step."""
        stage, started = self._stages.setdefault(name, _Stage()), time.monotonic()
        self.clock.activity = name if self.size is None else f"{name}, best size {self.size}"
        try:
            yield
        finally:
            stage.seconds += time.monotonic() - started

    def credit(self, name: str, size: int, cost: float) -> bool:
        """Note what a step reached. True if that is at least as good as the best so far."""
        stage = self._stages.setdefault(name, _Stage())
        if cost < stage.cost - COST_TOLERANCE:
            self._improvements += 1
            stage.size, stage.cost, stage.reached = size, cost, self._improvements
        if cost > self.cost + COST_TOLERANCE:
            return False
        stage.saved += 0 if self.size is None else self.size - size
        self.size, self.cost = size, cost
        return True

    def offer(self, name: str, problem: Problem, state: np.ndarray) -> None:
        """Hand in a valid state. An equal one replaces the best, so that the search drifts."""
        if self.credit(name, problem.size(state), problem.cost(state)):
            self.problem, self.state = problem, state
        if self.options.semantics == "entailment":
            self.runners_up = sorted([problem.lift(state), *self.runners_up], key=len)[:_RUNNERS_UP]

    def note(self, name: str, **facts: Any) -> None:
        """Add to what a step's stage says."""
        self._stages[name].notes |= facts

    def raise_bound(self, name: str, bound: float) -> None:
        """Hand in a proved lower bound. The step that closes the gap is listed for it."""
        if bound > self.lower_bound + COST_TOLERANCE:
            self.lower_bound, self.unsatisfiable = bound, bound == math.inf
            if self.is_minimum and self.size is not None:
                self.credit(name, self.size, self.cost)

    @property
    def witnessed(self) -> np.ndarray | None:
        """The best answer under witness semantics, with its hidden literals."""
        return None if self.problem is None or self.state is None else self.problem.lift(self.state)

    def answers(self) -> list[Answer]:
        """The best first."""
        found = [Answer(each) for each in (self.witnessed, self.fallback) if each is not None]
        return found if self.entailing is None else [self.entailing, *found]

    def offer_gain(self, name: str, problem: Problem, state: np.ndarray) -> None:
        """Hand in a variation of the best state. Only a gain is credited to the step."""
        if problem.cost(state) < self.cost - COST_TOLERANCE:
            self.offer(name, problem, state)
        self.state = state

    def forget_answers(self) -> None:
        """Turn to another problem, keeping the counts."""
        self.state, self.size, self.cost = None, None, math.inf

    @property
    def at_target(self) -> bool:
        return self.options.target is not None and self.cost <= self.options.target + COST_TOLERANCE

    @property
    def is_minimum(self) -> bool:
        return self.cost <= self.lower_bound + COST_TOLERANCE

    def new_seed(self) -> int:
        return int(self.rng.integers(1 << 31))

    def encode(
        self, problem: Problem, start: np.ndarray | None, penalties: tuple[float, float]
    ) -> Qubo:
        known_cost = None if start is None else problem.cost(start)
        weights = choose_weights(
            problem, self.options.weights, known_cost=known_cost, calibrated=penalties
        )
        if self._weights is None:
            warn_if_unproved(weights)
        self._weights = weights
        return Qubo(problem, self.options.gadget, weights)

    def sample(self, qubo: Qubo, **request: Any) -> tuple[Any, Reads]:
        """Draw reads, and count them as they came. The sample set is None if there was none."""
        self.raise_if_cut_short()
        self.clock.check()
        with self.stage("sample"):
            samples: Any = self.sampler.sample(
                qubo, Request(seed=self.new_seed(), clock=self.clock, **request)
            )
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
        """Pass on what ended the last sampling early, now that its reads have been used."""
        if self._cut_short is not None:
            raise self._cut_short

    def stages(self) -> list[dict[str, Any]]:
        """Each step's own best size, from the longest to the shortest."""
        ordered = sorted(self._stages.items(), key=lambda s: (-round(s[1].cost, 6), s[1].reached))
        return [
            {"name": name, "size": s.size, "saved": s.saved, "seconds": round(s.seconds, 6)}
            | s.notes
            for name, s in ordered
            if s.size is not None or name == "sample"
        ]

    def sampling(self) -> dict[str, Any]:
        weights = {} if self._weights is None else {"weights": asdict(self._weights)}
        counts = {**self.counts, "best_raw_size": self._best_raw_size}
        return {"sampler": self.sampler.name, **self.sampler.report(), **counts, **weights}


def warn_if_unproved(weights: Weights) -> None:
    if weights.regime == "explicit" and not weights.proved:
        warn(
            f"the weights {weights.clause:g},{weights.conflict:g},{weights.literal:g} are outside "
            "the proved regimes: a ground state need not be an implicant. Reads are still checked"
        )
