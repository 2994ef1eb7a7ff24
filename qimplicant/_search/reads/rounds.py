"""The step `sample`: rounds of the sampler, whose valid reads are handed in as they came."""

import math
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np

from qimplicant._base.clock import Clock, Stopped, StopReason
from qimplicant._base.errors import NoEmbedding
from qimplicant._encoding.bundle import Bundle
from qimplicant._encoding.problem import Problem
from qimplicant._encoding.qubo import Reads
from qimplicant._search.effort import Until
from qimplicant._search.emphasis import Emphasis
from qimplicant._search.pieces.descents import Descent, RestartedDescent
from qimplicant._search.pieces.neighbourhoods import Neighbourhoods
from qimplicant._search.reads.shortlists import Shortlists
from qimplicant._search.schedule import patience_for
from qimplicant._search.step import Step
from qimplicant._search.task import Task
from qimplicant.samplers._protocol import Plan

# Given time to spare, it goes on for this many rounds after its last improvement.
_PATIENCE = 6
# Pieces of a shortlist that is drawn anew each time go on gaining for much longer.
_PATIENCE_WITH_SHORTLISTS = 400
# What a round is taken to cost if the sampler cannot tell.
_LEAST_UNKNOWN_WORK = 2_000_000
# Higher penalties give more valid reads, but longer ones.
_PENALTY_GROWTH, _MOST_GROWTH = 1.3, 4.0


class Rounds(Step):
    """They begin at the task's start and then at their own best, never at another step's gains."""

    name = "sample"
    runs_alone = True

    def __init__(self, task: Task) -> None:
        assert task.start is not None
        self._task, self._run, self._problem = task, task.run, task.problem
        self._start, self._until = task.start, task.until
        self._plan = task.run.sampler.back_end.plan(task.problem)
        self._growth = 1.0
        self._shortlists: Shortlists | None = None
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
            if self._shortlists is not None and self._pieces is not None:
                rounds = self._last_improved + _PATIENCE_WITH_SHORTLISTS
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
            shortlist, plan = self._next_shortlist(self._start)
            room = plan.room
            is_small = room is None or shortlist.qubo_size <= (
                room.piece if self._round else room.whole
            )
            if is_small or run.sampler.back_end.has_chains:
                with suppress(NoEmbedding):
                    self._sample_whole(shortlist, *self._settings(plan))
                    return
            self._fits_whole = False
        if (room := self._plan.room) is not None:
            self._pieces = self._pieces or Neighbourhoods(
                self._task, room, self._descent(), self._emphasis, self._polish_pieces
            )
            shortlist, _ = self._next_shortlist(self._task.best_state)
            self._pieces.sample(shortlist, *self._settings(self._plan))
            self._is_exhausted = self._pieces.is_stuck and shortlist is self._problem

    def _descent(self) -> Descent:
        """Basins come from conflicts. Reads of the whole, or the user's start, have chosen one."""
        problem, is_chosen = self._problem, self._round > 0 or self._run.initial is not None
        if is_chosen or problem.is_monotone or problem.is_wide:
            return Descent(self._task)
        return RestartedDescent(self._task)

    def _next_shortlist(self, state: np.ndarray) -> tuple[Problem, Plan]:
        """The rails for this round, which include those of the state, and the plan for them."""
        if not self._problem.is_wide or self._run.is_controlled:
            return self._problem, self._plan
        with self._run.stage("split"):
            self._shortlists = self._shortlists or Shortlists(self._task)
            shortlist = self._shortlists.drawn(state)
        return shortlist, self._run.sampler.back_end.plan(shortlist)

    def _settings(self, plan: Plan) -> tuple[tuple[float, float], dict[str, Any]]:
        """The penalties and the request for this round."""
        clause, conflict = (self._growth * penalty for penalty in plan.penalties)
        reads = self._run.options.reads or plan.reads
        later = (reads,) * (self._plan.rounds - 1)
        return (clause, conflict), {"reads": reads, "round": self._round, "later": later}

    def _sample_whole(
        self, shortlist: Problem, penalties: tuple[float, float], request: dict[str, Any]
    ) -> None:
        run, known = self._run, self._task.best_state if shortlist is self._problem else self._start
        qubo = run.sampler.encode(shortlist, known, penalties)
        if learns := qubo.weights.shares is not None and not run.sampler.back_end.has_chains:
            places = np.arange(len(shortlist.clauses)), np.arange(len(shortlist))
            qubo = qubo.emphasised(self._emphasis.at(*places))
        draw = run.sample(qubo, start=self._start, is_leading=self._is_leading, **request)
        samples, reads = draw.samples, draw.reads
        best = reads.best_valid
        if best is not None:
            self._offer("sample", best)
        repaired_easily = self._polish(reads)
        if learns and samples is not None:
            self._emphasis.learn(*places, qubo.fault_rates(samples))
        elif best is None and not repaired_easily:
            self._growth = min(self._growth * _PENALTY_GROWTH, _MOST_GROWTH)

    def _offer(self, name: str, state: np.ndarray) -> None:
        self._run.best.offer(name, self._problem, state)
        is_best = self._run.best.state is state
        self._start = state if is_best else min(state, self._start, key=self._problem.cost)

    @property
    def _is_leading(self) -> bool:
        return True

    def _polish(self, reads: Reads) -> bool:
        """What follows a round on the whole problem. True if its reads were easy to repair."""
        return False

    def _polish_pieces(self, bundle: Bundle, read: np.ndarray, is_placed: np.ndarray) -> None:
        """What follows a round in pieces. `read` has the most promising one of each."""
