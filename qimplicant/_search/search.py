"""A whole search from its start to its answer: the strategies, and how one is carried out."""

import math
from functools import partial

import numpy as np

from qimplicant._base.options import Options
from qimplicant._encoding.problem import Problem, prepare
from qimplicant._formula.costs import Costs
from qimplicant._formula.formula import Formula
from qimplicant._sat.models import first_model
from qimplicant._search.clause_weights.weight import Weight
from qimplicant._search.effort import Until
from qimplicant._search.entailment.cubes import Confirm
from qimplicant._search.entailment.prime_walk import PrimeWalk
from qimplicant._search.entailment.search import EntailmentSearch
from qimplicant._search.first_answer import guess_model, prune_model, take_model
from qimplicant._search.incumbent import Incumbent
from qimplicant._search.moves.restart import Restart
from qimplicant._search.moves.walk import Walk
from qimplicant._search.paper import prepare_start, sample_once, sample_while_shrinking
from qimplicant._search.proofs.cores import Cores
from qimplicant._search.proofs.cp_sat import CpSat
from qimplicant._search.reads.polish import PolishedRounds
from qimplicant._search.reads.rounds import Rounds
from qimplicant._search.reads.short_rounds import try_short_rounds
from qimplicant._search.relaxation.relax import Relax
from qimplicant._search.run import Run
from qimplicant._search.simplification.phases import simplify_and_prune, simplify_unless_solved
from qimplicant._search.strategy import Strategy, alone, in_turns
from qimplicant._search.task import Task, first_task

AUTO = Strategy(
    opening=(guess_model, take_model, prune_model),
    improvement=(
        try_short_rounds,
        simplify_and_prune,
        in_turns(
            PolishedRounds,
            Cores,
            Walk,
            Restart,
            Weight,
            partial(Weight, twin=1),
            Relax,
            CpSat,
            is_first_owed=True,
        ),
    ),
    cube_steps=(PrimeWalk,),
    proves=True,
)
# A guess or a pruned model would do much of an unaided sampler's work.
RAW = Strategy(opening=(take_model,), improvement=(simplify_unless_solved, alone(Rounds)))
BASIC = Strategy(opening=(prepare_start,), improvement=(sample_once,), is_papers=True)
ITER = Strategy(opening=(prepare_start,), improvement=(sample_while_shrinking,), is_papers=True)

# Where variables are hidden, the checker needs SAT calls to tell whether the answer is prime.
_CHECKING_SECONDS_A_LITERAL = 1.5e-6


def strategy_for(options: Options) -> Strategy:
    return {"auto": RAW if options.raw else AUTO, "basic": BASIC, "iter": ITER}[options.strategy]


def carry_out(
    run: Run, formula: Formula, costs: Costs, within: np.ndarray | None, confirm: Confirm
) -> None:
    """`within` is an implicant to shrink, already checked under the run's semantics.

    Raises `Stopped` or `BackendError` if it ends early; the run keeps what was found.
    """
    options, strategy = run.options, strategy_for(run.options)
    run.clock.standing = run.standing
    # Chains that are given are for the QUBO of `encode`.
    has_chains = run.sampler.back_end.has_chains
    every_rail = options.gadget == "paper" if has_chains else strategy.is_papers
    checking = _CHECKING_SECONDS_A_LITERAL * len(formula.clauses.literals) * formula.has_hidden
    with run.clock.sparing(min(checking, run.clock.remaining / 4)):
        problem = prepare(formula, costs=costs, within=within, every_rail=every_rail)
        if options.semantics == "entailment" and formula.has_hidden:
            EntailmentSearch(run, strategy, formula, costs, within).carry_out(problem, confirm)
        elif problem is None:
            run.best.raise_bound("model", math.inf)
        elif options.prove and not strategy.proves:
            strategy.run_briefly(first_task(run, problem, problem.witness_in(within)))
            _prove(run, problem)
        else:
            task = first_task(run, problem, problem.witness_in(within), Until.asked_by(options))
            strategy.improve(strategy.open(task))
    if options.prove and run.best.size is not None:
        run.stages.credit("prove", run.best.size, run.best.cost)


def _prove(run: Run, problem: Problem) -> None:
    """After an unaided sampler, which may have found no answer."""
    if run.best.is_unsatisfiable:
        return
    task = Task(run, run.best.problem or problem, None, Until.PROOF, problem)
    if run.best.state is None:
        with run.stage("prove"):
            model = first_model(problem.clauses, len(problem), run.clock)
        if model is None:
            run.best.raise_bound("prove", math.inf)
            return
        task.offer_pruned("prove", problem.on_rails(model))
    in_turns(Cores, Relax, CpSat)(task)


def run_one_round(run: Run, problem: Problem, model: np.ndarray) -> np.ndarray:
    """The best state after one round of the sampler. The run's earlier answers are forgotten."""
    run.best = Incumbent(run.stages)
    task = prune_model(take_model(Task(run, problem, model)))
    if len(problem.clauses):
        PolishedRounds(task).run_round()
    return task.best_state
