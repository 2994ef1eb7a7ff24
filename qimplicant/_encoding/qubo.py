"""The dual-rail QUBO of Spallitta, Duenas-Osorio and Vardi, and reading samples of it."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from qimplicant._base.errors import InputError, located
from qimplicant._base.limits import MAX_QUBO_VARIABLES
from qimplicant._encoding import gadgets, loops
from qimplicant._encoding.local_weights import LocalWeights
from qimplicant._encoding.problem import Problem, literals_of, rails_of
from qimplicant._encoding.weights import Weights
from qimplicant._formula.clauses import Clauses

if TYPE_CHECKING:
    import dimod

# A chip scales each component to its heaviest penalty, and one that is lighter by more than this
# would be lost in the noise. A narrower range makes the cheap literals harder to tell apart.
_RANGE_ON_A_CHIP = 3


@dataclass(frozen=True, eq=False)
class Reads:
    """Samples as states of a problem, one row each."""

    states: np.ndarray
    #: Unsatisfied clauses, plus variables with both rails on.
    faults: np.ndarray
    #: In the problem's units.
    costs: np.ndarray
    repeats: np.ndarray

    @property
    def num_reads(self) -> int:
        return int(self.repeats.sum())

    @property
    def num_valid(self) -> int:
        return int(self.repeats[self.faults == 0].sum())

    @cached_property
    def best_valid(self) -> np.ndarray | None:
        """The cheapest valid state."""
        row = self.lowest_valid_row(self.costs)
        return None if row is None else self.states[row]

    def lowest_valid_row(self, measure: np.ndarray) -> int | None:
        (valid,) = (self.faults == 0).nonzero()
        return int(valid[measure[valid].argmin()]) if len(valid) else None


@dataclass(frozen=True, eq=False)
class Qubo:
    """A problem with a gadget and weights. The model itself is built only if it is asked for.

    Labels count from 0: rails of literals that occur, then the paper's unused rails, then the
    auxiliaries. Stored samples depend on the order of the rails, so it must never change.
    """

    problem: Problem
    gadget: str
    weights: Weights
    #: Factors on the weights that earlier reads have called for. The graph stays the same.
    emphasis: LocalWeights | None = None
    #: Whether shared nodes are charged once, and light penalties raised. That proves nothing.
    is_compressed: bool = False

    @cached_property
    def rail_literals(self) -> np.ndarray:
        """The problem's literal for each rail, in label order."""
        occurs = self.problem.occurrences.widths > 0
        rails = np.flatnonzero(occurs)
        if self.problem.free_rails is not None:
            rails = np.concatenate([rails, np.flatnonzero(self.problem.free_rails & ~occurs)])
        return literals_of(rails)

    @cached_property
    def rail_costs(self) -> np.ndarray:
        """In label order, and in the user's terms."""
        return self.problem.rail_energies[rails_of(self.rail_literals)]

    def emphasised(self, emphasis: LocalWeights) -> "Qubo":
        """Weights that promise something, or that a user chose, stay as they are."""
        return replace(self, emphasis=emphasis) if self.weights.regime == "calibrated" else self

    def for_chip(self) -> "Qubo":
        """With the least range of coefficients, if the weights are calibrated."""
        if self.gadget != "tree" or self.weights.regime != "calibrated":
            return self
        return replace(self, is_compressed=True)

    @cached_property
    def factors(self) -> LocalWeights | None:
        """What `weights.clause` and `weights.conflict` are multiplied by, in each place."""
        shares, problem = self.weights.shares, self.problem
        if shares is not None and self.is_compressed:
            of_clauses, heaviest = problem.clause_components, np.zeros(len(problem))
            np.maximum.at(heaviest, of_clauses, shares.clauses)
            floor = heaviest / _RANGE_ON_A_CHIP
            shares = LocalWeights(
                np.maximum(shares.clauses, floor[of_clauses]),
                np.maximum(shares.conflicts, floor[problem.components]),
            )
        if shares is None or self.emphasis is None:
            return shares or self.emphasis
        return LocalWeights(*(a * b for a, b in zip(shares, self.emphasis, strict=True)))

    @cached_property
    def bqm(self) -> "dimod.BinaryQuadraticModel":
        """The energy, with an offset that makes a valid state's energy γ times its cost."""
        import dimod

        problem, weights = self.problem, self.weights
        terms = self.penalties()
        linear = weights.clause * terms.linear()
        linear[: len(self.rail_costs)] += weights.literal * self.rail_costs
        heads, tails, biases = terms.quadratic()
        offset = weights.clause * terms.offset + weights.literal * problem.energy(
            problem.forced_cost
        )
        return dimod.BinaryQuadraticModel.from_numpy_vectors(
            linear, (heads, tails, weights.clause * biases), offset, dimod.BINARY
        )

    def penalties(self) -> gadgets.Terms:
        """The clause and conflict terms, in units of λ."""
        problem = self.problem
        if problem.qubo_size > MAX_QUBO_VARIABLES:
            cause = (
                f"its QUBO would have {problem.qubo_size:,} variables, and the limit is "
                f"{MAX_QUBO_VARIABLES:,}; the fast sampler needs no QUBO"
            )
            raise InputError(located(problem.formula.source, None, cause))
        rails = rails_of(self.rail_literals)
        label = np.full(2 * len(problem), gadgets.OFF, np.int32)
        label[rails] = np.arange(len(rails))
        clauses = problem.clauses if problem.unrestricted is None else problem.unrestricted

        terms = gadgets.Terms(len(rails))
        rows = Clauses(label[rails_of(clauses.literals)], clauses.starts)
        on_clauses, on_conflicts = self.factors or (np.ones(len(rows)), 1.0)
        if self.gadget == "paper":
            gadgets.add_paper_gadget(terms, rows, on_clauses)
        else:
            share = problem.unrestricted is None
            gadgets.add_tree_gadget(terms, rows, on_clauses, share=share, once=self.is_compressed)
        conflict = on_conflicts * self.weights.conflict / self.weights.clause
        terms.add_product(conflict, (label[::2], False), (label[1::2], False))
        return terms

    def certifies(self, energy: float) -> bool:
        """Whether an energy is too low to hold any penalty. A valid state may still be higher."""
        weights = self.weights
        penalty = min(weights.least)
        # The slack keeps a penalty that was rounded down in summing from passing.
        forced = weights.literal * self.problem.energy(self.problem.forced_cost)
        return energy - forced < penalty * (1 - 1e-9) - 4 * math.ulp(forced)

    def read(self, samples: "dimod.SampleSet") -> Reads:
        """Decode a sample set, binary or spin, that has at least the rails among its variables."""
        matrix = self._rail_columns(samples)
        problem = self.problem
        states = np.zeros((len(matrix), len(problem)), np.int8)
        faults, costs = np.zeros((2, len(matrix)), np.int64)
        loops.decode_rails(
            np.require(matrix, np.int8, ["C", "W"]),
            self.rail_literals,
            problem.clauses.literals,
            problem.clauses.starts,
            problem.rail_costs,
            states,
            faults,
            costs,
        )
        return Reads(states, faults, costs + problem.forced_cost, samples.record.num_occurrences)

    def read_faults(self, samples: "dimod.SampleSet") -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For each read (columns): the clauses missed, the conflicts, and the rails on."""
        clauses = self.problem.clauses
        matrix = self._rail_columns(samples)[:, : len(self.rail_literals)]
        on = np.zeros((2 * len(self.problem), len(matrix)), bool)
        on[rails_of(self.rail_literals)] = matrix.T > 0
        missed = ~np.logical_or.reduceat(on[rails_of(clauses.literals)], clauses.starts[:-1])
        return missed, on[::2] & on[1::2], on

    def fault_rates(self, samples: "dimod.SampleSet") -> LocalWeights:
        """The share of the reads that miss each clause, and that have each conflict."""
        repeats = samples.record.num_occurrences
        return LocalWeights(
            *(each @ repeats / repeats.sum() for each in self.read_faults(samples)[:2])
        )

    def read_components(self, samples: "dimod.SampleSet") -> tuple[np.ndarray, np.ndarray]:
        """The faults and the cost of each read (rows) in each component (columns)."""
        problem = self.problem
        missed, conflicts, on = self.read_faults(samples)
        faults, costs = np.zeros((2, problem.components.max() + 1, len(samples)), np.int64)
        np.add.at(faults, problem.clause_components, missed)
        np.add.at(faults, problem.components, conflicts)
        paid = on * problem.rail_costs[:, None]
        np.add.at(costs, problem.components, np.maximum(paid[::2], paid[1::2]))
        return faults.T, costs.T

    def _rail_columns(self, samples: "dimod.SampleSet") -> np.ndarray:
        """The samples with the rails as their first columns, in label order."""
        if samples.variables.is_range:
            return samples.record.sample
        labels = range(len(self.rail_literals))
        return samples.record.sample[:, [samples.variables.index(label) for label in labels]]

    def sample_of(self, state: np.ndarray) -> np.ndarray:
        """The rails of a state or of rows of them, and every auxiliary as the gadget means it."""
        rails = state[..., np.abs(self.rail_literals) - 1] == np.sign(self.rail_literals)
        return self.penalties().completed(rails)
