"""`sweep`: one experiment for each setting of a grid, in interleaved jobs that can be resumed."""

import json
import os
from collections import Counter
from collections.abc import Iterable, Mapping
from contextlib import ExitStack, closing
from dataclasses import replace
from hashlib import sha256
from pathlib import Path
from typing import Any, NamedTuple, Unpack

import numpy as np

from qimplicant._api.experiment import READS, Experiment, experiment_options, provenance
from qimplicant._api.inputs import timed
from qimplicant._base.clock import Clock, Stopped, StopReason
from qimplicant._base.declarations import shows_options
from qimplicant._base.errors import BackendError, InputError, excerpt, located, warn
from qimplicant._base.options import OPTIONS, SampleOptions, require_whole
from qimplicant._encoding.qubo import Qubo
from qimplicant._readers.assignments import AssignmentLike
from qimplicant._readers.formulas import FormulaLike
from qimplicant._studies.grid import LIMITS, options_with, settings_of, shown
from qimplicant._studies.paper import seed_for
from qimplicant._studies.recovery import PaidJobs
from qimplicant._studies.sweep_result import PRODUCTS, Repeat, Sweep, summarised
from qimplicant._studies.table import Row, Table, stored_plan, stored_rows
from qimplicant.embedding._chains.placer import is_valid, logical_graph
from qimplicant.embedding._chip import Chains
from qimplicant.embedding._diagnostics.rates import Tally
from qimplicant.embedding._diagnostics.turns import Turn, taken
from qimplicant.embedding._jobs.budget import Budget
from qimplicant.embedding._jobs.device import Device
from qimplicant.embedding._jobs.job import Job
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

    @property
    def device(self) -> Device:
        return self.experiment.pipeline.device

    @property
    def qubo(self) -> Qubo:
        qubo = self.experiment.encoding._qubo
        assert qubo is not None
        return qubo

    def solver(self, clock: Clock) -> str:
        """The name of a composite says nothing of what is beneath it."""
        self.device.connect(clock)
        return f"{self.device.solver}{', simulated' * bool(self.device.ledger.simulated)}"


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
        if solvers := [arm.solver(clock) for arm in arms if arm.device.ledger.budget.meter]:
            self._plan["solvers"] = list(dict.fromkeys(solvers))
        stored = [] if folder is None else stored_rows(folder, self._plan, _COLUMNS)
        self._rows = {int(row["task"]): row for row in stored}

    def conducted(self) -> Sweep:
        first, stopped, failure = self._first, None, None
        if (qubo := first.encoding._qubo) is None or not len(qubo.bqm):
            cause = "it is unsatisfiable, or settled by unit propagation: there is nothing to sweep"
            raise InputError(located(first.formula.source, None, cause))
        for task, row in self._rows.items():
            self._arms[task % len(self._arms)].device.ledger.budget.seconds += float(
                row["seconds"] or 0
            )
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
        jobs: list[list[Repeat]] = [[] for _ in self._arms]
        for task, row in sorted(self._rows.items()):
            jobs[task % len(jobs)].append(_repeat_of(row))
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
            total = self._repeats * len(jobs)
            remedy = "; the same call resumes" if self._folder else ""
            warn(f"the sweep ended after {len(self._rows)} of {total} jobs ({stopped}){remedy}")
        return result

    def _run(self) -> None:
        first, folder, count = self._first, self._folder, len(self._arms)
        is_paid = folder is not None and any(arm.device.ledger.is_paid for arm in self._arms)
        paid = PaidJobs(folder or Path(), self._plan, is_paid=is_paid)
        every = self._turns() if len(self._rows) < self._repeats * count else {}
        digests = self._digests(every)
        left = [turn for turn, task in every.items() if task not in self._rows]
        left.sort(key=lambda turn: every[turn] not in paid)
        if first.options.dry_run:
            first.pipeline.forecast([quote for turn in left for quote in turn.quotes()])
            raise Stopped(StopReason.DRY_RUN)
        table = None if folder is None else Table(folder, self._plan, _COLUMNS, PRODUCTS)
        times: Row = {}

        def run(turn: Turn) -> Batch:
            device, jobs = turn.pipeline.device, turn.jobs()
            budget, before = device.ledger.budget, device.ledger.budget.seconds
            batch = self._completed(turn, jobs, every[turn], paid)
            anneal = anneal_microseconds(jobs[0].parameters, device.properties)
            times["anneal_microseconds"] = anneal if device.is_chip else None
            times["seconds"] = None if budget.meter is None else round(budget.seconds - before, 9)
            return batch

        for turn, (samples,) in taken(left, self._clock, run):
            task, tally = every[turn], Tally.of(turn.qubo, samples)
            copies = len(set(samples.data_vectors.get("copy", [0])))
            row = {"setting": task % count, "repeat": task // count, **times}
            row |= {"embedding": digests.get(task % count), "anneals": tally.reads // copies}
            row |= {"reads": tally.reads, "broken_chains": round(tally.broken, 6)}
            counts = sorted(tally.costs.items())
            row["valid_reads_by_cost"] = " ".join(f"{cost:.15g}={count}" for cost, count in counts)
            self._rows[task] = row
            if table is not None:
                table.add(task, [row])

    def _completed(self, turn: Turn, jobs: list[Job], task: int, paid: PaidJobs) -> Batch:
        """The turn's reads, from its records where it has any. With a folder, all or none."""
        pipeline, parts, unsent = turn.pipeline, [], []
        ledger = pipeline.device.ledger
        for number, job in enumerate(jobs):
            if (recovered := paid.recovered(task, self._clock, number)) is None:
                unsent.append(replace(job, purpose=paid.purpose(task, number)))
            else:
                parts.append(recovered.samples)
                ledger.budget.seconds += recovered.seconds
        if len(prices := pipeline.least_seconds(unsent)) > 1:
            ledger.budget.require(prices)
        pipeline.device.repeat_from(turn.seed)
        batch = pipeline.run(unsent)
        if not ledger.is_paid:  # a simulation that is stopped returns too few reads
            self._clock.check()
        if batch.cut_short is not None and self._folder is not None:
            raise batch.cut_short
        return Batch(parts + batch.parts, batch.cut_short)

    def _turns(self) -> dict[Turn, int]:
        """Each with its task. Each repeat goes through the settings in a new order."""
        arms, turns, self._clock.activity = self._arms, {}, "embedding"
        starts = [arm.experiment.start() for arm in arms]  # which also checks every setting
        copies = _placed(arms)
        for repeat in range(self._repeats):
            rng = np.random.default_rng([self._plan["seed"], repeat])
            for at in rng.permutation(len(arms)).tolist():
                task, pipeline = repeat * len(arms) + at, arms[at].experiment.pipeline
                options = arms[at].experiment.options
                reads = options.reads or max(READS, self._repeats)
                share = reads // self._repeats + (repeat < reads % self._repeats)
                seed = seed_for(options.seed, task)
                turns[Turn(pipeline, arms[at].qubo, copies[at], share, seed, starts[at])] = task
        return turns

    def _digests(self, turns: dict[Turn, int]) -> dict[int, str]:
        """Of each arm's chains, for a folder. Stored rows must be from the same ones."""
        digests, count = {}, len(self._arms)
        for turn, task in sorted(turns.items(), key=lambda pair: pair[1])[:count]:
            copies, device = turn.copies, turn.pipeline.device
            if device.embeds and self._folder is not None:
                device.repeat_from(turn.seed)
                copies = next((quote.job.copies for quote in turn.quotes()), None)
            text = json.dumps(copies, sort_keys=True)
            # The prefix keeps a spreadsheet from seeing a number.
            digests[task] = f"sha256:{sha256(text.encode()).hexdigest()[:12]}" if copies else ""
        for task, row in self._rows.items():
            if digests.get(task % count, row["embedding"]) != row["embedding"]:
                cause = "its rows are from other chains; give those again, or choose a new --output"
                raise InputError(located(str(self._folder), None, cause))
        return digests


def _placed(arms: list[_Arm]) -> dict[int, list[Chains] | None]:
    """Some weights cancel couplings, so the QUBO with the most is embedded for all."""
    shared: dict[str, list[Chains] | None] = {}
    placed = {}
    for at, arm in sorted(enumerate(arms), key=lambda pair: -pair[1].experiment.couplings()):
        if (key := _key(arm.setting, _OF_THE_EMBEDDING)) not in shared:
            shared[key] = arm.experiment.pipeline.place(arm.qubo, READS)
        placed[at] = copies = shared[key]
        hardware = arm.device.hardware
        if copies and hardware and not is_valid(copies[0], logical_graph(arm.qubo), hardware.graph):
            cause = f"the QUBO of {excerpt(arm.setting)} has couplings that the others lack"
            raise InputError(f"{cause}; sweep it by itself")
    return placed


def _repeat_of(row: Row) -> Repeat:
    """A row that was stored is all text."""
    pairs = (pair.split("=") for pair in row["valid_reads_by_cost"].split())
    costs = Counter({float(cost): int(count) for cost, count in pairs})
    microseconds, seconds = (
        None if row[name] in (None, "") else float(row[name])
        for name in ("anneal_microseconds", "seconds")
    )
    tally = Tally(int(row["reads"]), costs, float(row["broken_chains"]))
    return Repeat(tally, int(row["anneals"]), microseconds, seconds)
