"""Certificates for cubes that come from elsewhere, so that the checker can decide them."""

from functools import cached_property

import numpy as np

from qimplicant._base.clock import Clock
from qimplicant._formula.certificate import Certificate
from qimplicant._formula.formula import Formula
from qimplicant._search.entailment.oracle import Oracle, recovery_for

# Longer tries lose less to restarts, but the work is counted only between them.
_CONFLICTS = 2000
# More advice spares the checker its slower calls, but delays a verdict that it can reach alone.
_WORK = 300_000_000


class Adviser:
    """Its effort is bounded. What it leaves open, the checker goes on with."""

    def __init__(self, formula: Formula, clock: Clock) -> None:
        self._formula, self._clock = formula, clock
        self._last: tuple[bytes, Certificate] | None = None

    @cached_property
    def _oracle(self) -> Oracle:
        return Oracle(self._formula, recovery_for(self._formula, self._clock), self._clock)

    def __call__(self, literals: np.ndarray) -> Certificate:
        if self._last is None or self._last[0] != literals.tobytes():
            self._last = literals.tobytes(), self._certificate(self._oracle.local(literals))
        return self._last[1]

    def _certificate(self, cube: np.ndarray) -> Certificate:
        oracle, refutations = self._oracle, {}
        if oracle.is_exact:
            return oracle.certificate(oracle.defaults_used(), {})
        if not self._entails(cube):
            return oracle.certificate(oracle.all_defaults, {})
        defaults = oracle.defaults_used()
        for literal in cube.tolist():
            outcome = self._entails(cube[cube != literal])
            if outcome is not False:
                defaults += oracle.defaults_used() if outcome else []
                break
            refutations[literal] = oracle.completion()
        return oracle.certificate(defaults, refutations)

    def _entails(self, cube: np.ndarray) -> bool | None:
        outcome = None
        while outcome is None and self._oracle.work < _WORK:
            self._clock.check()
            outcome = self._oracle.entails(cube, _CONFLICTS)
        return outcome
