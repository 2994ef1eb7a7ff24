"""Finding the circuit inside a projected CNF."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property

import numpy as np

from qimplicant._base.clock import Clock
from qimplicant._base.pace import paced
from qimplicant._encoding.problem import Problem, prepare, rails_of, signs_under, state_of
from qimplicant._formula.certificate import Definitions
from qimplicant._formula.circuit import Circuit
from qimplicant._formula.clauses import Clauses
from qimplicant._formula.formula import Formula
from qimplicant._search.entailment.gates import Gates
from qimplicant._search.entailment.order import CHOICE, GATE, VISIBLE, ordered

# Comparing rules in pairs saves gates, but is quadratic. Beyond this, all count as contested.
_MOST_RIVALS = 256


class Recovery:
    """Functions for a formula's hidden variables. Everything is in the formula's numbers.

    Attributes:
        choices: The variables whose default matters. If there is none, the recovery is exact: the
            circuit is true just where the formula can be satisfied.
        defaults: A state with a good default for each variable.
        gate_share: How many of the hidden variables that propagation leaves are gates.

    Building a circuit raises `Stopped` if the clock expires.
    """

    def __init__(self, formula: Formula, clock: Clock | None = None) -> None:
        self._formula, self._check = formula, (clock or Clock()).check
        self._contests: dict[int, list[list[int]]] = {}
        problem = prepare(formula)
        #: Whether propagation alone shows the formula to be unsatisfiable.
        self.is_refuted = problem is None
        if problem is None:
            problem = prepare(Formula([]))
        assert problem is not None
        self._problem = problem = replace(problem, clauses=_without_twins(problem))
        self._ordering = ordering = ordered(problem)
        hidden = ordering.order[ordering.kinds[ordering.order] != VISIBLE]
        self._order, kinds = problem.variables[hidden], ordering.kinds[hidden]
        self.choices = self._order[kinds == CHOICE]
        self.gate_share = float(np.mean(kinds == GATE)) if len(kinds) else 0.0
        self.defaults = np.full(formula.num_variables, -1, np.int8)
        self.defaults[problem.variables - 1] = ordering.defaults
        #: The defaults of labels and choices, in order.
        self.preferred = (self._order * self.defaults[self._order - 1])[kinds != GATE]

    @property
    def is_exact(self) -> bool:
        return not len(self.choices)

    @cached_property
    def _clauses(self) -> Clauses:
        """The problem's clauses, each with its latest variable first."""
        problem, clauses = self._problem, self._problem.clauses
        rank = np.argsort(self._ordering.order)[np.abs(clauses.literals) - 1]
        owners = np.repeat(np.arange(len(clauses)), clauses.widths)
        literals = clauses.literals[np.lexsort((-rank, owners))]
        return Clauses(problem.variables[np.abs(literals) - 1] * np.sign(literals), clauses.starts)

    @cached_property
    def _rules(self) -> Clauses:
        return self._clauses.keep_clauses(self._ordering.is_rule > 0)

    @cached_property
    def definitions(self) -> Definitions:
        """For the checker, which knows the formula's own clauses only."""
        # Clauses are matched by hash. A collision could only cost the checker time.
        keys = np.random.default_rng(0).integers(1 << 63, size=2 * self._formula.num_variables)
        keys[rails_of(-self._problem.forced)] = 0
        is_rule = np.isin(_hashes(self._formula.clauses, keys), _hashes(self._rules, keys))
        return Definitions(self._problem.forced, self._order, is_rule)

    @cached_property
    def _bodies(self) -> dict[int, list[list[int]]]:
        """For each literal, the conjunctions that force it."""
        bodies = defaultdict(list)
        for head, *rest in paced(self._rules, self._check):
            bodies[head].append([-literal for literal in rest])
        return bodies

    def _contested(self, head: int) -> list[list[int]]:
        """The conjunctions in which a literal is forced in vain, as its opposite may be too."""
        if head not in self._contests:
            own, rivals = self._bodies.get(head, []), self._bodies.get(-head, [])
            if min(len(own), len(rivals)) <= _MOST_RIVALS:
                # Between two sets, the test goes through the smaller only.
                sets = [*map(set, rivals)]
                own = [body for body in own if any(map({-x for x in body}.isdisjoint, sets))]
            self._contests[head] = [[-head, *body] for body in own]
        return self._contests[head]

    @cached_property
    def _violations(self) -> list[list[int]]:
        demands = self._clauses.keep_clauses(self._ordering.is_rule == 0)
        return list(Clauses(-demands.literals, demands.starts))

    def build(self, gates: Gates, defaults: np.ndarray | None) -> int:
        """An edge that is true where the functions satisfy the formula.

        With no defaults, each choice is made by the input that has its variable's number.
        """
        if self.is_refuted:
            return -gates.true
        count, bodies = self._formula.num_variables, self._bodies
        edges = [*range(count + 1), *range(-count, 0)]  # negative literals index from the end
        is_open = set(self.choices.tolist() if defaults is None else ())
        signs = (self.defaults if defaults is None else defaults)[self._order - 1]

        def none_of(conjunctions: Iterable[list[int]]) -> int:
            both = gates.conjunction
            return both([-both(map(edges.__getitem__, each)) for each in conjunctions])

        violations = self._violations.copy()
        for usual in paced((self._order * signs).tolist(), self._check):
            edge = none_of(bodies.get(-usual, []))
            if abs(usual) in is_open:
                declined = gates.conjunction([-usual, none_of(bodies.get(usual, []))])
                edge = gates.conjunction([edge, -declined])
            edges[usual], edges[-usual] = edge, -edge
            violations += self._contested(usual)
        forced = self._formula.visible_among(self._problem.forced).tolist()
        return gates.conjunction([*forced, none_of(paced(violations, self._check))])

    @cached_property
    def circuit(self) -> Circuit:
        """Its inputs are the formula's variables. Of the hidden ones, only choices matter."""
        gates = Gates(self._formula.num_variables)
        return gates.circuit(self.build(gates, None))

    def defaults_for(self, literals: np.ndarray) -> np.ndarray:
        """The defaults that make the choices as these literals do, where they mention them."""
        made, defaults = state_of(literals, len(self.defaults)), self.defaults.copy()
        mentioned = self.choices[made[self.choices - 1] != 0] - 1
        defaults[mentioned] = made[mentioned]
        return defaults

    def overruled(self, model: np.ndarray) -> np.ndarray:
        """The variables to which a rule gives the value that they have in a total state."""
        is_true, rules = signs_under(model, self._rules.literals) > 0, self._rules
        firsts = rules.starts[:-1]
        return np.abs(rules.literals[firsts[is_true[firsts] & (rules.tally(is_true) == 1)]])


def _hashes(clauses: Clauses, keys: np.ndarray) -> np.ndarray:
    """For each clause, the sum of the keys of its distinct rails."""
    owners = np.repeat(np.arange(len(clauses)), clauses.widths)
    entries = np.sort((owners << 32) + rails_of(clauses.literals))
    return clauses.tally(keys[entries & 0xFFFFFFFF] * (np.diff(entries, prepend=-1) != 0))


def _without_twins(problem: Problem) -> Clauses:
    """A repeated binary clause would hide a pair of labels from the ordering."""
    clauses, is_kept = problem.clauses, problem.clauses.widths != 2
    binary = np.flatnonzero(~is_kept)
    pairs = np.sort(clauses.literals[clauses.starts[binary, None] + np.arange(2)], axis=1)
    is_kept[binary[np.unique(pairs.view(np.int64), return_index=True)[1]]] = True
    return clauses.keep_clauses(is_kept)
