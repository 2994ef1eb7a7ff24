"""Quadratic penalties for clauses, each times its entry in `factors`.

Each gadget takes rows of rail labels. Minimised over its k - 2 auxiliaries, the penalty of a
clause is 0 if a rail is on and its factor if none is.
"""

from itertools import combinations

import numpy as np

from qimplicant._formula.clauses import Clauses

#: The label of a rail that is fixed to 0.
OFF = -1

# Wider clauses have too many pairs to search for one that is shared.
_WIDEST_SEARCHED = 6

#: Labels, and whether each stands for x or for 1 - x.
Signals = tuple[np.ndarray, np.ndarray | bool]


class Terms:
    """A quadratic polynomial in binary variables, built from whole arrays of terms at once."""

    def __init__(self, num_variables: int) -> None:
        self.num_variables = num_variables
        self.offset = 0.0
        #: The most clauses that share one auxiliary.
        self.most_shared = 1
        self._linear: list[tuple[np.ndarray, np.ndarray]] = []
        self._quadratic: list[tuple[np.ndarray, np.ndarray, np.ndarray]] = []
        self._meanings: list[tuple[np.ndarray, Signals, Signals, bool]] = []

    def new_labels(self, count: int) -> np.ndarray:
        self.num_variables += count
        return np.arange(self.num_variables - count, self.num_variables, dtype=np.int32)

    def add(self, weight: float | np.ndarray, signals: Signals) -> None:
        labels, constant, slope = _affine(signals)
        self.offset += float((weight * constant).sum())
        bias = weight * slope
        self._linear.append((labels[bias != 0], bias[bias != 0]))

    def add_product(self, weight: float | np.ndarray, left: Signals, right: Signals) -> None:
        left_labels, left_constant, left_slope = _affine(left)
        right_labels, right_constant, right_slope = _affine(right)
        self.add(weight * left_constant, right)
        self.add(weight * left_slope * right_constant, (left_labels, False))
        bias = weight * left_slope * right_slope
        self._quadratic.append((left_labels[bias != 0], right_labels[bias != 0], bias[bias != 0]))

    def define(self, labels: np.ndarray, left: Signals, right: Signals, *, is_and: bool) -> None:
        """Record that auxiliaries stand for an AND or an OR, each after its own inputs."""
        self._meanings.append((labels, left, right, is_and))

    def completed(self, rails: np.ndarray) -> np.ndarray:
        """The rails, followed by the value that each auxiliary stands for. Rows are reads."""
        off = np.zeros(len(rails), bool) if rails.ndim > 1 else False
        values = list(rails.T) if rails.ndim > 1 else rails.tolist()
        values += [off] * (self.num_variables - len(values) + 1)  # the last is OFF
        for labels, left, right, is_and in self._meanings:
            columns = (array.tolist() for array in np.broadcast_arrays(labels, *left, *right))
            for label, a, not_a, b, not_b in zip(*columns, strict=True):
                one, other = values[a] ^ bool(not_a), values[b] ^ bool(not_b)
                values[label] = one & other if is_and else one | other
        return np.array(values[:-1], np.int8).T

    def linear(self) -> np.ndarray:
        labels, biases = map(np.concatenate, zip(*self._linear, strict=True))
        return np.bincount(labels, biases, self.num_variables).astype(float)

    def quadratic(self) -> tuple[np.ndarray, ...]:
        """Rows, columns and biases, sorted, as dimod takes them fastest. A pair may repeat."""
        left, right, biases = map(np.concatenate, zip(*self._quadratic, strict=True))
        keys = _pair_keys(left, right)
        order = np.argsort(keys)
        keys = keys[order]
        return (keys >> 32).astype(np.int32), keys.astype(np.int32), biases[order]


def _affine(signals: Signals) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    labels, negated = signals
    constant = np.broadcast_to(negated, labels.shape).astype(float)
    return labels, constant, (1 - 2 * constant) * (labels != OFF)


def add_paper_gadget(terms: Terms, rows: Clauses, factors: np.ndarray) -> None:
    """The paper's chain: each auxiliary says that every rail so far is off."""
    labels = rows.literals
    column = _columns(rows)
    width = np.repeat(rows.widths, rows.widths)
    inner = np.flatnonzero((column > 0) & (column < width - 1))
    so_far = labels.copy()
    so_far[inner] = terms.new_labels(len(inner))

    def all_off_before(positions: np.ndarray) -> Signals:
        return so_far[positions - 1], column[positions] == 1

    x, y, z = all_off_before(inner), (labels[inner], True), (so_far[inner], False)
    each = np.repeat(factors, rows.widths)
    terms.add_product(each[inner], x, y)
    terms.add_product(-2 * each[inner], x, z)
    terms.add_product(-2 * each[inner], y, z)
    terms.add(3 * each[inner], z)
    terms.define(so_far[inner], x, y, is_and=True)
    last = np.flatnonzero((column > 0) & (column == width - 1))
    terms.add_product(each[last], all_off_before(last), (labels[last], True))
    terms.add(each[width == 1], (labels[width == 1], True))


def add_tree_gadget(
    terms: Terms, rows: Clauses, factors: np.ndarray, *, share: bool, once: bool
) -> None:
    """Pair the inputs up, level by level. A node may be on only if one of its inputs is.

    A shared node is charged once for each clause that uses it. Otherwise switching it on
    without cause would satisfy several clauses for the price of one.

    Args:
        once: Charge a shared node only once, by the mean of its clauses. That keeps couplings
            small, but proves nothing.
    """
    if share:
        rows = _shared_pairs_first(rows, terms.num_variables)
    while rows.widths.max(initial=0) > 2:
        labels = rows.literals.copy()
        column, width = _columns(rows), np.repeat(rows.widths, rows.widths)
        first = np.flatnonzero((width > 2) & (column % 2 == 0) & (column < width - 1))
        a, b = labels[first], labels[first + 1]
        if share:
            distinct, which = np.unique(_pair_keys(a, b), return_inverse=True)
            node = terms.new_labels(len(distinct))[which]
            terms.most_shared = max(terms.most_shared, int(np.bincount(which).max()))
        else:
            node = terms.new_labels(len(first))
        each = np.repeat(factors, rows.widths)[first]
        if once:
            each /= np.bincount(node)[node]
        terms.add_product(each, (node, False), (a, True))
        terms.add_product(-each, (node, False), (b, False))
        terms.add_product(each, (a, False), (b, False))
        terms.define(node, (a, False), (b, False), is_and=False)
        labels[first] = node
        kept = np.ones(len(labels), bool)
        kept[first + 1] = False
        rows = Clauses(labels, rows.starts).keep_literals(kept)
    pairs, units = rows.widths == 2, rows.widths == 1
    roots = rows.starts[:-1][pairs]
    terms.add_product(
        factors[pairs], (rows.literals[roots], True), (rows.literals[roots + 1], True)
    )
    terms.add(factors[units], (rows.literals[rows.starts[:-1][units]], True))


def _columns(rows: Clauses) -> np.ndarray:
    return np.arange(len(rows.literals)) - np.repeat(rows.starts[:-1], rows.widths)


def _pair_keys(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.minimum(a, b).astype(np.int64) << 32 | np.maximum(a, b)


def _shared_pairs_first(rows: Clauses, num_rails: int) -> Clauses:
    """Put each clause's most common pair first, and its busiest rail last, where it is unpaired."""
    busyness = np.bincount(rows.literals, minlength=num_rails)
    by_rank = np.argsort(busyness.clip(max=0xFFFF).astype(np.uint16), kind="stable").astype(
        np.int32
    )
    rank = np.empty_like(by_rank)
    rank[by_rank] = np.arange(num_rails)
    ranked = np.repeat(np.arange(len(rows)) << 32, rows.widths) | rank[rows.literals]
    ranked.sort(kind="stable")  # it is nearly sorted already
    labels = by_rank[ranked.astype(np.int32)]

    groups = []
    for width in range(3, _WIDEST_SEARCHED + 1):
        positions = rows.starts[:-1][rows.widths == width, None] + np.arange(width)
        pairs = np.array(list(combinations(range(width), 2)))
        keys = _pair_keys(labels[positions[:, pairs[:, 0]]], labels[positions[:, pairs[:, 1]]])
        groups.append((positions, pairs, keys))
    every_key = np.concatenate([keys.ravel() for *_, keys in groups])
    every_key.sort()
    repeats = every_key[1:][every_key[1:] == every_key[:-1]]
    for positions, pairs, keys in groups:
        pair_uses = np.searchsorted(repeats, keys, "right") - np.searchsorted(repeats, keys)
        columns = range(positions.shape[1])
        orders = np.array([[*pair, *(c for c in columns if c not in pair)] for pair in pairs])
        order = orders[pair_uses.argmax(axis=1)]
        labels[positions] = np.take_along_axis(labels[positions], order, axis=1)
    return Clauses(labels, rows.starts)
