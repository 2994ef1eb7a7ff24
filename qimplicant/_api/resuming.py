"""Fetching and decoding a paid job from its record."""

from typing import Any

import numpy as np

from qimplicant._api.answers import checked_result
from qimplicant._api.results import Result
from qimplicant._base.clock import Clock
from qimplicant._encoding.bundle import Bundle
from qimplicant._encoding.qubo import Qubo, Reads
from qimplicant._search.improving.pieces.merging import merged
from qimplicant._search.repair import mended
from qimplicant.embedding._jobs.budget import HYBRID
from qimplicant.samplers._leap.fetching import fetch
from qimplicant.samplers._leap.records import Record


def resume(record: Record, clock: Clock) -> Result:
    """The job's best valid read, or else a repaired one, checked. Nothing is ever submitted."""
    if record.data["state"] != "completed":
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
    sampling = {
        "sampler": "hybrid" if record.meter is HYBRID else "leap",
        "simulated": False,
        "jobs": 1,
        record.meter.field: record.seconds,
        "solver": record.data["solver"],
        "problem_ids": [record.data["problem_id"]],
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
