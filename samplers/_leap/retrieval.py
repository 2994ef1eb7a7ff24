"""Completing a job's record from Leap. Nothing here submits."""

import time
from collections.abc import Iterator
from typing import Any
from urllib.parse import quote

import dimod
from dwave.cloud import api
from dwave.cloud.coders import decode_qp_numpy
from dwave.cloud.config.models import ClientConfig

from qimplicant._base.clock import Clock, Stopped
from qimplicant._base.errors import BackendError
from qimplicant.embedding._jobs.ledger import charge_of
from qimplicant.embedding._jobs.record import Record
from qimplicant.samplers._leap import cloud, settings
from qimplicant.samplers._leap.connection import Notices
from qimplicant.samplers._leap.faults import explained

_SECONDS_BETWEEN_POLLS = 0.5
_PROBLEM = {
    "media_type": "application/vnd.dwave.sapi.problem+json",
    "accept_version": "~=3.0",
    "ask_version": "3.0.0",
}


class _Absent(BackendError):
    """Leap does not know the job, so that asking again is no use."""

    is_certain = False


class NeverAccepted(BackendError):
    """The job got no id, and the Leap that it was sent to does not list its label."""


def fetch(record: Record, clock: Clock) -> None:
    """The solver is never asked for, as its graph may have changed."""
    config, notices = settings.configured(), Notices()
    limit = Clock((config.polling_timeout or cloud.PATIENCE_SECONDS) + record.estimate)
    try:
        job = cloud.in_background(
            lambda: _finished_job(record, config, notices, limit), clock, limit.remaining
        )
        if job["status"] == "COMPLETED":
            record.data["problem_id"] = job["id"]
            samples = _samples(job["answer"])
            record.complete(samples, charge_of(samples, record.meter, record.estimate))
            return
    except Stopped:
        raise
    except _Absent as absence:
        raise (NeverAccepted if absence.is_certain else BackendError)(str(absence)) from None
    except Exception as error:
        raise explained(error, "The record is kept, so resume it again later") from None
    finally:
        limit.interrupted = True  # which ends the polling
        notices.tell()
    record.update_if_possible(state="failed", problem_id=job["id"])
    ending = "was cancelled" if job["status"] == "CANCELLED" else "failed"
    reason = cloud.quoted(job.get("error_message") or "no reason was given")
    raise BackendError(f"the job {ending} on Leap ({reason}); run the command again")


def _finished_job(
    record: Record, config: ClientConfig, notices: Notices, limit: Clock
) -> dict[str, Any]:
    asked = []
    for place in _places(record, config):
        asked.append(place.endpoint)
        with api.Problems.from_config(place) as problems:
            notices.listen_to(problems.session)
            if (job := _find(problems, record)) is None:
                continue
            while job["status"] not in ("COMPLETED", "FAILED", "CANCELLED"):
                time.sleep(_SECONDS_BETWEEN_POLLS)
                if limit.expired:
                    raise TimeoutError
                job = _load(problems, job["id"])
            return job
    absence = _Absent(_why_absent(record, asked))
    absence.is_certain = record.data["problem_id"] is None and record.data.get("endpoint") in asked
    raise absence


def _places(record: Record, config: ClientConfig) -> Iterator[ClientConfig]:
    """Where the job may be. The record's own endpoint is not one, as the token would go there."""
    here, endpoint = settings.resolved(config), record.data.get("endpoint")
    if endpoint != here.endpoint and record.data.get("region"):
        here = settings.in_region(config, record.data["region"])
    yield here
    if endpoint is None and not settings.names_an_endpoint(config):
        everywhere = settings.in_every_region(config).values()
        yield from (place for place in everywhere if place.region != here.region)


def _find(problems: Any, record: Record) -> dict[str, Any] | None:
    label, problem_id = record.data["label"], record.data["problem_id"]
    if problem_id is None:
        found = [each for each in problems.list_problems(label=label) if each.label == label]
        return _load(problems, found[0].id) if found else None
    try:
        return _load(problems, problem_id)
    except api.exceptions.ResourceNotFoundError:
        return None


def _load(problems: Any, problem_id: str) -> dict[str, Any]:
    """Ocean's `get_problem` rejects a raw answer, which a reverse anneal gives."""
    problems.session.set_accept(**_PROBLEM)
    return problems.session.get(quote(problem_id, safe="") + "/").json()


def _samples(encoded: dict[str, Any]) -> dimod.SampleSet:
    if encoded["format"] == "bq":
        return dimod.SampleSet.from_serializable(encoded["data"])
    answer = decode_qp_numpy({"type": "ising", "answer": encoded})
    qubits = answer["active_variables"].tolist()
    return dimod.SampleSet.from_samples(
        (answer["solutions"][:, qubits], qubits),
        dimod.SPIN,
        answer["energies"],
        info={"timing": answer.get("timing", {})},
        num_occurrences=answer.get("num_occurrences", [1] * len(answer["energies"])),
    )


def _why_absent(record: Record, asked: list[str]) -> str:
    data = record.data
    absent = f"Leap lists no job labelled {cloud.quoted(data['label'])} for this token"
    endpoint = data.get("endpoint")
    if endpoint not in (None, *asked):
        return (
            f"{absent} at the configured address, and the record says that it was sent to "
            f"{cloud.quoted(endpoint)}. If that is Leap's, set DWAVE_API_ENDPOINT to it"
        )
    if data["problem_id"] is not None:
        return (
            f"{absent}, though it was accepted; use the token that sent it, unless it has expired"
        )
    return (
        f"{absent}. If the same token sent it, it was not accepted, or has expired; "
        "then run the command again"
    )
