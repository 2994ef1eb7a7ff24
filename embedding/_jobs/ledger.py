"""The accounts of a command: every job is held against the budget, and recorded, here alone."""

from pathlib import Path
from typing import Any, NamedTuple

import dimod

from qimplicant._base.options import Options
from qimplicant.embedding._jobs.budget import HYBRID, Budget, Meter
from qimplicant.embedding._jobs.job import Job, Quote, qubits_in
from qimplicant.embedding._jobs.record import Record, plain, records_folder

# These have a value for each qubit, which only a record has room for.
_BULKY = ("initial_state", "flux_biases", "anneal_offsets")


class Entry(NamedTuple):
    """A job that has begun. It has a record if it is paid for, or if anyone wants one."""

    estimate: float
    record: Record | None


def charge_of(samples: dimod.SampleSet, meter: Meter | None, estimate: float) -> float:
    """The seconds that Leap charged. The estimate stands in if it gave no timing."""
    charged = samples.info.get("timing", {}).get("qpu_access_time")
    if meter is HYBRID:  # its use of a QPU is part of this charge
        charged = samples.info.get("charge_time")
    return estimate if charged is None else float(charged) / 1e6


class Ledger:
    """`simulated` is None for a sampler of the user's own, of which we cannot tell."""

    def __init__(self, meter: Meter | None, options: Options, simulated: bool | None) -> None:
        self.simulated, self.is_paid = simulated, simulated is False
        self.budget = Budget(meter, options, is_paid=self.is_paid)
        self.problem_ids: list[str] = []
        #: Set this to a list, and it collects the record of every job.
        self.records: list[Record] | None = None
        self._folders = [records_folder()] * self.is_paid
        self._folders += [] if options.keep_jobs is None else [Path(options.keep_jobs)]
        self._sent: dict[str, Any] = {}

    def begin(self, quote: Quote, **origin: str | None) -> Entry:
        """Raises `Stopped` unless the job fits the budget, and `InputError` unless it is recorded.

        Args:
            origin: The "sampler" and the "solver", and on Leap the "region" and the "endpoint".
        """
        meter, record = self.budget.meter, None
        self.budget.require([quote.seconds])
        if self._folders or self.records is not None:
            kind = meter.kind if meter and self.is_paid else "local"
            record = Record.create(
                quote, self._folders, kind=kind, simulated=self.simulated, **origin
            )
        self.budget.begin(quote.seconds)
        self.note(quote.job)
        return Entry(quote.seconds, record)

    def accepted(self, entry: Entry, problem_id: str) -> None:
        self.problem_ids.append(problem_id)
        if entry.record is not None:
            entry.record.update_if_possible(state="submitted", problem_id=problem_id)

    def complete(self, entry: Entry, samples: dimod.SampleSet) -> None:
        seconds = entry.estimate
        if self.is_paid:
            seconds = charge_of(samples, self.budget.meter, seconds)
        self.budget.settle(entry.estimate, seconds)
        if entry.record is not None:
            entry.record.complete(samples, seconds)
            if self.records is not None:
                self.records.append(entry.record)

    def fail(self, entry: Entry) -> None:
        """For a job that is known to cost nothing."""
        self.budget.settle(entry.estimate, 0.0)
        if entry.record is not None:
            entry.record.update_if_possible(state="failed")

    def note(self, job: Job) -> None:
        """Let the report tell of a job: the largest sizes so far, and the latest parameters."""
        sent = {name: each for name, each in job.parameters.items() if name not in _BULKY}
        bulky = {name: "for each qubit" for name in _BULKY if name in job.parameters}
        self._sent["parameters"] = plain(sent) | bulky
        if job.copies:
            longest = max(len(chain) for chains in job.copies for chain in chains.values())
            sizes = qubits_in(job.copies), longest, len(job.copies)
            for name, size in zip(("qubits", "longest_chain", "copies"), sizes, strict=True):
                self._sent[name] = max(size, self._sent.get(name, 0))
        if job.strengths is not None and job.strengths.any():
            self._sent["strongest_chain"] = round(float(job.strengths.max()), 6)

    def report(self) -> dict[str, Any]:
        kind = {} if self.budget.meter is None else {"simulated": self.simulated}
        ids = {"problem_ids": list(self.problem_ids)} if self.is_paid else {}
        return kind | self.budget.report() | ids | self._sent
