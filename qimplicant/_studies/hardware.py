"""Does a chip find short implicants more often? One job for each case and choice of weights."""

import math
from collections.abc import Iterator
from contextlib import closing
from copy import copy
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import dimod
import numpy as np

from qimplicant._base.clock import Clock, Stopped, StopReason
from qimplicant._base.errors import InputError, NoEmbedding, located, warn
from qimplicant._base.options import Options
from qimplicant._encoding.qubo import Qubo
from qimplicant._studies import hardware_figures
from qimplicant._studies.hardware_cases import Case, Instance, Setting, cases_of
from qimplicant._studies.paper import seed_for
from qimplicant._studies.portable import Progress, finish, products_of
from qimplicant._studies.recovery import PaidJobs
from qimplicant._studies.table import Row, Table, stored_columns, stored_rows
from qimplicant.embedding._chip import Chains
from qimplicant.embedding._jobs.device import Device
from qimplicant.embedding._jobs.job import Job, qubits_in
from qimplicant.embedding._jobs.limits import anneal_microseconds
from qimplicant.embedding._jobs.pipeline import Pipeline
from qimplicant.embedding._jobs.readout import resolve_chains
from qimplicant.embedding._strength.rules import strengths_under
from qimplicant.samplers._choice import open_device

COLUMNS = (
    *("group", "n", "instance", "piece", "qubo_variables", "minimum_size", "weights"),
    *("sampler", "solver", "simulated", "copies", "qubits", "reads", "valid_reads"),
    *("minimum_reads", "best_size", "qpu_seconds", "record"),
)
# Only a study with costs has these, so that other tables stay as they are.
_COST_COLUMNS = ("minimum_cost", "best_cost")
# A table that was begun without these goes on without them.
_SETTING_COLUMNS = ("clause_weight", "conflict_weight", "chain_strength", "annealing_time")

# neal is no faster on a full chip, so it does not get a read for every copy.
_MOST_NEAL_READS = 1000


@dataclass(frozen=True, eq=False)
class _Task:
    number: int
    instance: Instance
    case: Case
    setting: Setting
    qubo: Qubo
    copies: list[Chains]
    seed: int
    job: Job


class HardwareStudy:
    """`plan` holds all that decides the rows. The budget does not, so it may be raised later."""

    def __init__(
        self,
        instances: list[Instance],
        pieces: int,
        settings: list[Setting],
        plan: dict[str, Any],
        options: Options,
    ) -> None:
        self._instances, self._pieces, self._plan, self._options = instances, pieces, plan, options
        self._settings, self._reads = settings, int(options.reads)
        has_costs = any(instance.costs is not None for instance in instances)
        self._columns = COLUMNS + _COST_COLUMNS * has_costs

    def conduct(self, folder: Path, clock: Clock) -> Progress:
        if stored_columns(folder)[2:] != list(self._columns):
            self._columns += _SETTING_COLUMNS
        rows = stored_rows(folder, self._plan, self._columns)
        spent = sum(float(row["qpu_seconds"] or 0) for row in rows)
        done = {int(row["task"]) for row in rows}
        with closing(open_device(self._options)) as chip:
            chip.ledger.budget.seconds, budget = spent, chip.ledger.budget.limit
            pipeline = Pipeline(chip, self._options, clock)
            try:
                tasks = list(self._tasks(done, chip, clock))
            except Stopped:
                return Progress(len(done), len(done) + 1)
            total = len(done) + len(tasks)
            if self._options.dry_run:
                seconds = sum(quote.seconds for quote in pipeline.price([t.job for t in tasks]))
                price: Row = {"jobs": len(tasks), "estimated_qpu_seconds": round(seconds, 6)}
                price["spent"] = round(spent, 6)
                price["budget"] = None if budget == math.inf else budget
                return Progress(len(done), total, price=price)
            table = Table(folder, self._plan, self._columns, products_of(hardware_figures))
            try:
                self._run(
                    tasks,
                    table,
                    pipeline,
                    PaidJobs(folder, self._plan, is_paid=chip.ledger.is_paid),
                    clock,
                )
            except Stopped as stop:
                if stop.reason is StopReason.QPU_BUDGET:
                    warn(f"the study's budget of {budget:g} s is spent; raise --max-qpu-seconds")
        if len(table) < total:
            return Progress(len(table), total)
        if not total:
            raise InputError("none of these formulas leaves anything to sample")
        return finish(table, hardware_figures)

    def _tasks(self, done: set[int], chip: Device, clock: Clock) -> Iterator[_Task]:
        """Embed all that is left to do, so that the whole price is known before any is paid."""
        options = copy(self._options)
        for index, instance in enumerate(self._instances):
            clock.activity, clock.progress = "embedding", index / len(self._instances)
            seed = seed_for(options.seed, index)
            for case in cases_of(instance, self._pieces, seed, clock):
                first = (index * self._pieces + (case.piece or 1) - 1) * len(self._settings)
                for number, setting in enumerate(self._settings, first):
                    if number in done:
                        continue
                    options.annealing_time = setting.annealing_time
                    # One for each, so that no task's chains depend on those before it.
                    pipeline, qubo = Pipeline(chip, options, clock), case.qubo(setting.weights)
                    try:
                        is_quick = not chip.ledger.is_paid or case.piece is not None
                        copies = pipeline.place(
                            qubo, self._reads, "quick" if is_quick else "thorough"
                        )
                    except NoEmbedding:
                        cause = (
                            f"it does not fit the chip with weights {setting.name}; it is left out"
                        )
                        warn(located(instance.formula.source, None, cause))
                        continue
                    own, strengths = (
                        seed_for(seed, number),
                        strengths_under(qubo, setting.chain_strength),
                    )
                    job, *more = pipeline.program(
                        qubo, copies, self._reads, own, strengths=strengths
                    )
                    if more:
                        raise InputError(f"{self._reads} reads do not fit one job; lower --reads")
                    yield _Task(number, instance, case, setting, qubo, job.embeddings, own, job)

    def _run(
        self,
        tasks: list[_Task],
        table: Table,
        pipeline: Pipeline,
        paid: PaidJobs,
        clock: Clock,
    ) -> None:
        chip, total = pipeline.device, len(table) + len(tasks)
        ledger, budget = chip.ledger, chip.ledger.budget
        for task in sorted(tasks, key=lambda task: task.number not in paid):
            clock.activity, clock.progress = f"{len(table)} of {total} jobs", len(table) / total
            if (recovered := paid.recovered(task.number, clock)) is None:
                qubo, before = task.qubo, budget.seconds
                samples = pipeline.run(
                    [replace(task.job, purpose=paid.purpose(task.number))]
                ).samples
                seconds = budget.seconds - before
            else:
                qubo, samples, seconds = recovered
                budget.seconds += seconds
            on_chip: Row = {"solver": chip.solver, "simulated": ledger.simulated}
            on_chip |= {
                "qpu_seconds": round(seconds, 6),
                "chain_strength": task.setting.chain_strength,
            }
            if ledger.is_paid:
                on_chip["record"] = paid.purpose(task.number)
            rows = [_row(task, chip.name, qubo, samples) | on_chip, *self._controls(task)]
            if ledger.simulated:
                clock.check()  # a simulation that is interrupted returns too few reads
            time = anneal_microseconds(task.job.parameters, chip.properties)
            table.add(task.number, [row | {"annealing_time": time} for row in rows])

    def _controls(self, task: _Task) -> Iterator[Row]:
        """neal on the same QUBO, and noise on the same qubits, decoded as the chip's reads are."""
        qubo, copies = task.qubo, task.copies
        reads = min(self._reads * len(copies), _MOST_NEAL_READS)
        options = Options(sampler="neal")
        neal = Pipeline(open_device(options), options, Clock())
        samples = neal.run(neal.program(qubo, None, reads, task.seed)).samples
        yield _row(task, "neal", qubo, samples) | {"copies": None, "qubits": None}
        qubits = [qubit for chains in copies for chain in chains.values() for qubit in chain]
        bits = np.random.default_rng(task.seed).integers(2, size=(self._reads, len(qubits)))
        noise = dimod.SampleSet.from_samples((bits.astype(np.int8), qubits), dimod.BINARY, 0)
        yield _row(task, "random", qubo, resolve_chains(noise, [], copies, qubo.bqm, task.seed))


def _row(task: _Task, sampler: str, qubo: Qubo, samples: dimod.SampleSet) -> Row:
    reads, instance, case = qubo.read(samples), task.instance, task.case
    is_valid = reads.faults == 0
    # A QUBO that comes from a job record counts in another unit than the case does.
    costs = reads.costs * qubo.problem.unit // case.problem.unit
    is_minimum = is_valid & (costs <= case.minimum)
    measure = "size" if instance.costs is None else "cost"

    def stated(cost: int) -> int:
        return round(case.problem.energy(cost))  # the family's costs are whole numbers

    return {
        "group": instance.group,
        "n": instance.n,
        "instance": instance.number,
        "piece": case.piece,
        "qubo_variables": len(task.qubo.bqm),
        f"minimum_{measure}": stated(case.minimum),
        "weights": task.setting.name,
        "clause_weight": task.qubo.weights.clause,
        "conflict_weight": task.qubo.weights.conflict,
        "sampler": sampler,
        "copies": len(task.copies),
        "qubits": qubits_in(task.copies),
        "reads": reads.num_reads,
        "valid_reads": reads.num_valid,
        "minimum_reads": int(reads.repeats[is_minimum].sum()),
        f"best_{measure}": stated(int(costs[is_valid].min())) if is_valid.any() else None,
    }
