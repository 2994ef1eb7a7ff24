"""Rounds of the sampler whose reads are repaired, pruned and merged."""

import numpy as np

from qimplicant._encoding.bundle import Bundle
from qimplicant._encoding.qubo import Reads
from qimplicant._search.crossover import crossed
from qimplicant._search.pieces.descents import Descent
from qimplicant._search.pieces.merge import merged
from qimplicant._search.pruner import pruned
from qimplicant._search.reads.rounds import Rounds
from qimplicant._search.repair import mended, thinned

# Budgets for one round, in literals of the problem that are passed over.
_POLISH_WORK, _MOST_POLISHED = 100_000, 4
_MERGE_WORK = 30_000_000


class PolishedRounds(Rounds):
    least_share = 1 / 16

    @property
    def _is_leading(self) -> bool:
        return self.is_catching_up

    def _descent(self) -> Descent:
        """Other steps leave a basin far sooner than pieces would."""
        return Descent(self._task)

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
            best = thinned(problem, crossed(problem, self._task.best_state, self._start[None]))
            self._task.offer_pruned("merge", best)

    def _polish_pieces(self, bundle: Bundle, read: np.ndarray, is_placed: np.ndarray) -> None:
        run, problem = self._run, self._problem
        assert run.best.state is not None
        with run.stage("repair"):
            if (repaired := mended(bundle, read, run.new_seed())) is not None:
                reads = thinned(bundle, repaired)[None]
                state = merged(bundle, run.best.state, reads, is_placed[None], run.rng)
                run.best.offer_variation("repair", state)
        with run.stage("prune"):
            run.best.offer_variation("prune", pruned(problem, run.best.state, run.clock))
