"""Good multipliers for a large LP, by the volume algorithm (Barahona and Anbil, 2000).

It is a subgradient method whose direction is a running mean. Most iterations see only a
shortlist: the variables of least reduced cost at any pricing so far (Caprara, Fischetti and Toth,
1999). Floats steer it; `DualSolution` makes the result exact.
"""

import numpy as np

from qimplicant._base.compiled import compiled, inlined
from qimplicant._base.structs import Floats, Int32s, Int64s, Struct
from qimplicant._encoding.problem import Problem, rails_of
from qimplicant._search.relaxation.dual import cheapest_of_each_clause

# Pricing less often is quicker, but lets the multipliers exploit what the shortlist leaves out.
_ITERATIONS_A_PRICING, _RAILS_A_PRICING = 20, 3
# The weight of the newest subgradient: lower is steadier, and slower to turn.
_NEWEST = 0.02
# Steps grow after a gain and shrink after so many iterations without one, until they are tiny.
_GROWTH, _SHRINKING, _PATIENCE, _LEAST_STEP = 1.15, 0.7, 12, 1e-4
_STEP, _TARGET = range(2)


class _Volume(Struct):
    use_starts: Int64s
    uses: Int32s
    num_clauses: int
    costs: Floats
    shortlist: Int32s
    num_listed: int
    #: For each clause: the best multiplier so far, the one on trial, and the two directions.
    centre: Floats
    trial: Floats
    subgradient: Floats
    direction: Floats
    figures: Floats
    failures: int
    work: int


class Volume:
    """`multipliers` has one for each clause, in the problem's units of cost."""

    def __init__(self, problem: Problem) -> None:
        clauses, uses, count = problem.clauses, problem.occurrences, len(problem.clauses)
        self._problem, self._rails = problem, rails_of(clauses.literals)
        shares = problem.rail_costs / np.maximum(uses.widths, 1)
        self.multipliers = np.minimum.reduceat(shares[self._rails], clauses.starts[:-1])
        self._reduced = np.zeros(2 * len(problem))
        self._is_listed = np.full(len(problem), len(problem) < _RAILS_A_PRICING * count)
        self._v = _Volume(
            use_starts=uses.starts,
            uses=uses.literals,
            num_clauses=count,
            costs=problem.rail_costs.astype(float),
            shortlist=np.flatnonzero(self._is_listed).astype(np.int32),
            centre=self.multipliers.copy(),
            trial=np.zeros(count),
            subgradient=np.zeros(count),
            direction=np.zeros(count),
            figures=np.array([0.1, 0]),
        )
        self._value = -np.inf
        self._v.num_listed = len(self._v.shortlist)
        self._price()

    @property
    def has_converged(self) -> bool:
        return bool(self._v.figures[_STEP] < _LEAST_STEP)

    def advance(self, work: float, known_cost: float) -> int:
        """Returns the work that it took. `known_cost` is that of an answer, forced ones aside."""
        v, started = self._v, self._v.work
        v.figures[_TARGET] = known_cost
        while v.work < started + work and not self.has_converged:
            _iterate(v, _ITERATIONS_A_PRICING)
            self._price()
        return v.work - started

    def _price(self) -> None:
        """Judge the multipliers on all variables, and shortlist those that they exploit."""
        v, reduced = self._v, self._reduced
        value = _price_all(v, reduced)
        if value > self._value:
            self._value, self.multipliers = value, v.centre.copy()
        else:
            v.centre[:] = self.multipliers
            v.figures[_STEP] *= _SHRINKING
        if v.num_listed < len(self._is_listed):
            cheapest = cheapest_of_each_clause(self._problem, reduced, _RAILS_A_PRICING)
            self._is_listed |= cheapest[::2] | cheapest[1::2]
            v.shortlist = np.flatnonzero(self._is_listed).astype(np.int32)
            v.num_listed = len(v.shortlist)
        v.work += len(self._rails) // 2


@inlined
def _reduced_cost(v: _Volume, rail: int, multipliers: Floats) -> float:
    cost = v.costs[rail]
    for entry in range(v.use_starts[rail], v.use_starts[rail + 1]):
        cost -= multipliers[v.uses[entry]]
    return cost


@compiled
def _price_all(v: _Volume, reduced: np.ndarray) -> float:
    """Fill in each rail's reduced cost, and return the Lagrangian's value."""
    value = 0.0
    for clause in range(v.num_clauses):
        value += v.centre[clause]
    for rail in range(0, len(reduced), 2):
        reduced[rail] = _reduced_cost(v, rail, v.centre)
        reduced[rail + 1] = _reduced_cost(v, rail + 1, v.centre)
        value += min(0.0, reduced[rail], reduced[rail + 1])
    return value


@inlined
def _evaluate(v: _Volume, multipliers: Floats) -> float:
    """The Lagrangian's value on the shortlist. It leaves the subgradient too."""
    value, passed = 0.0, 4 * v.num_clauses
    for clause in range(v.num_clauses):
        value += multipliers[clause]
        v.subgradient[clause] = 1.0
    for index in range(v.num_listed):
        rail = 2 * v.shortlist[index]
        passed += 4 + v.use_starts[rail + 2] - v.use_starts[rail]
        least, other = _reduced_cost(v, rail, multipliers), _reduced_cost(v, rail + 1, multipliers)
        if other < least:
            rail, least = rail + 1, other
        if least < 0:
            value += least
            for entry in range(v.use_starts[rail], v.use_starts[rail + 1]):
                v.subgradient[v.uses[entry]] -= 1.0
    v.work += passed >> 2
    return value


@compiled
def _iterate(v: _Volume, iterations: int) -> None:
    centre, trial, direction, figures = v.centre, v.trial, v.direction, v.figures
    best = _evaluate(v, centre)
    for _ in range(iterations):
        norm = 0.0
        for clause in range(v.num_clauses):
            mean = direction[clause] + _NEWEST * (v.subgradient[clause] - direction[clause])
            direction[clause] = mean
            if mean > 0 or centre[clause] > 0:
                norm += mean * mean
        step = figures[_STEP] * max(figures[_TARGET] - best, 0.01 * best) / max(norm, 1e-3)
        for clause in range(v.num_clauses):
            trial[clause] = max(0.0, centre[clause] + step * direction[clause])
        value = _evaluate(v, trial)
        if value > best + 1e-7 * abs(best):
            best, v.failures = value, 0
            figures[_STEP] = min(figures[_STEP] * _GROWTH, 2.0)
            for clause in range(v.num_clauses):
                centre[clause] = trial[clause]
        else:
            v.failures += 1
            if v.failures % _PATIENCE == 0:
                figures[_STEP] *= _SHRINKING
