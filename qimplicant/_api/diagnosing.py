"""`embed`."""

from contextlib import closing
from copy import copy
from typing import Unpack

from qimplicant._api.encoding import qubo_for, within_from
from qimplicant._api.inputs import costs_read_once, formula_from, timed
from qimplicant._api.searching import search
from qimplicant._base.declaring import shows_options
from qimplicant._base.errors import InputError
from qimplicant._base.options import DIAGNOSIS, TABLE_CHOICES, EmbedOptions, Options, options_for
from qimplicant._encoding.weights import Weights
from qimplicant._readers.assignments import AssignmentLike
from qimplicant._readers.formulas import FormulaLike
from qimplicant.embedding._diagnostics.measuring import Baseline, diagnose
from qimplicant.embedding._diagnostics.report import EmbeddingReport
from qimplicant.samplers._choice import open_chip, uses_chip
from qimplicant.samplers._embedded import PENALTIES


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
    settings = options_for(
        "embed", DIAGNOSIS, {**options, "sampler": options.get("sampler") or "mock"}
    )
    if not uses_chip(settings):
        raise InputError("embed needs a chip; choose --sampler mock or leap")
    with timed(settings) as clock, closing(open_chip(settings)) as chip:
        parsed = formula_from(formula, settings)
        within = within_from(parsed, model)
        loaded = copy(settings)  # the recommended command names the costs as they were given
        loaded.costs = costs_read_once(settings.costs)
        shared = {name: getattr(loaded, name) for name in ("seed", "costs", *TABLE_CHOICES)}
        with clock.sparing(0.8 * clock.remaining):
            classical = search(parsed, Options(**shared), clock, within)
        clock.standing = str  # the classical answer is no progress of the chip's
        qubo = even = None
        if classical.status != "unsatisfiable":
            qubo = qubo_for(parsed, within, loaded, calibrated=PENALTIES)
        if qubo is not None and qubo.weights.shares is not None and settings.costs is not None:
            clause, conflict = (qubo.problem.dearest * penalty for penalty in PENALTIES)
            even = Weights(clause, conflict, 1.0, "calibrated", proved=False)
        baseline = Baseline(classical.size, classical.cost, even)
        return diagnose(parsed.source, qubo, chip, settings, clock, baseline, model)
