"""Job records: all that is needed to fetch and decode a paid job from another process."""

import json
import secrets
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import dimod
import numpy as np

from qimplicant._base.errors import InputError, excerpt, located, warn
from qimplicant._base.files import data_folder, write_atomically
from qimplicant._encoding.qubo import Qubo
from qimplicant.embedding._chip import Chains
from qimplicant.embedding._jobs.budget import HYBRID, QPU, Meter
from qimplicant.embedding._jobs.physical import resolve_chains
from qimplicant.samplers._leap.stored_problem import described, restored

FORMAT = 3

SUMMARY = ("label", "state", "created", "solver", "problem_id", "reads", "qpu_seconds", "file")


@dataclass(frozen=True, eq=False)
class Meaning:
    """What the variables of a job stand for."""

    qubo: Qubo
    #: An embedding for each copy of the QUBO, or none if the job cannot be traced to it.
    copies: list[Chains]
    #: Variables whose spin is reversed.
    flipped: list[int]
    #: For breaking ties in chains.
    seed: int
    purpose: str | None = None


@dataclass
class Record:
    """`data["state"]` is "prepared" (it may have been accepted), "submitted", "completed" or
    "failed". A completed record holds the answer, so it no longer needs Leap. "region" and
    "endpoint" say where the job was sent, and may be absent. Before format 3 there is no "kind",
    as every job was a QPU's.
    """

    path: Path
    data: dict[str, Any]

    @classmethod
    def create(
        cls,
        meter: Meter,
        solver: str,
        place: dict[str, str | None],
        parameters: dict[str, Any],
        estimate: float,
        meaning: Meaning,
    ) -> "Record":
        now = datetime.now(UTC)
        label = f"qimplicant-{now:%Y%m%d-%H%M%S}-{secrets.token_hex(4)}"
        record = cls(records_folder() / f"{label}.json", {})
        record.update(
            format=FORMAT,
            label=label,
            state="prepared",
            created=now.isoformat(timespec="microseconds"),
            kind=meter.kind,
            solver=solver,
            **place,
            problem_id=None,
            reads=int(parameters.get("num_reads", 1)),
            estimated_seconds=estimate,
            qpu_seconds=None,
            hybrid_seconds=None,
            file=meaning.qubo.problem.formula.source,
            parameters=_plain(parameters),
            seed=meaning.seed,
            purpose=meaning.purpose,
            embeddings=meaning.copies,
            flipped=meaning.flipped,
            **described(meaning.qubo),
        )
        return record

    @property
    def meter(self) -> Meter:
        return HYBRID if self.data.get("kind") == HYBRID.kind else QPU

    @property
    def estimate(self) -> float:
        return self.data.get("estimated_seconds", 0.0)

    @property
    def seconds(self) -> float:
        """The charge of a completed job."""
        return self.data[self.meter.field]

    @property
    def is_decodable(self) -> bool:
        return self.data.get("embeddings") != []

    def update(self, **changes: Any) -> None:
        self.data |= changes
        write_atomically(self.path, json.dumps(self.data) + "\n")

    def update_if_possible(self, **changes: Any) -> None:
        """For after the submission, when a full disk must not cost the answer as well."""
        try:
            self.update(**changes)
        except InputError as error:
            warn(f"{error}. The job can still be found by its label")

    def complete(self, spins: dimod.SampleSet) -> None:
        """Add the answer and its charge. The estimate stands in if Leap gave no timing."""
        charged = spins.info.get("timing", {}).get("qpu_access_time")
        if self.meter is HYBRID:  # its use of a QPU is part of this charge
            charged = spins.info.get("charge_time")
        seconds = self.estimate if charged is None else float(charged) / 1e6
        rows = (spins.record.sample > 0).astype(np.uint8)
        answer = {
            "qubits": _plain(list(spins.variables)),
            "samples": [bytes(row).hex() for row in np.packbits(rows, axis=1)],
            "repeats": spins.record.num_occurrences.tolist(),
        }
        self.update_if_possible(state="completed", answer=answer, **{self.meter.field: seconds})

    def summary(self) -> dict[str, Any]:
        added = {"kind": self.meter.kind, "hybrid_seconds": self.data.get("hybrid_seconds")}
        return {key: self.data[key] for key in SUMMARY} | added

    def decoded(self) -> tuple[Qubo, dimod.SampleSet]:
        """The encoding and the logical samples of a completed job."""
        data = self.data
        if not self.is_decodable:
            cause = (
                "a composite changed this job's variables in a way that only it can undo; "
                'the samples are in this file, under "answer"'
            )
            raise InputError(located(str(self.path), None, cause))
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


def _plain(value: Any) -> Any:
    """As JSON holds it. A caller's composite may pass NumPy's types, or any labels."""
    if isinstance(value, Mapping):
        return {str(key): _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [_plain(each) for each in value]
    value = value.item() if isinstance(value, np.generic) else value
    return value if isinstance(value, int | float | None) else str(value)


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
