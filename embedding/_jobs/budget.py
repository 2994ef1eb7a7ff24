"""The count of a command's jobs and seconds, and the limits that they are held against."""

import math
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from qimplicant._base.clock import Stopped, StopReason
from qimplicant._base.errors import InputError
from qimplicant._base.options import Options, spelled

# So that three jobs of 0.1 s fit a budget of 0.3 s.
_ROUNDING_SECONDS = 1e-9


@dataclass(frozen=True)
class Meter:
    """A kind of time that Leap charges for."""

    #: In records.
    kind: str
    default_seconds: float
    reason: StopReason

    @property
    def field(self) -> str:
        """In results and records."""
        return f"{self.kind}_seconds"

    @property
    def option(self) -> str:
        return f"max_{self.field}"


QPU = Meter("qpu", 1.0, StopReason.QPU_BUDGET)
HYBRID = Meter("hybrid", 10.0, StopReason.HYBRID_BUDGET)
#: By the name of the sampler.
METERS = {"leap": QPU, "hybrid": HYBRID}


class Unaffordable(InputError):
    """Not even the first job fits the budget. `args` has the message, and the job's estimate."""

    def __str__(self) -> str:
        return str(self.args[0])

    @property
    def needed(self) -> float:
        return float(self.args[1])


class Budget:
    """A simulation's is unlimited by default. With no meter, it counts only jobs."""

    def __init__(self, meter: Meter | None, options: Options, *, is_paid: bool) -> None:
        self.meter, self._is_paid = meter, is_paid
        self._unit = meter or QPU
        given = getattr(options, self._unit.option)
        default = self._unit.default_seconds if is_paid else math.inf
        self.limit = default if given is None else given
        self._most_jobs = options.max_jobs or sys.maxsize
        self.jobs = 0
        self.seconds = 0.0
        #: The estimates of jobs that were sent and not answered. They may yet be charged.
        self._pending = 0.0
        #: The most that a charge has exceeded its estimate by, as a factor.
        self._surcharge = 1.0

    def _passed_by(self, estimates: Sequence[float]) -> StopReason | None:
        if self.jobs + len(estimates) > self._most_jobs:
            return StopReason.JOB_LIMIT
        total = self.seconds + self._pending + self._surcharge * sum(estimates)
        return self._unit.reason if total > self.limit + _ROUNDING_SECONDS else None

    def affords(self, estimates: Sequence[float]) -> bool:
        return self._passed_by(estimates) is None

    def require(self, estimates: Sequence[float]) -> None:
        """Raises `Stopped` unless all these jobs fit, or `Unaffordable` if none ever could."""
        if not self.jobs and estimates[0] > self.limit + _ROUNDING_SECONDS:
            needed = math.ceil(round(1000 * estimates[0], 6)) / 1000
            raise Unaffordable(
                f"{spelled(self._unit.option)} is {self.limit:g}, and one job needs about "
                f"{needed:g} s; raise it{', or lower --reads' if self.meter is QPU else ''}",
                needed,
            )
        if reason := self._passed_by(estimates):
            raise Stopped(reason)

    def require_all(self, estimates: Sequence[float]) -> None:
        """For an experiment, which is of little use in part. Raises `InputError`."""
        if (reason := self._passed_by(estimates)) is StopReason.JOB_LIMIT:
            raise InputError(
                f"this takes {len(estimates)} jobs; raise --max-jobs, or lower --reads"
            )
        if reason is not None:
            needed = math.ceil(round(1000 * (self.seconds + sum(estimates)), 6)) / 1000
            raise InputError(
                f"{spelled(self._unit.option)} is {self.limit:g}, and this needs about "
                f"{needed:g} s; raise it, or lower --reads"
            )

    def require_a_job(self) -> None:
        """Raises `Stopped` at the limit on jobs, before any work goes into another."""
        if self.jobs >= self._most_jobs:
            raise Stopped(StopReason.JOB_LIMIT)

    def begin(self, estimate: float) -> None:
        self.jobs += 1
        self._pending += estimate

    def settle(self, estimate: float, charge: float) -> None:
        self._pending -= estimate
        self.seconds += charge
        self._surcharge = max(self._surcharge, charge / (estimate or 1))

    def forecast(self, estimates: Sequence[float]) -> dict[str, Any]:
        """For a dry run: how many of these jobs would be sent, and at what charge."""
        estimates = estimates[: self._most_jobs]
        fits = np.cumsum(estimates) <= self.limit + _ROUNDING_SECONDS
        return {
            "jobs": int(fits.sum()),
            f"estimated_{self._unit.field}": round(float(np.dot(estimates, fits)), 6),
            "cut_by_budget": not fits.all(),
        }

    def report(self) -> dict[str, Any]:
        if self.meter is None:
            return {"jobs": self.jobs}
        field = self._unit.field if self._is_paid else f"estimated_{self._unit.field}"
        usage = {"jobs": self.jobs, field: round(self.seconds, 6)}
        if self._is_paid and (pending := round(self._pending, 6)):
            usage["pending_seconds"] = pending
        return usage
