"""`embed`."""

from contextlib import closing
from copy import copy
from dataclasses import replace
from typing import Any, Unpack

from qimplicant._api.experiment import Experiment
from qimplicant._api.inputs import timed
from qimplicant._base.declarations import shows_options
from qimplicant._base.errors import InputError, warn
from qimplicant._base.options import DIAGNOSIS, EmbedOptions, options_for
from qimplicant._encoding.weights import CHIP_PENALTIES, Weights
from qimplicant._readers.assignments import AssignmentLike
from qimplicant._readers.formulas import FormulaLike
from qimplicant.embedding._diagnostics.diagnosis import Baseline, diagnose
from qimplicant.embedding._diagnostics.report import ABOUT_GIVEN, EmbeddingReport
from qimplicant.embedding._jobs.budget import QPU
from qimplicant.samplers._choice import open_device
from qimplicant.samplers._composites.stack import Stack


@shows_options
def embed(
    formula: FormulaLike, *, model: AssignmentLike | None = None, **options: Unpack[EmbedOptions]
) -> EmbeddingReport:
    """Embed the whole formula, sweep the chain strength, and say how well the chip does.

    `sampler` is "mock" by default, and `dry_run=True` embeds without sampling. The sweep tries up
    to eight strengths, or `max_jobs`, in one job if the chip holds as many copies. With
    uneven `costs`, a second job shows how one λ for all clauses would do on the same qubits.

    Args:
        model: Diagnose the shrinking of this model.

    Raises:
        BackendError: If no embedding is found or the chip fails. If some jobs were done by then,
            its `result` is the report on them.
    """
    given: dict[str, Any] = {**options, "sampler": options.get("sampler") or "mock"}
    settings = options_for("embed", DIAGNOSIS, given | _beneath_composites(given))
    with timed(settings) as clock, closing(open_device(settings)) as device:
        if not device.is_chip:
            raise InputError("embed needs a chip; choose --sampler mock or leap")
        loaded = copy(settings)  # the recommended command names the options as they were given
        loaded.weights = "chip" if settings.weights == "calibrated" else settings.weights
        experiment = Experiment(formula, model, loaded, device, clock)
        parsed, qubo, even = experiment.formula, experiment.encoding._qubo, None
        classical = experiment.classical()
        facts = {name: getattr(classical, name) for name in ABOUT_GIVEN}
        if qubo is None or classical.status == "unsatisfiable":
            return EmbeddingReport(file=parsed.source, verdict="unsatisfiable", **facts)
        if not len(qubo.problem.clauses):
            advice = ["Unit propagation settles this formula, so it needs no chip."]
            return EmbeddingReport(file=parsed.source, verdict="trivial", advice=advice, **facts)
        if qubo.weights.shares is not None and settings.costs is not None:
            clause, conflict = (qubo.problem.dearest * penalty for penalty in CHIP_PENALTIES)
            even = Weights(clause, conflict, 1.0, "calibrated", proved=False)
        baseline = Baseline(classical.size, classical.cost, even)
        start, pipeline = experiment.start(), experiment.pipeline
        return replace(
            diagnose(qubo, start, pipeline, settings, clock, baseline, (formula, model)), **facts
        )


def _beneath_composites(options: dict[str, Any]) -> dict[str, Any]:
    """A diagnosis needs to hold the chains itself, so it takes over those of a composite."""
    if isinstance(options["sampler"], str):
        return {}
    stack = Stack(options["sampler"])
    chip = stack.paid[-1] if stack.meter is QPU else stack.local_chip
    if chip is None or not stack.embeds:
        return {}
    warn(f"embed leaves out the composites, and diagnoses the {type(chip).__name__} beneath them")
    kept = getattr(stack.keeper, "embeddings", None) or [getattr(stack.keeper, "embedding", None)]
    return {"sampler": chip, "embedding": options.get("embedding") or kept[0]}
