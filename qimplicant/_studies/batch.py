"""`solve` over many files."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from qimplicant._api.results import Result
from qimplicant._base.bugs import explained
from qimplicant._base.clock import Clock, StopReason
from qimplicant._base.errors import InputError, QimplicantError, warn
from qimplicant._base.options import spelled
from qimplicant._readers.formulas import FormulaLike, as_formula, formula_source, may_include_files
from qimplicant._readers.values import table_source
from qimplicant._studies.workers import Outcome, Task, attempt, run_tasks
from qimplicant.embedding._jobs.budget import METERS, Meter, Unaffordable

#: A key for the caller, a file, and the seed for it.
Item = tuple[Any, str, int]


def solve_files(
    items: Sequence[Item],
    options: dict[str, Any],
    clock: Clock,
    workers: int,
    scheduler: str | None,
) -> Iterator[tuple[Any, Outcome]]:
    """Yield outcomes as they finish. Files are read here, so workers need no shared disk."""
    options = options | {"progress": False}
    if options.get("costs"):
        options["costs"] = table_source(options["costs"], "costs")
    tasks = ((key, _task(file, options | {"seed": seed})) for key, file, seed in items)
    meter = METERS.get(options.get("sampler", ""))
    if meter is None:
        return run_tasks(tasks, clock, workers=min(workers, len(items)), scheduler=scheduler)
    if scheduler is not None:
        warn("Leap jobs are sent from this process, one at a time, as a cluster may repeat a task")
    return _under_one_budget(tasks, meter, options.get(meter.option), clock)


def _task(file: str, options: dict[str, Any]) -> Callable[..., Result]:
    try:
        source = formula_source(file)
        if options.get("include") or may_include_files(source):
            formula = as_formula(source, options.pop("outputs", None), options.pop("include", None))
            return partial(_solve, formula, **options)
        return partial(_solve, source, **options)
    except Exception as error:
        return partial(_fail, explained(error))


def _solve(formula: FormulaLike, **options: Any) -> Result:
    from qimplicant._api.solve import solve

    return solve(formula, **options)


def _fail(error: QimplicantError, **_: Any) -> Result:
    raise error


def _under_one_budget(
    tasks: Iterator[Task], meter: Meter, budget: float | None, clock: Clock
) -> Iterator[tuple[Any, Outcome]]:
    left = whole = meter.default_seconds if budget is None else budget
    for key, call in tasks:
        if clock.expired:
            return
        outcome = attempt(partial(call, **{meter.option: max(0.0, left)}))
        if isinstance(outcome.error, Unaffordable) and left < whole:
            cause = (
                f"{spelled(meter.option)} is {whole:g} for all files together, and the earlier "
                f"ones left {max(0.0, left):.3f} s. One job needs about {outcome.error.needed:g} s"
            )
            outcome = replace(outcome, error=InputError(f"{cause}; raise it"))
        yield key, outcome
        result = outcome.value or getattr(outcome.error, "result", None)
        if result is not None:
            left -= result.sampling[meter.field] + result.sampling.get("pending_seconds", 0)
            # After a failure a job may be running whose charge is not known.
            if result.stopped in (StopReason.INTERRUPT, StopReason.BACK_END_FAILURE):
                return
