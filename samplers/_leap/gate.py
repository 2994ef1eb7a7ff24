"""The one way to Leap for any job: priced, budgeted, recorded, sent once, and awaited."""

import contextlib
import time
from collections.abc import Callable
from typing import Any

import dimod
from dwave.cloud.config.models import ClientConfig
from dwave.cloud.solver import BQMSolver, StructuredSolver

from qimplicant._base.clock import Clock, Stopped, StopReason
from qimplicant._base.errors import warn
from qimplicant._base.options import Options
from qimplicant.embedding._jobs.budget import HYBRID, Budget, Meter
from qimplicant.samplers._leap import cloud, settings
from qimplicant.samplers._leap.connection import Connection
from qimplicant.samplers._leap.faults import explained, was_refused
from qimplicant.samplers._leap.records import Meaning, Record
from qimplicant.samplers._leap.solvers import priced

# A few requests, each with one retry.
_REQUESTS_TO_CONNECT = 3
_SECONDS_FOR_AN_ID = 0.5
# An upload is waited for as long as it moves at this speed.
_BIASES_A_SECOND = 5000


class Gate:
    """With `needs_an_answer`, a time limit that passes before any answer is a fault of Leap's."""

    def __init__(self, meter: Meter, options: Options, *, needs_an_answer: bool = False) -> None:
        self.budget = Budget(meter, options, is_paid=True)
        self.solver: Any = None
        self._needs_an_answer = needs_an_answer
        self._connection: Any = None
        self._region: str | None = None
        self._patience = cloud.PATIENCE_SECONDS
        self._problem_ids: list[str] = []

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
        kind = BQMSolver if self.budget.meter is HYBRID else StructuredSolver
        try:
            self._connect(sampler.client.config, sampler.client.config.region)
            self.solver = kind(client=self._connection, data=sampler.solver.data)
        except Exception as error:
            raise explained(error) from None

    def _connect(self, config: ClientConfig, region: str | None) -> None:
        self._connection, self._region = Connection(config), region
        self._patience = config.polling_timeout or cloud.PATIENCE_SECONDS

    def send(
        self,
        model: dimod.BinaryQuadraticModel,
        parameters: dict[str, Any],
        meaning: Meaning,
        clock: Clock,
    ) -> tuple[Any, Record]:
        """Return Ocean's future for the job, and its record, once both hold the answer.

        Raises:
            Stopped: At a limit. A job that was sent by then can be resumed.
        """
        clock.check()
        parameters, estimate = priced(self.solver, model, parameters)
        self.budget.require([estimate])
        if self.budget.jobs and estimate > clock.remaining:
            raise Stopped(StopReason.TIME_LIMIT)  # its answer would come too late
        problem = self._uploaded(model, clock) if self.budget.meter is HYBRID else model
        place = {"region": self._region, "endpoint": self._connection.config.endpoint}
        record = Record.create(
            self.budget.meter, self.solver.name, place, parameters, estimate, meaning
        )
        self.budget.begin(estimate)
        try:
            future = self.solver.sample_bqm(problem, label=record.data["label"], **parameters)
        except Exception as error:  # raised before anything is sent
            self._fail(record)
            raise explained(error) from None
        record.complete(self._answer(future, record, clock))
        self.budget.settle(estimate, record.seconds)
        self._needs_an_answer = False
        self._connection.notices.tell()
        return future, record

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

    def _answer(self, future: Any, record: Record, clock: Clock) -> dimod.SampleSet:
        resume = (
            f"The job may be charged; 'qimplicant jobs resume {record.data['label']}' fetches it"
        )
        try:
            self._wait(future, record, clock)
            return future.wait_sampleset()
        except (Stopped, KeyboardInterrupt):
            if self._needs_an_answer and clock.expired and not clock.interrupted:
                raise explained(TimeoutError(), resume) from None
            warn(f"a job is still running. {resume}")
            raise
        except Exception as error:
            is_over = was_refused(error, is_accepted=record.data["state"] == "submitted")
            if is_over:
                self._fail(record)
            raise explained(error, "" if is_over else resume) from None

    def _wait(self, future: Any, record: Record, clock: Clock) -> None:
        limit = Clock(self._patience + record.estimate)
        while True:
            is_done = future.done()
            if record.data["problem_id"] is None:
                # On the way out, the id is worth a short wait.
                with contextlib.suppress(TimeoutError):
                    if problem_id := future.wait_id(_SECONDS_FOR_AN_ID * clock.expired):
                        self._problem_ids.append(problem_id)
                        record.update_if_possible(state="submitted", problem_id=problem_id)
            if is_done:
                return
            clock.check()
            if limit.expired:
                raise TimeoutError
            time.sleep(cloud.POLL_SECONDS)

    def _fail(self, record: Record) -> None:
        self.budget.settle(record.estimate, 0.0)
        record.update_if_possible(state="failed")

    def report(self) -> dict[str, Any]:
        solver = {} if self.solver is None else {"solver": self.solver.name}
        return self.budget.report() | solver | {"problem_ids": list(self._problem_ids)}

    def close(self) -> None:
        if self._connection is not None:
            self._connection.abandon()
            self._connection.notices.tell()  # any that came with a fault
