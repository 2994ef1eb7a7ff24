"""The schedule mock: a classical kinetic model of a QPU, which follows any annealing schedule."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import takewhile
from typing import Any

import dimod
import numpy as np

from qimplicant._base.processors import usable_processors
from qimplicant.embedding._jobs.limits import anneal_microseconds
from qimplicant.samplers._mock.kinetics import ADVANTAGE, ADVANTAGE2, Kinetics
from qimplicant.samplers._mock.metropolis import LANES, Spins
from qimplicant.samplers._mock.simulated_qpu import SimulatedQpu

_WORK_WORTH_A_THREAD = 1e6


class ScheduleMock(SimulatedQpu):
    """A structured dimod sampler that says nothing about quantum dynamics.

    It has the graphs, ranges, control errors and timing of `ReferenceMock`, and also follows
    `annealing_time`, `anneal_schedule`, `initial_state` and `reinitialize_state`. It makes
    classical Metropolis sweeps, whose temperature and rate come from the chip's published A(s)
    and B(s) and from five constants that were fitted to real runs.

    Args:
        topology: "pegasus" (P16, as Advantage) or "zephyr" (Z12, as Advantage2).
        dead_qubits: How many qubits are missing. The same number gives the same chip.
        seed: Every job draws fresh randomness from this one seed. The number of processors does not
            change the reads.
    """

    _name = "schedule-mock"
    _followed = ("annealing_time", "anneal_schedule", "initial_state", "reinitialize_state")

    def _annealer(self, topology: str) -> tuple[dimod.Sampler, dict[str, Any]]:
        return _KineticSampler(), {"kinetics": ADVANTAGE2 if topology == "zephyr" else ADVANTAGE}

    def sample(self, bqm: dimod.BinaryQuadraticModel, **parameters: Any) -> dimod.SampleSet:
        """As on a QPU, equal reads are merged by default only in a forward anneal."""
        if parameters.get("initial_state") is not None:
            parameters.setdefault("answer_mode", "raw")
        if parameters.get("anneal_schedule") is None and parameters.get("annealing_time") is None:
            parameters["annealing_time"] = anneal_microseconds(parameters, self.properties)
        return super().sample(bqm, **parameters)


class _KineticSampler:
    def sample(
        self,
        model: dimod.BinaryQuadraticModel,
        *,
        kinetics: Kinetics,
        num_reads: int,
        seed: int,
        interrupt_function: Callable[[], bool] | None,
        annealing_time: float = 0.0,
        anneal_schedule: Sequence[Sequence[float]] | None = None,
        initial_state: Mapping[int, int] | None = None,
        reinitialize_state: bool | None = None,
        **_: Any,
    ) -> dimod.SampleSet:
        """Once interrupted it returns the reads that are complete, and at least one."""
        schedule = [(0, 0), (annealing_time, 1)] if anneal_schedule is None else anneal_schedule
        spins, betas = Spins(model), kinetics.betas(schedule)
        should_stop = interrupt_function or (lambda: False)
        start = None
        if initial_state is not None:
            start = np.array([initial_state[qubit] for qubit in spins.qubits])
        if start is None or reinitialize_state is None or reinitialize_state:
            blocks = _side_by_side(spins, betas, start, num_reads, seed, should_stop)
        else:
            blocks = list(_in_turn(spins, betas, start, num_reads, seed, should_stop))
        reads = np.concatenate(blocks)[:num_reads]
        return dimod.SampleSet.from_samples_bqm((reads, spins.qubits), model)


def _side_by_side(
    spins: Spins,
    betas: np.ndarray,
    start: np.ndarray | None,
    reads: int,
    seed: int,
    should_stop: Callable[[], bool],
) -> list[np.ndarray]:
    """Each block has a generator of its own, so it does not matter which thread takes it."""

    def block(number: int) -> np.ndarray:
        if number and should_stop():
            return np.empty(0)
        rng = np.random.default_rng([seed, number])
        first = rng.integers(2, size=(LANES, len(spins.qubits))) if start is None else start
        return spins.annealed(first, betas, rng)

    numbers = range(-(-reads // LANES))
    threads = min(usable_processors(), len(numbers))
    if threads == 1 or len(betas) * spins.work_a_sweep < _WORK_WORTH_A_THREAD:
        return list(takewhile(len, map(block, numbers)))
    with ThreadPoolExecutor(threads) as pool:
        return list(takewhile(len, pool.map(block, numbers)))


def _in_turn(
    spins: Spins,
    betas: np.ndarray,
    state: np.ndarray,
    reads: int,
    seed: int,
    should_stop: Callable[[], bool],
) -> Iterator[np.ndarray]:
    """Each read begins where the last one ended, so only one lane is of use."""
    rng = np.random.default_rng(seed)
    for _ in range(reads):
        state = spins.annealed(state, betas, rng)[:1].copy()
        yield state
        if should_stop():
            return
