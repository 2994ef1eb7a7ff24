"""The measures of importance, from what fixing each variable does to the probability."""

import math

from qimplicant._diagrams.diagram import Effect

MEASURES = ("birnbaum", "criticality", "fussell_vesely", "raw", "rrw")


def measures(probability: float, chance: float, effect: Effect) -> dict[str, float]:
    """For an event of this chance, which occurs in `effect.if_true`."""
    figures = (
        effect.difference + 0.0,  # which is never -0.0
        _ratio(chance * effect.difference, probability) + 0.0,
        _ratio(chance * effect.if_true, probability),
        _ratio(effect.if_true, probability),
        _ratio(probability, effect.if_false),
    )
    return dict(zip(MEASURES, figures, strict=True))


def _ratio(numerator: float, denominator: float) -> float:
    if denominator:
        return numerator / denominator
    return math.inf if numerator else math.nan
