"""Local search for a model, by two rules that need no setting of their noise.

probSAT (Balint and Schöning, 2012) is the better on random formulas, and adaptive Novelty+
(Hoos, 2002) on structured ones. Each has an assignment of its own.
"""

import numpy as np

from qimplicant._base.compiled import compiled, inlined
from qimplicant._base.randomness import below
from qimplicant._base.structs import Floats, Int8s, Int32s, Int64s, Struct
from qimplicant._encoding.problem import index_rails, rails_of
from qimplicant._formula.clauses import Clauses

# The rule that has come closer to a model gets so many turns for each of the other's.
_WORK_A_TURN, _TURNS_OF_THE_CLOSER = 1_000_000, 4
# probSAT's chance for a flip, by the clauses that it breaks, as published for widths of 3 to 7.
_MOST_BREAKS, _WIDEST = 32, 7
_BREAKS = np.arange(_MOST_BREAKS)
_CHANCES = np.array(
    [*[(0.9 + _BREAKS) ** -2.06] * 4, *(b**-_BREAKS for b in (2.85, 3.7, 5.1, 5.4))]
)
# Novelty's noise, out of _CERTAIN, rises after flips for a sixth of the clauses gain nothing.
_CERTAIN, _STAGNATION, _NOISE_STEP, _RANDOM_FLIPS = 1 << 20, 6, 5, 100


class _Flipper(Struct):
    """Literals are coded as rails are."""

    codes: Int32s
    starts: Int64s
    use_starts: Int64s
    uses: Int32s
    num_clauses: int
    chances: Floats
    is_novelty: int

    is_false: Int8s
    #: For each clause: how many of its literals are true, and the XOR of their variables, or its
    #: place among the open clauses.
    support: Int32s
    opened: Int32s
    num_open: int
    fewest_open: int
    #: For each variable: the clauses that flipping it would open and close, and its last flip.
    breaks: Int32s
    makes: Int32s
    stamps: Int64s
    flips: int
    #: Novelty's noise, and the flip and the open clauses when that last changed.
    noise: int
    adapted_at: int
    adapted_open: int
    bits: int
    work: int


class LocalSearch:
    """The clauses have no repeated or opposite literals, and none is empty."""

    def __init__(self, clauses: Clauses, num_variables: int) -> None:
        uses, codes = index_rails(clauses, num_variables), rails_of(clauses.literals)
        self._turns = 0
        self._flippers = [
            _Flipper(
                codes=codes,
                starts=clauses.starts,
                use_starts=uses.starts,
                uses=uses.literals,
                num_clauses=len(clauses),
                chances=_CHANCES.ravel(),
                is_novelty=is_novelty,
                is_false=np.random.default_rng(is_novelty)
                .integers(2, size=num_variables)
                .astype(np.int8),
                support=np.zeros(2 * len(clauses), np.int32),
                opened=np.zeros(len(clauses), np.int32),
                breaks=np.zeros(num_variables, np.int32),
                makes=np.zeros(num_variables, np.int32),
                stamps=np.zeros(num_variables, np.int64),
            )
            for is_novelty in range(2)
        ]
        for flipper in self._flippers:
            _begin(flipper)

    @property
    def work(self) -> int:
        return sum(flipper.work for flipper in self._flippers)

    @property
    def fewest_open(self) -> int:
        return min(flipper.fewest_open for flipper in self._flippers)

    def take_turn(self) -> np.ndarray | None:
        """A model as a total state, if this turn finds one."""
        closer, other = sorted(self._flippers, key=lambda each: (each.fewest_open, each.work))
        self._turns += 1
        flipper = closer if self._turns % (_TURNS_OF_THE_CLOSER + 1) else other
        _search(flipper, flipper.work + _WORK_A_TURN)
        return None if flipper.num_open else 1 - 2 * flipper.is_false


@inlined
def _open(f: _Flipper, clause: int) -> None:
    f.opened[f.num_open], f.support[2 * clause + 1] = clause, f.num_open
    f.num_open += 1
    for at in range(f.starts[clause], f.starts[clause + 1] * f.is_novelty):
        f.makes[f.codes[at] >> 1] += 1


@compiled
def _begin(f: _Flipper) -> None:
    for clause in range(f.num_clauses):
        for at in range(f.starts[clause], f.starts[clause + 1]):
            if f.is_false[f.codes[at] >> 1] == f.codes[at] & 1:
                f.support[2 * clause] += 1
                f.support[2 * clause + 1] ^= f.codes[at] >> 1
        if f.support[2 * clause] == 0:
            _open(f, clause)
        elif f.support[2 * clause] == 1:
            f.breaks[f.support[2 * clause + 1]] += 1
    f.fewest_open = f.adapted_open = f.num_open


@compiled
def _search(f: _Flipper, last_work: int) -> None:
    while f.num_open and f.work < last_work:
        clause = f.opened[below(f, f.num_open)]
        first, end = f.starts[clause], f.starts[clause + 1]
        f.work += 4 + end - first
        _flip(f, _by_novelty(f, first, end) if f.is_novelty else _by_chance(f, first, end))
        f.fewest_open = min(f.fewest_open, f.num_open)


@inlined
def _flip(f: _Flipper, code: int) -> None:
    """Make a false literal true."""
    support, breaks, uses, variable = f.support, f.breaks, f.uses, code >> 1
    f.flips += 1
    f.is_false[variable], f.stamps[variable] = code & 1, f.flips
    for entry in range(f.use_starts[code], f.use_starts[code + 1]):
        clause = uses[entry]
        count, other = support[2 * clause], support[2 * clause + 1]
        if count == 0:
            f.num_open -= 1
            last = f.opened[f.num_open]
            f.opened[other], support[2 * last + 1], other = last, other, 0
            breaks[variable] += 1
            for at in range(f.starts[clause], f.starts[clause + 1] * f.is_novelty):
                f.makes[f.codes[at] >> 1] -= 1
        elif count == 1:
            breaks[other] -= 1
        support[2 * clause], support[2 * clause + 1] = count + 1, other ^ variable
    for entry in range(f.use_starts[code ^ 1], f.use_starts[(code ^ 1) + 1]):
        clause = uses[entry]
        support[2 * clause] -= 1
        support[2 * clause + 1] ^= variable
        if support[2 * clause] == 0:
            breaks[variable] -= 1
            _open(f, clause)
        elif support[2 * clause] == 1:
            breaks[support[2 * clause + 1]] += 1
    f.work += (f.use_starts[2 * variable + 2] - f.use_starts[2 * variable]) >> 1


@inlined
def _by_chance(f: _Flipper, first: int, end: int) -> int:
    row, total = _MOST_BREAKS * min(end - first, _WIDEST), 0.0
    for at in range(first, end):
        total += f.chances[row + min(f.breaks[f.codes[at] >> 1], _MOST_BREAKS - 1)]
    total *= below(f, _CERTAIN) / _CERTAIN
    for at in range(first, end - 1):
        total -= f.chances[row + min(f.breaks[f.codes[at] >> 1], _MOST_BREAKS - 1)]
        if total < 0:
            return f.codes[at]
    return f.codes[end - 1]


@inlined
def _by_novelty(f: _Flipper, first: int, end: int) -> int:
    """The best flip; but if that would undo the clause's latest, sometimes the second best."""
    if f.num_open < f.adapted_open:
        f.noise -= f.noise // (2 * _NOISE_STEP)
        f.adapted_at, f.adapted_open = f.flips, f.num_open
    elif _STAGNATION * (f.flips - f.adapted_at) > f.num_clauses:
        f.noise += (_CERTAIN - f.noise) // _NOISE_STEP
        f.adapted_at, f.adapted_open = f.flips, f.num_open
    if below(f, _RANDOM_FLIPS) == 0:
        return f.codes[first + below(f, end - first)]
    best = second = f.codes[first]
    lowest = next_lowest = 1 << 62
    latest = 0
    for at in range(first, end):
        code = f.codes[at]
        harm = (f.breaks[code >> 1] - f.makes[code >> 1]) * (1 << 36) + f.stamps[code >> 1]
        latest = max(latest, f.stamps[code >> 1])
        if harm < lowest:
            second, next_lowest, best, lowest = best, lowest, code, harm
        elif harm < next_lowest:
            second, next_lowest = code, harm
    return second if f.stamps[best >> 1] == latest and below(f, _CERTAIN) < f.noise else best
