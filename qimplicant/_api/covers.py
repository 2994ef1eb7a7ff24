"""`enumerate`."""

import math
from collections.abc import Generator, Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from decimal import Decimal
from itertools import pairwise
from typing import Any, Unpack

import numpy as np

from qimplicant._api.chances import chances_by_sign, compare_with_counters
from qimplicant._api.costs import exact_costs
from qimplicant._api.given import given_facts, refuted
from qimplicant._api.inputs import formula_from
from qimplicant._api.results import Consequences
from qimplicant._api.tally import PrimeTally, Tally
from qimplicant._base.clock import Clock, Stopped, StopReason
from qimplicant._base.declarations import shows_options
from qimplicant._base.display import html_table, rounded_outward
from qimplicant._base.errors import BackendError, InputError, InternalError, located, warn
from qimplicant._base.options import (
    ENUMERATION,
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
from qimplicant._covers.total import total_by_diagram
from qimplicant._formula.costs import Costs, as_decimal
from qimplicant._formula.formula import Formula
from qimplicant._readers.formulas import FormulaLike
from qimplicant._search.run import Run
from qimplicant.samplers._choice import open_sampler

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
    uses_sampler = settings.wants_a_sampler()
    _refuse_contradictions(settings, uses_sampler)
    clock = Clock(settings.time_limit)
    parsed = formula_from(formula, settings, clock, uses_weights=True)
    chances, ranking = _chances_and_ranking(parsed, settings)
    if chances is None and settings.tolerance is not None:
        raise InputError("--tolerance needs probabilities; give --probabilities, such as 0.5")
    if settings.primes and options.get("semantics") is None and parsed.semantics_may_differ():
        warn("these are primes under witness semantics; --semantics entailment may give others")
    if chances is not None:
        compare_with_counters(parsed, settings)
    costs = None
    if settings.primes and ranking != "probability":
        prices = None if ranking == "order" else {} if settings.costs is None else settings.costs
        costs = exact_costs(parsed, replace(settings, costs=prices))
    run = Run(settings, open_sampler(settings, clock), clock) if uses_sampler else None
    return Cover(parsed, settings, chances, costs, run, clock)


def _refuse_contradictions(options: Options, uses_sampler: bool) -> None:
    if options.costs is not None and not options.primes:
        raise InputError("--costs sets the order of --primes; add that, or drop --costs")
    for name in ("cut_off", "max_order", "rank_by"):
        if getattr(options, name) is not None and not options.primes:
            raise InputError(f"{spelled(name)} applies to --primes; add that, or drop it")
    if options.costs is not None and options.rank_by not in (None, "cost"):
        raise InputError(f"--rank-by {options.rank_by} leaves --costs unused; drop one")
    if options.cut_off is not None and options.cut_off > 1:
        raise InputError(f"--cut-off is {options.cut_off:g}; give a probability, such as 1e-9")
    if options.primes and uses_sampler:
        raise InputError("--primes leaves a sampler nothing to choose; drop --sampler")
    if isinstance(options.embedding, Mapping):
        raise InputError("each cube has a QUBO of its own, so no one embedding fits; drop it")
    if options.primes and options.tolerance is not None:
        raise InputError("--primes gives no bounds for --tolerance to close; run each on its own")


def _chances_and_ranking(formula: Formula, options: Options) -> tuple[np.ndarray | None, str]:
    """Primes need no probabilities, so they do without those that a file gives only in part."""
    ranking = options.rank_by or (None if options.costs is None else "cost")
    if ranking == "cost" and options.costs is None and not formula.costs:
        raise InputError("--rank-by cost needs costs; give --costs")
    is_needed = ranking == "probability" or options.cut_off is not None
    otherwise = "cost" if formula.costs else "order"
    try:
        chances = chances_by_sign(formula, options)
    except InputError as error:
        is_optional = options.primes and options.probabilities is None and not is_needed
        if not is_optional or not (ranking or formula.unread_probabilities):
            raise
        if ranking is None:
            measure = "cost" if formula.costs else "size"
            warn(f"{error}. Without it, the cut sets come in order of {measure}")
        return None, ranking or otherwise
    if chances is None and is_needed:
        flag = "--rank-by probability" if options.cut_off is None else "--cut-off"
        raise InputError(f"{flag} needs probabilities; give --probabilities")
    return chances, ranking or (otherwise if chances is None else "probability")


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


class Cover:
    """A lazy iterator of cubes, each a list of literals, made by `enumerate`.

    At any moment the attributes describe the cubes given so far.

    Attributes:
        complete: Whether they are known to cover every model, and any count is exact. With
            `primes`, whether the checker has confirmed that they are all the primes.
        cubes: How many there are.
        stopped: What ended the iteration early, if anything did.
        given, forced, conflict: As in `Result`. Every cube holds the first two.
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
        self._note_given(formula)
        self._tally = Tally(formula.num_visible, rounding_error(formula.num_variables))
        self._factor = _count_factor(formula, options)
        units = None if costs is None else costs.units
        self._primes = PrimeTally()
        self._search = CoverSearch(formula, options, chances, units, run, clock)
        self._cubes_ready = 0
        self._grace: Clock | None = None
        self._cubes = self._checked_cubes()

    def _note_given(self, formula: Formula) -> None:
        self._facts = facts = Consequences(**given_facts(formula))
        self.given, self.forced, self.conflict = facts.given, facts.forced, facts.conflict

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
                self.stopped = self._shortfall(checker) if self._options.primes else None
                self.complete = self.stopped is None
                if self.complete and not self.cubes:
                    self._note_given(refuted(self._formula, self._clock))
            except Stopped as stop:
                self.stopped = str(stop)
                if self._search.is_only_counting and stop.reason is not StopReason.TOLERANCE:
                    warn("the cubes cover every model; only the count is unfinished (--no-count)")
            except BackendError:
                self.stopped = StopReason.BACK_END_FAILURE.value
                raise

    def _shortfall(self, checker: StreamChecker) -> str | None:
        """Why a list of primes that has come to its end may not have them all."""
        self._clock.activity = f"{self.cubes} cubes, confirming that they are all"
        checker.renew(self._clock, self._search.certificate())
        if (has_other := checker.has_other_prime(self._primes.cubes())) is False:
            return None
        limits = {"cut-off": self._options.cut_off, "max order": self._options.max_order}
        if names := [name for name, limit in limits.items() if limit is not None]:
            return " and ".join(names)
        if has_other:
            raise InternalError("the checker found a prime that the list lacks")
        return "completeness not established"

    def _count_by_diagram(self) -> bool:
        """End a disjoint cover with its totals in place of its other cubes, if that is quick."""
        if (total := total_by_diagram(self._formula, self._chances, self._clock)) is None:
            return False
        assert total.bounds is not None
        bounds = self.probability_bounds
        self.close()
        self._tally.begin([], total.bounds)
        self._tally.end(True, total.models)
        low, high = self._tally.bounds
        if bounds and (high < bounds[0] or low > bounds[1]):
            raise InternalError("the diagram's probability lies outside the cubes' bounds")
        self.complete = True
        return True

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
                cube = literals[start:end]
                if self._options.primes:
                    self._primes.add(cube, self._chance(cube))
                yield cube
        if is_counted:
            tally.end(batch.ends_count, batch.models)
        self._clock.activity = f"{self.cubes} cubes" + ", counting" * self._search.is_only_counting
        if bounds := self.probability_bounds:
            self._clock.activity += ", probability {} to {}".format(*rounded_outward(bounds, 4))

    def describe(self, cube: Sequence[int]) -> dict[str, Any]:
        """A cube's `literals`, its `assignment` by name, and its `cost`, `probability` or both."""
        formula = self._formula
        facts: dict[str, Any] = {"literals": list(cube)}
        facts["assignment"] = {formula.name_of(formula.known_variable(abs(x))): x > 0 for x in cube}
        if self._chances is None or self._costs is not None:
            facts["cost"] = float(self._cost(cube))
        if self._chances is not None:
            # Rounded, so that equally likely cubes show the same figure.
            facts["probability"] = float(f"{self._chance(cube):.14g}")
        return facts

    def _chance(self, cube: Sequence[int]) -> float:
        if (table := self._chances) is None:
            return 0.0
        return float(math.prod(sorted(table.item(abs(x) - 1, int(x < 0)) for x in cube)))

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
    def approximations(self) -> dict[str, float] | None:
        """With `primes` and probabilities, the `rare_event` sum and the `min_cut_upper_bound`.

        They are of the listed primes alone. `probability` gives the exact figure.
        """
        has_them = self._options.primes and self._chances is not None
        return self._primes.approximations() if has_them else None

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
