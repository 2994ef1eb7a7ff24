"""`sweep`: one experiment for each setting of a grid, in interleaved jobs that can be resumed."""

import hashlib
import json
import os
from collections import Counter
from collections.abc import Iterable, Mapping
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any, NamedTuple, Unpack

import numpy as np

from qimplicant._api.experiment import READS, Experiment, experiment_options, provenance
from qimplicant._api.inputs import timed
from qimplicant._base.clock import Clock, Stopped, StopReason
from qimplicant._base.declarations import shows_options
from qimplicant._base.errors import BackendError, InputError, excerpt, located, warn
from qimplicant._base.options import OPTIONS, SampleOptions, require_whole
from qimplicant._readers.assignments import AssignmentLike
from qimplicant._readers.formulas import FormulaLike
from qimplicant._studies.grid import LIMITS, options_with, settings_of, shown
from qimplicant._studies.paper import seed_for
from qimplicant._studies.recovery import PaidJobs
from qimplicant._studies.sweep_result import PRODUCTS, Job, Sweep, summarised
from qimplicant._studies.table import Row, Table, stored_plan, stored_rows
from qimplicant.embedding._chains.placer import is_valid, logical_graph
from qimplicant.embedding._chip import Chains
from qimplicant.embedding._diagnostics.rates import Tally
from qimplicant.embedding._diagnostics.turns import Turn, taken
from qimplicant.embedding._jobs.budget import Budget
from qimplicant.embedding._jobs.device import Device
from qimplicant.embedding._jobs.limits import anneal_microseconds
from qimplicant.embedding._jobs.pipeline import Batch
from qimplicant.samplers._choice import open_device

REPEATS = 8

_COLUMNS = (
    *("setting", "repeat", "embedding", "anneals", "anneal_microseconds", "seconds"),
    *("reads", "broken_chains", "valid_reads_by_cost"),
)
# Settings that differ in these cannot share a device, or else an embedding.
_OF_THE_DEVICE = ("sampler", "topology", "solver", "dead_qubits", "gadget")
_OF_THE_EMBEDDING = (*_OF_THE_DEVICE, "embedding", "copies")


@shows_options
def sweep(
    formula: FormulaLike,
    grid: Mapping[str, Iterable[Any]],
    *,
    model: AssignmentLike | None = None,
    target: float | None = None,
    repeats: int | None = None,
    output: str | os.PathLike[str] | None = None,
    **options: Unpack[SampleOptions],
) -> Sweep:
    """Run `sample` for every combination of some settings, on one embedding and one budget.

    Args:
        grid: A list of values for each of some options of `sample`, or parameters of the sampler.
        target: A valid read is a hit if its size, or its cost, is at most this. By default it is
            the best that `solve` or any read reaches.
        repeats: The jobs that each setting's `reads` are spread over, by default 8. Their scatter
            gives the intervals.
        output: A folder for the rows as CSV, and a picture. The same call resumes there.

    Returns:
        The rows so far, also if a limit ends the sweep.

    Raises:
        BackendError: If the sampler fails. Its `result` has the rows so far.

    Example:
        >>> grid = {"num_sweeps": [1, 100]}
        >>> sweep(generate("3sat", 12), grid, sampler="neal", seed=1).best
        {'num_sweeps': 100}
    """
    folder, given = None if output is None else Path(output), dict[str, Any](options)
    given["parameters"] = OPTIONS["parameters"].checked("parameters", given.get("parameters"))
    settings = settings_of(grid, given)
    if given.get("seed") is None and folder is not None:
        given["seed"] = stored_plan(folder).get("seed")
    common = experiment_options("sweep", given)
    given["seed"] = common.seed
    target = OPTIONS["target"].checked("target", target)
    repeats = None if repeats is None else require_whole("repeats", repeats, 2)
    with timed(common) as clock, ExitStack() as exits:
        arms = _arms(formula, model, settings, given, clock, exits)
        return _Run(arms, given, target, repeats, folder, clock).conducted()


class _Arm(NamedTuple):
    """One setting, set up."""

    setting: dict[str, Any]
    experiment: Experiment

    def key(self, names: Iterable[str]) -> str:
        return _key(self.setting, names)


def _key(setting: Mapping[str, Any], names: Iterable[str]) -> str:
    return repr([id(each) if hasattr(each, "sample") else each for each in map(setting.get, names)])


def _arms(
    formula: FormulaLike,
    model: AssignmentLike | None,
    settings: list[dict[str, Any]],
    given: dict[str, Any],
    clock: Clock,
    exits: ExitStack,
) -> list[_Arm]:
    devices: dict[str, Device] = {}
    budgets: dict[object, Budget] = {}
    arms: list[_Arm] = []
    for setting in settings:
        options = experiment_options("sweep", options_with(setting, given))
        device = open_device(options)  # which declines what this setting cannot have
        if (key := _key(setting, _OF_THE_DEVICE)) not in devices:
            devices[key] = exits.enter_context(closing(device))
            ledger = device.ledger
            ledger.budget = budgets.setdefault((ledger.budget.meter, ledger.is_paid), ledger.budget)
        if arms:
            arms.append(_Arm(setting, arms[0].experiment.varied(options, devices[key])))
        else:
            arms.append(_Arm(setting, Experiment(formula, model, options, devices[key], clock)))
    return arms


class _Run:
    """Task number t is repeat t // len(arms) of arm t % len(arms)."""

    def __init__(
        self,
        arms: list[_Arm],
        given: dict[str, Any],
        target: float | None,
        repeats: int | None,
        folder: Path | None,
        clock: Clock,
    ) -> None:
        self._arms, self._target, self._folder, self._clock = arms, target, folder, clock
        self._first = first = arms[0].experiment
        reads = [arm.experiment.options.reads for arm in arms]
        self._repeats = repeats or min(REPEATS, *(each or READS for each in reads))
        if any(each is not None and each < self._repeats for each in reads):
            raise InputError("each of the --repeats needs a read; raise --reads, or lower them")
        self._info = provenance(first, given)
        self._plan: dict[str, Any] = {
            "study": "sweep",
            "seed": given["seed"],
            "formula_sha256": self._info["formula_sha256"],
            "settings": [{name: shown(each) for name, each in arm.setting.items()} for arm in arms],
            "options": {
                k: shown(v)
                for k, v in given.items()
                if k not in LIMITS and v is not None and v is not False
            },
            "question": first.digest(),
            "target": target,
            "repeats": self._repeats,
        }
        stored = [] if folder is None else stored_rows(folder, self._plan, _COLUMNS)
        self._rows = {int(row["task"]): row for row in stored}

    def conducted(self) -> Sweep:
        first, stopped, failure = self._first, None, None
        if (qubo := first.encoding._qubo) is None or not len(qubo.bqm):
            cause = "it is unsatisfiable, or settled by unit propagation: there is nothing to sweep"
            raise InputError(located(first.formula.source, None, cause))
        for task, row in self._rows.items():
            self._device_of(task).ledger.budget.seconds += float(row["seconds"] or 0)
        known = first.classical() if self._target is None and not first.options.dry_run else None
        if known is not None and known.status == "unsatisfiable":
            raise InputError(
                located(first.formula.source, None, "it is unsatisfiable: no read can hit")
            )
        try:
            self._run()
        except Stopped as stop:
            stopped = stop.reason
        except BackendError as error:
            stopped, failure = StopReason.BACK_END_FAILURE, error
        jobs: list[list[Job]] = [[] for _ in self._arms]
        for task, row in sorted(self._rows.items()):
            jobs[task % len(jobs)].append(_job_of(row))
        device = first.pipeline.device
        sampling = {"sampler": device.name, **first.pipeline.report()}
        sampling.pop("parameters", None)  # which are the last setting's
        result = summarised(
            self._plan["settings"], jobs, self._target, known, sampling, self._info, stopped
        )
        if failure is not None:
            failure.result = result
            raise failure
        if stopped is None and self._folder is not None:
            result._write_to(self._folder)
        elif stopped not in (None, StopReason.DRY_RUN):
            total, remedy = (
                self._repeats * len(jobs),
                "; the same call resumes" * bool(self._folder),
            )
            warn(f"the sweep ended after {len(self._rows)} of {total} jobs ({stopped}){remedy}")
        return result

    def _device_of(self, task: int) -> Device:
        return self._arms[task % len(self._arms)].experiment.pipeline.device

    def _run(self) -> None:
        first, folder = self._first, self._folder
        is_paid = any(arm.experiment.pipeline.device.ledger.is_paid for arm in self._arms)
        paid = PaidJobs(folder or Path(), self._plan, is_paid=is_paid and folder is not None)
        turns = self._turns(paid)
        if first.options.dry_run:
            first.pipeline.forecast([quote for turn in turns for quote in turn.quotes()])
            raise Stopped(StopReason.DRY_RUN)
        table = None if folder is None else Table(folder, self._plan, _COLUMNS, PRODUCTS)
        sent: Row = {}

        def run(turn: Turn) -> Batch:
            device, jobs = turn.pipeline.device, turn.jobs()
            budget, before = device.ledger.budget, device.ledger.budget.seconds
            if (recovered := paid.recovered(turns[turn], self._clock)) is not None:
                batch, budget.seconds = Batch([recovered.samples]), before + recovered.seconds
            else:
                if len(jobs) > 1:  # so as not to pay for a part of a turn
                    budget.require(turn.pipeline.least_seconds(jobs))
                device.repeat_from(turn.seed)
                batch = turn.pipeline.run(jobs)
                if not device.ledger.is_paid:  # a simulation that is stopped returns too few reads
                    self._clock.check()
            anneal = anneal_microseconds(jobs[0].parameters, device.properties)
            sent["anneal_microseconds"] = anneal if device.is_chip else None
            sent["seconds"] = None if budget.meter is None else round(budget.seconds - before, 9)
            return batch

        for turn, (samples,) in taken(list(turns), self._clock, run):
            task, tally = turns[turn], Tally.of(turn.qubo, samples)
            copies = len(set(samples.data_vectors.get("copy", [0])))
            row = {"setting": task % len(self._arms), "repeat": task // len(self._arms), **sent}
            row |= {"embedding": _digest(turn.copies), "anneals": tally.reads // copies}
            row |= {"reads": tally.reads, "broken_chains": round(tally.broken, 6)}
            counts = sorted(tally.costs.items())
            row["valid_reads_by_cost"] = " ".join(f"{cost:.15g}={count}" for cost, count in counts)
            self._rows[task] = row
            if table is not None:
                table.add(task, [row])

    def _turns(self, paid: PaidJobs) -> dict[Turn, int]:
        """Those left, with their tasks. Each repeat goes through the settings in a new order."""
        arms, placed, turns = self._arms, dict[str, list[Chains] | None](), {}
        if len(self._rows) == self._repeats * len(arms):
            return {}
        self._clock.activity = "embedding"
        starts = [arm.experiment.start() for arm in arms]  # which also checks every setting
        # Some weights cancel couplings, so the QUBO with the most is embedded for all.
        order = sorted(range(len(arms)), key=lambda at: -arms[at].experiment.couplings())
        copies = {at: self._copies(arms[at], placed) for at in order}
        for task, row in self._rows.items():
            if row["embedding"] != _digest(copies[task % len(arms)]):
                cause = (
                    "its rows are from other qubits, as the chip has changed; choose a new --output"
                )
                raise InputError(located(str(self._folder), None, cause))
        for repeat in range(self._repeats):
            rng = np.random.default_rng([self._plan["seed"], repeat])
            for at in rng.permutation(len(arms)).tolist():
                experiment, task = arms[at].experiment, repeat * len(arms) + at
                options, qubo = experiment.options, experiment.encoding._qubo
                assert qubo is not None
                reads = options.reads or max(READS, self._repeats)
                share = reads // self._repeats + (repeat < reads % self._repeats)
                seed = seed_for(options.seed, task)
                turn = Turn(
                    experiment.pipeline,
                    qubo,
                    copies[at],
                    share,
                    seed,
                    starts[at],
                    (),
                    paid.purpose(task),
                )
                turns[turn] = task
        left = {turn: task for turn, task in turns.items() if task not in self._rows}
        return dict(sorted(left.items(), key=lambda pair: pair[1] not in paid))

    def _copies(self, arm: _Arm, placed: dict[str, list[Chains] | None]) -> list[Chains] | None:
        pipeline, qubo, key = (
            arm.experiment.pipeline,
            arm.experiment.encoding._qubo,
            arm.key(_OF_THE_EMBEDDING),
        )
        assert qubo is not None
        if key not in placed:
            placed[key] = pipeline.place(qubo, READS)
        copies, hardware = placed[key], pipeline.device.hardware
        if (
            copies
            and hardware
            and not all(is_valid(each, logical_graph(qubo), hardware.graph) for each in copies[:1])
        ):
            cause = f"the QUBO of {excerpt(arm.setting)} has couplings that the others lack"
            raise InputError(f"{cause}; sweep it by itself")
        return copies


def _digest(copies: list[Chains] | None) -> str:
    """The prefix keeps a spreadsheet from seeing a number."""
    text = json.dumps(copies, sort_keys=True)
    return f"sha256:{hashlib.sha256(text.encode()).hexdigest()[:12]}" if copies else ""


def _job_of(row: Row) -> Job:
    """A row that was stored is all text."""
    pairs = (pair.split("=") for pair in row["valid_reads_by_cost"].split())
    costs = Counter({float(cost): int(count) for cost, count in pairs})
    microseconds, seconds = (
        None if row[name] in (None, "") else float(row[name])
        for name in ("anneal_microseconds", "seconds")
    )
    tally = Tally(int(row["reads"]), costs, float(row["broken_chains"]))
    return Job(tally, int(row["anneals"]), microseconds, seconds)
