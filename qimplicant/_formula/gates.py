"""Larger gates made of ANDs: thresholds, truth tables, and the operators that formats share."""

from collections.abc import Callable, Sequence
from functools import lru_cache, reduce
from itertools import accumulate, pairwise

from qimplicant._formula.circuit import FALSE, TRUE, CircuitBuilder

# A table of more inputs may have too many primes, and is split on its last input first.
_MOST_INPUTS_FOR_PRIMES = 8

#: Each takes a builder and the operands' edges. "equal" is pairwise, and "iff" a chain.
OPERATORS: dict[str, Callable[[CircuitBuilder, list[int]], int]] = {
    "and": CircuitBuilder.conjunction,
    "or": CircuitBuilder.disjunction,
    "xor": CircuitBuilder.parity,
    "implies": CircuitBuilder.implication,
    "same": lambda _, edges: edges[0],
    "not": lambda _, edges: -edges[0],
    "nand": lambda builder, edges: -builder.conjunction(edges),
    "nor": lambda builder, edges: -builder.disjunction(edges),
    "xnor": lambda builder, edges: -builder.parity(edges),
    "ite": lambda builder, edges: builder.if_then_else(*edges),
    "iff": lambda builder, edges: reduce(lambda a, b: -builder.xor(a, b), edges),
    "equal": lambda builder, edges: builder.conjunction(
        [-builder.xor(*pair) for pair in pairwise(edges)]
    ),
    "distinct": lambda builder, edges: (
        builder.xor(*edges) if len(edges) == 2 else TRUE if len(edges) < 2 else FALSE
    ),
}


def between(
    builder: CircuitBuilder,
    edges: Sequence[int],
    least: int | None,
    most: int | None,
    weights: Sequence[int] | None = None,
) -> int:
    """True when the weights of the true edges add up to a number within the bounds."""
    lower = TRUE if least is None else at_least(builder, edges, least, weights)
    upper = TRUE if most is None else -at_least(builder, edges, most + 1, weights)
    return builder.conjunction([lower, upper])


def at_least(
    builder: CircuitBuilder, edges: Sequence[int], bound: int, weights: Sequence[int] | None = None
) -> int:
    """A circuit that negates no edge of positive weight, so that none is needed in vain."""
    pairs = list(zip([1] * len(edges) if weights is None else weights, edges, strict=True))
    bound -= sum(weight for weight, _ in pairs if weight < 0)
    terms = [(abs(weight), edge if weight > 0 else -edge) for weight, edge in pairs if weight]
    terms.sort(key=lambda term: -term[0])
    total, operands = sum(weight for weight, _ in terms), [edge for _, edge in terms]
    if not 0 < bound <= total:
        return TRUE if bound <= 0 else FALSE
    if bound <= terms[-1][0]:
        return builder.disjunction(operands)
    if bound > total - terms[-1][0]:
        return builder.conjunction(operands)
    if total == len(terms) and bound * (total - bound) > total * total.bit_length() ** 2 / 4:
        return _sorted(builder, operands)[bound - 1]
    return _counter(builder, terms, bound)


def _counter(builder: CircuitBuilder, terms: list[tuple[int, int]], bound: int) -> int:
    """Two gates for each term and each amount that may still be needed on reaching it."""
    left_after = [*accumulate((weight for weight, _ in reversed(terms)), initial=0)][-2::-1]
    needs, size = [{bound}], 0
    for (weight, _), left in zip(terms, left_after, strict=True):
        needs.append({n for need in needs[-1] for n in (need, need - weight) if 0 < n <= left})
        size += 2 * len(needs[-1])
        builder.require_room(size)
    later: dict[int, int] = {}
    for (weight, edge), amounts in zip(reversed(terms), needs[-2::-1], strict=True):
        here = {}
        for need in sorted(amounts):
            rest = TRUE if need <= weight else later.get(need - weight, FALSE)
            without = later.get(need, FALSE)
            here[need] = (
                rest if rest == without else -builder.both(-builder.both(edge, rest), -without)
            )
        later = here
    return later[bound]


def _sorted(builder: CircuitBuilder, edges: list[int]) -> list[int]:
    """The true ones first, by Batcher's odd-even merge sort."""
    wires, run = list(edges), 1
    while run < len(wires):
        gap = run
        while gap:
            for start in range(gap % run, len(wires) - gap, 2 * gap):
                for low in range(start, min(start + gap, len(wires) - gap)):
                    if low // (2 * run) == (low + gap) // (2 * run):
                        a, b = wires[low], wires[low + gap]
                        wires[low], wires[low + gap] = -builder.both(-a, -b), builder.both(a, b)
            gap //= 2
        run *= 2
    return wires


def sum_of_products(builder: CircuitBuilder, cubes: Sequence[str], edges: Sequence[int]) -> int:
    """Each cube has 1, 0 or - for each edge."""
    pairs = (zip(cube, edges, strict=True) for cube in cubes)
    terms = ([x if bit == "1" else -x for bit, x in each if bit != "-"] for each in pairs)
    return builder.disjunction([builder.conjunction(term) for term in terms])


def lookup(builder: CircuitBuilder, table: int, edges: Sequence[int]) -> int:
    """Bit i of the table is the value where the edges spell i, with the first as lowest bit.

    It is built as the sum of all its primes, in which any inputs that settle it are seen to.
    """
    if len(edges) > _MOST_INPUTS_FOR_PRIMES:
        low, high = (lookup(builder, half, edges[:-1]) for half in _halves(table, len(edges)))
        return low if low == high else builder.if_then_else(edges[-1], high, low)
    return builder.disjunction(
        [
            builder.conjunction([edges[x - 1] if x > 0 else -edges[-x - 1] for x in prime])
            for prime in _primes(table, len(edges))
        ]
    )


def _halves(table: int, count: int) -> tuple[int, int]:
    high, low = divmod(table, 1 << (1 << count - 1))
    return low, high


@lru_cache(maxsize=1 << 14)
def _primes(table: int, count: int) -> tuple[tuple[int, ...], ...]:
    if not table or not count:
        return ((),) if table else ()
    low, high = _halves(table, count)
    shared = _primes(low & high, count - 1)
    return shared + tuple(
        (*prime, literal)
        for half, literal in ((low, -count), (high, count))
        for prime in _primes(half, count - 1)
        if prime not in shared
    )
