"""From the `sampler` option to a back end. Each is imported only when it is chosen."""

from typing import TYPE_CHECKING

from qimplicant._base.clock import Clock
from qimplicant._base.errors import InputError, warn
from qimplicant._base.options import Options, spelled
from qimplicant.samplers._protocol import Sampler

if TYPE_CHECKING:
    from qimplicant.embedding._chip import Chip


def uses_chip(options: Options) -> bool:
    return options.sampler in ("mock", "leap") or bool(getattr(options.sampler, "edgelist", None))


def open_sampler(options: Options, clock: Clock) -> Sampler:
    """The caller closes it. Nothing is contacted before a plan or a sample is asked for."""
    if uses_chip(options):
        from qimplicant.samplers._embedded import EmbeddedSampler

        return EmbeddedSampler(open_chip(options), options, clock)
    if options.dry_run:
        raise InputError("--dry-run estimates the use of a QPU; add --sampler leap or mock")
    if ignored := options.hardware_in_use():
        warn(f"{', '.join(map(spelled, ignored))}: ignored, as only mock and leap use a chip")
    if options.sampler == "fast":
        from qimplicant.samplers._fast.sampler import FastSampler

        return FastSampler()
    if options.sampler == "neal":
        from qimplicant.samplers._dimod import NealSampler

        return NealSampler()
    from qimplicant.samplers._leap.composites import CallersSampler

    return CallersSampler(options.sampler)


def open_chip(options: Options) -> "Chip":
    if options.sampler == "leap" or hasattr(options.sampler, "client"):
        from qimplicant.samplers._leap.chip import LeapChip

        return LeapChip(options)
    from qimplicant.samplers._mock.chip import LocalChip

    return LocalChip(options)
