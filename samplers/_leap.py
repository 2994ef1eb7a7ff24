"""A D-Wave QPU on Leap. A job is recorded before it is sent, and is never sent twice."""

import contextlib
import time
from typing import Any

import dimod
from dwave.cloud import api
from dwave.cloud.coders import decode_qp_numpy
from dwave.cloud.config import validate_config_v1
from dwave.system import DWaveSampler

from qimplicant._base.clock import Clock, Stopped
from qimplicant._base.errors import BackendError, InputError, printable, warn
from qimplicant._base.options import Options
from qimplicant.embedding._chip import Hardware, Job
from qimplicant.samplers import _cloud
from qimplicant.samplers._records import Record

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
        self._options = options
        self._problem_ids: list[str] = []
        self._answers = 0
        self._is_ours = options.sampler == "leap"
        # Made in two steps, so that the client can be closed even if finding a solver fails.
        self._sampler = DWaveSampler.__new__(DWaveSampler) if self._is_ours else options.sampler

    def connect(self, clock: Clock) -> Hardware:
        sampler = self._sampler
        settings = _cloud.client_settings() if self._is_ours else None
        try:
            if settings is not None:
                seconds = _REQUESTS_TO_CONNECT * float(settings["request_timeout"])
                _cloud.in_background(lambda: self._construct(settings), clock, seconds)
            _cloud.guard_token(sampler.client.config.token)
            return Hardware(sampler.solver.name, sampler.to_networkx_graph(), sampler.properties)
        except Stopped:
            raise
        except Exception as error:
            raise _cloud.explained(error) from None

    def _construct(self, settings: dict[str, Any]) -> None:
        name, topology = self._options.solver, self._options.topology
        wanted: Any = {"topology__type": topology} if topology else {}
        if name:
            wanted = wanted | {"name": name} if wanted else name
        DWaveSampler.__init__(self._sampler, **settings | ({"solver": wanted} if wanted else {}))

    def run(self, job: Job, clock: Clock) -> tuple[dimod.SampleSet, float]:
        record = Record.create(job, self._sampler.solver.name)
        label = record.data["label"]
        resume = f"The job may be charged; 'qimplicant jobs resume {label}' fetches it"
        try:
            samples = self._sampler.sample(job.model, label=label, **job.parameters)
        except Exception as error:  # raised before anything is sent
            record.update_if_possible(state="failed")
            raise _cloud.explained(error) from None
        try:
            self._wait(samples, record, clock)
            samples.resolve()
        except (Stopped, KeyboardInterrupt):
            if clock.interrupted or self._answers or not clock.expired:
                warn(f"a job is still running. {resume}")
                raise
            raise _cloud.explained(TimeoutError(), resume) from None
        except Exception as error:
            is_over = _cloud.was_refused(error, is_accepted=record.data["state"] == "submitted")
            if is_over:
                record.update_if_possible(state="failed")
            raise _cloud.explained(error, "" if is_over else resume) from None
        self._answers += 1
        seconds = _charged(samples.info.get("timing", {}), job.estimated_seconds)
        record.complete(samples, seconds)
        return samples, seconds

    def _wait(self, samples: Any, record: Record, clock: Clock) -> None:
        limit = Clock(self._sampler.client.config.polling_timeout or _cloud.PATIENCE_SECONDS)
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
            time.sleep(_cloud.POLL_SECONDS)

    def report(self) -> dict[str, Any]:
        return {"problem_ids": list(self._problem_ids)}

    def close(self) -> None:
        if self._is_ours and hasattr(self._sampler, "client"):
            self._sampler.client.close(wait=False)  # waiting would mean waiting for pending jobs


def _charged(timing: dict[str, Any], estimate: float) -> float:
    return float(timing["qpu_access_time"]) / 1e6 if "qpu_access_time" in timing else estimate


def fetch(record: Record, clock: Clock) -> None:
    """Complete a record from Leap, without asking for its solver, whose graph may have changed."""
    settings = _cloud.client_settings()
    limit = Clock(float(settings["polling_timeout"]))
    try:
        with api.Problems.from_config(validate_config_v1(settings)) as problems:
            while not _cloud.in_background(lambda: _poll(problems, record), clock, limit.remaining):
                time.sleep(0.5)
    except (Stopped, BackendError):
        raise
    except Exception as error:
        raise _cloud.explained(error, "The record is kept, so resume it again later") from None


def _poll(problems: Any, record: Record) -> bool:
    label = record.data["label"]
    if record.data["problem_id"] is None:
        found = [each for each in problems.list_problems(label=label) if each.label == label]
        if not found:
            raise BackendError(
                f"Leap lists no job labelled {printable(label)} for this token: it was not "
                "accepted, or has expired. Run the command again"
            )
        record.update_if_possible(state="submitted", problem_id=found[0].id)
    problem = problems.get_problem(record.data["problem_id"])
    if problem.status.value in ("FAILED", "CANCELLED"):
        record.update_if_possible(state="failed")
        raise BackendError(f"the job {problem.status.value.lower()} on Leap; run the command again")
    if problem.answer is None:
        return False
    answer = decode_qp_numpy({"type": "ising", "answer": problem.answer.model_dump()})
    qubits = answer["active_variables"].tolist()
    spins = dimod.SampleSet.from_samples(
        (answer["solutions"][:, qubits], qubits),
        dimod.SPIN,
        answer["energies"],
        num_occurrences=answer["num_occurrences"],
    )
    record.complete(spins, _charged(answer["timing"], 0.0))
    return True
