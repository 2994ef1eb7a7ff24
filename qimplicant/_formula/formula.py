"""The formula: clauses, the variables that count, and their names."""

import copy
import struct
from collections.abc import Iterable, Mapping, Set
from dataclasses import dataclass, field
from functools import cached_property, reduce
from itertools import accumulate
from numbers import Integral
from operator import iadd
from typing import Any

import numpy as np

from qimplicant._base.errors import InputError, excerpt, located
from qimplicant._base.limits import MAX_VARIABLES
from qimplicant._formula.circuit import Circuit
from qimplicant._formula.clauses import Clauses
from qimplicant._formula.network import Network


@dataclass(frozen=True, eq=False)
class Given:
    """Literals that a user gives, and what the checker has confirmed of them."""

    literals: np.ndarray
    #: As it was without them.
    formula: "Formula"
    #: Other visible literals that every model with them has, and whether there are no more.
    forced: list[int] = field(default_factory=list)
    forced_is_complete: bool = False
    #: Some that no model has together, with none to spare.
    conflict: list[int] | None = None


class Formula:
    """A formula in CNF over variables numbered from 1, as in DIMACS.

    Args:
        clauses: Each clause is a sequence of non-zero integers, negative when negated.
            Zeros may close it, as in DIMACS or in a padded array.
        num_variables: By default the highest variable that occurs.
        projection: The visible variables. None makes all of them visible.
        names: A distinct name for any of the variables.

    Attributes:
        clauses, num_variables, projection, names: As above. A formula read from a circuit has
            the circuit's inputs first and hidden labels for its gates after them.

    Example:
        >>> Formula([[1, -2, 3], [2, 4]], projection=[1, 2])
        Formula([[1, -2, 3], [2, 4]], num_variables=4, projection=(1, 2))
    """

    num_variables: int
    names: dict[int, str]
    projection: tuple[int, ...] | None

    # Readers fill these in.
    source = "formula"
    circuit: Circuit | None = None
    #: For variables with counting weights in the file: (weight if true, weight if false).
    counting_weights: Mapping[int, tuple[float, float]] = {}
    #: For variables whose weights are NaN: the error to give if their probability is needed.
    unread_probabilities: Mapping[int, str] = {}
    #: A preprocessor's note that the original formula has so many times as many models.
    count_factor = 1
    #: Further names by which a user may call a variable.
    aliases: Mapping[str, int] = {}
    #: The variables of Kconfig options that hold a text or a number.
    valued_options: Set[int] = frozenset()
    is_fault_tree = False
    network: Network | None = None
    #: Those that a network's attributes give.
    costs: Mapping[int, float] = {}
    #: If a question gives literals, the clauses and the circuit require them.
    given: Given | None = None
    #: The hours for which a fault tree's probabilities were computed, if any depends on them.
    mission_time: float | None = None

    def __init__(
        self,
        clauses: Iterable[Iterable[int]],
        *,
        num_variables: int | None = None,
        projection: Iterable[int] | None = None,
        names: Mapping[int, str] | None = None,
    ) -> None:
        self.clauses = clauses if isinstance(clauses, Clauses) else _packed(clauses)
        highest = int(np.abs(self.clauses.literals).max(initial=0))
        if num_variables is None:
            num_variables = highest
        if not isinstance(num_variables, Integral) or not highest <= num_variables <= MAX_VARIABLES:
            raise InputError(
                f"num_variables is {excerpt(num_variables)}; give a whole number from {highest}, "
                f"the highest variable in a clause, to the limit of {MAX_VARIABLES:,}"
            )
        self.num_variables = int(num_variables)
        self.names = {self.known_variable(key): str(name) for key, name in (names or {}).items()}
        if len(set(self.names.values())) < len(self.names):
            raise InputError("two variables have the same name; give each its own")
        self.projection = None if projection is None else self._sorted_variables(projection)

    def __repr__(self) -> str:
        projection = "" if self.projection is None else f", projection={self.projection}"
        return f"Formula({self.clauses!r}, num_variables={self.num_variables}{projection})"

    @property
    def num_inputs(self) -> int:
        """How many variables the user's file has. Labels made by conversion follow them."""
        return self.num_variables if self.circuit is None else self.circuit.num_inputs

    @cached_property
    def visible(self) -> np.ndarray:
        """A mask indexed by variable; entry 0 is unused and false."""
        mask = np.zeros(self.num_variables + 1, bool)
        mask[slice(1, None) if self.projection is None else list(self.projection)] = True
        return mask

    @cached_property
    def num_visible(self) -> int:
        return self.num_variables if self.projection is None else len(self.projection)

    @property
    def has_hidden(self) -> bool:
        return self.num_visible < self.num_variables

    @property
    def whole_network(self) -> Network | None:
        """The network, unless another projection has given the formula another meaning."""
        parts = range(1, 1 + (self.network.num_variables if self.network else 0))
        return self.network if self.projection == tuple(parts) else None

    def visible_among(self, literals: np.ndarray) -> np.ndarray:
        return literals[self.visible[np.abs(literals)]] if self.has_hidden else literals

    def semantics_may_differ(self) -> bool:
        """They cannot unless a variable is hidden, and a visible one has both signs."""
        if not self.has_hidden:
            return False
        shown = self.visible_among(self.clauses.literals)
        return bool(np.isin(-shown, shown).any())

    def name_of(self, variable: int) -> str:
        """The variable's name, or its number where it has none."""
        return self.names.get(variable) or str(variable)

    def known_variable(self, variable: Any) -> int:
        """Return the number unchanged if the user's file has such a variable."""
        if not _is_integer(variable) or not 1 <= variable <= self.num_inputs:
            cause = f"there is no variable {excerpt(variable)}; use 1 to {self.num_inputs}"
            raise InputError(located(self.source, None, cause))
        return int(variable)

    def _sorted_variables(self, variables: Iterable[int]) -> tuple[int, ...]:
        return tuple(sorted({self.known_variable(variable) for variable in variables}))


def projected(formula: Formula, variables: Iterable[int] | None) -> Formula:
    """A copy with another projection. None shows every variable of the user's file."""
    if variables is None and formula.circuit is not None:
        variables = range(1, formula.num_inputs + 1)
    result = copy.copy(formula)
    result.projection = None if variables is None else formula._sorted_variables(variables)
    for derived in ("visible", "num_visible"):
        vars(result).pop(derived, None)
    return result


def from_circuit(circuit: Circuit, names: Mapping[int, str]) -> Formula:
    """The circuit's CNF, projected on its inputs."""
    clauses, num_variables = circuit.to_cnf()
    inputs = range(1, circuit.num_inputs + 1)
    formula = Formula(clauses, num_variables=num_variables, projection=inputs, names=names)
    formula.circuit = circuit
    return formula


def _is_integer(value: Any) -> bool:
    return type(value) is int or isinstance(value, np.integer)


def _listed(clause: Iterable[int]) -> list[int]:
    if isinstance(clause, str | bytes | Mapping):  # iterable, but not over literals
        raise TypeError
    return list(clause)


def _packed(clauses: Iterable[Iterable[int]]) -> Clauses:
    try:
        rows = [row if type(row) is list else _listed(row) for row in clauses]
    except TypeError:
        raise InputError(
            "a formula must be a list of clauses, each a list of integers, such as [[1, -2], [2]]"
        ) from None
    return _packed_integers(rows) or Clauses.from_rows(
        [_literals(number, row) for number, row in enumerate(rows, 1)]
    )


def _packed_integers(rows: list[list[Any]]) -> Clauses | None:
    """None unless all values are plain literals. `struct` packs them sooner than NumPy does."""
    flat: list[Any] = reduce(iadd, rows, [])
    try:
        literals = np.frombuffer(bytearray(struct.pack(f"{len(flat)}i", *flat)), np.int32)
    except (struct.error, TypeError):
        return None
    # Unsigned, a zero wraps round and goes with those that are too large.
    if (np.abs(literals).view(np.uint32) - 1).max(initial=0) >= MAX_VARIABLES:
        return None
    if any(flat[place] is True for place in (literals == 1).nonzero()[0].tolist()):
        return None
    starts = struct.pack(f"{len(rows) + 1}q", 0, *accumulate(map(len, rows)))
    return Clauses(literals, np.frombuffer(bytearray(starts), np.int64))


def _literals(number: int, row: list[Any]) -> list[int]:
    """Whole floats serve as integers, and closing zeros are dropped."""
    values = [int(x) if isinstance(x, float | np.floating) and x.is_integer() else x for x in row]
    # Zeros alone may be padding or the empty clause, so they are left to be refused.
    while len(values) > 1 and _is_integer(values[-1]) and values[-1] == 0:
        values.pop()
    for value, given in zip(values, row, strict=False):
        if not _is_integer(value) or not 0 < abs(int(value)) <= MAX_VARIABLES:
            raise InputError(
                f"clause {number} holds {excerpt(given)}; a literal is a non-zero "
                f"integer of magnitude at most {MAX_VARIABLES:,}"
            )
    return values
