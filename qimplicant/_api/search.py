"""Running a search, and reporting how it ended."""

from contextlib import closing, suppress
from dataclasses import replace
from typing import Any

import numpy as np

from qimplicant._api.answers import judged_result
from qimplicant._api.costs import exact_costs
from qimplicant._api.given import given_facts, refuted
from qimplicant._api.inputs import initial_from
from qimplicant._api.judge import Judge
from qimplicant._api.results import Result
from qimplicant._base.clock import Clock, Stopped, StopReason
from qimplicant._base.errors import BackendError, InternalError
from qimplicant._base.options import Options
from qimplicant._check.multipliers import proved_bound
from qimplicant._encoding.problem import prepare
from qimplicant._formula.certificate import Answer
from qimplicant._formula.costs import Costs
from qimplicant._formula.formula import Formula
from qimplicant._search.entailment.recovery import Recovery
from qimplicant._search.run import Run
from qimplicant._search.search import carry_out, strategy_for
from qimplicant._shrinker.free_literals import has_free_literals, made_prime
from qimplicant.samplers._choice import open_sampler


def search(
    formula: Formula, options: Options, clock: Clock, within: np.ndarray | None = None
) -> Result:
    costs, is_papers = exact_costs(formula, options), strategy_for(options).is_papers
    failure, judge = None, Judge(formula, options.semantics, clock)
    with closing(open_sampler(options, clock)) as sampler:
        run = Run(options, sampler, clock, costs.unit)
        run.initial = initial_from(formula, options, within)
        try:
            carry_out(run, formula, costs, within, judge.confirms)
        except Stopped as stop:
            run.stopped = stop.reason
        except KeyboardInterrupt:
            clock.interrupted = True
        except BackendError as error:
            failure, run.stopped = error, StopReason.BACK_END_FAILURE
        answers = _answers(run, formula, costs)
        stopped = StopReason.INTERRUPT if clock.interrupted else run.stopped
        details: dict[str, Any] = {
            "stages": run.stages.report(None if options.costs is None else costs.unit),
            "sampling": run.sampler.report(),
            "stopped": stopped and stopped.value,
            "seed": options.seed,
        }
    if "initial_state" in details["sampling"].get("parameters", ()):
        is_the_model = within is not None and is_papers
        origin = "model" if is_the_model else "classical"
        details["sampling"]["start"] = origin if run.initial is None else "initial_state"
    proof = run.best.proof if run.best.is_minimum else None
    if proof is not None and proved_bound(formula, costs, within, proof) < run.best.bound:
        raise InternalError("the checker rejected the multipliers of a lower bound")
    if within is not None and not is_papers:
        answers.append(Answer(within, is_confirmed=True))
    result = judged_result(
        judge,
        answers,
        costs=None if options.costs is None else costs,
        lower_bound=run.best.bound,
        bound_from=run.best.bound_from if answers else None,
        hint=_hint(formula, options) if answers else None,
        **details,
    )
    if failure is not None:
        failure.result = result
        raise failure
    if not run.best.is_unsatisfiable:
        return result
    return replace(result, status="unsatisfiable", **given_facts(refuted(formula, clock)))


def _answers(run: Run, formula: Formula, costs: Costs) -> list[Answer]:
    """The best first. Unless the sampler is to be unaided, that has no needless free literal."""
    answers, options = run.best.answers(), run.options
    is_aided, last = options.prove or strategy_for(options).proves, run.clock.with_grace()
    if is_aided and answers and has_free_literals(formula, costs, answers[0]):
        with suppress(Stopped), run.stage("prune"):
            prime = made_prime(formula, costs, answers[0], options.semantics, last)
            cube = formula.visible_among(prime.literals)
            run.stages.shorten("prune", len(cube), costs.total(cube), run.best.size)
            return [prime, *answers]
    return answers


def _hint(formula: Formula, options: Options) -> str | None:
    if options.semantics == "entailment" or not formula.has_hidden:
        return None
    if formula.circuit is not None:
        hint = (
            "these claims are for fixed values of the gates: --semantics entailment may be shorter"
        )
        # Propagation fixes every gate of a circuit that is a CNF, as many expressions are.
        problem = prepare(formula) if formula.semantics_may_differ() else None
        return hint if problem is not None and problem.has_hidden else None
    if Recovery(formula).gate_share <= 0.5:
        return None
    return "hidden variables are mostly gates: --semantics entailment is likely to be much shorter"
