"""Fetching and decoding a paid job from its record."""

from typing import Any

import numpy as np

from qimplicant._api.answers import checked_result
from qimplicant._api.results import Result
from qimplicant._base.clock import Clock
from qimplicant._base.errors import InputError, located
from qimplicant._encoding.bundle import Bundle
from qimplicant._encoding.qubo import Qubo, Reads
from qimplicant._search.pieces.merge import merged
from qimplicant._search.repair import mended
from qimplicant.embedding._jobs.budget import HYBRID
from qimplicant.embedding._jobs.record import Record
from qimplicant.samplers._leap.retrieval import fetch


def resume(record: Record, clock: Clock) -> Result:
    """The job's best valid read, or else a repaired one, checked. Nothing is ever submitted."""
    if record["state"] != "completed":
        if record.meter is None:
            cause = "this job ran in a process that ended before it did; run the command again"
            raise InputError(located(str(record.paths[0]), None, cause))
        fetch(record, clock)
    qubo, samples = record.decoded()
    problem, reads = qubo.problem, qubo.read(samples)
    stages, best_raw_size, literals = [], None, None
    if isinstance(problem, Bundle):
        stages.append(_stage("model", problem.forced_size))
        literals = _merged_literals(problem, qubo, samples, reads)
        size = len(problem.formula.visible_among(literals))
        stages.append(_stage("sample", size) | {"saved": stages[0]["size"] - size})
    elif (best := reads.best_valid) is not None:
        literals, best_raw_size = problem.lift(best), problem.size(best)
        stages.append(_stage("sample", best_raw_size))
    elif (repaired := mended(problem, reads.states[reads.faults.argmin()], 0)) is not None:
        # A hybrid job has one read, and a single missed clause must not waste it.
        literals = problem.lift(repaired)
        stages.append(_stage("repair", problem.size(repaired)))
    origin = {"sampler": record.get("sampler"), "simulated": record.get("simulated")}
    if (meter := record.meter) is not None:
        origin = {"sampler": "hybrid" if meter is HYBRID else "leap", "simulated": False}
        origin |= {meter.field: record[meter.field], "problem_ids": [record["problem_id"]]}
    sampling = origin | {
        "jobs": 1,
        "solver": record["solver"],
        "reads": reads.num_reads,
        "valid_reads": reads.num_valid,
        "best_raw_size": best_raw_size,
    }
    # The job may have been one step of a search, so its own bound says nothing of the formula.
    return checked_result(
        problem.formula,
        [] if literals is None else [literals],
        semantics="witness",
        costs=None,
        lower_bound=0,
        clock=Clock(),
        stages=stages,
        sampling=sampling,
    )


def _stage(name: str, size: int) -> dict[str, Any]:
    return {"name": name, "size": size, "saved": 0, "seconds": 0.0}


def _merged_literals(bundle: Bundle, qubo: Qubo, samples: Any, reads: Reads) -> np.ndarray:
    """The implicant that the pieces were cut from, with what they improve."""
    is_valid = qubo.read_components(samples)[0] == 0
    state = merged(bundle, bundle.base, reads.states, is_valid, np.random.default_rng(0))
    return bundle.whole.lift(state)
