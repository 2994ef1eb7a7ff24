"""The problem as WCNF for a MaxSAT solver, and the checking of that solver's answer."""

from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from qimplicant._api.answers import checked_result
from qimplicant._api.costs import exact_costs
from qimplicant._api.results import Result
from qimplicant._base.clock import Clock, Stopped
from qimplicant._base.options import Options
from qimplicant._check.effort import Effort
from qimplicant._check.rails import Rails
from qimplicant._encoding.wcnf import as_wcnf
from qimplicant._formula.clauses import Clauses
from qimplicant._formula.formula import Formula
from qimplicant._readers.maxsat_output import (
    OPTIMUM,
    REMEDY,
    UNSATISFIABLE,
    MaxSatOutput,
    read_maxsat_output,
)
from qimplicant._readers.source import Source


class MaxSatEncoding:
    """It is the checker's model, so a solver's proof owes nothing to the search."""

    def __init__(self, formula: Formula, options: Options, within: np.ndarray | None) -> None:
        self._formula, self._within = formula, within
        self._costs, self._has_costs = exact_costs(formula, options), options.costs is not None
        self._rails = Rails(formula, self._costs)

    @cached_property
    def _hard(self) -> Clauses:
        parts = [self._rails.hitting(), self._rails.exclusions()]
        if self._within is not None:
            parts.append(self._rails.confined_to(self._within))
        return Clauses.joined(parts)

    def text(self) -> str:
        return as_wcnf(self._hard, self._rails.pairs, self._rails.costs, self._costs.unit)

    def decode(self, source: Source) -> Result:
        """The cube is checked. That it is optimal stays the solver's word, in `sampling`."""
        count = int(np.abs(self._hard.literals).max(initial=0))
        output = read_maxsat_output(source, count)
        cubes, size = [], None
        if output.true is not None:
            self._require_model(source, output, output.true)
            cubes = [self._rails.witnessed_cube(output.true)]
            size = len(self._rails.cube(output.true))
        sampling: dict[str, Any] = {"sampler": "external", "jobs": 1, "best_raw_size": size}
        sampling |= {"reads": len(cubes), "valid_reads": len(cubes), "solver_says": output.status}
        result = checked_result(
            self._formula,
            cubes,
            semantics="witness",
            costs=self._costs if self._has_costs else None,
            lower_bound=0,
            clock=Clock(),
            stages=[{"name": "sample", "size": size, "saved": 0, "seconds": 0.0}],
            sampling=sampling,
        )
        if output.status == OPTIMUM and result.minimum is False:
            source.warn(output.line, f"the solver says {OPTIMUM}, but a literal can be dropped")
        if output.status == UNSATISFIABLE and self._is_refuted(source):
            return replace(result, status="unsatisfiable")
        return result

    def _require_model(self, source: Source, output: MaxSatOutput, true: np.ndarray) -> None:
        literals = self._hard.literals
        hits = self._hard.tally(np.isin(np.abs(literals), true) == (literals > 0))
        if not hits.all():
            cause = f"this model falsifies hard clause {hits.argmin() + 1} of the WCNF"
            raise source.error(output.line, f"{cause}; {REMEDY}")
        cost = int(self._rails.costs[true].sum())
        if output.cost not in (None, cost):
            cause = f"this model costs {cost}, but the last o line says {output.cost}"
            if output.status == OPTIMUM:
                raise source.error(output.line, f"{cause}; {REMEDY}")
            source.warn(output.line, cause)  # a solver that is cut short may be between the two

    def _is_refuted(self, source: Source) -> bool:
        """False if some seconds do not settle it."""
        effort = Effort(Clock())
        effort.bound()
        with suppress(Stopped):
            if effort.is_satisfiable(effort.load(self._hard, self._rails.num_variables), []):
                cause = f"the solver says {UNSATISFIABLE}, but there is an implicant"
                raise source.error(None, f"{cause}; {REMEDY}")
            return True
        return False
