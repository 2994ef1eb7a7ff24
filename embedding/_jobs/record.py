"""Job records: what was sent and what came back, and all that it takes to decode that later."""

import json
import os
import secrets
from collections.abc import Iterator, Mapping
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import dimod
import numpy as np

from qimplicant._base.errors import InputError, excerpt, located, warn
from qimplicant._base.files import data_folder, write_atomically
from qimplicant._encoding.qubo import Qubo
from qimplicant.embedding._chip import Chains
from qimplicant.embedding._jobs.budget import METERS, Meter
from qimplicant.embedding._jobs.job import Job, Quote
from qimplicant.embedding._jobs.readout import resolve_chains
from qimplicant.embedding._jobs.stored_problem import described, restored

FORMAT = 4

SUMMARY = ("label", "state", "created", "solver", "problem_id", "reads", "qpu_seconds", "file")


class JobRecord(Mapping[str, Any]):
    """One job, whole. As a mapping it is the record as JSON holds it.

    Attributes:
        embeddings: For each copy of the QUBO, the qubits of each label.
        chain_strengths: For each copy, the strength of each label's chain, before scaling.
        scales: For each copy, what each label's coefficients and chain were divided by.
        flipped: The gauge, which is the qubits whose spin is reversed in `h`, `J` and `samples`.
        h, J: The Ising model as it was sent.
        parameters: The sampler's parameters as they were sent.
        samples: The physical reads, as spins, with their energies under `h` and `J`.

    A sampler without a chip has each label as its own qubit. Records from before format 4 hold
    no `chain_strengths`, `scales`, `h` or `J`, so those are empty.
    """

    def __init__(self, data: Mapping[str, Any]) -> None:
        self.data = dict(data)

    @staticmethod
    def from_file(path: str | os.PathLike[str]) -> "JobRecord":
        """Open a record that `keep_jobs` or a job on Leap has left, in any release."""
        return JobRecord(open_record(Path(path)))

    def __getitem__(self, key: str) -> Any:
        return self.data[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self.data)

    def __len__(self) -> int:
        return len(self.data)

    def __repr__(self) -> str:
        return f"<JobRecord {self['label']}: {self['reads']} reads, {self['state']}>"

    @property
    def embeddings(self) -> list[Chains]:
        return _by_number(self["embeddings"] if self["format"] > 1 else [self["embedding"]])

    @property
    def chain_strengths(self) -> list[dict[int, float]]:
        return _by_number(self.get("chain_strengths", []))

    @property
    def scales(self) -> list[dict[int, float]]:
        return _by_number(self.get("scales", []))

    @property
    def flipped(self) -> list[int]:
        return list(self["flipped"])

    @property
    def h(self) -> dict[int, float]:
        return dict(self.get("h", []))

    @property
    def J(self) -> dict[tuple[int, int], float]:
        return {(u, v): coupling for u, v, coupling in self.get("J", [])}

    @property
    def parameters(self) -> dict[str, Any]:
        sent = self["parameters"].items()
        return {k: _by_number([v])[0] if isinstance(v, dict) else v for k, v in sent}

    @property
    def samples(self) -> dimod.SampleSet:
        if (answer := self.get("answer")) is None:
            raise InputError(f"job {self['label']} has no answer; 'qimplicant jobs resume' asks")
        qubits = answer["qubits"]
        packed = np.frombuffer(bytes.fromhex("".join(answer["samples"])), np.uint8)
        bits = np.unpackbits(packed.reshape(len(answer["samples"]), -(-len(qubits) // 8)), axis=1)
        spins = 2 * bits[:, : len(qubits)].astype(np.int8) - 1, qubits
        return dimod.SampleSet.from_samples(
            spins,
            dimod.SPIN,
            dimod.BQM(self.h, self.J, 0, dimod.SPIN).energies(spins),
            info={"timing": self.get("timing", {})},
            num_occurrences=answer["repeats"],
        )


class Record(JobRecord):
    """A record as a run keeps it up, in each of its files.

    "state" is "prepared" (Leap may have accepted it), "submitted", "completed" or "failed". A
    completed record holds the answer, so it no longer needs Leap. "region" and "endpoint" say
    where the job was sent, and may be absent. Before format 3 there is no "kind", as every job was
    a QPU's.
    """

    def __init__(self, data: Mapping[str, Any], paths: list[Path]) -> None:
        super().__init__(data)
        self.paths = paths
        #: What only the files hold: the formula, the problem and its QUBO.
        self._question: dict[str, Any] = {}

    @classmethod
    def create(cls, quote: Quote, folders: list[Path], **origin: Any) -> "Record":
        now, job = datetime.now(UTC), quote.job
        label = f"qimplicant-{now:%Y%m%d-%H%M%S}-{secrets.token_hex(4)}"
        record = cls({}, [folder / f"{label}.json" for folder in folders])
        record._question = described(job.qubo) if folders else {}
        record.update(
            format=FORMAT,
            label=label,
            state="prepared",
            created=now.isoformat(timespec="microseconds"),
            **origin,
            problem_id=None,
            reads=int(job.parameters.get("num_reads", 1)),
            estimated_seconds=quote.seconds,
            qpu_seconds=None,
            hybrid_seconds=None,
            file=job.qubo.problem.formula.source,
            **_programmed(job),
        )
        return record

    @property
    def meter(self) -> Meter | None:
        """None if nobody charges for it."""
        return next((m for m in METERS.values() if m.kind == self.get("kind", "qpu")), None)

    @property
    def estimate(self) -> float:
        return self.get("estimated_seconds", 0.0)

    def update(self, **changes: Any) -> None:
        self.data |= changes
        text = json.dumps(self.data | self._question) + "\n" if self.paths else ""
        for path in self.paths:
            write_atomically(path, text)

    def update_if_possible(self, **changes: Any) -> None:
        """For after the submission, when a full disk must not cost the answer as well."""
        try:
            self.update(**changes)
        except InputError as error:
            warn(f"{error}. The job can still be found by its label" if self.meter else str(error))

    def complete(self, samples: dimod.SampleSet, seconds: float) -> None:
        rows = np.packbits(samples.record.sample > 0, axis=1)
        answer = {
            "qubits": plain(list(samples.variables)),
            "samples": [bytes(row).hex() for row in rows],
            "repeats": samples.record.num_occurrences.tolist(),
        }
        charge = {} if self.meter is None else {self.meter.field: seconds}
        timing = plain(samples.info.get("timing", {}))
        self.update_if_possible(state="completed", answer=answer, timing=timing, **charge)

    def summary(self) -> dict[str, Any]:
        added = {"kind": self.get("kind", "qpu"), "hybrid_seconds": self.get("hybrid_seconds")}
        return {key: self[key] for key in SUMMARY} | added

    def decoded(self) -> tuple[Qubo, dimod.SampleSet]:
        """The encoding and the logical samples of a completed job that was read from its file."""
        if self.get("embeddings") == []:
            cause = (
                "a composite changed this job's variables in a way that only it can undo; "
                'the samples are in this file, under "answer"'
            )
            raise InputError(located(str(self.paths[0]), None, cause))
        try:
            bqm = dimod.BinaryQuadraticModel.from_serializable(self["model"])
            qubo = restored(self.data)
            if len(qubo.rail_literals) > len(bqm):
                raise ValueError("the model is smaller than the problem")
            copies = self.embeddings
            return qubo, resolve_chains(self.samples, self.flipped, copies, bqm, self["seed"])
        except (KeyError, TypeError, ValueError, IndexError):
            raise _damaged(self.paths[0]) from None


def _programmed(job: Job) -> dict[str, Any]:
    def by_label(values: np.ndarray | None) -> list[dict[int, float]]:
        rows = [] if values is None else values.tolist()
        pairs = zip(job.embeddings, rows, strict=False)
        return [{label: row[label] for label in chains} for chains, row in pairs]

    ising = job.model.change_vartype(dimod.SPIN, inplace=False)
    fields, (heads, tails, couplings), _, labels = ising.to_numpy_vectors(return_labels=True)
    labels = plain(list(labels))
    edges = zip(heads.tolist(), tails.tolist(), couplings.tolist(), strict=True)
    return {
        "parameters": plain(job.parameters),
        "seed": job.seed,
        "purpose": job.purpose,
        "embeddings": job.embeddings,
        "flipped": job.flipped,
        "chain_strengths": by_label(job.strengths),
        "scales": by_label(job.scales),
        "auto_scale": job.auto_scale,
        "h": [list(pair) for pair in zip(labels, fields.tolist(), strict=True)],
        "J": [[labels[u], labels[v], coupling] for u, v, coupling in edges],
    }


def _by_number(mappings: list[dict[Any, Any]]) -> list[dict[Any, Any]]:
    """JSON turns keys into text."""
    return [{int(k) if str(k).isdecimal() else k: v for k, v in m.items()} for m in mappings]


def plain(value: Any) -> Any:
    """As JSON holds it. A caller may pass NumPy's types, or any labels."""
    if isinstance(value, Mapping):
        return {str(key): plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [plain(each) for each in value]
    value = value.item() if isinstance(value, np.generic) else value
    return (
        value if isinstance(value, int | float | None) else getattr(value, "__name__", str(value))
    )


def records_folder() -> Path:
    return data_folder() / "jobs"


def open_record(path: Path) -> Record:
    try:
        record = Record(json.loads(path.read_bytes()), [path])
        if record["format"] in range(1, FORMAT + 1):
            record.summary()
            return record
    except OSError as error:
        raise InputError(located(str(path), None, f"cannot be read ({error.strerror})")) from None
    except (ValueError, KeyError, TypeError):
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
    return sorted(records, key=lambda record: record["created"])


def find_record(name: str) -> Record:
    """By path, or by any part of a label or problem id that fits one record only."""
    if Path(name).is_file():
        return open_record(Path(name))
    found = [each for each in all_records() if name in each["label"] or name == each["problem_id"]]
    if len(found) != 1:
        raise InputError(f"{len(found)} records fit {excerpt(name)}; 'qimplicant jobs' lists them")
    return found[0]


def _damaged(path: Path) -> InputError:
    cause = "this job record is damaged; Leap's dashboard may still show the job by its label"
    return InputError(located(str(path), None, cause))
