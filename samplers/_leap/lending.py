"""Running a caller's sampler with a stand-in for its solver, which leads every job to the gate."""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from types import SimpleNamespace
from typing import Any, TypeAlias
from weakref import WeakKeyDictionary

import dimod
from dwave.cloud.exceptions import ProblemStructureError

from qimplicant._base.clock import Clock, Stopped, StopReason
from qimplicant._base.errors import BackendError
from qimplicant.samplers._dimod import checked_sample
from qimplicant.samplers._leap.cloud import POLL_SECONDS
from qimplicant.samplers._leap.gate import Gate
from qimplicant.samplers._leap.records import Meaning, Record
from qimplicant.samplers._leap.solvers import priced
from qimplicant.samplers._leap.stacks import Stack
from qimplicant.samplers._leap.strays import refusing_strays
from qimplicant.samplers._leap.tracing import Tracer

Model: TypeAlias = dimod.BinaryQuadraticModel
_Send = Callable[[Model, dict[str, Any]], Any]

# A composite may go on until it likes an answer, which a dry run never gives it.
_MOST_JOBS_OF_A_DRY_RUN = 1000
# By client. Runs in several threads may share a sampler, and then take turns.
_turns: WeakKeyDictionary[Any, threading.Lock] = WeakKeyDictionary()


class GatedStack:
    """The caller's sampler still does the sampling, so its composites and overrides all act."""

    def __init__(self, stack: Stack, gate: Gate) -> None:
        self._stack, self._gate = stack, gate
        #: The jobs that were answered in the last call, even if it failed.
        self.answered: list[Record] = []

    def sample(
        self, model: Model, parameters: dict[str, Any], meaning: Meaning, clock: Clock
    ) -> dimod.SampleSet:
        """`meaning` is that of `model`."""
        last, self.answered = self.answered, []
        if len(last) > 1:  # so as not to pay for half a call
            self._gate.budget.require([record.estimate for record in last])
        tracer = Tracer(self._stack, model, meaning)

        def send(job: Model, settings: dict[str, Any]) -> Any:
            future, record = self._gate.send(job, settings, tracer.meaning_of(job), clock)
            self.answered.append(record)
            return future

        with self._turn(clock), tracer.watching():
            return self._through(send, model, parameters)

    def estimates(
        self, model: Model, parameters: dict[str, Any], clock: Clock
    ) -> list[tuple[int, float]]:
        """The size and the charge of each job that a call would send. Each gets a blank answer."""
        jobs: list[tuple[int, float]] = []

        def pretend(job: Model, settings: dict[str, Any]) -> Any:
            jobs.append((len(job), priced(self._gate.solver, job, settings)[1]))
            if len(jobs) == _MOST_JOBS_OF_A_DRY_RUN:
                raise Stopped(StopReason.DRY_RUN)
            blank = dimod.SampleSet.from_samples_bqm(dict.fromkeys(job.variables, 1), job)
            return SimpleNamespace(sampleset=blank)

        with self._turn(clock), suppress(Stopped):
            self._through(pretend, model, parameters)
        return jobs

    @contextmanager
    def _turn(self, clock: Clock) -> Iterator[None]:
        lock = _turns.setdefault(self._stack.paid[0].client, threading.Lock())
        while not lock.acquire(timeout=POLL_SECONDS):
            clock.check()
        try:
            yield
        finally:
            lock.release()

    def _through(self, send: _Send, model: Model, parameters: dict[str, Any]) -> dimod.SampleSet:
        stack, stand_in = self._stack, _StandIn(self._gate.solver, send)
        solvers = [sampler.solver for sampler in stack.paid]
        try:
            for sampler in stack.paid:
                sampler.solver = stand_in
            with refusing_strays(stack.top):
                samples = checked_sample(stack.top, model, parameters)
        except BackendError:
            if stand_in.ending is None:
                raise
        finally:
            for sampler, solver in zip(stack.paid, solvers, strict=True):
                sampler.solver = solver
        if stand_in.ending is not None:  # even if a composite caught it
            raise stand_in.ending
        return samples


class _StandIn:
    """What a sampler of Ocean's sees as its solver. It takes one job at a time."""

    def __init__(self, solver: Any, send: _Send) -> None:
        # Having no client, this can describe the solver but not send to it.
        self._described = type(solver)(client=None, data=solver.data)
        self._send, self._lock = send, threading.Lock()
        #: What stopped a job. It stops every later one, so that no composite can try again.
        self.ending: Exception | None = None

    def __getattr__(self, name: str) -> Any:
        return getattr(self._described, name)

    def upload_bqm(self, model: Any) -> Future[Model]:
        """Hand the model back in place of its id. It is uploaded once it fits the budget."""
        held: Future[Model] = Future()
        held.set_result(Model.from_file(model) if hasattr(model, "read") else model)
        return held

    def sample_bqm(self, model: Model, label: str | None = None, **parameters: Any) -> Any:
        """The label is dropped, as ours is what a lost job is found by."""
        if not self._described.check_problem(model.linear, model.quadratic):
            raise ProblemStructureError  # on which AutoEmbeddingComposite embeds
        with self._lock:
            if self.ending is None:
                try:
                    return self._send(model, parameters)
                except Exception as error:
                    self.ending = error
            raise self.ending
