"""`enumerate`."""

import math
from collections import Counter
from collections.abc import Generator
from contextlib import ExitStack, closing
from typing import Any, Unpack

import numpy as np

from qimplicant._api.inputs import chances_from, formula_from
from qimplicant._base.clock import Clock, Stopped
from qimplicant._base.declaring import shows_options
from qimplicant._base.display import html_table
from qimplicant._base.errors import BackendError, InputError
from qimplicant._base.options import (
    ENUMERATION,
    FORMULA,
    OPTIONS,
    SAMPLING,
    EnumerateOptions,
    Options,
    options_for,
    spelled,
)
from qimplicant._check.witness import WitnessChecker
from qimplicant._formula.formula import Formula
from qimplicant._readers.formulas import FormulaLike
from qimplicant._search.covers.disjoint import CoverSearch
from qimplicant._search.run import Run
from qimplicant.samplers._choice import open_sampler

# These options mean nothing without a sampler.
_SAMPLER_OPTIONS = set(SAMPLING) - {*FORMULA, "time_limit", "seed", "progress"}


@shows_options
def enumerate(formula: FormulaLike, **options: Unpack[EnumerateOptions]) -> "Cover":
    """Cover the models, on the projection if there is one, by short disjoint cubes.

    With no `sampler`, models are shrunk classically.

    Example:
        >>> cover = enumerate([[1, 2]], probabilities=0.9)
        >>> len(list(cover)), cover.models, round(cover.probability, 2)
        (2, 3, 0.99)
    """
    settings = options_for("enumerate", ENUMERATION, options)
    uses_sampler = options.get("sampler") is not None
    chosen = [
        name
        for name, value in options.items()
        if name in _SAMPLER_OPTIONS and value and value != OPTIONS[name].default
    ]
    if chosen and not uses_sampler:
        raise InputError(f"{spelled(chosen[0])} applies to a sampler; choose one with --sampler")
    limit = math.inf if settings.max_cubes is None else settings.max_cubes
    clock = Clock(settings.time_limit)
    parsed = formula_from(formula, settings, uses_weights=True)
    chances = chances_from(parsed, settings)
    sampling = settings if uses_sampler else None
    return Cover(parsed, chances, sampling, settings.overlap, limit, clock)


class Cover:
    """A lazy iterator of cubes, each a list of literals, made by `enumerate`.

    At any moment the attributes describe the cubes given so far.

    Attributes:
        complete: Whether they are known to cover every model.
        cubes: How many there are.
        stopped: What ended the iteration early, if anything did.
    """

    def __init__(
        self,
        formula: Formula,
        chances: np.ndarray | None,
        options: Options | None,
        overlap: bool,
        max_cubes: float,
        clock: Clock,
    ) -> None:
        self.complete = False
        self.cubes = 0
        self.stopped: str | None = None
        self._formula, self._clock = formula, clock
        self._has_chances = chances is not None
        self._sizes: Counter[int] = Counter()
        self._probability = 0.0
        self._run = None if options is None else Run(options, open_sampler(options, clock), clock)
        if chances is None:
            chances = np.full(formula.num_variables + 1, 0.5)
        self._search = CoverSearch(formula, chances, overlap, self._run, clock)
        self._cubes = self._checked_cubes(max_cubes)

    def __iter__(self) -> "Cover":
        return self

    def __next__(self) -> list[int]:
        return next(self._cubes)

    def close(self) -> None:
        """Stop early, and release the sampler."""
        self._cubes.close()

    def _checked_cubes(self, max_cubes: float) -> Generator[list[int], None, None]:
        checker = WitnessChecker(self._formula)
        with ExitStack() as stack:
            if self._run is not None:
                stack.enter_context(closing(self._run.sampler))
            try:
                for leaf in self._search.leaves(max_cubes):
                    if leaf.literals is not None and not checker.confirms(leaf.literals):
                        raise AssertionError("a bug: the checker rejected a cube")
                    self._sizes[leaf.size] += 1
                    self._probability += leaf.probability
                    if leaf.literals is not None:
                        self.cubes += 1
                        self._clock.activity = f"{self.cubes} cubes"
                        yield self._formula.visible_among(leaf.literals).tolist()
                self.complete = self._search.is_complete
                self.stopped = None if self.complete else "cube limit"
            except Stopped as stop:
                self.stopped = str(stop)
            except BackendError:
                self.stopped = "back end failure"
                raise

    @property
    def models(self) -> int:
        """The exact number of models if the cover is complete, and else a lower bound."""
        return sum(count << self._formula.num_visible - size for size, count in self._sizes.items())

    @property
    def probability_bounds(self) -> tuple[float, float] | None:
        """Between which values the formula's probability lies. None if none were given."""
        if not self._has_chances:
            return None
        bounds = (self._probability, self._probability + self._search.open_probability)
        return float(min(1, bounds[0])), float(min(1, bounds[1]))

    @property
    def probability(self) -> float | None:
        """The probability of the formula, once the cover is complete."""
        bounds = self.probability_bounds
        return bounds[0] if bounds is not None and self.complete else None

    @property
    def sampling(self) -> dict[str, Any] | None:
        """As in `Result`, with the literals that each step "saved". None with no sampler."""
        if self._run is None:
            return None
        saved = {stage["name"]: stage["saved"] for stage in self._run.stages()}
        return self._run.sampling() | {"saved": saved}

    def __repr__(self) -> str:
        return f"<Cover: {self.cubes} cubes, {'complete' if self.complete else 'incomplete'}>"

    def _repr_html_(self) -> str:
        models = self.models
        count = str(models) if models < 10**60 else f"about 10^{math.log10(models):.2f}"
        rows = {"cubes": f"{self.cubes}, {'complete' if self.complete else 'incomplete'}"}
        rows["models"] = count if self.complete else f"at least {count}"
        if bounds := self.probability_bounds:
            rows["probability"] = " to ".join(dict.fromkeys(f"{each:.10g}" for each in bounds))
        return html_table(rows)
