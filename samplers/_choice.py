"""From the `sampler` option to a back end. Each is imported only when it is chosen."""

import math
from collections.abc import Collection
from typing import TYPE_CHECKING, Any

from qimplicant._base.clock import Clock, Stopped, StopReason
from qimplicant._base.errors import InputError, warn
from qimplicant._base.options import HARDWARE, Options, spelled
from qimplicant._encoding.problem import Problem
from qimplicant._encoding.qubo import Qubo, Reads
from qimplicant.embedding._jobs.budget import HYBRID, METERS, Meter
from qimplicant.samplers._leap.stacks import Stack
from qimplicant.samplers._protocol import Plan, Request, Sampler

if TYPE_CHECKING:
    import dimod

    from qimplicant.embedding._chip import Chip


def uses_chip(options: Options) -> bool:
    return options.sampler in ("mock", "leap") or bool(getattr(options.sampler, "edgelist", None))


def open_sampler(options: Options, clock: Clock) -> Sampler:
    """The caller closes it. Nothing is contacted before a plan or a sample is asked for."""
    return _WithinJobLimit(_back_end(options, clock), options.max_jobs or math.inf)


def open_chip(options: Options) -> "Chip":
    _warn_of_ignored(options, honoured=HARDWARE)
    if _meter(options.sampler):
        from qimplicant.samplers._leap.chip import LeapChip

        return LeapChip(options)
    from qimplicant.samplers._mock.chip import LocalChip

    return LocalChip(options)


def _meter(sampler: Any) -> Meter | None:
    """What Leap charges for this sampler's jobs, if anything."""
    return METERS.get(sampler) if isinstance(sampler, str) else Stack(sampler).meter


def _back_end(options: Options, clock: Clock) -> Sampler:
    meter = _meter(options.sampler)
    if meter is not HYBRID and uses_chip(options):
        from qimplicant.samplers._embedded import EmbeddedSampler

        return EmbeddedSampler(open_chip(options), options, clock)
    if meter is not None:
        from qimplicant.samplers._leap.whole import WholeQuboSampler

        by_name = ["solver"] if isinstance(options.sampler, str) else []
        _warn_of_ignored(options, honoured=["dry_run", meter.option, *by_name])
        return WholeQuboSampler(meter, options)
    if options.dry_run:
        raise InputError(
            "--dry-run estimates what Leap would charge; add --sampler leap or mock, or hybrid"
        )
    _warn_of_ignored(options, honoured=[])
    if options.sampler == "fast":
        from qimplicant.samplers._fast.sampler import FastSampler

        return FastSampler()
    if options.sampler == "neal":
        from qimplicant.samplers._dimod import NealSampler

        return NealSampler()
    from qimplicant.samplers._callers import CallersSampler

    return CallersSampler(options.sampler)


def _warn_of_ignored(options: Options, honoured: Collection[str]) -> None:
    if ignored := [name for name in options.hardware_in_use() if name not in honoured]:
        warn(f"{', '.join(map(spelled, ignored))}: ignored, as only mock and leap use a chip")
    if options.max_hybrid_seconds is not None and HYBRID.option not in honoured:
        warn("--max-hybrid-seconds: ignored, as this sampler is not Leap's hybrid solver")


class _WithinJobLimit:
    """Ends any back end's work at `max_jobs`. Those that may send several a call count each."""

    def __init__(self, back_end: Sampler, most_jobs: float) -> None:
        self.name, self._back_end, self._most_jobs = back_end.name, back_end, most_jobs

    def plan(self, problem: Problem) -> Plan:
        return self._back_end.plan(problem)

    def sample(self, qubo: Qubo, request: Request) -> "dimod.SampleSet | Reads":
        if self.report()["jobs"] >= self._most_jobs:
            raise Stopped(StopReason.JOB_LIMIT)
        return self._back_end.sample(qubo, request)

    def report(self) -> dict[str, Any]:
        return self._back_end.report()

    def close(self) -> None:
        self._back_end.close()
