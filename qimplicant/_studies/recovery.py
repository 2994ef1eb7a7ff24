"""Jobs that a study paid for, and was stopped before it had written their rows."""

import hashlib
import json
from collections import defaultdict
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import dimod

from qimplicant._base.clock import Clock
from qimplicant._encoding.qubo import Qubo
from qimplicant.embedding._jobs.record import Record, all_records


class Recovered(NamedTuple):
    qubo: Qubo
    samples: dimod.SampleSet
    seconds: float


class PaidJobs:
    """Another folder is another experiment, whose jobs are not taken."""

    def __init__(self, folder: Path, plan: dict[str, Any], *, is_paid: bool) -> None:
        study = json.dumps([str(folder.resolve()), plan])
        self._digest = hashlib.sha256(study.encode()).hexdigest()[:16]
        self._records: dict[str, list[Record]] = defaultdict(list)
        for record in all_records() if is_paid else ():
            if record["state"] != "failed":
                self._records[str(record.get("purpose"))].append(record)

    def purpose(self, task: int, job: int = 0) -> str:
        """What the records of one of a task's jobs are known by. Composites may make several."""
        return f"study {self._digest} {task}" + f".{job}" * (job > 0)

    def __contains__(self, task: int) -> bool:
        return self.purpose(task) in self._records

    def recovered(self, task: int, clock: Clock, job: int = 0) -> Recovered | None:
        """None if Leap never took it."""
        from qimplicant.samplers._leap.retrieval import NeverAccepted, fetch

        records = self._records.get(self.purpose(task, job), [])
        for record in records:
            if record["state"] != "completed":
                with suppress(NeverAccepted):
                    fetch(record, clock)
        if not (done := [record for record in records if record["state"] == "completed"]):
            return None
        qubos, samples = zip(*(record.decoded() for record in done), strict=True)
        seconds = sum(record["qpu_seconds"] or record.get("hybrid_seconds") or 0 for record in done)
        return Recovered(qubos[0], dimod.concatenate(samples), seconds)
