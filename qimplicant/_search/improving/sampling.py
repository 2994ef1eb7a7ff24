"""The step `sample`: a round of the sampler, and then repairing, pruning and merging its reads."""

import math
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np

from qimplicant._base.clock import Clock, Stopped, StopReason
from qimplicant._base.errors import NoEmbedding
from qimplicant._encoding.problem import Problem
from qimplicant._encoding.qubo import Reads
from qimplicant._search.effort import Until
from qimplicant._search.improving.crossover import crossed
from qimplicant._search.improving.emphasis import Emphasis
from qimplicant._search.improving.narrowing import Narrowing
from qimplicant._search.improving.pieces.neighbourhoods import Neighbourhoods
from qimplicant._search.repair import mended, thinned
from qimplicant._search.schedule import patience_for
from qimplicant._search.step import Step
from qimplicant._search.task import Task
from qimplicant.samplers._protocol import Plan

# Given time to spare, it goes on for this many rounds after its last improvement.
_PATIENCE = 6
# Pieces of a core that is drawn anew each time go on gaining for much longer.
_PATIENCE_WITH_CORES = 400
# What a round is taken to cost if the sampler cannot tell.
_LEAST_UNKNOWN_WORK = 2_000_000
# Higher penalties give more valid reads, but longer ones.
_PENALTY_GROWTH, _MOST_GROWTH = 1.3, 4.0
# Budgets for classical steps in one round, in literals of the problem that they pass over.
_POLISH_WORK, _MOST_POLISHED = 100_000, 4
_MERGE_WORK = 30_000_000


class Sampling(Step):
    """Rounds begin from `start` and then from their own best, never from another step's gains."""

    name = "sample"
    runs_alone = True

    def __init__(self, task: Task, start: np.ndarray, until: Until) -> None:
        self._task, self._run, self._problem = task, task.run, task.problem
        self._start, self._until = start, until
        self._plan = task.run.sampler.back_end.plan(task.problem)
        self._growth = 1.0
        self._narrowing: Narrowing | None = None
        self._fits_whole = True
        self._pieces: Neighbourhoods | None = None
        self._round = self._last_improved = 0
        self._clock, self._seconds_to_improve = Clock(), 0.0
        self._is_exhausted = False

    @cached_property
    def _emphasis(self) -> Emphasis:
        return Emphasis(self._problem)

    def next_work(self, offered: float) -> float:
        if self._round and not self._wants_another_round():
            return math.inf
        if self._plan.work is None:
            # It gets a few rounds after the last gain. They may be paid for, so others go between.
            patience = patience_for(len(self._problem.clauses.literals))
            return max(patience / _PATIENCE, _LEAST_UNKNOWN_WORK)
        return self._plan.work(self._round)

    def _wants_another_round(self) -> bool:
        run, options, rounds = self._run, self._run.options, self._plan.rounds
        if self._is_exhausted or run.at_target:
            return False
        if run.sampler.back_end.report()["jobs"] >= (options.max_jobs or math.inf):
            return False
        if self._until is Until.TARGET:
            return True
        if self._until is Until.TIME_LIMIT:
            rounds = max(rounds + _PATIENCE // 2, self._last_improved + _PATIENCE + 1)
            if self._narrowing is not None and self._pieces is not None:
                rounds = self._last_improved + _PATIENCE_WITH_CORES
            if run.clock.remaining < self._seconds_to_improve:
                return True  # the end is near, where rounds are short
        return self._round < rounds

    def advance(self, work: float) -> float:
        run, before, pruned = self._run, self._run.best.cost, self._task.pruner.work
        own = self._problem.cost(self._start)
        try:
            self.run_round()
            run.sampler.raise_if_cut_short()
        except Stopped as stop:
            if run.clock.expired or stop.reason is StopReason.DRY_RUN:
                raise
            run.stopped, self._is_exhausted = stop.reason, True
        if run.best.cost < before:
            self._last_improved, self._seconds_to_improve = self._round, self._clock.elapsed
        reached = self._problem.cost(self._start)
        self.is_catching_up = own - reached > max(reached - run.best.cost, 0)
        self._round += 1
        return work + self._task.pruner.work - pruned

    def publish(self) -> None:
        """Each read was handed in as it came, so that a failing sampler loses none."""

    def run_round(self) -> None:
        run = self._run
        if self._fits_whole:
            core, plan = self._next_core(self._start)
            room = plan.room
            is_small = room is None or core.qubo_size <= (room.piece if self._round else room.whole)
            if is_small or run.sampler.back_end.has_chains:
                with suppress(NoEmbedding):
                    self._sample_whole(core, *self._settings(plan))
                    return
            self._fits_whole = False
        if (room := self._plan.room) is not None:
            self._pieces = self._pieces or Neighbourhoods(run, self._problem, room, self._emphasis)
            core, _ = self._next_core(self._task.best_state)
            is_stuck = not self._pieces.sample(core, *self._settings(self._plan))
            self._is_exhausted = is_stuck and core is self._problem

    def _next_core(self, state: np.ndarray) -> tuple[Problem, Plan]:
        """The rails for this round, which include those of the state, and the plan for them."""
        if not self._problem.is_wide or self._run.is_controlled:
            return self._problem, self._plan
        with self._run.stage("split"):
            self._narrowing = self._narrowing or Narrowing(self._task)
            core = self._narrowing.next_core(state)
        return core, self._run.sampler.back_end.plan(core)

    def _settings(self, plan: Plan) -> tuple[tuple[float, float], dict[str, Any]]:
        """The penalties and the request for this round."""
        clause, conflict = (self._growth * penalty for penalty in plan.penalties)
        reads = self._run.options.reads or plan.reads
        later = (reads,) * (self._plan.rounds - 1)
        return (clause, conflict), {"reads": reads, "round": self._round, "later": later}

    def _sample_whole(
        self, core: Problem, penalties: tuple[float, float], request: dict[str, Any]
    ) -> None:
        run, known = self._run, self._task.best_state if core is self._problem else self._start
        qubo = run.sampler.encode(core, known, penalties)
        if learns := qubo.weights.shares is not None and not run.sampler.back_end.has_chains:
            places = np.arange(len(core.clauses)), np.arange(len(core))
            qubo = qubo.emphasised(self._emphasis.at(*places))
        is_leading = run.options.raw or self.is_catching_up
        draw = run.sample(qubo, start=self._start, is_leading=is_leading, **request)
        samples, reads = draw.samples, draw.reads
        best = reads.best_valid
        if best is not None:
            self._offer("sample", best)
        repaired_easily = not run.options.raw and self._polish(reads)
        if learns and samples is not None:
            self._emphasis.learn(*places, qubo.fault_rates(samples))
        elif best is None and not repaired_easily:
            self._growth = min(self._growth * _PENALTY_GROWTH, _MOST_GROWTH)

    def _offer(self, name: str, state: np.ndarray) -> None:
        self._run.best.offer(name, self._problem, state)
        is_best = self._run.best.state is state
        self._start = state if is_best else min(state, self._start, key=self._problem.cost)

    def _polish(self, reads: Reads) -> bool:
        """Repair and prune the most promising reads. False if one needed the SAT solver."""
        run, problem, pruner, easily = self._run, self._problem, self._task.pruner, True
        count = min(_MOST_POLISHED, 1 + _POLISH_WORK // len(problem.clauses.literals))
        promising = np.argsort(
            reads.costs + float(problem.costs.max()) * reads.faults, kind="stable"
        )
        chosen = [reads.states[row] for row in promising[:count]]
        if (best := reads.best_valid) is not None and reads.faults[promising[:count]].all():
            chosen.insert(0, best)
        for state in chosen:
            if not problem.is_implicant(state):
                with run.stage("repair"):
                    repaired = mended(problem, state, run.new_seed())
                    if repaired is None:
                        easily, repaired = False, pruner.near(state)
                if repaired is None:
                    continue
                state = repaired
                self._offer("repair", state)
            with run.stage("prune"):
                self._offer("prune", pruner.pruned(state))
            if run.at_target or run.best.is_minimum:
                break
        else:
            self._merge(reads.states[promising[: 1 + _MERGE_WORK // len(problem.clauses.literals)]])
        return easily

    def _merge(self, states: np.ndarray) -> None:
        run, problem = self._run, self._problem
        with run.stage("merge"):
            self._start = thinned(problem, crossed(problem, self._start, states))
            merged = thinned(problem, crossed(problem, self._task.best_state, self._start[None]))
            self._task.offer_pruned("merge", merged)
