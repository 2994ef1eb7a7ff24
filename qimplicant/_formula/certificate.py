"""What a search may tell the checker. None of it is trusted."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from qimplicant._formula.formula import Formula


@dataclass(frozen=True, eq=False)
class Definitions:
    """Functions for the hidden variables, up to a default value for each.

    A variable in `order` takes its default, unless a rule would then be false. Its rules are the
    marked clauses in which every other variable is visible, fixed, earlier, or not in `order`.
    Any other hidden variable is constant. So no function can depend on itself.
    """

    #: Literals that are taken as true. Where a visible one is false, the functions say nothing.
    fixed: np.ndarray
    order: np.ndarray
    #: For each clause of the formula.
    is_rule: np.ndarray


@dataclass(frozen=True, eq=False)
class Certificate:
    """A cube entails the formula if each completion satisfies it under one of the `defaults`."""

    definitions: Definitions | None = None
    #: Each has an entry for variable v at index v - 1, positive for true.
    defaults: Sequence[np.ndarray] = ()
    #: For a literal of the cube, a completion that is said to fail without it.
    refutations: Mapping[int, np.ndarray] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Answer:
    """Literals that are said to be an implicant. Hidden ones among them are a witness."""

    literals: np.ndarray
    certificate: Certificate = Certificate()
    #: Whether the checker has confirmed it already.
    is_confirmed: bool = False


@dataclass(frozen=True, eq=False)
class Multipliers:
    """A proof of a lower bound: a share of the cost for each clause that is left to satisfy."""

    #: Literals that are said to be true in every answer.
    forced: np.ndarray
    #: For each clause, in order, that is no tautology and has no forced literal.
    values: np.ndarray
    #: How many of their units make one unit of cost.
    scale: int


def needs_certificate(formula: Formula) -> bool:
    """A circuit with no hidden input states its own functions."""
    return formula.has_hidden and (
        formula.circuit is None or formula.num_visible < formula.num_inputs
    )
