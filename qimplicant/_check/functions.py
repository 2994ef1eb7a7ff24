"""Clauses that say: with these functions for the hidden variables, the formula is false."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import repeat

import numpy as np

from qimplicant._check.effort import WIDEST, Effort
from qimplicant._check.needed_literals import Truth
from qimplicant._formula.certificate import Definitions
from qimplicant._formula.formula import Formula

# Comparing rules in pairs saves gates, but is quadratic. Beyond this, any of them may apply.
_MOST_RIVALS = 256


class Network:
    """AND gates, shared where equal, on the solver's variables after the formula's own."""

    def __init__(self, num_variables: int) -> None:
        self.true = num_variables + 1
        self._nodes: dict[frozenset[int], int] = {frozenset(): self.true}
        self._unstated: dict[int, frozenset[int]] = {self.true: frozenset()}
        #: Kept between calls, as one may be cut short.
        self._pending: list[int] = []

    def all_of(self, literals: Iterable[int]) -> int:
        operands = frozenset(literals) - {self.true}
        if -self.true in operands:
            return -self.true
        if len(operands) == 1:
            return next(iter(operands))
        if len(operands) > WIDEST:
            row = sorted(operands)
            starts = range(0, len(row), WIDEST)
            return self.all_of([self.all_of(row[at : at + WIDEST]) for at in starts])
        if operands not in self._nodes:
            self._nodes[operands] = node = self.true + len(self._nodes)
            self._unstated[node] = operands
        return self._nodes[operands]

    def asserting(self, literal: int, effort: Effort) -> Iterator[list[int]]:
        """Tseitin's clauses for the gates that it rests on and that no earlier call has stated."""
        pending = self._pending
        pending.append(abs(literal))
        for _ in effort.paced(repeat(None)):
            if not pending:
                break
            node = pending.pop()
            if (operands := self._unstated.pop(node, None)) is not None:
                yield [node, *(-operand for operand in operands)]
                yield from ([-node, operand] for operand in operands)
                pending += map(abs, operands)
        yield [literal]


class Functions:
    """Sound whatever the definitions are: what does not fit their description is left out."""

    def __init__(self, formula: Formula, definitions: Definitions | None, effort: Effort) -> None:
        self._formula, self._effort = formula, effort
        fixed, order, marked = [], [], set()
        if definitions is not None:
            fixed, order = definitions.fixed.tolist(), definitions.order.tolist()
            marked = set(np.flatnonzero(definitions.is_rule).tolist())
        self._fixed = {abs(x): x for x in fixed if 0 < abs(x) <= formula.num_variables}
        hidden = set((np.flatnonzero(~formula.visible[1:]) + 1).tolist()) - self._fixed.keys()
        self._order = [variable for variable in dict.fromkeys(order) if variable in hidden]
        rank = {sign * v: place for place, v in enumerate(self._order) for sign in (1, -1)}
        true = set(self._fixed.values())
        false = {-literal for literal in true}

        #: For a literal, the rest of each rule that ends in it. The other clauses are demands.
        self._rules: dict[int, list[set[int]]] = defaultdict(list)
        self._demands: list[set[int]] = []
        for index, row in enumerate(effort.paced(formula.clauses)):
            clause = set(row) - false
            if not true.isdisjoint(clause) or any(-literal in clause for literal in clause):
                continue
            last = max(filter(rank.__contains__, clause), key=rank.__getitem__, default=0)
            if last and index in marked:
                self._rules[last].append(clause - {last})
            else:
                self._demands.append(clause)
        self._contests: dict[int, list[set[int]]] = {}
        used = {abs(literal) for clause in self._demands for literal in clause}
        used.update(abs(x) for rules in self._rules.values() for rest in rules for x in rest)
        self._inputs = [variable for variable in used if variable not in rank]

    def _contested(self, literal: int) -> list[set[int]]:
        """A rule that is not in force can fail only where one for the opposite literal applies."""
        if literal not in self._contests:
            own, rivals = self._rules.get(literal, ()), self._rules.get(-literal, ())
            is_crowded = min(len(own), len(rivals)) > _MOST_RIVALS
            self._contests[literal] = [
                rest | {literal}
                for rest in own
                if is_crowded or any(map({-each for each in rest}.isdisjoint, rivals))
            ]
        return self._contests[literal]

    def failure(self, defaults: np.ndarray, network: Network) -> int:
        """A literal of the network that is true if a fixed literal or a clause is false."""
        visible, is_positive = self._formula.visible, [False, *(defaults > 0).tolist()]
        falsity: dict[int, int] = {}
        for variable in self._inputs:
            constant = network.true if is_positive[variable] else -network.true
            falsity[-variable] = variable if visible[variable] else constant
            falsity[variable] = -falsity[-variable]

        def holds(clause: set[int]) -> int:
            return -network.all_of(map(falsity.__getitem__, clause))

        clauses = self._demands.copy()
        for variable in self._effort.paced(self._order):
            usual = variable if is_positive[variable] else -variable
            falsity[-usual] = network.all_of(map(holds, self._rules.get(-usual, ())))
            falsity[usual] = -falsity[-usual]
            clauses += self._contested(usual)
        assumed = [literal for variable, literal in self._fixed.items() if visible[variable]]
        return -network.all_of([*assumed, *map(holds, self._effort.paced(clauses))])

    @property
    def fixed(self) -> list[int]:
        return list(self._fixed.values())

    def conflicts(self, truth: Truth, everywhere: int) -> int:
        """The tries in which unit propagation along the order refutes the formula and `fixed`."""

        def falsified(clauses: Iterable[set[int]]) -> int:
            some = 0
            for clause in clauses:
                tries = everywhere
                for literal in clause:
                    tries &= truth[-literal]
                some |= tries
            return some

        conflicts = falsified({literal} for literal in self.fixed)
        for variable in self._effort.paced(self._order):
            for literal in (variable, -variable):
                truth[literal] = falsified(self._rules.get(literal, ()))
            conflicts |= truth[variable] & truth[-variable]
        return conflicts | falsified(self._effort.paced(self._demands))
