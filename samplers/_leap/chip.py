"""A D-Wave QPU on Leap. A job is recorded before it is sent, and is never sent twice."""

import contextlib
import time
from typing import Any

import dimod
from dwave.cloud.exceptions import SolverNotFoundError
from dwave.system import qpu_graph

from qimplicant._base.clock import Clock, Stopped
from qimplicant._base.errors import BackendError, InputError, excerpt, warn
from qimplicant._base.options import Options
from qimplicant.embedding._chip import Hardware, Job
from qimplicant.embedding._placing.placement import sorted_edges
from qimplicant.samplers._leap import cloud, settings
from qimplicant.samplers._leap.connection import Connection
from qimplicant.samplers._leap.faults import explained, was_refused
from qimplicant.samplers._leap.records import Record
from qimplicant.samplers._solver_file import is_a_file, read_solver

# A few requests, each with one retry.
_REQUESTS_TO_CONNECT = 3
_SECONDS_FOR_AN_ID = 0.5


class LeapChip:
    name = "leap"
    simulated: bool | None = False
    budget_seconds = 1.0

    def __init__(self, options: Options) -> None:
        if options.dead_qubits:
            raise InputError("--dead-qubits is for the mock; a QPU reports its own working graph")
        self._callers: Any = None if options.sampler == "leap" else options.sampler
        self._wanted, self._topology = options.solver, options.topology
        self._rehearsed: Hardware | None = None
        if self._callers is None and options.solver and is_a_file(options.solver):
            self._rehearsed = read_solver(options.solver)
            self._wanted = self._rehearsed.solver
        self._connection: Any = None
        self._solver: Any = None
        self._region: str | None = None
        self._problem_ids: list[str] = []
        self._answers = 0

    def connect(self, clock: Clock) -> Hardware:
        try:
            if self._callers is None:
                self._open(clock)
            else:
                self._connection = Connection(self._callers.client.config)
                self._solver, self._region = (
                    self._callers.solver,
                    self._callers.client.config.region,
                )
            solver, topology = self._solver, self._solver.properties["topology"]
            qubits, couplers = sorted(solver.nodes), sorted(solver.undirected_edges)
            graph = qpu_graph(topology["type"], topology["shape"], qubits, couplers)
        except Stopped:
            raise
        except Exception as error:
            raise explained(error) from None
        self._connection.notices.tell()
        if self._rehearsed and sorted_edges(self._rehearsed.graph) != sorted_edges(graph):
            warn(
                f"the working graph of {excerpt(solver.name)} has changed since its file was "
                "saved, so a rehearsed embedding may no longer fit"
            )
        return Hardware(solver.name, graph, solver.properties)

    def _open(self, clock: Clock) -> None:
        config = settings.configured()
        for_a_request = sum(filter(None, settings.timeouts(config)))
        seconds = max(cloud.PATIENCE_SECONDS, _REQUESTS_TO_CONNECT * for_a_request)
        place = cloud.in_background(lambda: settings.resolved(config), clock, seconds)
        self._connection = Connection(place)
        self._region = None if settings.names_an_endpoint(config) else place.region
        self._solver = cloud.in_background(lambda: self._choose_solver(config), clock, seconds)

    def _choose_solver(self, config: Any) -> Any:
        try:
            solvers = self._connection.get_solvers(**settings.solver_filters(config, self._wanted))
        except SolverNotFoundError:
            solvers = []
        for solver in solvers:
            if self._topology in (None, solver.properties.get("topology", {}).get("type")):
                return solver
        wishes = [f"--topology {self._topology}"] if self._topology else []
        if self._wanted:
            wishes.append(f"--solver {excerpt(self._wanted)}")
        elif config.solver:
            wishes.append("the solver in Ocean's configuration, which --solver overrides")
        raise BackendError(
            f"no QPU that is online fits {' and '.join(wishes) or 'this token'}: it is offline, "
            "unknown, or in another region; 'dwave solvers' lists them"
        )

    def run(self, job: Job, clock: Clock) -> tuple[dimod.SampleSet, float]:
        record = Record.create(
            job, self._solver.name, self._region, self._connection.config.endpoint
        )
        label = record.data["label"]
        resume = f"The job may be charged; 'qimplicant jobs resume {label}' fetches it"
        try:
            samples = self._submit(job, label)
        except Exception as error:  # raised before anything is sent
            record.update_if_possible(state="failed")
            raise explained(error) from None
        try:
            self._wait(samples, record, clock)
            samples.resolve()
        except (Stopped, KeyboardInterrupt):
            if clock.interrupted or self._answers or not clock.expired:
                warn(f"a job is still running. {resume}")
                raise
            raise explained(TimeoutError(), resume) from None
        except Exception as error:
            is_over = was_refused(error, is_accepted=record.data["state"] == "submitted")
            if is_over:
                record.update_if_possible(state="failed")
            raise explained(error, "" if is_over else resume) from None
        self._answers += 1
        record.complete(samples, job.estimated_seconds)
        self._connection.notices.tell()
        return samples, record.data["qpu_seconds"]

    def _submit(self, job: Job, label: str) -> Any:
        if self._callers is None:
            return self._solver.sample_bqm(job.model, label=label, **job.parameters).sampleset
        with self._connection.lent_to(self._callers):
            return self._callers.sample(job.model, label=label, **job.parameters)

    def _wait(self, samples: Any, record: Record, clock: Clock) -> None:
        limit = Clock(self._connection.config.polling_timeout or cloud.PATIENCE_SECONDS)
        while True:
            is_done = samples.done()
            if record.data["problem_id"] is None:
                # On the way out, the id is worth a short wait.
                with contextlib.suppress(TimeoutError):
                    if problem_id := samples.wait_id(_SECONDS_FOR_AN_ID * clock.expired):
                        self._problem_ids.append(problem_id)
                        record.update_if_possible(state="submitted", problem_id=problem_id)
            if is_done:
                return
            clock.check()
            if limit.expired:
                raise TimeoutError
            time.sleep(cloud.POLL_SECONDS)

    def report(self) -> dict[str, Any]:
        return {"problem_ids": list(self._problem_ids)}

    def close(self) -> None:
        if self._connection is not None:
            self._connection.abandon()
            self._connection.notices.tell()  # any that came with a fault
