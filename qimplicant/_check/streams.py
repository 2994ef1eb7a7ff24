"""Checking many cubes of one formula at once, each as one bit of a long word."""

from functools import cached_property

import numpy as np

from qimplicant._base.clock import Clock, Stopped
from qimplicant._base.errors import InternalError
from qimplicant._check.effort import Effort
from qimplicant._check.primes import WitnessPrimes
from qimplicant._check.verdict import Checker
from qimplicant._formula.certificate import Certificate, needs_certificate
from qimplicant._formula.circuit import Circuit
from qimplicant._formula.clauses import Clauses
from qimplicant._formula.formula import Formula

_MOST_CELLS = 1 << 24
_PROPAGATIONS_A_PRIME = 2000


class StreamChecker:
    """Cubes are rows with 1, -1 or 0 for variable v at index v - 1. Hidden values are a guess.

    What the quick tests here cannot confirm goes to the `Checker`, one cube at a time.
    """

    def __init__(self, formula: Formula, semantics: str, clock: Clock) -> None:
        self._formula, self._clock, self._effort = formula, clock, Effort(clock)
        self._certificate = Certificate()
        self._checker = Checker(formula, semantics, self._effort, lambda _: self._certificate)
        clauses, circuit = formula.clauses, formula.circuit
        self._gates = [] if circuit is None else list(circuit.gates)
        owners = np.repeat(np.arange(len(clauses)), clauses.widths)
        keys = np.sort((owners << 32) + 2 * np.abs(clauses.literals) + (clauses.literals < 0))
        self._is_tautology = np.zeros(len(clauses), bool)
        self._is_tautology[keys[1:][keys[1:] ^ keys[:-1] == 1] >> 32] = True
        self._has_witnesses = semantics == "witness" and formula.has_hidden
        self._simulation_decides = (
            circuit is not None and semantics == "witness" and not needs_certificate(formula)
        )

    def renew(self, clock: Clock, certificate: Certificate) -> None:
        """For the next cubes."""
        self._clock, self._certificate = clock, certificate

    def count_confirmed(self, cubes: np.ndarray, *, as_primes: bool) -> int:
        """How many of the first cubes pass before the clock expires. One that fails is a bug."""
        is_settled = is_confirmed = self._confirmed(cubes)
        if as_primes and not (self._simulation_decides and self._none_can_shrink(cubes)):
            is_settled = np.zeros_like(is_confirmed)
        for index in np.flatnonzero(~is_settled).tolist():
            variables = np.flatnonzero(cubes[index])
            literals = (variables + 1) * cubes[index, variables]
            self._effort.renew(self._clock)
            try:
                self._clock.check()
                self._require(literals, is_confirmed[index], as_primes)
            except Stopped:
                return index
        return len(cubes)

    @cached_property
    def _witness_primes(self) -> WitnessPrimes:
        return WitnessPrimes(self._formula, self._effort)

    def _require(self, literals: np.ndarray, is_confirmed: bool, as_prime: bool) -> None:
        cube = self._formula.visible_among(literals)
        if as_prime and self._has_witnesses:
            is_prime = self._witness_primes.is_prime(cube)
        elif is_confirmed or self._checker.holds(literals):
            is_prime = not as_prime or self._checker.spare_literal(cube) is None
        else:
            raise InternalError("the checker rejected a cube")
        if not is_prime:
            raise InternalError("the checker found that a cube is not prime")

    def has_other_prime(self, primes: Clauses) -> bool | None:
        """None if that is not settled in time, or with no time limit, by a bounded effort."""
        self._effort.renew(self._clock)
        self._effort.bound(_PROPAGATIONS_A_PRIME * len(primes))
        try:
            return self._checker.has_other_prime(primes)
        except Stopped:
            return None

    def _none_can_shrink(self, cubes: np.ndarray) -> bool:
        inputs = cubes[:, : self._formula.num_inputs]
        rows, columns = np.nonzero(inputs)
        step = _MOST_CELLS // (self._formula.num_variables + 1) + 1
        for first in range(0, len(rows), step):
            shorter = inputs[rows[first : first + step]]
            shorter[np.arange(len(shorter)), columns[first : first + step]] = 0
            if self._confirmed(shorter).any():
                return False
        return True

    def _confirmed(self, cubes: np.ndarray) -> np.ndarray:
        circuit = self._formula.circuit
        if circuit is None:
            bits = self._satisfying(_by_literal(cubes))
        else:
            bits = self._simulated(circuit, _by_literal(cubes[:, : circuit.num_inputs]))
        return np.unpackbits(bits, count=len(cubes)).astype(bool)

    def _satisfying(self, bits: np.ndarray) -> np.ndarray:
        """The cubes that have a literal of each clause."""
        clauses = self._formula.clauses
        if not clauses.widths.all():
            return np.zeros_like(bits[0])
        words = bits.view(np.uint64)[clauses.literals]
        hits = np.bitwise_or.reduceat(words, clauses.starts[:-1])[~self._is_tautology]
        return np.bitwise_and.reduce(hits).view(np.uint8)

    def _simulated(self, circuit: Circuit, bits: np.ndarray) -> np.ndarray:
        """The cubes under which three-valued simulation makes the output true."""
        count, width = circuit.num_inputs, bits.shape[1]
        known = [int.from_bytes(row) for row in bits]
        # Indexed by edge; a negative one counts from the end.
        true = known[: count + 1] + [0] * (2 * len(self._gates)) + known[count + 1 :]
        everywhere = (1 << 8 * width) - 1
        for node, operands in enumerate(self._gates, count + 1):
            all_true, some_false = everywhere, 0
            for operand in operands:
                all_true &= true[operand]
                some_false |= true[-operand]
            true[node], true[-node] = all_true, some_false
        return np.frombuffer(true[circuit.output].to_bytes(width), np.uint8)


def _by_literal(cubes: np.ndarray) -> np.ndarray:
    """Row l has a bit for each cube that holds literal l. Negative rows count from the end."""
    count, columns = cubes.shape[1], np.ascontiguousarray(cubes.T)
    bits = np.zeros((2 * count + 1, 8 * (len(cubes) // 64 + 1)), np.uint8)
    used = (len(cubes) + 7) // 8
    bits[1 : count + 1, :used] = np.packbits(columns > 0, axis=1)
    bits[count + 1 :, :used] = np.packbits(columns[::-1] < 0, axis=1)
    return bits
