"""The default strategy: a SAT model first, then rounds of sampling, repair and pruning."""

import itertools
import math
from typing import Any

import numpy as np

from qimplicant._base.clock import Clock
from qimplicant._base.errors import NoEmbedding
from qimplicant._encoding.problem import COST_TOLERANCE, Problem
from qimplicant._encoding.qubo import Reads
from qimplicant._search.improving.crossover import crossed
from qimplicant._search.improving.local import mended, thinned
from qimplicant._search.improving.neighbourhoods import sample_neighbourhoods
from qimplicant._search.improving.pruning import Guide, pruned
from qimplicant._search.run import Run
from qimplicant._search.sat.models import first_model

# Given time to spare, a search goes on for this many rounds after its last improvement.
_PATIENCE = 6
_PENALTY_GROWTH, _MOST_GROWTH = 1.3, 4.0
# Budgets for classical steps in one round, in literals of the problem that they pass over.
_POLISH_WORK, _MOST_POLISHED = 100_000, 4
_MERGE_WORK = 30_000_000
_RESTART_WORK, _FIRST_RESTARTS, _MOST_RESTARTS = 3_000_000, 8, 1024
_RESTART_TEMPERATURE = 0.4


def run_auto(run: Run, problem: Problem, model: np.ndarray | None, spared: float) -> None:
    """`spared` seconds are left for later steps, though a first model may take them all."""
    if _begin(run, problem, model):
        with run.clock.sparing(spared):
            _Rounds(run, problem).run_all(is_last_step=not spared)


def run_one_round(run: Run, problem: Problem, model: np.ndarray) -> None:
    if _begin(run, problem, model):
        _Rounds(run, problem).run_round(0)


def _begin(run: Run, problem: Problem, model: np.ndarray | None) -> bool:
    """Get a first answer. True if there is then work for the sampler."""
    with run.stage("model"):
        if model is None:
            model = first_model(problem.clauses, len(problem), run.clock)
        if model is None:
            run.unsatisfiable = True
            return False
        model = problem.on_rails(model)
        run.offer("model", problem, model)
    if not run.options.raw:
        with run.stage("greedy"):
            run.offer("greedy", problem, pruned(problem, model, run.clock))
    return len(problem.clauses) > 0 and not run.at_target


class _Rounds:
    def __init__(self, run: Run, problem: Problem) -> None:
        self.run, self.problem = run, problem
        self.plan = run.sampler.plan(problem)
        self.reads = run.options.reads or self.plan.reads
        self.guide = Guide(problem, run.clock)
        self.growth = 1.0
        self.fits_whole = True
        #: Whether single flips fail here, so that the SAT solver has to help.
        self.is_rigid = problem.has_hidden

    def run_all(self, *, is_last_step: bool) -> None:
        run, options = self.run, self.run.options
        has_spare_time = is_last_step and options.time_limit is not None
        last_improved, seconds_to_improve, own = 0, 0.0, Clock()
        for index in itertools.count():
            before = run.cost
            run.clock.progress = min(1.0, index / self.plan.rounds)
            self.run_round(index)
            if run.cost < before - COST_TOLERANCE:
                last_improved, seconds_to_improve = index, own.elapsed
            if run.at_target or run.cost <= self.problem.lower_bound + COST_TOLERANCE:
                return
            if run.sampler.report()["jobs"] >= (options.max_jobs or math.inf):
                return
            rounds = self.plan.rounds
            if has_spare_time:
                rounds = max(rounds + _PATIENCE // 2, last_improved + _PATIENCE + 1)
                if run.clock.remaining < seconds_to_improve:
                    continue  # the end is near, where rounds are short
            if index + 1 >= rounds and (options.target is None or not is_last_step):
                return

    def run_round(self, index: int) -> None:
        run, problem, room = self.run, self.problem, self.plan.room
        clause, conflict = (self.growth * penalty for penalty in self.plan.penalties)
        later = (self.reads,) * (self.plan.rounds - 1)
        request = {"reads": self.reads, "round": index, "later": later}
        if room is not None and problem.qubo_size > (room.piece if index else room.whole):
            self.fits_whole = False
        if self.fits_whole:
            try:
                self._sample_whole((clause, conflict), request)
            except NoEmbedding:
                self.fits_whole = False
        if room is not None and not self.fits_whole:
            sample_neighbourhoods(run, problem, room, (clause, conflict), request)

    def _sample_whole(self, penalties: tuple[float, float], request: dict[str, Any]) -> None:
        run, problem = self.run, self.problem
        qubo = run.encode(problem, run.state, penalties)
        _, reads = run.sample(qubo, start=run.state, **request)
        best = reads.best_valid()
        if best is not None:
            run.offer("sample", problem, best)
        repaired_easily = not run.options.raw and self._polish(reads)
        if best is None and not repaired_easily:
            self.growth = min(self.growth * _PENALTY_GROWTH, _MOST_GROWTH)
            self.is_rigid = True
        if self.is_rigid and not run.options.raw:
            self._restart(request["round"])

    def _polish(self, reads: Reads) -> bool:
        """Repair and prune the most promising reads. False if one needed the SAT solver."""
        run, problem, easily = self.run, self.problem, True
        count = min(_MOST_POLISHED, 1 + _POLISH_WORK // len(problem.clauses.literals))
        promising = np.argsort(reads.costs + problem.dearest * reads.faults, kind="stable")
        chosen = [reads.states[row] for row in promising[:count]]
        if (best := reads.best_valid()) is not None and reads.faults[promising[:count]].all():
            chosen.insert(0, best)
        for state in chosen:
            if not problem.is_implicant(state):
                with run.stage("repair"):
                    repaired = mended(problem, state, run.new_seed())
                    if repaired is None:
                        easily, repaired = False, self.guide.near(state)
                if repaired is None:
                    continue
                state = repaired
                run.offer("repair", problem, state)
            with run.stage("prune"):
                run.offer("prune", problem, pruned(problem, state, run.clock))
            if run.at_target:
                break
        else:
            self._merge(reads.states[promising[: 1 + _MERGE_WORK // len(problem.clauses.literals)]])
        return easily

    def _merge(self, states: np.ndarray) -> None:
        run, problem = self.run, self.problem
        assert run.state is not None
        with run.stage("merge"):
            run.offer_gain("merge", problem, thinned(problem, crossed(problem, run.state, states)))
        if problem.has_hidden:
            with run.stage("prune"):
                run.offer_gain("prune", problem, pruned(problem, run.state, run.clock))

    def _restart(self, index: int) -> None:
        """Walk among prime implicants: ban a few literals, and have the solver find a way round."""
        run, problem, walker = self.run, self.problem, self.run.state
        affordable = _RESTART_WORK // (len(problem.clauses.literals) + 1000)
        for _ in range(min(_FIRST_RESTARTS << min(index, 20), _MOST_RESTARTS, affordable)):
            assert walker is not None
            assigned = np.flatnonzero((walker != 0) & problem.visible)
            if run.at_target or run.cost <= problem.lower_bound + COST_TOLERANCE:
                return
            with run.stage("restart"):
                banned = run.rng.choice(assigned, run.rng.integers(1, 4))
                state = self.guide.near(walker, banned)
                if state is None:
                    continue
                state = pruned(problem, state, run.clock)
            if problem.cost(state) < run.cost - COST_TOLERANCE:
                run.offer("restart", problem, state)
            slack = run.rng.exponential(_RESTART_TEMPERATURE * problem.dearest)
            if problem.cost(state) <= problem.cost(walker) + slack:
                walker = state
