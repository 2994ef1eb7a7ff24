"""Job records: all that is needed to fetch and decode a paid job from another process."""

import json
import secrets
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import dimod
import numpy as np

from qimplicant._base.errors import InputError, excerpt, located, warn
from qimplicant._base.files import data_folder, write_atomically
from qimplicant._encoding.qubo import Qubo
from qimplicant.embedding._chip import Job
from qimplicant.embedding._jobs.physical import resolve_chains
from qimplicant.samplers._leap.stored_problem import described, restored

FORMAT = 2

SUMMARY = ("label", "state", "created", "solver", "problem_id", "reads", "qpu_seconds", "file")


@dataclass
class Record:
    """`data["state"]` is "prepared" (it may have been accepted), "submitted", "completed" or
    "failed". A completed record holds the answer, so it no longer needs Leap. "region" and
    "endpoint" say where the job was sent, and may be absent.
    """

    path: Path
    data: dict[str, Any]

    @classmethod
    def create(cls, job: Job, solver: str, region: str | None, endpoint: str) -> "Record":
        now = datetime.now(UTC)
        label = f"qimplicant-{now:%Y%m%d-%H%M%S}-{secrets.token_hex(4)}"
        record = cls(records_folder() / f"{label}.json", {})
        record.update(
            format=FORMAT,
            label=label,
            state="prepared",
            created=now.isoformat(timespec="microseconds"),
            solver=solver,
            region=region,
            endpoint=endpoint,
            problem_id=None,
            reads=job.parameters["num_reads"],
            qpu_seconds=None,
            file=job.qubo.problem.formula.source,
            parameters=job.parameters,
            seed=job.seed,
            purpose=job.purpose,
            embeddings=job.copies,
            flipped=job.flipped,
            **described(job.qubo),
        )
        return record

    def update(self, **changes: Any) -> None:
        self.data |= changes
        write_atomically(self.path, json.dumps(self.data) + "\n")

    def update_if_possible(self, **changes: Any) -> None:
        """For after the submission, when a full disk must not cost the answer as well."""
        try:
            self.update(**changes)
        except InputError as error:
            warn(f"{error}. The job can still be found by its label")

    def complete(self, spins: dimod.SampleSet, estimated_seconds: float) -> None:
        """Add the answer and its charge. The estimate stands in if Leap gave no timing."""
        charged = spins.info.get("timing", {}).get("qpu_access_time")
        seconds = estimated_seconds if charged is None else float(charged) / 1e6
        rows = (spins.record.sample > 0).astype(np.uint8)
        answer = {
            "qubits": [int(qubit) for qubit in spins.variables],
            "samples": [bytes(row).hex() for row in np.packbits(rows, axis=1)],
            "repeats": spins.record.num_occurrences.tolist(),
        }
        self.update_if_possible(state="completed", qpu_seconds=seconds, answer=answer)

    def summary(self) -> dict[str, Any]:
        return {key: self.data[key] for key in SUMMARY}

    def decoded(self) -> tuple[Qubo, dimod.SampleSet]:
        """The encoding and the logical samples of a completed job."""
        data = self.data
        try:
            answer = data["answer"]
            packed = np.array([list(bytes.fromhex(row)) for row in answer["samples"]], np.uint8)
            bits = np.unpackbits(packed, axis=1)[:, : len(answer["qubits"])].astype(np.int8)
            physical = dimod.SampleSet.from_samples(
                (bits, answer["qubits"]), dimod.BINARY, 0, num_occurrences=answer["repeats"]
            )
            stored = data["embeddings"] if data["format"] > 1 else [data["embedding"]]
            copies = [{int(label): chain for label, chain in each.items()} for each in stored]
            bqm = dimod.BinaryQuadraticModel.from_serializable(data["model"])
            qubo = restored(data)
            if len(qubo.rail_literals) > len(bqm):
                raise ValueError("the model is smaller than the problem")
            return qubo, resolve_chains(physical, data["flipped"], copies, bqm, data["seed"])
        except (KeyError, TypeError, ValueError, IndexError):
            raise _damaged(self.path) from None


def records_folder() -> Path:
    return data_folder() / "jobs"


def open_record(path: Path) -> Record:
    try:
        record = Record(path, json.loads(path.read_bytes()))
        if record.data["format"] in range(1, FORMAT + 1):
            record.summary()
            return record
    except (OSError, ValueError, KeyError, TypeError):
        raise _damaged(path) from None
    raise InputError(located(str(path), None, "this record has a newer format; upgrade qimplicant"))


def all_records() -> list[Record]:
    """Oldest first. One that cannot be read is reported and passed over."""
    records = []
    for path in records_folder().glob("*.json"):
        try:
            records.append(open_record(path))
        except InputError as error:
            warn(str(error))
    return sorted(records, key=lambda record: record.data["created"])


def find_record(name: str) -> Record:
    """By path, or by any part of a label or problem id that fits one record only."""
    if Path(name).is_file():
        return open_record(Path(name))
    found = [r for r in all_records() if name in r.data["label"] or name == r.data["problem_id"]]
    if len(found) != 1:
        raise InputError(f"{len(found)} records fit {excerpt(name)}; 'qimplicant jobs' lists them")
    return found[0]


def _damaged(path: Path) -> InputError:
    cause = "this job record is damaged; Leap's dashboard may still show the job by its label"
    return InputError(located(str(path), None, cause))
