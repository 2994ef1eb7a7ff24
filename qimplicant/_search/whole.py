"""The whole QUBO as `encode` gives it, and where a reverse anneal of it begins."""

import numpy as np

from qimplicant._base.clock import Clock
from qimplicant._base.errors import InputError, warn
from qimplicant._encoding.problem import Problem
from qimplicant._encoding.qubo import Qubo
from qimplicant._encoding.weights import Weights, choose_weights
from qimplicant._sat.models import first_model
from qimplicant._search.pruner import pruned


def whole_qubo(
    problem: Problem, gadget: str, choice: str | tuple[float, float, float]
) -> Qubo | None:
    """None if the problem turns out to have no answer. No seed or clock has a say in it."""
    known = None
    if choice not in ("paper", "calibrated", "chip") and not problem.is_monotone:
        model = first_model(problem.clauses, len(problem), Clock())
        if model is None:
            return None
        known = pruned(problem, problem.on_rails(model), Clock())
    weights = choose_weights(problem, choice, known=known)
    warn_if_unproved(weights)
    qubo = Qubo(problem, gadget, weights)
    return qubo.for_chip() if choice == "chip" else qubo


def warn_if_unproved(weights: Weights) -> None:
    if weights.regime == "explicit" and not weights.proved:
        warn(
            f"the weights {weights.clause:g},{weights.conflict:g},{weights.literal:g} are outside "
            "the proved regimes: a ground state need not be an implicant. Reads are still checked"
        )


def given_start(problem: Problem, literals: np.ndarray, clock: Clock) -> np.ndarray:
    """The state of an implicant, with values for any hidden variables that it leaves out."""
    state = problem.on_rails(problem.state_from(literals))
    if problem.is_implicant(state):
        return state
    rest = problem.frozen(state).clauses
    witness = first_model(rest, len(problem), clock) if rest.widths.all() else None
    if witness is None:
        raise InputError("no state of this QUBO stands for --initial-state; give a whole model")
    return problem.on_rails(np.where(problem.visible, state, witness))


def classical_start(problem: Problem, clock: Clock) -> np.ndarray | None:
    """Any model, not shortened. None if there is none."""
    model = first_model(problem.clauses, len(problem), clock)
    if model is None:
        return None
    warn(
        "a reverse anneal needs a start, so it begins at a model that was found classically; "
        "--initial-state gives one of your own"
    )
    return problem.on_rails(model)
