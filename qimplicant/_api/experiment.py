"""`sample`: one experiment, with every read and every job."""

import csv
import hashlib
import io
import json
import os
from collections import Counter
from collections.abc import Mapping
from contextlib import closing, suppress
from copy import copy
from datetime import UTC, datetime
from importlib import metadata
from typing import Any, Unpack

import dimod
import numpy as np

from qimplicant._api.encoding import Encoding, within_from
from qimplicant._api.given import given_facts
from qimplicant._api.inputs import costs_read_once, formula_from, initial_from, timed
from qimplicant._api.results import Result
from qimplicant._api.search import search
from qimplicant._base.clock import Clock, Stopped, StopReason
from qimplicant._base.declarations import shows_options
from qimplicant._base.errors import BackendError, InputError, located, warn
from qimplicant._base.options import EXPERIMENT, TABLE_CHOICES, Options, SampleOptions, options_for
from qimplicant._readers.assignments import AssignmentLike
from qimplicant._readers.formulas import FormulaLike
from qimplicant._search.whole import classical_start, given_start
from qimplicant.embedding._jobs.device import Device
from qimplicant.embedding._jobs.pipeline import Batch, Pipeline
from qimplicant.embedding._jobs.record import JobRecord, plain
from qimplicant.samplers._choice import open_device

FORMAT = 1
READS = 100

_PACKAGES = ("dimod", "dwave-cloud-client", "dwave-samplers", "dwave-system", "minorminer", "numpy")
_OF_A_CHIP = ("chain_break_fraction", "copy", "job")


@shows_options
def sample(
    formula: FormulaLike, *, model: AssignmentLike | None = None, **options: Unpack[SampleOptions]
) -> dimod.SampleSet:
    """Sample the whole QUBO once, with no search, simplification, pieces or repair.

    It is the QUBO that `encode` gives for the same options, but on a chip the default `weights`
    are "chip". `sampler` is "mock" by default, and `reads` is 100. An option that the sampler
    cannot honour is refused, and so is an experiment that the budget cannot pay for.

    Args:
        model: Sample the shrinking of this model.

    Returns:
        The reads, as bits, over the QUBO's labels. They have the vectors of `Encoding.annotate`,
        and from a chip "chain_break_fraction", "copy" and "job". `info` has Ocean's
        "embedding_context" and "timing", the "problem_ids", a `JobRecord` for each of the "jobs",
        and "seed", "options", "weights", "formula_sha256", "date" and "versions". Its "sampling"
        and "stopped" are those of a `Result`, and so are "given", "forced" and "conflict".

    Raises:
        BackendError: If the sampler fails, or no embedding is found. Its `result` has any reads
            that came before.

    Example:
        >>> reads = sample([[1, 2], [1, 3]], sampler="neal", reads=10, seed=1)
        >>> bool(reads.first.valid), int(reads.first.size)
        (True, 1)
    """
    return sampled(formula, model, options)[0]


def sampled(
    formula: FormulaLike, model: AssignmentLike | None, options: Mapping[str, Any]
) -> tuple[dimod.SampleSet, Encoding]:
    settings = experiment_options("sample", options)
    with timed(settings) as clock, closing(open_device(settings)) as device:
        experiment = Experiment(formula, model, settings, device, clock)
        batch = experiment.run()
        reads = experiment.annotated(batch)
    reads.info.update(provenance(experiment, options))
    if isinstance(batch.cut_short, BackendError):
        batch.cut_short.result = reads
        raise batch.cut_short
    if batch.cut_short is not None and not settings.dry_run:
        warn(f"the experiment was cut short ({batch.cut_short}), so it has fewer reads")
    return reads, experiment.encoding


def experiment_options(function: str, options: Mapping[str, Any]) -> Options:
    settings = options_for(
        function, EXPERIMENT, {**options, "sampler": options.get("sampler") or "mock"}
    )
    settings.is_strict = True
    return settings


class Experiment:
    """A formula's whole QUBO on a device, as the options set it up."""

    def __init__(
        self,
        formula: FormulaLike,
        model: AssignmentLike | None,
        options: Options,
        device: Device,
        clock: Clock,
    ) -> None:
        options.costs, self._clock = costs_read_once(options.costs), clock
        self.formula = formula_from(formula, options, clock)
        self.within = within_from(self.formula, model)
        self._initial = initial_from(self.formula, options, self.within)
        #: By weights and gadget. The variations of one experiment share them.
        self._encodings: dict[tuple[Any, str], Encoding] = {}
        self._set_up(options, device)

    def _set_up(self, options: Options, device: Device) -> None:
        if device.is_chip and "weights" not in options.stated:
            options.weights = "chip"
        if (key := (options.weights, options.gadget)) not in self._encodings:
            self._encodings[key] = Encoding(self.formula, options, self.within)
        self.options, self._device, self.encoding = options, device, self._encodings[key]
        self.pipeline = Pipeline(device, options, self._clock)

    def varied(self, options: Options, device: Device) -> "Experiment":
        """The same question, whose files are not read again, with other settings."""
        other, options.costs = copy(self), self.options.costs
        if options.initial_state is not self.options.initial_state:
            other._initial = initial_from(self.formula, options, self.within)
        other._set_up(options, device)
        return other

    def classical(self) -> Result:
        """The answer of `solve` with no chip, in a fifth of any time limit."""
        shared = {name: getattr(self.options, name) for name in ("seed", "costs", *TABLE_CHOICES)}
        with self._clock.sparing(0.8 * self._clock.remaining):
            result = search(self.formula, Options(**shared), self._clock, self.within)
        self._clock.standing = str  # that answer is no progress of the sampler's
        return result

    def couplings(self) -> int:
        return int(np.count_nonzero(self.encoding.bqm.to_numpy_vectors().quadratic.biases))

    def digest(self) -> str:
        """It changes with the costs and the model, whose files may be edited under their names."""
        if (qubo := self.encoding._qubo) is None:
            return _sha256([])
        costs = qubo.problem.rail_costs if qubo.problem.is_signed else qubo.problem.costs
        return _sha256([qubo.rail_literals, costs * qubo.problem.unit])

    def start(self) -> np.ndarray | None:
        """The state that a reverse anneal begins with. None for a forward one."""
        qubo, given = self.encoding._qubo, self.within if self._initial is None else self._initial
        if qubo is None or not self.pipeline.controls.reverses:
            return None
        if given is not None:
            self.pipeline.start_from = "model" if self._initial is None else "initial_state"
            return given_start(qubo.problem, given, self._clock)
        self.pipeline.start_from, start = "classical", classical_start(qubo.problem, self._clock)
        if start is None:
            cause = "it is unsatisfiable, so a reverse anneal has no start; anneal forwards"
            raise InputError(located(self.formula.source, None, cause))
        return start

    def run(self) -> Batch:
        options, pipeline, qubo = self.options, self.pipeline, self.encoding._qubo
        if qubo is None or not len(qubo.bqm):
            what = "is unsatisfiable" if qubo is None else "is settled by unit propagation"
            warn(located(self.formula.source, None, f"it {what}, so there is nothing to sample"))
            return Batch([])
        reads, self._device.ledger.records = options.reads or READS, []
        try:
            start = self.start()
            self._clock.activity = "embedding"
            copies = pipeline.place(qubo, reads)
            self._clock.activity = "sampling"
            jobs = pipeline.program(qubo, copies, reads, options.seed, start=start)
        except Stopped as stop:
            return Batch([], stop)
        if options.dry_run:
            pipeline.forecast(pipeline.price(jobs))
            return Batch([], Stopped(StopReason.DRY_RUN))
        self._device.ledger.budget.require_all(pipeline.least_seconds(jobs))
        batch = pipeline.run(jobs)
        with suppress(Stopped):  # a local sampler hands over what it has when the time is up
            self._clock.check()
            return batch
        ending = StopReason.INTERRUPT if self._clock.interrupted else StopReason.TIME_LIMIT
        return Batch(batch.parts, batch.cut_short or Stopped(ending))

    def reads_of(self, batch: Batch) -> dimod.SampleSet:
        """As bits, in the order of the labels, with our vectors and no others."""
        bqm, names = self.encoding.bqm, ("num_occurrences", *_OF_A_CHIP * self._device.is_chip)
        bits, vectors = np.zeros((0, len(bqm)), np.int8), {name: np.zeros(0, int) for name in names}
        if batch.parts:
            samples = batch.samples
            columns = [samples.variables.index(label) for label in range(len(bqm))]
            bits = (samples.record.sample[:, columns] > 0).astype(np.int8)
            vectors = {name: samples.record[name] for name in names}
        return self.encoding.annotate(dimod.SampleSet.from_samples_bqm(bits, bqm, **vectors))

    def annotated(self, batch: Batch) -> dimod.SampleSet:
        reads, device = self.reads_of(batch), self._device
        jobs = [JobRecord(record) for record in device.ledger.records or ()]
        counts = reads.record.num_occurrences
        sampling = {"sampler": device.name, **self.pipeline.report(), "reads": int(counts.sum())}
        sampling["valid_reads"] = int(counts[reads.record["valid"]].sum())
        cause, ids = batch.cut_short, sampling.get("problem_ids", [])
        reason = StopReason.BACK_END_FAILURE if isinstance(cause, BackendError) else cause
        reads.info.update(sampling=sampling, stopped=reason and str(reason), jobs=jobs)
        reads.info.update(weights=self.encoding.weights, timing=_timing(jobs), problem_ids=ids)
        reads.info.update(given_facts(self.formula))
        reads.info.update({"problem_id": ids[0]} if ids else {})
        if device.is_chip and jobs and jobs[0].embeddings:
            reads.info["embedding_context"] = _embedding_context(jobs[0], is_ours=not device.embeds)
        return reads


def _timing(jobs: list[JobRecord]) -> dict[str, float]:
    """Totals are added up. A time for each read is the same in every job."""
    timings = [job.get("timing", {}) for job in jobs]
    totals: Counter[str] = Counter()
    for timing in timings:
        totals.update(
            {name: each for name, each in timing.items() if isinstance(each, int | float)}
        )
    return {
        name: timings[0].get(name, total) if name.endswith("per_sample") else total
        for name, total in totals.items()
    }


def _embedding_context(job: JobRecord, *, is_ours: bool) -> dict[str, Any]:
    """Of the first copy in the first job."""
    chains, strengths = job.embeddings[0], (job.chain_strengths or [{}])[0]
    used = {round(strengths.get(label, 0), 9) for label, chain in chains.items() if len(chain) > 1}
    return {
        "embedding": chains,
        "chain_strength": strengths if len(used) > 1 else next(iter(used), None),
        "chain_break_method": "majority_vote, ties by energy" if is_ours else "the composite's",
    }


def _sha256(arrays: list[np.ndarray]) -> str:
    return hashlib.sha256(b"".join(each.astype("<i8").tobytes() for each in arrays)).hexdigest()


def provenance(experiment: Experiment, given: Mapping[str, Any]) -> dict[str, Any]:
    """What a paper needs to say of an experiment."""
    formula, options, device = experiment.formula, experiment.options, experiment.pipeline.device
    used = {name: getattr(options, name) for name in EXPERIMENT if name != "progress"}
    used |= {"sampler": device.name, "reads": options.reads or READS, "costs": given.get("costs")}
    if "chain_strength" not in options.stated and (device.embeds or not device.is_chip):
        del used["chain_strength"]  # our default was not used
    clauses, sizes = formula.clauses, np.array([formula.num_variables, len(formula.clauses)])
    return {
        "format": FORMAT,
        "seed": options.seed,
        "options": {name: plain(value) for name, value in used.items() if value is not None},
        "file": formula.source,
        "formula_sha256": _sha256(
            [sizes, clauses.widths, clauses.literals, np.flatnonzero(formula.visible)]
        ),
        "date": datetime.now(UTC).isoformat(timespec="seconds"),
        "versions": {name: metadata.version(name) for name in ("qimplicant", *_PACKAGES)},
    }


def format_of_reads(path: str) -> str:
    ending = os.path.splitext(path)[1].lower()
    if path != "-" and ending not in (".json", ".csv"):
        raise InputError(
            located(path, None, "reads are written to a file that ends in .json or .csv")
        )
    return ending[1:] or "json"


def text_of_reads(reads: dimod.SampleSet, format: str) -> str:
    if format == "json":  # dimod's own "info" would have numbers for true and false
        bare = dimod.SampleSet(reads.record, reads.variables, {}, reads.vartype)
        return json.dumps(bare.to_serializable() | {"info": plain(reads.info)}) + "\n"
    text, vectors = io.StringIO(), reads.data_vectors
    columns = [each.astype(int) if each.dtype == bool else each for each in vectors.values()]
    rows = zip(reads.record.sample.tolist(), *(column.tolist() for column in columns), strict=True)
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow([*reads.variables, *vectors])
    writer.writerows([*bits, *rest] for bits, *rest in rows)
    return text.getvalue()
