"""Shrinking many models by a sampler. Their small QUBOs share each job."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from qimplicant._base.clock import Clock
from qimplicant._base.errors import NoEmbedding
from qimplicant._base.options import Options
from qimplicant._encoding.bundle import Bundle
from qimplicant._encoding.problem import Problem
from qimplicant._formula.clauses import Clauses
from qimplicant._search.counting_sampler import CountingSampler
from qimplicant._shrinker.engine import Engine
from qimplicant.samplers._protocol import Request, Sampler


class BatchSampler:
    """Every model has its own copy of the variables. A *piece* is a component of its open clauses.

    `unit` is that of the engine's costs.
    """

    def __init__(
        self, engine: Engine, unit: int, sampler: Sampler, options: Options, clock: Clock
    ) -> None:
        self._engine, self._unit, self._options, self._clock = engine, unit, options, clock
        self._sampler = CountingSampler(sampler, options)
        self._sampler.counts.update(pieces=0, solved_pieces=0)
        self._rng = np.random.default_rng(options.seed)

    def shorten(self, states: np.ndarray, kept: Sequence[np.ndarray]) -> None:
        """Leave in each row, an implicant, what the best valid read of each of its pieces holds.

        Raises `Stopped` or `BackendError`, after using the reads so far.
        """
        opened = [self._engine.open_clauses(*each) for each in zip(states, kept, strict=True)]
        if not any(opened):
            return
        bundle, places = self._bundle(states, opened)
        widths = np.maximum(bundle.clauses.widths - 2, 0)
        sizes = np.bincount(bundle.components) + np.bincount(bundle.clause_components, widths)
        room = self._sampler.back_end.plan(bundle).room
        largest = np.inf if room is None else room.whole
        at_once = np.inf if room is None else room.piece * room.pieces
        waiting = np.flatnonzero(sizes <= largest)
        self._sampler.counts.update(pieces=len(sizes))
        while len(waiting):
            count = max(1, int(np.count_nonzero(sizes[waiting].cumsum() <= at_once)))
            members, unplaced = np.isin(bundle.components, waiting[:count]), waiting[:0]
            with suppress(NoEmbedding):
                left = self._sample(bundle.part(members), states.reshape(-1), places[members])
                unplaced = waiting[left]
            waiting = np.append(unplaced, waiting[count:])

    def _bundle(self, states: np.ndarray, opened: list[Clauses]) -> tuple[Bundle, np.ndarray]:
        """The pieces, and for each of their variables its place in the flattened states."""
        whole, rows = self._engine.problem, Clauses.joined(opened)
        models = np.repeat(np.arange(len(opened)), [len(each.literals) for each in opened])
        places, numbers = np.unique(models * len(whole) + rows.literals, return_inverse=True)
        indices, signs = places % len(whole), states.reshape(-1)[places]
        first = states[models[0]].copy()  # a job's record is decoded as a change to this model
        return Bundle(
            whole.formula,
            Clauses((numbers + 1) * signs[numbers], rows.starts),
            whole.variables[indices],
            self._engine.rail_costs[2 * indices + (signs < 0)].repeat(2),
            forced=whole.lift(first),
            forced_cost=0,
            unit=self._unit,
            whole=whole,
            base=first,
        ), places

    def _sample(self, job: Problem, states: np.ndarray, places: np.ndarray) -> list[int]:
        """Returns the pieces that found no room."""
        sampler, start = self._sampler, states[places]
        plan = sampler.back_end.plan(job)
        seed = int(self._rng.integers(1 << 31))
        request = Request(self._options.reads or plan.reads, seed, self._clock, start=start)
        draw = sampler.draw(sampler.encode(job, start, plan.penalties), request)
        reads, count = draw.reads.states * (draw.reads.states == start), job.components.max() + 1
        is_on = reads[:, np.abs(job.clauses.literals) - 1].T != 0
        misses, costs = np.zeros((2, count, len(reads)), np.int64)
        is_hit = np.logical_or.reduceat(is_on, job.clauses.starts[:-1])
        np.add.at(misses, job.clause_components, ~is_hit)
        np.add.at(costs, job.components, (job.costs * (reads != 0)).T)
        misses[list(draw.unplaced)] = 1
        best, is_solved = np.lexsort((costs, misses))[:, 0], ~misses.all(axis=1)
        chosen = reads[best[job.components], np.arange(len(job))]
        states[places] = np.where(is_solved[job.components], chosen, start)
        sampler.counts.update(solved_pieces=int(is_solved.sum()))
        if draw.cut_short is not None:
            raise draw.cut_short
        return sorted(set(draw.unplaced))

    def report(self) -> dict[str, Any]:
        """A read spans many models, so what is said of whole reads is left out."""
        facts, whole = self._sampler.report(), ("valid_reads", "best_raw_size", "best_raw_cost")
        return {name: value for name, value in facts.items() if name not in whole}

    def close(self) -> None:
        self._sampler.close()
