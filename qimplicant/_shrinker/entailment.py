"""The entailment oracle, for states of a problem."""

import numpy as np

from qimplicant._base.clock import Clock
from qimplicant._encoding.problem import Problem
from qimplicant._formula.certificate import Certificate
from qimplicant._sat.state import UNLIMITED
from qimplicant._search.entailment.oracle import Oracle, recovery_for

# Longer calls repeat less, and see the clock less often.
_CONFLICTS, _WORK_TO_TRIM = 2000, 50_000_000
# Where a cube need not be prime, a literal stays if so many calls leave its case open.
_TRIES = 3
# For so few, SAT calls are quicker than simulating the whole circuit.
_FEW_LITERALS = 100


class EntailmentOracle:
    def __init__(self, problem: Problem, clock: Clock) -> None:
        self._clock = clock
        self._oracle = oracle = Oracle(problem.formula, recovery_for(problem.formula, clock), clock)
        self._forced = oracle.local(problem.forced)
        #: For each variable of the problem, its number in the oracle, or 0 if it is hidden.
        self._numbers = np.zeros(len(problem), np.int32)
        self._numbers[problem.visible] = oracle.local(problem.variables)

    @property
    def work(self) -> int:
        return self._oracle.work

    def certificate(self) -> Certificate:
        """For every cube so far."""
        oracle = self._oracle
        defaults = oracle.defaults_used() if oracle.is_exact else oracle.all_defaults
        return oracle.certificate(defaults, {})

    def shrunk(
        self, state: np.ndarray, loose: np.ndarray, *, is_thorough: bool = True
    ) -> np.ndarray | None:
        """Drop what it can of the loose variables, in order. None if the state does not entail.

        Unless it `is_thorough`, a literal may stay because its case is hard.
        """
        kept = state * (self._numbers > 0)
        kept[loose] = 0
        oracle, literals = self._oracle, self._numbers * state
        fixed, rest = np.append(self._forced, literals[kept != 0]), literals[loose[::-1]]
        if not self._entails(np.append(fixed, rest)):
            return None
        is_minimal = False
        if is_thorough and not kept.any():  # trimming would keep a loose literal to drop a kept one
            last_work = oracle.work + _WORK_TO_TRIM
            oracle.trim(UNLIMITED, _WORK_TO_TRIM)
            is_minimal = oracle.is_exact and oracle.work < last_work
        rest = self._in_core(rest)
        is_many = not is_minimal and len(rest) > _FEW_LITERALS
        needed = oracle.plainly_needed(np.append(fixed, rest)) if is_many else set()
        for literal in [] if is_minimal else rest[::-1].tolist():
            if literal in needed:
                continue
            self._clock.check()
            fewer, tries = rest[rest != literal], UNLIMITED if is_thorough else _TRIES
            if len(fewer) < len(rest) and self._entails(np.append(fixed, fewer), tries):
                rest = self._in_core(fewer)
        return np.where(kept, kept, self._state_of(rest))

    def missed_implicate(self, state: np.ndarray) -> np.ndarray | None:
        """A clause that the formula implies and the state has no literal of, as a state."""
        literals = self._numbers * state
        if self._entails(np.append(self._forced, literals[literals != 0])):
            return None
        return self._state_of(self._oracle.implicate(self._oracle.completion()))

    def _entails(self, cube: np.ndarray, tries: int = UNLIMITED) -> bool | None:
        for _ in range(tries):
            if (outcome := self._oracle.entails(cube, _CONFLICTS)) is not None:
                return outcome
            self._clock.check()
        return None

    def _signs(self, cube: np.ndarray) -> np.ndarray:
        signs = np.zeros(len(self._oracle.variables) + 1, np.int8)
        signs[np.abs(cube)] = np.sign(cube)
        return signs

    def _in_core(self, cube: np.ndarray) -> np.ndarray:
        return cube[self._signs(self._oracle.core())[np.abs(cube)] != 0]

    def _state_of(self, cube: np.ndarray) -> np.ndarray:
        return self._signs(cube)[self._numbers]
