"""Running a search, and reporting how it ended."""

from contextlib import closing
from dataclasses import replace
from typing import Any

import numpy as np

from qimplicant._api.answers import checked_result
from qimplicant._api.inputs import costs_from
from qimplicant._api.results import Result
from qimplicant._base.clock import Clock, Stopped
from qimplicant._base.errors import BackendError
from qimplicant._base.options import Options
from qimplicant._formula.formula import Formula
from qimplicant._search.run import Run
from qimplicant._search.search import Search
from qimplicant.samplers._choice import open_sampler


def search(
    formula: Formula, options: Options, clock: Clock, within: np.ndarray | None = None
) -> Result:
    costs = costs_from(formula, options)
    failure = None
    with closing(open_sampler(options, clock)) as sampler:
        run = Run(options, sampler, clock)
        try:
            Search(run, formula, costs, within).carry_out()
        except Stopped as stop:
            run.stopped = str(stop)
        except KeyboardInterrupt:
            clock.interrupted = True
        except BackendError as error:
            failure, run.stopped = error, "back end failure"
        details: dict[str, Any] = {
            "stages": run.stages(),
            "sampling": run.sampling(),
            "stopped": "interrupt" if clock.interrupted else run.stopped,
            "seed": options.seed,
        }
    given = within if options.strategy == "auto" else None
    found = () if run.unsatisfiable else (run.entailing, run.witnessed, given)
    result = checked_result(
        formula,
        [literals for literals in found if literals is not None],
        semantics=options.semantics,
        costs=None if options.costs is None else costs,
        lower_bound=run.lower_bound,
        clock=clock,
        **details,
    )
    if failure is not None:
        failure.result = result
        raise failure
    return replace(result, status="unsatisfiable") if run.unsatisfiable else result
