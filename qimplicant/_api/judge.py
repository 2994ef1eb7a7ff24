"""The checker as a search meets it: during the work, and at the end."""

from functools import cached_property

import numpy as np

from qimplicant._base.clock import Clock, Stopped
from qimplicant._base.errors import InternalError
from qimplicant._check.effort import Effort
from qimplicant._check.verdict import Checker, Verdict
from qimplicant._formula.certificate import Answer, Certificate, needs_certificate
from qimplicant._formula.formula import Formula


class Judge:
    """One checker for all of a run's answers, so that what it learns from one serves the next."""

    def __init__(self, formula: Formula, semantics: str, clock: Clock) -> None:
        self.formula, self.semantics, self.clock = formula, semantics, clock
        self._effort = Effort(clock)
        self._certificate = Certificate()
        self._judged: tuple[np.ndarray | None, Verdict] = None, Verdict(None)

    @cached_property
    def _checker(self) -> Checker:
        return Checker(self.formula, self.semantics, self._effort, lambda _: self._certificate)

    @cached_property
    def _last_clock(self) -> Clock:
        """For all the final verdicts together."""
        return self.clock.with_grace()

    def confirms(self, literals: np.ndarray, certificate: Certificate) -> bool:
        """False if the effort ran out first."""
        self._certificate = certificate
        self._effort.renew(self.clock)
        self._effort.bound()
        try:
            if not self._checker.holds(literals):
                raise InternalError("the checker rejected a cube")
        except Stopped:
            return False
        # At the end there may be no time left to go through its refutations.
        if len(certificate.refutations) == len(literals):
            self._judged = literals, self._checker.verdict(literals, has_held=True)
        return True

    def verdict(self, answer: Answer) -> Verdict:
        literals, verdict = self._judged
        if literals is answer.literals and verdict.prime is not None:
            return verdict
        self._effort.renew(self._last_clock)
        self._certificate = answer.certificate
        verdict = self._checker.verdict(answer.literals, has_held=answer.is_confirmed)
        if verdict.implicant is False:
            raise InternalError(f"the checker rejected an answer, as {verdict.reason}")
        return verdict


def checker_for_cubes(formula: Formula, semantics: str, clock: Clock) -> Checker:
    """For a user's cube, which comes with no certificate. The search makes one where needed."""
    if semantics == "witness" or not needs_certificate(formula):
        return Checker(formula, semantics, Effort(clock))
    from qimplicant._search.entailment.advice import Adviser  # late: it loads Numba

    return Checker(formula, semantics, Effort(clock), Adviser(formula, clock))
