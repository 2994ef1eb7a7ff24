"""Is a cube an implicant, and is it prime? If not, why not?"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from qimplicant._base.clock import Stopped
from qimplicant._check.effort import Effort
from qimplicant._check.entailment import EntailmentChecker
from qimplicant._check.primes import has_other_prime
from qimplicant._check.witness import WitnessChecker
from qimplicant._formula.certificate import Certificate
from qimplicant._formula.clauses import Clauses
from qimplicant._formula.formula import Formula

_PROPAGATIONS_TO_EXPLAIN = 3e6


@dataclass(frozen=True)
class Verdict:
    """None means that the effort ran out before the question was settled."""

    implicant: bool | None
    prime: bool | None = None
    reason: str | None = None
    counterexample: list[int] | None = None


class Checker:
    """`adviser` gives a certificate for a cube, and is asked only where entailment needs one."""

    def __init__(
        self,
        formula: Formula,
        semantics: str,
        effort: Effort,
        adviser: Callable[[np.ndarray], Certificate] | None = None,
    ) -> None:
        self._formula, self._effort, self._adviser = formula, effort, adviser
        self._by_entailment = semantics == "entailment" and formula.has_hidden
        self.witness = WitnessChecker(formula)

    @cached_property
    def _entailment(self) -> EntailmentChecker:
        return EntailmentChecker(self._formula, self._effort)

    def certificate(self, cube: np.ndarray) -> Certificate | None:
        """The advice for a cube, or None where witnesses decide what entailment does."""
        if not self._by_entailment or not self._formula.semantics_may_differ():
            return None
        return Certificate() if self._adviser is None else self._adviser(cube)

    def _advised(self, cube: np.ndarray) -> EntailmentChecker:
        if self._adviser is not None:
            self._entailment.consider(self._adviser(cube))
        return self._entailment

    def holds(self, literals: np.ndarray) -> bool:
        """Whether the visible literals are an implicant. Hidden ones serve as a first guess."""
        if self.witness.confirms(literals):
            return True
        cube = self._formula.visible_among(literals)
        if self._by_entailment:
            return self._advised(cube).counterexample(cube.tolist()) is None
        return self.witness.holds(cube, self._effort)

    def verdict(self, literals: np.ndarray, *, has_held: bool = False) -> Verdict:
        """`has_held` says that `holds` has confirmed these literals already."""
        implicant = None
        cube = self._formula.visible_among(literals)
        try:
            implicant = has_held or self.holds(literals)
            if not implicant:
                return self.rejection(cube)
            self._effort.bound()
            spare = self.spare_literal(cube)
        except Stopped:
            return Verdict(implicant)
        if spare is None:
            return Verdict(True, True)
        return Verdict(True, False, f"literal {spare} can be dropped")

    def spare_literal(self, cube: np.ndarray) -> int | None:
        """One that an implicant can do without, or None if it is prime. Raises `Stopped`."""
        if self._by_entailment:
            return self._advised(cube).spare_literal(cube.tolist())
        return self.witness.spare_literal(cube, self._effort)

    def has_other_prime(self, primes: Clauses) -> bool:
        """Raises `Stopped`."""
        entailment = self._advised(primes.literals[:0]) if self._by_entailment else None
        return has_other_prime(self._formula, primes, entailment, self._effort)

    def describe(self, index: int) -> str:
        clause = self._formula.clauses[index]
        shown = " ".join(map(str, clause[:20])) + (" ..." if len(clause) > 20 else "")
        return f"clause {index + 1} ({shown})"

    def rejection(self, cube: np.ndarray) -> Verdict:
        """The reason why a cube is no implicant, with a counterexample if there is one."""
        formula = self._formula
        index = self.witness.unsatisfied_clause(cube)
        if index is not None and not formula.has_hidden:
            true = {-literal for literal in formula.clauses[index]} | set(cube.tolist())
            completion = [v if v in true else -v for v in range(1, formula.num_variables + 1)]
            fault = "the output" if formula.circuit else self.describe(index)
            return Verdict(False, None, f"it does not satisfy {fault}", completion)
        no_witness = "no one assignment of the hidden variables satisfies every clause"
        if self._by_entailment:
            counterexample = self._entailment.counterexample(cube.tolist())
        else:
            try:
                brief = self._effort.at_most(_PROPAGATIONS_TO_EXPLAIN)
                counterexample = EntailmentChecker(formula, brief).counterexample(cube.tolist())
            except Stopped:
                return Verdict(False, None, no_witness)
        if counterexample is None:
            return Verdict(False, None, f"{no_witness}, but it holds with --semantics entailment")
        return Verdict(False, None, "the formula is false under a completion", counterexample)
