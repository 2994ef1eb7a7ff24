"""What the steps of one search share."""

import math
from contextlib import AbstractContextManager
from typing import Any

import numpy as np

from qimplicant._base.clock import Clock, Stopped, StopReason
from qimplicant._base.options import Options
from qimplicant._encoding.qubo import Qubo
from qimplicant._formula.costs import ONE, as_decimal, units_within
from qimplicant._search.counting_sampler import CountingSampler
from qimplicant._search.incumbent import Incumbent
from qimplicant._search.stages import Stages
from qimplicant.samplers._protocol import Draw, Request, Sampler

# Entailment shortens so many good witnesses, as the best of them need not shrink the most.
_RUNNERS_UP = 16


class Run:
    """`unit` is that of the costs, in millionths."""

    def __init__(self, options: Options, sampler: Sampler, clock: Clock, unit: int = ONE) -> None:
        self.options, self.clock, self.unit = options, clock, unit
        self.rng = np.random.default_rng(options.seed)
        self.stages = Stages()
        self.best = Incumbent(self.stages, _RUNNERS_UP * (options.semantics == "entailment"))
        self.sampler = CountingSampler(sampler, options)
        #: The cost that is good enough.
        self.target = -math.inf if options.target is None else units_within(options.target, unit)
        #: The literals that the user wants a reverse anneal to start from.
        self.initial: np.ndarray | None = None
        #: Why some part of the work was cut short.
        self.stopped: StopReason | None = None

    @property
    def at_target(self) -> bool:
        return self.best.size is not None and self.best.cost <= self.target

    def new_seed(self) -> int:
        return int(self.rng.integers(1 << 31))

    def stage(self, name: str) -> AbstractContextManager[None]:
        """Show a step as the one at work, and charge it the block's time."""
        self.clock.activity = name
        return self.stages.timing(name)

    def standing(self) -> str:
        best, measure = self.best, "size" if self.options.costs is None else "cost"
        if best.cost == math.inf:
            return ""
        cost, bound = (as_decimal(int(each), self.unit) for each in (best.cost, best.bound))
        return f"best {measure} {cost:f}, lower bound {bound:f}"

    @property
    def is_controlled(self) -> bool:
        """Whether the user's chains or start are for the problem as it is, unsimplified."""
        return self.sampler.back_end.has_chains or self.initial is not None

    def sample(self, qubo: Qubo, **asked: Any) -> Draw:
        """The one way from a search to its sampler. A dry run ends here."""
        self.sampler.raise_if_cut_short()
        self.clock.check()
        with self.stage("sample"):
            request = Request(seed=self.new_seed(), clock=self.clock, **asked)
            if self.options.dry_run:
                self.sampler.back_end.forecast(qubo, request)
                raise Stopped(StopReason.DRY_RUN)
            return self.sampler.draw(qubo, request)
