"""The count and the probability of a cover from a decision diagram, where that is small."""

from collections.abc import Callable
from functools import partial

import numpy as np

from qimplicant._base.clock import Clock, Stopped
from qimplicant._base.errors import BackendError
from qimplicant._covers.batch import Batch
from qimplicant._diagrams.deadline import limited
from qimplicant._diagrams.forest import LEAST_EXACT_CHANCE, Forest
from qimplicant._diagrams.formulas import forest_of, forest_of_union
from qimplicant._formula.formula import Formula

# Beyond these, counting by a disjoint cover is the better bet.
_BYTES, _SECONDS = 128 << 20, 10.0


def total_by_diagram(
    formula: Formula, chances: np.ndarray | None, clock: Clock, cubes: list[list[int]] | None = None
) -> Batch | None:
    """A batch without cubes that ends the count. Any `cubes` are all of the formula's."""
    sources: list[Callable[[float, Clock], Forest]] = [partial(forest_of, formula)]
    if cubes is not None:
        union = partial(forest_of_union, cubes, formula.num_variables)
        sources.insert(sum(map(len, cubes)) > len(formula.clauses.literals), union)
    for source in sources:
        try:
            with limited(clock, _SECONDS):
                forest = source(_BYTES, clock)
                models = forest.count(formula.num_visible, 2 * _BYTES)
                chance = 0.0 if chances is None else forest.probability(chances)
        except (Stopped, MemoryError, BackendError):
            clock.check()
            continue
        bounds = [chance, chance] if chance > LEAST_EXACT_CHANCE else [0, 2 * LEAST_EXACT_CHANCE]
        nothing = np.zeros((0, formula.num_variables), np.int8)
        return Batch(nothing, False, np.array([bounds]), True, models)
    return None
