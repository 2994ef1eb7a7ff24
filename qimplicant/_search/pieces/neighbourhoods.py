"""One round in pieces: cut, sample them all in one call, and take over what they improve."""

from collections.abc import Callable
from typing import Any

import numpy as np

from qimplicant._base.errors import NoEmbedding
from qimplicant._encoding.bundle import Bundle
from qimplicant._encoding.local_weights import LocalWeights
from qimplicant._encoding.problem import Problem
from qimplicant._encoding.qubo import Qubo
from qimplicant._search.emphasis import Emphasis
from qimplicant._search.pieces.cutter import Cut, Cutter
from qimplicant._search.pieces.descents import Descent
from qimplicant._search.pieces.merge import merged
from qimplicant._search.pieces.sizes import WANTED_FILL, PieceSizes
from qimplicant._search.task import Task
from qimplicant.samplers._protocol import Room

#: Gets a bundle, the most promising read of each component, and which of them were placed.
Polish = Callable[[Bundle, np.ndarray, np.ndarray], None]


class Neighbourhoods:
    def __init__(
        self, task: Task, room: Room, descent: Descent, emphasis: Emphasis, polish: Polish
    ) -> None:
        self._run, self._descent = task.run, descent
        self._emphasis, self._polish = emphasis, polish
        self._cutter = Cutter(task.problem, task.run.rng, task.run.clock)
        self._sizes = PieceSizes(room)
        self._stuck = 0

    @property
    def is_stuck(self) -> bool:
        """Whether the last rounds found no piece that can change."""
        return self._stuck >= self._descent.most_stuck

    def sample(
        self, shortlist: Problem, penalties: tuple[float, float], request: dict[str, Any]
    ) -> None:
        """Pieces take their rails from the shortlist."""
        run, state = self._run, self._descent.next_state()
        with run.stage("split"):
            cut = self._cutter.cut(state, self._sizes.piece, self._sizes.room, shortlist)
        is_stuck = cut.bundle is None and np.array_equal(state, cut.base)
        self._stuck = self._stuck + 1 if is_stuck else 0
        run.best.offer_variation("split", cut.base)
        if (bundle := cut.bundle) is None:
            self._descent.record(cut.base)
            return
        start = bundle.on_rails(cut.base[bundle.indices])
        qubo = run.sampler.encode(bundle, start if bundle.is_implicant(start) else None, penalties)
        qubo = qubo.emphasised(self._emphasis.at(cut.sources, bundle.indices))
        try:
            draw = run.sample(qubo, start=start, **request)
        except NoEmbedding:
            if not self._sizes.back_off():
                raise
            return
        samples, reads = draw.samples, draw.reads
        assert samples is not None, "a sampler that takes pieces works on the QUBO"
        faults, costs = qubo.read_components(samples)
        is_placed = np.ones(faults.shape[1], bool)
        is_placed[list(draw.unplaced)] = False
        is_valid = (faults == 0) & is_placed
        run.sampler.counts.update(
            piece_reads=reads.num_reads * int(is_placed.sum()),
            valid_piece_reads=int(reads.repeats @ is_valid.sum(axis=1)),
        )
        state = merged(bundle, cut.base, reads.states, is_valid, run.rng)
        run.best.offer_variation("sample", state)
        self._descent.record(state)
        self._emphasise(qubo, cut, samples, is_placed)
        sizes = np.bincount(bundle.components) * is_placed
        valid = np.average(is_valid, weights=np.outer(reads.repeats, sizes))
        fill = (draw.fill or WANTED_FILL) / is_placed[bundle.components].mean()
        self._sizes.learn(
            float(valid), fill, bundle.whole.cost(state) < bundle.whole.cost(cut.base)
        )
        rows = np.lexsort((costs, faults), axis=0)[0]
        best = reads.states[rows[bundle.components], np.arange(len(bundle))]
        self._polish(bundle, best, is_placed)

    def _emphasise(self, qubo: Qubo, cut: Cut, samples: Any, is_placed: np.ndarray) -> None:
        """`is_placed` marks the components that the reads say anything about."""
        bundle = cut.bundle
        assert bundle is not None
        clauses, variables = is_placed[bundle.clause_components], is_placed[bundle.components]
        rates = qubo.fault_rates(samples)
        rates = LocalWeights(rates.clauses[clauses], rates.conflicts[variables])
        self._emphasis.learn(cut.sources[clauses], bundle.indices[variables], rates)
