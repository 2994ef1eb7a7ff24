"""The one way to Leap for any job: entered in the ledger, sent once, and awaited."""

import contextlib
import time
from collections.abc import Callable
from typing import Any

import dimod
from dwave.cloud.config.models import ClientConfig
from dwave.cloud.solver import BQMSolver, StructuredSolver

from qimplicant._base.clock import Clock, Stopped, StopReason
from qimplicant._base.errors import warn
from qimplicant.embedding._jobs.budget import HYBRID
from qimplicant.embedding._jobs.job import Quote
from qimplicant.embedding._jobs.ledger import Entry, Ledger
from qimplicant.samplers._leap import cloud, settings
from qimplicant.samplers._leap.connection import Connection
from qimplicant.samplers._leap.faults import explained, was_refused

# A few requests, each with one retry.
_REQUESTS_TO_CONNECT = 3
_SECONDS_FOR_AN_ID = 0.5
# An upload is waited for as long as it moves at this speed.
_BIASES_A_SECOND = 5000


class Gate:
    """With `needs_an_answer`, a time limit that passes before any answer is a fault of Leap's."""

    def __init__(self, ledger: Ledger, *, needs_an_answer: bool) -> None:
        self._ledger, self._is_hybrid = ledger, ledger.budget.meter is HYBRID
        self.solver: Any = None
        self._needs_an_answer = needs_an_answer
        self._connection: Any = None
        self._region: str | None = None
        self._patience = cloud.PATIENCE_SECONDS

    def open(self, choose: Callable[[Connection, ClientConfig], Any], clock: Clock) -> None:
        """Connect as Ocean's configuration says, and choose a solver."""
        try:
            config = settings.configured()
            for_a_request = sum(filter(None, settings.timeouts(config)))
            seconds = max(cloud.PATIENCE_SECONDS, _REQUESTS_TO_CONNECT * for_a_request)
            place = cloud.in_background(lambda: settings.resolved(config), clock, seconds)
            self._connect(place, None if settings.names_an_endpoint(config) else place.region)
            self.solver = cloud.in_background(
                lambda: choose(self._connection, config), clock, seconds
            )
        except Stopped:
            raise
        except Exception as error:
            raise explained(error) from None
        self._connection.notices.tell()

    def open_like(self, sampler: Any) -> None:
        """Take a Leap sampler's solver and settings, but not its client, which may retry a job."""
        kind = BQMSolver if self._is_hybrid else StructuredSolver
        try:
            self._connect(sampler.client.config, sampler.client.config.region)
            self.solver = kind(client=self._connection, data=sampler.solver.data)
        except Exception as error:
            raise explained(error) from None

    def _connect(self, config: ClientConfig, region: str | None) -> None:
        self._connection, self._region = Connection(config), region
        self._patience = config.polling_timeout or cloud.PATIENCE_SECONDS

    def send(self, quote: Quote, sampler: str, clock: Clock) -> dimod.SampleSet:
        """Raises `Stopped` at a limit. A job that was sent by then can be resumed."""
        (job, estimate), ledger = quote, self._ledger
        clock.check()
        ledger.budget.require([estimate])
        if ledger.budget.jobs and estimate > clock.remaining:
            raise Stopped(StopReason.TIME_LIMIT)  # its answer would come too late
        problem = self._uploaded(job.model, clock) if self._is_hybrid else job.model
        place = {"region": self._region, "endpoint": self._connection.config.endpoint}
        entry = ledger.begin(quote, sampler=sampler, solver=self.solver.name, **place)
        assert entry.record is not None, "a paid job has one"
        label = entry.record["label"]
        try:
            future = self.solver.sample_bqm(problem, label=label, **job.parameters)
        except Exception as error:  # raised before anything is sent
            ledger.fail(entry)
            raise explained(error) from None
        samples = self._answer(future, entry, label, clock)
        ledger.complete(entry, samples)
        self._needs_an_answer = False
        self._connection.notices.tell()
        return samples

    def _uploaded(self, model: dimod.BinaryQuadraticModel, clock: Clock) -> str:
        """An upload is free, so it needs no record."""
        seconds = self._patience + (len(model) + model.num_interactions) / _BIASES_A_SECOND
        try:
            name = cloud.in_background(self.solver.upload_bqm(model).result, clock, seconds)
        except Exception as error:
            clock.check()
            raise explained(error, "No job was sent") from None
        clock.check()
        return name

    def _answer(self, future: Any, entry: Entry, label: str, clock: Clock) -> dimod.SampleSet:
        resume = f"The job may be charged; 'qimplicant jobs resume {label}' fetches it"
        accepted = len(self._ledger.problem_ids)
        try:
            self._wait(future, entry, clock)
            return future.wait_sampleset()
        except (Stopped, KeyboardInterrupt):
            if self._needs_an_answer and clock.expired and not clock.interrupted:
                raise explained(TimeoutError(), resume) from None
            warn(f"a job is still running. {resume}")
            raise
        except Exception as error:
            is_over = was_refused(error, is_accepted=len(self._ledger.problem_ids) > accepted)
            if is_over:
                self._ledger.fail(entry)
            raise explained(error, "" if is_over else resume) from None

    def _wait(self, future: Any, entry: Entry, clock: Clock) -> None:
        limit, problem_id = Clock(self._patience + entry.estimate), None
        while True:
            is_done = future.done()
            if problem_id is None:
                # On the way out, the id is worth a short wait.
                with contextlib.suppress(TimeoutError):
                    if problem_id := future.wait_id(_SECONDS_FOR_AN_ID * clock.expired):
                        self._ledger.accepted(entry, problem_id)
            if is_done:
                return
            clock.check()
            if limit.expired:
                raise TimeoutError
            time.sleep(cloud.POLL_SECONDS)

    def close(self) -> None:
        if self._connection is not None:
            self._connection.abandon()
            self._connection.notices.tell()  # any that came with a fault
