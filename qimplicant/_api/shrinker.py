"""`Shrinker`."""

from collections.abc import Iterable
from threading import Lock
from typing import Any, NamedTuple, NoReturn, Unpack

import numpy as np

from qimplicant._api.costs import exact_costs
from qimplicant._api.given import given_literals, joined
from qimplicant._api.inputs import formula_from, model_from
from qimplicant._api.judge import checker_for_cubes
from qimplicant._base.clock import Clock, Stopped, StopReason
from qimplicant._base.declarations import shows_options
from qimplicant._base.errors import (
    BackendError,
    InputError,
    InternalError,
    excerpt,
    listing,
    located,
    warn,
)
from qimplicant._base.options import SHRINKING, ShrinkerOptions, options_for
from qimplicant._check.cubes import CubeChecker
from qimplicant._encoding.problem import literals_in, unreduced
from qimplicant._formula.certificate import Certificate, needs_certificate
from qimplicant._formula.constraints import constrained
from qimplicant._formula.costs import as_decimal
from qimplicant._formula.formula import Formula
from qimplicant._readers.assignments import AssignmentLike, as_literals
from qimplicant._readers.formulas import FormulaLike
from qimplicant._shrinker.batches import BatchSampler
from qimplicant._shrinker.engine import Engine
from qimplicant._shrinker.entailment import EntailmentOracle
from qimplicant._shrinker.models import as_answer, as_states, packed
from qimplicant.samplers._choice import open_sampler

# What is learnt about hidden choices under entailment is forgotten after so many models.
_MODELS_TO_REMEMBER = 256
_NO_ADVICE = Certificate()
_NO_LITERALS = np.zeros(0, np.int32)


class _Call(NamedTuple):
    """The literals of one call, which the checker gets, and the same as the engine takes them."""

    model: np.ndarray
    given: np.ndarray
    state: np.ndarray
    kept: np.ndarray


class Shrinker:
    """Prepares a formula once, to shrink many of its models inside a loop of your own.

    Example:
        >>> shrinker = Shrinker([[1, 2], [2, 3]])
        >>> shrinker.shrink([1, 2, 3]), shrinker.shrink([1, 2, 3], given=[1])
        ([2], [1, 2])
        >>> shrinker.add_clause([-2])
        >>> shrinker.shrink([1, -2, 3])
        [1, -2, 3]
    """

    @shows_options
    def __init__(self, formula: FormulaLike, **options: Unpack[ShrinkerOptions]) -> None:
        """`formula` is anything that `solve` takes."""
        self._options = settings = options_for("Shrinker", SHRINKING, options)
        wants_a_sampler, settings.is_strict = settings.wants_a_sampler(), True
        if settings.embedding is not None:
            raise InputError("each model has a QUBO of its own, so no --embedding fits; drop it")
        self._formula = parsed = formula_from(formula, settings)
        self._given = _always_given(parsed)
        problem, clock = unreduced(parsed), Clock()
        by_entailment = settings.semantics == "entailment" and parsed.semantics_may_differ()
        entailment = EntailmentOracle(problem, clock) if by_entailment else None
        self._costs = costs = exact_costs(parsed, settings)
        self._engine = Engine(problem, costs.units.ravel(), clock, entailment, settings.seed)
        self._clock, self._batches = clock, None
        if wants_a_sampler:
            sampler = open_sampler(settings, clock)
            self._batches = BatchSampler(self._engine, costs.unit, sampler, settings, clock)
        self._raw_size = self._raw_cost = 0
        self._stopped: StopReason | None = None
        self._checker = CubeChecker(parsed, by_entailment)
        self._lock = Lock()
        self._count = 0

    def __repr__(self) -> str:
        return f"<Shrinker of {self._formula.source}: {self._count} models shrunk>"

    def shrink(self, model: AssignmentLike, given: AssignmentLike = ()) -> list[int]:
        """A checked prime implicant among the model's visible literals, in order of variable.

        Args:
            model: A list or an array of literals, or anything else that `qimplicant.shrink` takes.
            given: Literals that the cube must have. It is prime among the cubes that do.

        Raises:
            InputError: If the model does not satisfy the formula and the added clauses, or
                contradicts a given literal.
        """
        call = self._read(model, given)
        with self._lock:
            if self._batches is not None:
                return self._sampled(self._batches, [call])[0]
            return self._checked(call, self._shrunk(call))

    def shrink_many(
        self, models: Iterable[AssignmentLike], given: AssignmentLike = ()
    ) -> list[list[int]]:
        """A cube for each model, as from `shrink`. On a chip, their QUBOs share each job.

        Raises:
            BackendError: If the sampler fails. Its `result` has a checked cube for each model.
        """
        if isinstance(models, str | bytes) or not isinstance(models, Iterable):
            raise InputError(f"the models are {excerpt(models)}; give a list of models")
        literals = given_literals(self._formula, given)
        if self._batches is None:
            return [self.shrink(model, literals) for model in models]
        calls = [self._read(model, literals) for model in models]
        with self._lock:
            return self._sampled(self._batches, calls) if calls else []

    @property
    def sampling(self) -> dict[str, Any] | None:
        """The sampler's work in all calls, as in `Result`. None with no sampler.

        The models fell into so many "pieces", and "solved_pieces" of them had a valid read.
        "raw_size", and with costs "raw_cost", add up what the best of those reads left of the
        models, before any classical step. "stopped" says why the sampler is no longer asked.
        """
        if self._batches is None:
            return None
        facts = {"models": self._count, "raw_size": self._raw_size}
        cost = float(as_decimal(self._raw_cost, self._costs.unit))
        raw = {} if self._options.costs is None else {"raw_cost": cost}
        stopped = self._stopped and self._stopped.value
        return self._batches.report() | facts | raw | {"stopped": stopped}

    def close(self) -> None:
        """Release the sampler, if there is one. A `with` block does so at its end."""
        if self._batches is not None:
            self._batches.close()

    def __enter__(self) -> "Shrinker":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def add_clause(self, literals: Iterable[int]) -> None:
        """Later cubes satisfy this clause too. Blocking each cube so makes the cubes disjoint."""
        clause = self._clause(literals)
        distinct = dict.fromkeys(clause)
        with self._lock:
            self._checker.add(clause)
            if not any(-literal in distinct for literal in distinct):
                self._engine.add(list(distinct))

    def _clause(self, literals: Iterable[int]) -> list[int]:
        formula, array = self._formula, packed(literals)
        clause: list[int] = [] if array is None else array.tolist()
        if array is None or 0 in clause:  # the reader of clauses takes more, or says what is wrong
            clause = Formula([literals]).clauses[0]
        if clause:
            formula.known_variable(max(map(abs, clause)))
        if self._options.semantics == "entailment":
            for literal in (x for x in clause if not formula.visible[abs(x)]):
                raise InputError(
                    f"variable {excerpt(formula.name_of(abs(literal)))} is hidden; under "
                    "entailment, an added clause may have only visible variables"
                )
        return clause

    def _read(self, model: Any, given: Any) -> _Call:
        formula, literals = self._formula, packed(model)
        wanted = _NO_LITERALS if type(given) is tuple and not given else packed(given)
        if literals is not None and wanted is not None:
            if len(self._given):
                wanted = np.append(self._given, wanted)
            states = as_states(formula, literals, wanted)
            if states is not None:
                return _Call(literals, wanted, *states)
        if literals is None or as_states(formula, literals, _NO_LITERALS) is None:
            literals = as_literals(formula, model)[0]
        wanted = joined(formula, given_literals(formula, given), self._given, "given")
        joined(formula, literals, wanted, "the model")
        states = as_states(formula, literals, wanted)
        assert states is not None, "the readers have accepted both"
        return _Call(literals, wanted, *states)

    def _shrunk(self, call: _Call) -> np.ndarray:
        formula, engine = self._formula, self._engine
        self._count += 1
        if (
            engine.entailment
            and needs_certificate(formula)
            and not self._count % _MODELS_TO_REMEMBER
        ):
            engine.entailment = EntailmentOracle(engine.problem, Clock())
            self._checker.forget()
        if formula.has_hidden and engine.hitting_set.is_falsified_by(call.state):
            self._refuse(call)
        state = engine.shrunk(call.state, call.kept, self._options.effort)
        return self._refuse(call) if state is None else state

    def _sampled(self, batches: BatchSampler, calls: list[_Call]) -> list[list[int]]:
        """Each cube is the best read made prime, or the classical cube where that is cheaper."""
        engine, failure = self._engine, None
        states = np.array([call.state for call in calls])
        classical = [self._shrunk(call) for call in calls]  # a bad model must not cost a job
        try:
            if self._stopped is None:
                with self._clock.catching_interrupts():
                    batches.shorten(states, [call.kept for call in calls])
        except Stopped as stop:
            if stop.reason is not StopReason.INTERRUPT:
                self._stopped = stop.reason
                warn(f"the sampler has reached its {stop}, so models are shrunk classically")
        except BackendError as error:
            failure = error
        if self._clock.interrupted:
            self._clock.interrupted = False
            raise KeyboardInterrupt
        cubes = []
        for call, state, other in zip(calls, states, classical, strict=True):
            self._raw_size += int(np.count_nonzero(state * engine.problem.visible))
            self._raw_cost += engine.cost(state)
            if (prime := engine.shrunk(state, call.kept)) is None:
                raise InternalError("a valid read is no implicant")
            cubes.append(self._checked(call, min(prime, other, key=engine.cost)))
        if failure is not None:
            failure.result = cubes
            raise failure
        return cubes

    def _checked(self, call: _Call, state: np.ndarray) -> list[int]:
        answer, entailment = as_answer(state), self._engine.entailment
        advice = _NO_ADVICE if entailment is None else entailment.certificate()
        self._checker.confirm(answer, call.model, call.given, advice)
        return self._formula.visible_among(answer).tolist()

    def _refuse(self, call: _Call) -> NoReturn:
        """The checker says why this is no model."""
        whole = constrained(self._formula, self._checker.added_clauses())
        checker = checker_for_cubes(whole, self._options.semantics, Clock())
        model_from(whole, literals_in(call.state).tolist(), checker)
        raise InternalError("a model could not be shrunk, although the checker accepts it")


def _always_given(formula: Formula) -> np.ndarray:
    if formula.given is None:
        return _NO_LITERALS
    if (conflict := formula.given.conflict) is not None:
        names = listing([formula.name_of(abs(literal)) for literal in conflict])
        cause = f"the values that are given for {names} clash" if conflict else "it has no model"
        raise InputError(located(formula.source, None, f"{cause}, so there is nothing to shrink"))
    return formula.given.literals
