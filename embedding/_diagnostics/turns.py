"""Trying settings in turns on one embedding, for a sweep and for `embed`'s trial of strengths."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import dimod
import numpy as np

from qimplicant._base.clock import Clock
from qimplicant._encoding.qubo import Qubo
from qimplicant.embedding._chains.copies import by_turn, in_turn
from qimplicant.embedding._chip import Chains
from qimplicant.embedding._jobs.job import Job, Quote
from qimplicant.embedding._jobs.pipeline import Batch, Pipeline
from qimplicant.embedding._strength.rules import strengths_under


@dataclass(frozen=True, eq=False)
class Turn:
    """One setting's reads, or those of several chain strengths side by side on the copies."""

    pipeline: Pipeline
    qubo: Qubo
    copies: list[Chains] | None
    reads: int
    seed: int
    start: np.ndarray | None
    #: By default, the one strength of the pipeline's options.
    rules: Sequence[str | float] = ()

    def jobs(self) -> list[Job]:
        strengths = None
        if self.rules and self.copies:
            rows = np.array([strengths_under(self.qubo, rule) for rule in self.rules])
            strengths = in_turn(rows, len(self.copies))
        return self.pipeline.program(
            self.qubo, self.copies, self.reads, self.seed, strengths=strengths, start=self.start
        )

    def quotes(self) -> list[Quote]:
        return self.pipeline.price(self.jobs())

    def run(self) -> Batch:
        return self.pipeline.run(self.jobs())


def taken(
    turns: Sequence[Turn], clock: Clock, run: Callable[[Turn], Batch] = Turn.run
) -> Iterator[tuple[Turn, list[dimod.SampleSet]]]:
    """Each turn with its settings' reads. What cuts one short is raised after them."""
    for number, turn in enumerate(turns):
        clock.activity, clock.progress = f"{number} of {len(turns)} jobs", number / len(turns)
        batch = run(turn)
        if batch.parts:
            yield turn, by_turn(batch.samples, len(turn.rules)) if turn.rules else [batch.samples]
        if batch.cut_short is not None:
            raise batch.cut_short
