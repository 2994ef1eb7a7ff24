"""What is left to decide once a formula has been preprocessed."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from qimplicant._encoding import loops
from qimplicant._encoding.reconstruction import Reconstruction
from qimplicant._formula.clauses import Clauses
from qimplicant._formula.costs import ONE, Costs
from qimplicant._formula.formula import Formula

# On narrower clauses the LP is weak, and each needs most of its rails to avoid conflicts.
_USUAL_WIDTH = 6


@dataclass(frozen=True, eq=False)
class Problem:
    """Find a cheap, consistent set of literals that hits every clause.

    Variables are numbered afresh from 1. A state is an int8 array that holds 1, -1 or 0
    (unassigned) for variable v at index v - 1. Costs and bounds are whole numbers of `unit`.
    """

    formula: Formula
    clauses: Clauses
    #: For each variable, its number in the formula.
    variables: np.ndarray
    #: A variable is free if both its rails cost 0. It may be hidden, or known to be assigned in
    #: every answer and so counted in `forced_cost`.
    rail_costs: np.ndarray
    #: Literals of the formula that belong to every answer, and what they cost.
    forced: np.ndarray
    forced_cost: int
    #: In millionths of the user's costs.
    unit: int = ONE
    #: For the paper's model: the clauses before shrinking fixed any rail, and the rails left free.
    unrestricted: Clauses | None = None
    free_rails: np.ndarray | None = None
    #: A bundle joins neighbourhoods of one implicant, which `forced` then holds. Each of them may
    #: have its own copy of a variable of the formula.
    is_bundle: bool = False
    #: For a simplified problem: how its answers become answers of the formula.
    reconstruction: Reconstruction | None = None

    def __len__(self) -> int:
        return len(self.variables)

    @cached_property
    def occurrences(self) -> Clauses:
        """Row r lists the clauses, from 0, in which rail r occurs."""
        return index_rails(self.clauses, len(self))

    @cached_property
    def costs(self) -> np.ndarray:
        """The most that each variable can cost."""
        return np.maximum(self.rail_costs[::2], self.rail_costs[1::2])

    @cached_property
    def is_signed(self) -> bool:
        """Whether the two rails of some variable differ in cost."""
        return bool(np.count_nonzero(self.rail_costs[::2] != self.rail_costs[1::2]))

    @cached_property
    def visible(self) -> np.ndarray:
        return self.costs > 0

    @cached_property
    def has_hidden(self) -> bool:
        return int(np.count_nonzero(self.costs)) < len(self)

    def energy(self, cost: int) -> float:
        """A cost in the user's terms, as the QUBO charges it. No claim rests on such a float."""
        return cost * self.unit / ONE

    @cached_property
    def energies(self) -> np.ndarray:
        """The `energy` of each variable's cost."""
        return self.costs * self.unit / ONE

    @cached_property
    def rail_energies(self) -> np.ndarray:
        return self.rail_costs * self.unit / ONE

    @cached_property
    def dearest(self) -> float:
        """The highest energy of a literal."""
        return self.energy(int(self.costs.max(initial=0))) or 1.0

    @cached_property
    def is_monotone(self) -> bool:
        """Whether each variable has one polarity only, so that one more literal mends a clause."""
        return not self.occurrences.widths.reshape(-1, 2).all(axis=1).any()

    @property
    def is_wide(self) -> bool:
        """Whether the clauses have so many literals that most of them can hardly matter."""
        return len(self.clauses.literals) > _USUAL_WIDTH * len(self.clauses)

    @cached_property
    def with_rails(self) -> np.ndarray:
        """The indices of the variables that occur in some clause."""
        starts = self.occurrences.starts[::2]
        return (starts[1:] > starts[:-1]).nonzero()[0]

    @cached_property
    def has_even_costs(self) -> bool:
        paid = self.costs[self.visible]
        return not np.count_nonzero(paid != paid[:1])

    @cached_property
    def charges(self) -> np.ndarray:
        """A share of the cost for each clause, such that no rail's clauses exceed its cost."""
        literals, starts = self.clauses.literals, self.clauses.starts
        crowding = np.empty(len(self.clauses), np.uint16)
        loops.count_crowding(literals, starts, self.occurrences.starts, crowding)
        order = crowding.argsort(kind="stable")
        charges = np.empty(len(self.clauses), np.int64)
        loops.pack_clauses(literals, starts, order, self.rail_costs.copy(), charges)
        return charges

    @property
    def hitting_bound(self) -> int:
        """A lower bound on the cost of hitting every clause, conflicts aside."""
        return int(self.charges.sum())

    @cached_property
    def lower_bound(self) -> int:
        """No answer costs less."""
        return self.forced_cost + self.hitting_bound

    @cached_property
    def qubo_size(self) -> int:
        """How many variables the QUBO has at most."""
        rails = self.occurrences.widths if self.free_rails is None else self.free_rails
        clauses = self.clauses if self.unrestricted is None else self.unrestricted
        return int(np.count_nonzero(rails) + np.maximum(clauses.widths - 2, 0).sum())

    @cached_property
    def dropping_order(self) -> np.ndarray:
        """The rails of paid variables: the dearest first, and then those in the fewest clauses."""
        uses = self.occurrences.widths
        # Narrow integers are sorted by radix.
        order = uses.astype(np.min_scalar_type(uses.max(initial=0))).argsort(kind="stable")
        if self.has_hidden or self.is_signed or not self.has_even_costs:
            order = order[np.argsort(-self.rail_costs[order], kind="stable")]
            order = order[self.visible[order >> 1]]
        return order.astype(np.int32)

    @cached_property
    def components(self) -> np.ndarray:
        """For each variable, a number from 0 that it shares with all that clauses link it to."""
        labels = np.arange(len(self), dtype=np.int32)
        loops.label_components(self.clauses.literals, self.clauses.starts, labels)
        return labels

    @cached_property
    def clause_components(self) -> np.ndarray:
        return self.components[np.abs(self.clauses.literals[self.clauses.starts[:-1]]) - 1]

    @cached_property
    def forced_size(self) -> int:
        """How many visible literals every answer has, besides those that a state pays for."""
        if self.reconstruction is None:
            return len(self.formula.visible_among(self.forced))
        is_assigned = np.zeros(len(self.formula.visible), bool)
        is_assigned[np.abs(self.forced)] = is_assigned[np.abs(self.reconstruction.defaults)] = True
        return int(np.count_nonzero(is_assigned & self.formula.visible))

    @cached_property
    def is_counted(self) -> np.ndarray:
        """Marks the variables whose values in a state add to `forced_size`."""
        is_counted = self.formula.visible.copy()
        if self.reconstruction is not None:
            is_counted[np.abs(self.reconstruction.defaults)] = False
        return is_counted[self.variables]

    def measure(self, state: np.ndarray) -> tuple[int, int]:
        """How many visible literals the answer has and what they cost, forced ones included."""
        return self.size(state), self.cost(state)

    def size(self, state: np.ndarray) -> int:
        return self.forced_size + int(np.count_nonzero(state * self.is_counted))

    def cost(self, state: np.ndarray) -> int:
        return self.forced_cost + loops.total_cost(state, self.rail_costs)

    def is_implicant(self, state: np.ndarray) -> bool:
        return not loops.count_unsatisfied(self.clauses.literals, self.clauses.starts, state)

    def lift(self, state: np.ndarray) -> np.ndarray:
        """The state's literals and the forced ones, hidden or not, in the formula's numbers."""
        whole = state_of(self.forced, self.formula.num_variables)
        assigned = state.nonzero()
        whole[self.variables[assigned] - 1] = state[assigned]
        if self.reconstruction is not None:
            self.reconstruction.complete(whole)
        return literals_in(whole)

    def completed(self, state: np.ndarray) -> np.ndarray:
        """A copy in which each free variable has a value, as it will when it is lifted."""
        return state - ((state == 0) & ~self.visible)

    def part(self, members: np.ndarray) -> "Problem":
        """The problem of the marked variables, which share no clause with the others."""
        firsts = self.clauses.literals[self.clauses.starts[:-1]]
        clauses, kept = renumbered(
            self.clauses.keep_clauses(members[np.abs(firsts) - 1]), len(self)
        )
        return replace(
            self,
            clauses=clauses,
            variables=self.variables[kept],
            rail_costs=self.rail_costs[kept.repeat(2)],
        )

    def state_from(self, literals: np.ndarray) -> np.ndarray:
        """The state that agrees with these literals of the formula."""
        return state_of(literals, self.formula.num_variables)[self.variables - 1]

    def witness_in(self, literals: np.ndarray | None) -> np.ndarray | None:
        """Their state, if they are given and have all the hidden values that make it valid."""
        state = None if literals is None else self.state_from(literals)
        return state if state is not None and self.is_implicant(state) else None

    def on_rails(self, state: np.ndarray) -> np.ndarray:
        """The state without its literals that occur in no clause."""
        uses = self.occurrences.widths
        return state * (np.where(state < 0, uses[1::2], uses[::2]) > 0)

    def frozen(self, state: np.ndarray) -> "Problem":
        """Shrinking by fixed polarities: a visible literal of the state may only stay or go."""
        free = _rails_within(state, self.visible)
        return replace(
            self,
            clauses=self.clauses.keep_literals(free[rails_of(self.clauses.literals)]),
            free_rails=None if self.free_rails is None else self.free_rails & free,
        )


def rails_of(literals: np.ndarray) -> np.ndarray:
    return 2 * np.abs(literals) - 2 + (literals < 0)


def literals_of(rails: np.ndarray) -> np.ndarray:
    return ((rails // 2 + 1) * (1 - 2 * (rails % 2))).astype(np.int32)


def state_of(literals: np.ndarray, num_variables: int) -> np.ndarray:
    state = np.zeros(num_variables, np.int8)
    state[np.abs(literals) - 1] = np.sign(literals)
    return state


def literals_in(state: np.ndarray) -> np.ndarray:
    (indices,) = state.nonzero()
    return ((indices + 1) * state[indices]).astype(np.int32)


def costs_in(states: np.ndarray, rail_costs: np.ndarray) -> np.ndarray:
    """What each entry of a state, or of rows of states, costs."""
    return (states > 0) * rail_costs[::2] + (states < 0) * rail_costs[1::2]


def signs_under(state: np.ndarray, literals: np.ndarray) -> np.ndarray:
    """For each literal: 1 if the state makes it true, -1 if false, 0 if neither."""
    return state[np.abs(literals) - 1] * np.sign(literals).astype(np.int8)


def prepare(
    formula: Formula,
    *,
    costs: Costs | None = None,
    within: np.ndarray | None = None,
    every_rail: bool = False,
) -> Problem | None:
    """Drop tautologies and repeats, and propagate units. None means that no implicant exists.

    Args:
        costs: By default 1 for each visible variable.
        within: Literals of a model to shrink.
        every_rail: Build the paper's model: both rails for every variable that is not forced,
            and no propagation after a model's polarities are fixed.
    """
    count = formula.num_variables
    visible = formula.visible[1:]
    costs = costs or Costs.even(visible)
    clauses = _without_redundancy(formula.clauses, count)
    if within is not None:
        free = _rails_within(state_of(within, count), visible)
        # A variable that was free could be given the value that the model lacks.
        costs = replace(costs, units=np.maximum(costs.units, ~free.reshape(-1, 2)))
        if not every_rail:
            clauses = clauses.keep_literals(free[rails_of(clauses.literals)])
    problem = simplified(formula, clauses, costs, every_rail=every_rail)
    if problem is not None and within is not None and every_rail:
        return problem.frozen(problem.state_from(within))
    return problem


def unreduced(formula: Formula) -> Problem:
    """Every variable keeps its number, as units are not propagated. The visible ones cost 1."""
    count, costs = formula.num_variables, Costs.even(formula.visible[1:])
    clauses, variables = _without_redundancy(formula.clauses, count), np.arange(1, count + 1)
    return Problem(formula, clauses, variables, costs.units.ravel(), variables[:0], forced_cost=0)


def simplified(
    formula: Formula, clauses: Clauses, costs: Costs, *, every_rail: bool = False
) -> Problem | None:
    """Propagate units in clauses that are free of repeats, and renumber what is left."""
    narrowest = clauses.widths.min(initial=2)
    if narrowest == 0:
        return None
    state = np.zeros(len(costs.units), np.int8)
    if narrowest == 1:
        index = index_rails(clauses, len(costs.units))
        arrays = (clauses.literals, clauses.starts, index.starts, index.literals)
        if not loops.propagate(
            *arrays, clauses.widths.copy(), np.empty_like(clauses.widths), state
        ):
            return None
        signs = signs_under(state, clauses.literals)
        clauses = clauses.keep_literals(signs == 0).keep_clauses(clauses.tally(signs > 0) == 0)

    clauses, kept = renumbered(clauses, len(costs.units), state == 0 if every_rail else None)
    variables, (forced,) = np.arange(1, len(costs.units) + 1, dtype=np.int32), state.nonzero()
    literals = variables[forced] * state[forced]
    return Problem(
        formula,
        clauses,
        variables[kept],
        costs.units.compress(kept, axis=0).ravel(),
        forced=literals,
        forced_cost=costs.total(literals),
        unit=costs.unit,
        unrestricted=clauses if every_rail else None,
        free_rails=np.ones(2 * int(kept.sum()), bool) if every_rail else None,
    )


def renumbered(
    clauses: Clauses, num_variables: int, also: np.ndarray | None = None
) -> tuple[Clauses, np.ndarray]:
    """Number afresh the variables that occur, and those marked `also`. Returns their mask too."""
    kept = np.zeros(num_variables, bool) if also is None else also
    literals = np.empty_like(clauses.literals)
    loops.renumber(clauses.literals, kept, np.empty(num_variables, np.int32), literals)
    return Clauses(literals, clauses.starts), kept


def _rails_within(state: np.ndarray, visible: np.ndarray) -> np.ndarray:
    return np.column_stack([(state > 0) | ~visible, (state < 0) | ~visible]).ravel()


def index_rails(clauses: Clauses, num_variables: int) -> Clauses:
    starts = np.zeros(2 * num_variables + 1, np.int64)
    owners = np.empty_like(clauses.literals)
    loops.index_rails(clauses.literals, clauses.starts, starts, owners)
    return Clauses(owners, starts)


def _without_redundancy(clauses: Clauses, num_variables: int) -> Clauses:
    keep_literal = np.ones(len(clauses.literals), bool)
    keep_clause = np.ones(len(clauses), bool)
    seen_in = np.full(2 * num_variables, -1, np.int32)
    if not loops.mark_redundant(
        clauses.literals, clauses.starts, seen_in, keep_literal, keep_clause
    ):
        return clauses
    return clauses.keep_literals(keep_literal).keep_clauses(keep_clause)
