"""`enumerate`."""

import math
from collections.abc import Generator, Sequence
from contextlib import ExitStack, closing
from decimal import Decimal
from itertools import pairwise
from typing import Any, Unpack

import numpy as np

from qimplicant._api.costs import exact_signed_costs
from qimplicant._api.inputs import chances_from, formula_from
from qimplicant._api.tally import Tally
from qimplicant._base.clock import Clock, Stopped, StopReason
from qimplicant._base.declaring import shows_options
from qimplicant._base.display import counted, html_table, rounded_outward
from qimplicant._base.errors import BackendError, InputError, listing, located, warn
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
from qimplicant._base.progress import with_progress
from qimplicant._check.streams import StreamChecker
from qimplicant._covers.batch import Batch
from qimplicant._covers.disjoint import rounding_error
from qimplicant._covers.search import CoverSearch
from qimplicant._formula.costs import Costs, as_decimal
from qimplicant._formula.formula import Formula
from qimplicant._readers.formulas import FormulaLike
from qimplicant._search.run import Run
from qimplicant.samplers._choice import open_sampler

# These options mean nothing without a sampler.
_SAMPLER_OPTIONS = set(SAMPLING) - {*FORMULA, "time_limit", "seed", "progress"}
# After the limit, the checker has this long for the cubes that were found before it.
_GRACE_SECONDS = 0.4


@shows_options
def enumerate(formula: FormulaLike, **options: Unpack[EnumerateOptions]) -> "Cover":
    """Cover the models, on the projection if there is one, by short cubes, or list the primes.

    The cubes are disjoint unless `overlap` or `primes` is set. With no `sampler`, models are
    shrunk classically.

    Example:
        >>> cover = enumerate([[1, 2]], probabilities=0.9)
        >>> len(list(cover)), cover.models, round(cover.probability, 2)
        (2, 3, 0.99)
        >>> list(enumerate([[1, 2], [1, 3]], primes=True))
        [[1], [2, 3]]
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
    _refuse_contradictions(settings, uses_sampler)
    clock = Clock(settings.time_limit)
    parsed = formula_from(formula, settings, uses_weights=True)
    is_by_cost = settings.costs is not None or _lacks_an_order(parsed, settings)
    chances = None if is_by_cost else _chances_by_sign(parsed, settings)
    if chances is None and settings.tolerance is not None:
        raise InputError("--tolerance needs probabilities; give --probabilities, such as 0.5")
    if settings.primes and options.get("semantics") is None and parsed.semantics_may_differ():
        warn("these are primes under witness semantics; --semantics entailment may give others")
    if chances is not None and not parsed.is_fault_tree:
        _compare_with_counters(parsed, settings)
    costs = None
    if settings.primes and chances is None:
        costs = exact_signed_costs(parsed, settings)
    run = Run(settings, open_sampler(settings, clock), clock) if uses_sampler else None
    return Cover(parsed, settings, chances, costs, run, clock)


def _refuse_contradictions(options: Options, uses_sampler: bool) -> None:
    if options.costs is not None and not options.primes:
        raise InputError("--costs sets the order of --primes; add that, or drop --costs")
    if options.costs is not None and options.probabilities is not None:
        raise InputError("--costs and --probabilities each set the order of --primes; drop one")
    if options.primes and uses_sampler:
        raise InputError("--primes leaves a sampler nothing to choose; drop --sampler")
    if options.primes and options.tolerance is not None:
        raise InputError("--primes gives no bounds for --tolerance to close; run each on its own")


def _lacks_an_order(formula: Formula, options: Options) -> bool:
    """Whether cut sets are wanted of a tree that gives only some of its probabilities."""
    if not options.primes or options.probabilities is not None or not formula.counting_weights:
        return False
    for variable, cause in formula.unread_probabilities.items():
        if formula.visible[variable]:
            warn(f"{cause}. Without it, the cut sets come in order of size")
            return True
    return False


def _compare_with_counters(formula: Formula, options: Options) -> None:
    """Say why the probability is not the weighted count that the file asks for."""
    weights = formula.counting_weights
    if not weights or options.probabilities is not None:
        return
    shown = np.flatnonzero(formula.visible).tolist()
    if bare := [formula.name_of(v) for v in shown if v not in weights]:
        cause = f"there is no weight for {counted(len(bare), 'variable')} ({listing(bare, 6)})"
        reading = "each sign has 0.5 here, where most counters give it 1"
        warn(located(formula.source, None, f"{cause}; {reading}"))
    totals = {v: sum(weights[v]) for v in shown if v in weights}
    if scaled := [formula.name_of(v) for v, total in totals.items() if abs(total - 1) > 1e-6]:
        cause = f"the two weights of {listing(scaled, 6)} are scaled to add up to 1"
        warn(located(formula.source, None, f"{cause}, so a counter's weighted count differs"))


def _count_factor(formula: Formula, options: Options) -> int:
    if formula.count_factor == 1 or options.no_count or options.primes:
        return 1
    is_applied = options.project is None and not options.no_project
    cause = (
        "the count includes the factor of 'c MUST MULTIPLY BY'; the cubes are of this file alone"
        if is_applied
        else "'c MUST MULTIPLY BY' holds for the file's own projection, so it is not applied"
    )
    warn(located(formula.source, None, cause))
    return formula.count_factor if is_applied else 1


def _chances_by_sign(formula: Formula, options: Options) -> np.ndarray | None:
    """A row for each variable: its chance of being true, and of being false."""
    chances = chances_from(formula, options)
    if chances is None:
        return None
    # In decimals, as 1 - 0.999999 in floats is wrong from the tenth digit.
    distinct, which = np.unique(chances, return_inverse=True)
    complements = np.array([float(1 - Decimal(repr(each))) for each in distinct.tolist()])
    table = np.column_stack([chances, complements[which]])
    # Subtracting from 1 would lose a tiny chance of being false that the file states.
    for variable, (if_true, if_false) in formula.counting_weights.items():
        total = if_true + if_false
        if variable <= formula.num_inputs and total > 0 and chances[variable] == if_true / total:
            table[variable, 1] = if_false / total
    return np.where(formula.visible[:, None], table, 1.0)[1:]


class Cover:
    """A lazy iterator of cubes, each a list of literals, made by `enumerate`.

    At any moment the attributes describe the cubes given so far.

    Attributes:
        complete: Whether they are known to cover every model, and any count is exact. With
            `primes`, whether they are all the primes.
        cubes: How many there are.
        stopped: What ended the iteration early, if anything did.
    """

    def __init__(
        self,
        formula: Formula,
        options: Options,
        chances: np.ndarray | None,
        costs: Costs | None,
        run: Run | None,
        clock: Clock,
    ) -> None:
        self.complete = False
        self.cubes = 0
        self.stopped: str | None = None
        self._formula, self._options, self._run, self._clock = formula, options, run, clock
        self._chances, self._costs = chances, costs
        self._tally = Tally(formula.num_visible, rounding_error(formula.num_variables))
        self._factor = _count_factor(formula, options)
        units = None if costs is None else costs.units
        self._search = CoverSearch(formula, options, chances, units, run, clock)
        self._cubes_ready = 0
        self._grace: Clock | None = None
        self._cubes = self._checked_cubes()

    def __iter__(self) -> "Cover":
        return self

    def __next__(self) -> list[int]:
        return next(self._cubes)

    def close(self) -> None:
        """Stop early, and release the sampler."""
        self._cubes.close()

    @property
    def _has_cube_ready(self) -> bool:
        return self.cubes < self._cubes_ready

    def _checked_cubes(self) -> Generator[list[int], None, None]:
        checker = StreamChecker(self._formula, self._search.semantics, self._clock)
        with ExitStack() as stack:
            if self._run is not None:
                stack.enter_context(closing(self._run.sampler))
            batches = self._search.batches()
            if self._options.progress:
                batches = stack.enter_context(closing(with_progress(batches, self._clock)))
            try:
                for batch in batches:
                    held = self._checked(checker, batch.states)
                    if held < len(batch.states):
                        yield from self._taken(batch.first(held))
                        self._clock.check()
                    yield from self._taken(batch)
                self.complete = True
            except Stopped as stop:
                self.stopped = str(stop)
                if self._search.is_only_counting and stop.reason is not StopReason.TOLERANCE:
                    warn("the cubes cover every model; only the count is unfinished (--no-count)")
            except BackendError:
                self.stopped = StopReason.BACK_END_FAILURE.value
                raise

    def _checked(self, checker: StreamChecker, states: np.ndarray) -> int:
        """How many of the first cubes the checker confirms: all, unless the time is up."""
        held, primes = 0, self._options.primes
        while held < len(states):
            checker.renew(self._grace or self._clock, self._search.certificate())
            held += checker.count_confirmed(states[held:], as_primes=primes)
            if held < len(states) and self._grace is not None:
                break
            if held < len(states):
                self._grace = Clock(_GRACE_SECONDS)
        return held

    def _taken(self, batch: Batch) -> Generator[list[int], None, None]:
        shown, tally = batch.states * self._formula.visible[1:], self._tally
        sizes, is_counted = np.count_nonzero(shown, axis=1), batch.bounds is not None
        if batch.bounds is not None:
            tally.begin(sizes.tolist(), batch.bounds)
        if batch.is_listed:
            numbers = np.arange(1, shown.shape[1] + 1, dtype=np.int32)
            literals = (shown * numbers)[shown != 0].tolist()
            self._cubes_ready += len(shown)
            for start, end in pairwise([0, *np.cumsum(sizes).tolist()]):
                self.cubes += 1
                tally.taken += is_counted
                yield literals[start:end]
        if is_counted:
            tally.end(batch.ends_count, batch.models)
        self._clock.activity = f"{self.cubes} cubes" + ", counting" * self._search.is_only_counting
        if bounds := self.probability_bounds:
            self._clock.activity += ", probability {} to {}".format(*rounded_outward(bounds, 4))

    def describe(self, cube: Sequence[int]) -> dict[str, Any]:
        """A cube's `literals`, its `assignment` by name, and its `probability` or else `cost`."""
        formula, table = self._formula, self._chances
        facts: dict[str, Any] = {"literals": list(cube)}
        facts["assignment"] = {formula.name_of(formula.known_variable(abs(x))): x > 0 for x in cube}
        if table is None:
            return facts | {"cost": float(self._cost(cube))}
        figures = [table.item(abs(x) - 1, int(x < 0)) for x in cube]
        # Rounded, so that equally likely cubes show the same figure.
        return facts | {"probability": float(f"{math.prod(sorted(figures)):.14g}")}

    def _cost(self, cube: Sequence[int]) -> Decimal:
        if (costs := self._costs) is None:
            return Decimal(len(cube))
        return as_decimal(sum(costs.units.item(abs(x) - 1, int(x < 0)) for x in cube), costs.unit)

    @property
    def models(self) -> int | None:
        """The exact number of models if the cover is complete, and else a lower bound.

        None with `no_count` or `primes`.
        """
        is_counted = not (self._options.no_count or self._options.primes)
        return self._tally.models * self._factor if is_counted else None

    @property
    def probability_bounds(self) -> tuple[float, float] | None:
        """Between which values the formula's probability lies, rounding errors included.

        None if no probabilities were given, or with `primes`.
        """
        return None if self._chances is None or self._options.primes else self._tally.bounds

    @property
    def probability(self) -> float | None:
        """The probability of the formula, once the cover is complete and counted."""
        is_known = self.probability_bounds is not None and self._tally.is_final
        return self._tally.estimate if is_known else None

    @property
    def mission_time(self) -> float | None:
        """The hours at which a fault tree's probabilities hold. None if none depends on time."""
        return None if self._chances is None else self._formula.mission_time

    @property
    def sampling(self) -> dict[str, Any] | None:
        """As in `Result`, with the literals that each step "saved". None with no sampler."""
        if self._run is None:
            return None
        saved = {stage["name"]: stage["saved"] for stage in self._run.stages.report()}
        return self._run.sampler.report() | {"saved": saved}

    def __repr__(self) -> str:
        return f"<Cover: {self.cubes} cubes, {'complete' if self.complete else 'incomplete'}>"

    def _repr_html_(self) -> str:
        rows = {"cubes": f"{self.cubes}, {'complete' if self.complete else 'incomplete'}"}
        if (models := self.models) is not None:
            count = str(models) if models < 10**60 else f"about 10^{math.log10(models):.2f}"
            rows["models"] = count if self.complete else f"at least {count}"
        if self.probability is not None:
            rows["probability"] = f"{self.probability:.10g}"
        elif bounds := self.probability_bounds:
            rows["probability"] = " to ".join(rounded_outward(bounds, 10))
        if self.mission_time is not None:
            rows["mission time"] = f"{self.mission_time:.12g} hours"
        return html_table(rows)
