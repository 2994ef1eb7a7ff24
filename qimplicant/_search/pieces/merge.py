"""Taking the reads of a bundle over into the state that it was cut from."""

import numpy as np

from qimplicant._encoding.bundle import Bundle
from qimplicant._encoding.problem import costs_in, signs_under

# Reads of one piece that are tried on the whole. Later ones seldom fit where these did not.
_MOST_TRIED = 6


def merged(
    bundle: Bundle,
    state: np.ndarray,
    reads: np.ndarray,
    is_usable: np.ndarray,
    rng: np.random.Generator,
) -> np.ndarray:
    """For each component, make the changes of its best read that leaves the whole valid.

    Pieces overlap and lean on one another's literals, so each is tried on the result of those
    before it, the most promising first. The state never gets dearer, but it drifts on ties.

    Args:
        reads: States of the bundle, one row each.
        is_usable: For each read (rows) and component (columns).
    """
    indices, state = bundle.indices, state.copy()
    was, costs = bundle.base[indices], bundle.rail_costs
    extras = np.zeros(is_usable.shape[::-1], np.int64)
    np.add.at(extras, bundle.components, (costs_in(reads, costs) - costs_in(was, costs)).T)
    extras[~is_usable.T] = np.iinfo(np.int64).max
    for component in np.argsort(extras.min(axis=1), kind="stable"):
        members = np.flatnonzero(bundle.components == component)
        rows = np.lexsort((rng.random(len(reads)), extras[component]))[:_MOST_TRIED]
        for row in rows[extras[component, rows] <= 0]:
            changed = members[reads[row, members] != was[members]]
            if len(changed) and _take_over(bundle, state, indices[changed], reads[row, changed]):
                break
    return state


def _take_over(bundle: Bundle, state: np.ndarray, where: np.ndarray, values: np.ndarray) -> bool:
    whole, before = bundle.whole, state[where]
    costs = whole.rail_costs.reshape(-1, 2)[where].ravel()
    if costs_in(values, costs).sum() > costs_in(before, costs).sum():
        return False
    state[where] = values
    lost = (2 * where + (before < 0))[(before != 0) & (before != values)]
    touched = whole.clauses.take(whole.occurrences.take(lost).literals)
    if touched.tally(signs_under(state, touched.literals) > 0).all():
        return True
    state[where] = before
    return False
