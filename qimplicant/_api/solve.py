"""`solve` and `shrink`."""

from collections.abc import Mapping
from typing import Any, Unpack

from qimplicant._api.given import given_facts
from qimplicant._api.inputs import formula_from, model_from, timed
from qimplicant._api.judge import checker_for_cubes
from qimplicant._api.results import Result
from qimplicant._api.search import search
from qimplicant._base.clock import Stopped
from qimplicant._base.declarations import shows_options
from qimplicant._base.options import SEARCH, Options, SolveOptions, options_for
from qimplicant._readers.assignments import AssignmentLike
from qimplicant._readers.formulas import FormulaLike

# A target that cannot be reached must not run for ever.
_SECONDS_FOR_A_TARGET = 60.0


@shows_options
def solve(formula: FormulaLike, **options: Unpack[SolveOptions]) -> Result:
    """Find a short implicant, or prove that there is none.

    Args:
        formula: A path, an expression, a `Formula`, a list of clauses, or a formula of PySAT,
            SymPy, z3, PySMT or PyEDA.

    Returns:
        The best checked answer, also after the time limit or Ctrl-C.

    Raises:
        InputError: If the formula or an option cannot be used.
        BackendError: If the sampler fails. Its `result` is the best answer so far.

    Example:
        >>> result = solve([[1, -2, 3], [1, 4], [-4, 1]], seed=7)
        >>> result.literals, result.prime
        ([1], True)
    """
    settings = _settings("solve", options)
    with timed(settings) as clock:
        return search(formula_from(formula, settings, clock), settings, clock)


@shows_options
def shrink(formula: FormulaLike, model: AssignmentLike, **options: Unpack[SolveOptions]) -> Result:
    """Find a short implicant among the literals of a model. Options are those of `solve`.

    Args:
        model: Literals, a mapping from variables or names to values, a `Result`, a model of one
            of those libraries, or the path of a solver's output or a table. It may be partial if
            it is an implicant.

    Raises:
        InputError: If the model does not satisfy the formula.

    Example:
        >>> shrink([[1, 2], [2, 3]], [1, 2, 3]).literals
        [2]
    """
    settings = _settings("shrink", options)
    with timed(settings) as clock:
        parsed = formula_from(formula, settings, clock)
        try:
            within = model_from(parsed, model, checker_for_cubes(parsed, settings.semantics, clock))
        except Stopped as stop:
            known: dict[str, Any] = {"visible": parsed.num_visible, "semantics": settings.semantics}
            known |= given_facts(parsed)
            return Result(status="unknown", stopped=str(stop), file=parsed.source, **known)
        return search(parsed, settings, clock, within)


def _settings(function: str, options: Mapping[str, Any]) -> Options:
    settings = options_for(function, SEARCH, options)
    if settings.target is not None and settings.time_limit is None and not settings.prove:
        settings.time_limit = _SECONDS_FOR_A_TARGET
    return settings
