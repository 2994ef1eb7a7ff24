"""Is an implicant minimum? RC2 and CP-SAT decide that on the checker's own model."""

from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import dataclass
from threading import Lock
from typing import NamedTuple

import numpy as np

from qimplicant._base.child import call_in_child
from qimplicant._base.clock import Clock, Stopped
from qimplicant._base.errors import BackendError, InternalError
from qimplicant._check.effort import Effort
from qimplicant._check.entailment import EntailmentChecker
from qimplicant._check.hitting_sets import hit_implicates
from qimplicant._check.maxsat import CpSat, Minimiser, Question, Rc2
from qimplicant._check.rails import Rails
from qimplicant._check.resolvents import visible_resolvents
from qimplicant._check.witness import WitnessChecker
from qimplicant._formula.certificate import Certificate
from qimplicant._formula.clauses import Clauses
from qimplicant._formula.costs import Costs
from qimplicant._formula.formula import Formula

RC2, CP_SAT, INSPECTION = "RC2", "CP-SAT", "inspection"
SOLVERS = (RC2, CP_SAT)

# RC2 first tries in this process, for about as long as it would take to start two others.
_LITERALS_IN_PROCESS, _PROPAGATIONS_IN_PROCESS = 20_000, 1_000_000
# CP-SAT gives its integer bound only as it ends, so it ends this long before the limit.
_SECONDS_TO_REPORT = 0.25
_POLL_SECONDS = 0.02
_DEATHS = (BackendError, MemoryError)


@dataclass(frozen=True, eq=False)
class Claim:
    """That no implicant costs less than a known one, whose `cost` is in the units of `costs`."""

    formula: Formula
    costs: Costs
    cost: int
    #: None under witness semantics. Under entailment, advice that is not trusted.
    certificate: Certificate | None = None
    #: Whether the checker has shown that the empty cube is no implicant.
    needs_a_literal: bool = False


class Finding(NamedTuple):
    solver: str
    bound: int = 0
    #: An implicant. Under witness semantics its witness comes with it.
    literals: np.ndarray | None = None


class Proof:
    """What is known of a claim: the minimum lies from `bound` to `cheapest`.

    `decided_by` is the solver that confirmed or refuted it, if one did.
    """

    def __init__(self, claim: Claim) -> None:
        self.bound, self.cheapest = 0, claim.cost
        self.decided_by: str | None = None
        self._claim, self._lock = claim, Lock()

    @property
    def is_complete(self) -> bool:
        return self.bound == self.cheapest

    def accept(self, finding: Finding) -> None:
        claim, literals = self._claim, finding.literals
        cost = claim.cost if literals is None else claim.costs.total(literals)
        witnessed = literals if claim.certificate is None else None  # else it has been checked
        if witnessed is not None and not WitnessChecker(claim.formula).confirms(witnessed):
            raise InternalError(f"{finding.solver} found a cube that is no implicant")
        with self._lock:
            self.bound, self.cheapest = max(self.bound, finding.bound), min(self.cheapest, cost)
            if self.bound > self.cheapest:
                raise InternalError("the checker's lower bound exceeds the cost of an implicant")
            if self.decided_by is None and (self.is_complete or self.cheapest < claim.cost):
                self.decided_by = finding.solver


def examine(claim: Claim, clock: Clock, solvers: tuple[str, ...] = SOLVERS) -> Proof:
    """Go on until the minimum is known, or the clock expires."""
    proof = Proof(claim)
    formula = claim.formula
    is_small = len(formula.clauses.literals) + formula.num_variables <= _LITERALS_IN_PROCESS
    if RC2 in solvers and is_small and not proof.is_complete:
        _minimise(proof.accept, claim, RC2, clock, Effort(clock, _PROPAGATIONS_IN_PROCESS))
    if claim.needs_a_literal:
        proof.accept(Finding(INSPECTION, int(claim.costs.units[formula.visible[1:]].min())))
    if not proof.is_complete and not clock.expired:
        _race(proof, claim, clock, solvers)
    return proof


def _race(proof: Proof, claim: Claim, clock: Clock, solvers: tuple[str, ...]) -> None:
    """Each has a process, as neither can be relied on to stop in time. One may die of memory."""
    racing, theirs = Clock(), Clock(clock.remaining - _SECONDS_TO_REPORT)

    def run(solver: str) -> None:
        call_in_child(_minimise, claim, solver, theirs, clock=racing, listener=proof.accept)

    with ThreadPoolExecutor(len(solvers)) as pool:
        calls = [pool.submit(run, solver) for solver in solvers]
        try:
            running = set(calls)
            while running and not proof.is_complete and not clock.expired:
                ended, running = wait(running, _POLL_SECONDS, FIRST_COMPLETED)
                for each in ended:
                    with suppress(*_DEATHS):
                        each.result()
        finally:
            racing.interrupted = True
    for each in calls:
        with suppress(Stopped, *_DEATHS):
            each.result()
    if not proof.is_complete and all(isinstance(c.exception(), _DEATHS) for c in calls):
        calls[0].result()


def _minimise(
    tell: Callable[[Finding], None],
    claim: Claim,
    solver: str,
    clock: Clock,
    effort: Effort | None = None,
) -> None:
    rails, best = Rails(claim.formula, claim.costs), 0

    def on_bound(bound: int) -> None:
        nonlocal best
        if bound > best:
            tell(Finding(solver, best := bound))

    def on_implicant(literals: np.ndarray) -> None:
        tell(Finding(solver, literals=literals))

    def minimiser(question: Question) -> Minimiser:
        return Rc2(question, effort) if solver == RC2 else CpSat(question, clock)

    with suppress(Stopped):
        if claim.certificate is None:
            clauses, is_used = _without_idle_rails(rails)

            def on_model(true: np.ndarray) -> None:
                on_implicant(rails.witnessed_cube(true[is_used[true]]))

            question = Question(clauses, rails.costs * is_used, claim.cost, on_bound, on_model)
            if (true := minimiser(question).cheapest()) is not None:
                on_model(true)
        else:
            calls = effort or Effort(Clock())
            checker = EntailmentChecker(claim.formula, calls)
            checker.consider(claim.certificate)
            known = Clauses.from_rows(visible_resolvents(claim.formula, calls))
            parts = [rails.exclusions(), Clauses(rails.of(known.literals), known.starts)]
            question = Question(Clauses.joined(parts), rails.costs, claim.cost, on_bound)
            hit_implicates(minimiser(question), rails, checker, calls, on_implicant)


def _without_idle_rails(rails: Rails) -> tuple[Clauses, np.ndarray]:
    """The clauses, and which variables they use. Any other is off, whatever a solver says."""
    hitting, is_used = rails.hitting(), np.zeros(rails.num_variables + 1, bool)
    is_used[np.abs(hitting.literals)] = True
    true, false = is_used[rails.pairs.T]
    exclusions = rails.exclusions().keep_clauses(true & false)
    return Clauses.joined([hitting, exclusions]), is_used
