"""`probability`."""

import json
import math
import os
from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from qimplicant._api.chances import chances_by_sign, compare_with_counters
from qimplicant._api.covers import Cover
from qimplicant._api.csv_text import csv_text
from qimplicant._api.importance import MEASURES, measures
from qimplicant._api.inputs import each_top_gate, timed
from qimplicant._base.clock import Clock, Stopped
from qimplicant._base.declarations import shows_options
from qimplicant._base.display import html_table, rounded_outward
from qimplicant._base.errors import BackendError, InputError, InternalError, located, warn
from qimplicant._base.files import write_atomically
from qimplicant._base.options import PROBABILITY, Options, ProbabilityOptions, options_for
from qimplicant._covers.disjoint import rounding_error
from qimplicant._diagrams.deadline import limited
from qimplicant._diagrams.diagram import Effect
from qimplicant._diagrams.forest import LEAST_EXACT_CHANCE
from qimplicant._diagrams.formulas import forest_of
from qimplicant._formula.formula import Formula
from qimplicant._readers.formulas import FormulaLike
from qimplicant._readers.values import table_source

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# With no time limit, each formula gets so long. The diagram gets this share, and cubes the rest.
_USUAL_SECONDS, _DIAGRAMS_SHARE = 60.0, 0.8
# The pass that brackets an exact value ends at the first of these.
_CUBES_TO_BRACKET, _SECONDS_TO_BRACKET = 7, 5.0


@dataclass(frozen=True, kw_only=True)
class Probability:
    """What `probability` found.

    Attributes:
        probability: Exact up to rounding. None past a limit, and if there are several `gates`.
        probability_bounds: Certain bounds from checked cubes, found without the diagram.
        stopped: The limit that the diagram met, if any.
        importance: For each variable by name, its five measures; the highest Birnbaum first.
        gate: The top gate of a fault tree.
        gates: For a file with several top gates, the result of each by name.
        mission_time: The hours at which a fault tree's probabilities hold, if that matters.
    """

    file: str
    gate: str | None = None
    probability: float | None = None
    probability_bounds: tuple[float, float] | None = None
    stopped: str | None = None
    mission_time: float | None = None
    importance: dict[str, dict[str, float]] | None = field(default=None, repr=False)
    gates: dict[str, "Probability"] = field(default_factory=dict)
    _formula: Formula | None = field(default=None, repr=False, compare=False)

    @property
    def exact(self) -> bool:
        """Whether `probability` is known, for all the gates if there are several."""
        return all(each.probability is not None for each in self._each())

    def _each(self) -> list["Probability"]:
        return list(self.gates.values()) or [self]

    def to_json(self) -> str:
        """A line for each top gate. A measure that is infinite or undefined is null."""
        return "\n".join(json.dumps(each._fields()) for each in self._each())

    def _fields(self) -> dict[str, Any]:
        names = ("file", "gate", "probability", "exact", "probability_bounds", "stopped")
        fields = {name: getattr(self, name) for name in (*names, "mission_time")}
        if self.importance is not None:
            fields["importance"] = {
                name: {key: each if math.isfinite(each) else None for key, each in row.items()}
                for name, row in self.importance.items()
            }
        return fields

    def to_csv(self, path: str | os.PathLike[str] | None = None) -> str:
        """A row for each variable if there is `importance`, and else for each top gate."""
        results = self._each()
        rows: list[list[Any]] = [["gate", "probability", "lower_bound", "upper_bound"]]
        rows += [[r.gate, r.probability, *(r.probability_bounds or ())] for r in results]
        if any(each.importance is not None for each in results):
            rows = [["gate", "variable", *MEASURES]]
            for each in results:
                rows += [
                    [each.gate, v, *row.values()] for v, row in (each.importance or {}).items()
                ]
        text = csv_text(row[results[0].gate is None :] for row in rows)
        if path is not None:
            write_atomically(path, text)
        return text

    def plot(self, path: str | os.PathLike[str] | None = None) -> "Figure":
        """The highest Birnbaum importances, and for a network all of them on its links."""
        from qimplicant._api.pictures import importance_figure

        if self.gates:
            raise InputError("a plot is of one gate; choose it with --outputs, or from `gates`")
        if self.importance is None or self._formula is None:
            raise InputError("there is no importance to plot; it needs --importance, and a diagram")
        return importance_figure(self._formula, self.importance, path)

    def _in_words(self) -> str:
        if self.probability is not None:
            return f"{self.probability:.12g}"
        low, high = rounded_outward(self.probability_bounds or (0.0, 1.0), 12)
        return f"between {low} and {high} (not exact: {self.stopped})"

    def _repr_html_(self) -> str:
        rows = {each.gate or "probability": each._in_words() for each in self._each()}
        if self.mission_time is not None:
            rows["mission time"] = f"{self.mission_time:.12g} hours"
        return html_table(rows)


@shows_options
def probability(formula: FormulaLike, **options: Unpack[ProbabilityOptions]) -> Probability:
    """The exact probability of a formula, a fault tree's top event or a network's failure.

    Past the limit of memory or of time (by default 60 s), it gives bounds and a warning.

    Example:
        >>> round(probability("a | b", probabilities=0.9).probability, 12)
        0.99
    """
    settings = options_for("probability", PROBABILITY, options)
    with timed(settings) as clock:
        formulas = each_top_gate(formula, settings)
        if len(formulas) > 1 and isinstance(settings.probabilities, os.PathLike | str):
            with suppress(InputError):  # a pipe can be read only once; a number is no table
                settings.probabilities = table_source(settings.probabilities, "probabilities")
        tables = [_chances(each, settings) for each in formulas.values()]
        results: list[Probability] = []
        for (gate, each), chances in zip(formulas.items(), tables, strict=True):
            seconds = clock.remaining / min(2, len(formulas) - len(results))
            with limited(clock, _USUAL_SECONDS if settings.time_limit is None else seconds):
                results.append(_evaluated(each, gate, chances, settings, clock))
    if len(results) == 1:
        return results[0]
    return Probability(file=results[0].file, gates={str(each.gate): each for each in results})


def _chances(formula: Formula, options: Options) -> np.ndarray:
    compare_with_counters(formula, options)
    if (chances := chances_by_sign(formula, options)) is not None:
        return chances
    cause = "there are no probabilities, so each variable has 0.5; give --probabilities"
    warn(located(formula.source, None, cause))
    return np.where(formula.visible[1:, None], [0.5, 0.5], 1.0)


def _evaluated(
    formula: Formula, gate: str | None, chances: np.ndarray, options: Options, clock: Clock
) -> Probability:
    facts: dict[str, Any] = {"file": formula.source, "gate": gate, "_formula": formula}
    facts["mission_time"] = formula.mission_time
    clock.activity = "building the decision diagram"
    try:
        with limited(clock, _DIAGRAMS_SHARE * clock.remaining):
            value, importance = _by_diagram(formula, chances, options, clock)
    except (Stopped, MemoryError, BackendError) as limit:
        stopped = str(limit) if isinstance(limit, Stopped) else "memory limit"
    else:
        with limited(clock, _SECONDS_TO_BRACKET):
            cover = _by_cubes(formula, chances, clock, max_cubes=_CUBES_TO_BRACKET)
        facts["probability_bounds"] = _bracket(value, cover, formula)
        return Probability(probability=value, importance=importance, **facts)
    cover = _by_cubes(formula, chances, clock, tolerance=options.tolerance)
    outcome = "these are bounds from cubes" if cover.probability is None else "cubes took its place"
    subject = "the decision diagram" + ("" if gate is None else f" of {gate!r}")
    cause = f"{subject} stopped ({stopped}), so {outcome}"
    warn(located(formula.source, None, cause + ", with no importance" * options.importance))
    facts["probability_bounds"] = cover.probability_bounds
    return Probability(probability=cover.probability, stopped=stopped, **facts)


def _by_diagram(
    formula: Formula, chances: np.ndarray, options: Options, clock: Clock
) -> tuple[float, dict[str, dict[str, float]] | None]:
    forest = forest_of(formula, options.memory_limit * 2**20, clock)
    if not options.importance:
        return forest.probability(chances), None
    value, effects = forest.effects(chances)
    rows = _importance(formula, value, chances, effects)
    # Rounded, so that equals keep their order.
    return value, dict(sorted(rows, key=lambda row: -abs(float(f"{row[1]['birnbaum']:.10g}"))))


def _importance(
    formula: Formula, value: float, chances: np.ndarray, effects: list[Effect]
) -> Iterator[tuple[str, dict[str, float]]]:
    """Where the formula is a network's failure, the event of a link is its failure too."""
    is_flipped = formula.network is not None and formula.network.event == "fails"
    for row in np.flatnonzero(formula.visible[1:]).tolist():
        if_true, if_false, difference = effect = effects[row]
        if is_flipped:
            effect = Effect(if_false, if_true, -difference)
        yield formula.name_of(row + 1), measures(value, chances.item(row, int(is_flipped)), effect)


def _by_cubes(formula: Formula, chances: np.ndarray, clock: Clock, **limits: Any) -> Cover:
    with closing(Cover(formula, Options(**limits), chances, None, None, clock)) as cover:
        for _ in cover:
            pass
    return cover


def _bracket(value: float, cover: Cover, formula: Formula) -> tuple[float, float]:
    """The cubes' bounds, which leave room for the diagram's rounding too."""
    assert cover.probability_bounds is not None
    (low, high), error = cover.probability_bounds, rounding_error(formula.num_variables)
    if (
        not low * (1 - error) - LEAST_EXACT_CHANCE
        <= value
        <= high * (1 + error) + LEAST_EXACT_CHANCE
    ):
        raise InternalError(f"the diagram gives {value!r}, but cubes give {low!r} to {high!r}")
    return min(low, value), max(high, value)
