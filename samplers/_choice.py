"""From the `sampler` option to a back end. Each is imported only when it is chosen."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from qimplicant._base.clock import Clock, Stopped, StopReason
from qimplicant._base.errors import InputError
from qimplicant._base.options import CONTROLS, Options, require_whole, spelled
from qimplicant._encoding.problem import Problem
from qimplicant._encoding.qubo import Qubo
from qimplicant.embedding._jobs.budget import HYBRID, METERS
from qimplicant.samplers._composites.stack import Stack
from qimplicant.samplers._protocol import Draw, Plan, Request, Sampler

if TYPE_CHECKING:
    from qimplicant.embedding._jobs.device import Device


def open_sampler(options: Options, clock: Clock) -> Sampler:
    """The caller closes it. Nothing is contacted before a plan or a sample is asked for."""
    if options.sampler == "fast":
        return _Fast(options)
    from qimplicant.samplers._annealer import Annealer

    return Annealer(open_device(options), options, clock)


def open_device(options: Options) -> "Device":
    """The caller closes it. Options that it cannot honour are declined here, or on connecting."""
    sampler = options.sampler
    device = _named(options) if isinstance(sampler, str) else _callers(Stack(sampler), options)
    _decline_the_rest(device, options)
    return device


def _named(options: Options) -> "Device":
    if options.sampler in METERS:
        from qimplicant.samplers._leap.device import LeapSolver

        return LeapSolver(METERS[options.sampler], options, options.sampler)
    if options.sampler == "fast":
        from qimplicant.samplers._fast.device import FastDevice

        return FastDevice(options)
    if options.sampler == "neal":
        from qimplicant.embedding._jobs.ledger import Ledger
        from qimplicant.samplers._local import Neal

        return Neal(Ledger(None, options, simulated=None), options.time_limit)
    from qimplicant.samplers._mock.chip import NamedMock

    return NamedMock(options)


def _callers(stack: Stack, options: Options) -> "Device":
    name = type(stack.top).__name__
    if stack.meter is None and stack.local_chip is None:
        from qimplicant.embedding._jobs.ledger import Ledger
        from qimplicant.samplers._callers import CallersSampler

        return CallersSampler(stack.top, name, Ledger(None, options, simulated=None))
    from qimplicant.samplers._composites.device import Composites
    from qimplicant.samplers._leap.device import LeapSolver
    from qimplicant.samplers._mock.chip import LocalChip

    if stack.meter is None:
        chip = LocalChip(stack.local_chip, name, options)
        return chip if stack.top is stack.local_chip else Composites(stack, chip, options)
    is_bare_qpu = stack.top is stack.paid[0] and stack.meter is not HYBRID and not stack.embeds
    end = LeapSolver(stack.meter, options, "leap" if is_bare_qpu else name, like=stack.paid[0])
    return Composites(stack, end, options)


def _decline_the_rest(device: "Device", options: Options) -> None:
    """The options that the pipeline's controls do not see to."""
    meter, honoured = device.ledger.budget.meter, {*CONTROLS, "dry_run"}
    if meter is None and options.dry_run:
        raise InputError(
            "--dry-run estimates what Leap would charge; add --sampler leap or mock, or hybrid"
        )
    if device.is_chip:
        honoured |= {"topology", "solver", "dead_qubits", "spin_reversals", "max_qpu_seconds"}
        honoured |= set() if device.embeds else {"chain_strength", "embedding", "copies"}
        honoured |= (
            {"chain_strength"} if device.embeds and device.takes("chain_strength") else set()
        )
        honoured |= {"copies"} if options.copies == 1 else set()
    elif options.sampler == "hybrid":
        honoured.add("solver")
    if options.dead_qubits and device.is_chip and device.ledger.is_paid:
        raise InputError("--dead-qubits is for the mock; a QPU reports its own working graph")
    if unheeded := [name for name in options.hardware_in_use() if name not in honoured]:
        reason = "makes its own chains" if device.embeds else "has no chip"
        cause = f"{', '.join(map(spelled, unheeded))}: {device.name} {reason}"
        if "embedding" in unheeded and isinstance(options.embedding, Mapping):
            raise InputError(f"{cause}; drop the embedding, or give a sampler that is a chip")
        options.decline(cause)
    if options.max_hybrid_seconds is not None and meter is not HYBRID:
        options.decline("--max-hybrid-seconds: this sampler is not Leap's hybrid solver")


class _Fast(Sampler):
    """It anneals states, so a plain run needs neither a QUBO nor Ocean."""

    name = "fast"

    def __init__(self, options: Options) -> None:
        from qimplicant.samplers._fast.sampler import FastSampler

        self._most_jobs, self._device = options.max_jobs or math.inf, None
        self._asked = dict(options.parameters or {})
        if options.hardware_in_use() or options.keep_jobs or options.max_hybrid_seconds is not None:
            from qimplicant.embedding._jobs.controls import Controls
            from qimplicant.samplers._fast.device import FastDevice

            _decline_the_rest(device := FastDevice(options), options)
            Controls(device, options)
            self._device = device if options.keep_jobs else None
        if "seed" in self._asked:
            raise InputError("each round of a search needs a seed of its own; use --seed")
        sweeps = self._asked.get("num_sweeps")
        self._sampler = FastSampler(
            sweeps=None if sweeps is None else require_whole("num_sweeps", sweeps, 1)
        )

    def plan(self, problem: Problem) -> Plan:
        return self._sampler.plan(problem)

    def sample(self, qubo: Qubo, request: Request) -> Draw:
        if self.report()["jobs"] >= self._most_jobs:
            raise Stopped(StopReason.JOB_LIMIT)
        reads = self._sampler.sample(qubo, request)
        if self._device is not None:
            from qimplicant.embedding._jobs.job import Job

            sent = {"num_reads": request.reads, "seed": request.seed} | self._asked
            self._device.kept(Job(qubo, qubo.bqm, sent, request.seed), reads)
        return Draw(reads)

    def forecast(self, qubo: Qubo, request: Request) -> None:
        raise AssertionError("a dry run of a sampler that costs nothing is refused at once")

    def report(self) -> dict[str, Any]:
        return self._sampler.report() | ({"parameters": self._asked} if self._asked else {})

    def close(self) -> None:
        self._sampler.close()
