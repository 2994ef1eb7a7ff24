"""The values of Open-PSA's probability expressions. A distribution counts as its mean."""

import math
import operator
from collections.abc import Callable, Container
from functools import reduce
from typing import NamedTuple

from qimplicant._base.errors import excerpt
from qimplicant._readers.fault_trees import laws
from qimplicant._readers.fault_trees.markup import Element
from qimplicant._readers.fault_trees.model import TRUTH, Model, Scope

HOURS_A_YEAR = 8760.0

_Operations = dict[str, tuple[Container[int], Callable[..., float]]]
_SOME = range(1, 1 << 30)
_OF_ONE = "acos asin atan cos cosh exp log log10 sin sinh tan tanh sqrt ceil floor"
_LAWS: _Operations = {
    "exponential": ([2], laws.exponential),
    "GLM": ([4], laws.glm),
    "Weibull": ([4], laws.weibull),
    "periodic-test": ([4, 5, 11], laws.periodic_test),
}
_DISTRIBUTIONS: _Operations = {
    "uniform-deviate": ([2], laws.uniform_mean),
    "normal-deviate": ([2], laws.normal_mean),
    "lognormal-deviate": ([2, 3], laws.lognormal_mean),
    "gamma-deviate": ([2], laws.gamma_mean),
    "beta-deviate": ([2], laws.beta_mean),
    "histogram": (range(3, 1 << 30, 2), laws.histogram_mean),
}
#: How many arguments each takes, and its function.
_OPERATIONS: _Operations = {
    **_LAWS,
    **_DISTRIBUTIONS,
    **{name: ([1], getattr(math, name)) for name in _OF_ONE.split()},
    "pi": ([0], lambda: math.pi),
    "neg": ([1], operator.neg),
    "abs": ([1], abs),
    "mod": ([2], math.fmod),
    "pow": ([2], math.pow),
    "add": (_SOME, lambda *xs: math.fsum(xs)),
    "sub": (_SOME, lambda *xs: reduce(operator.sub, xs)),
    "mul": (_SOME, lambda *xs: math.prod(xs)),
    "div": (_SOME, lambda *xs: reduce(operator.truediv, xs)),
    "min": (_SOME, lambda *xs: min(xs)),
    "max": (_SOME, lambda *xs: max(xs)),
    "mean": (_SOME, lambda *xs: math.fsum(xs) / len(xs)),
    "not": ([1], operator.not_),
    "and": (_SOME, lambda *xs: all(xs)),
    "or": (_SOME, lambda *xs: any(xs)),
    "eq": ([2], operator.eq),
    "df": ([2], operator.ne),
    "lt": ([2], operator.lt),
    "gt": ([2], operator.gt),
    "leq": ([2], operator.le),
    "geq": ([2], operator.ge),
}
_HOLDERS = ("define-basic-event", "define-parameter", "distribution", "factor")
_PAIRS = {"switch": "case", "histogram": "bin"}
_IN_HOURS = {"years": HOURS_A_YEAR, "years-1": 1 / HOURS_A_YEAR, "fit": 1e-9}


class Value(NamedTuple):
    number: float
    #: Whether it depends on the mission time.
    is_timed: bool = False
    unit: str = ""


#: A value, or a phrase that says why there is none. That matters only where it is needed.
Outcome = Value | str


class Evaluator:
    def __init__(self, model: Model, mission_time: float) -> None:
        self._model, self._mission_time = model, mission_time
        self._outcomes: dict[Element, Outcome] = {}
        self._has_converted = False

    def probability(self, holder: Element, scope: Scope) -> Outcome:
        """The value of the one expression in a basic event, a distribution or a factor."""
        outcome = self._evaluated(holder, scope)
        if isinstance(outcome, Value) and not 0 <= outcome.number <= 1:
            return f"has {outcome.number:g}, which is no probability"
        return outcome

    def _evaluated(self, root: Element, scope: Scope) -> Outcome:
        outcomes, stack, entered = self._outcomes, [(root, scope)], set()
        while stack:
            element, scope = stack[-1]
            scope = self._model.scopes.get(element, scope)
            if element in outcomes:
                stack.pop()
                continue
            arguments = self._arguments(element, scope)
            missing = [each for each in arguments if each not in outcomes]
            if not missing:
                outcomes[element] = self._applied(element, [outcomes[each] for each in arguments])
            elif element in entered:
                outcomes[element] = f"has the parameter {excerpt(element)}, which depends on itself"
            else:
                entered.add(element)
                stack += [(each, scope) for each in missing]
        return outcomes[root]

    def _arguments(self, element: Element, scope: Scope) -> list[Element]:
        if element.tag == "parameter":
            found = self._model.find(element, scope)
            return [found] if found else []
        arguments = []
        for child in element.content():
            is_pair = child.tag == _PAIRS.get(element.tag) and len(child.content()) == 2
            arguments += child.content() if is_pair else [child]
        return arguments

    def _applied(self, element: Element, arguments: list[Outcome]) -> Outcome:
        tag, unit = element.tag, element.attributes.get("unit", "").strip()
        if tag in ("float", "int", "bool"):
            return _constant(element.attributes.get("value", "").strip())
        if tag in ("system-mission-time", "mission-time"):
            return Value(self._mission_time / _IN_HOURS.get(unit, 1), True, unit or "hours")
        if tag == "parameter" and not arguments:
            return f"has the parameter {excerpt(element)}, which is not defined"
        if tag == "parameter" or tag in _HOLDERS:
            if len(arguments) != 1:
                return "has several probabilities" if arguments else "has no probability"
            (inner,) = arguments
            return inner if isinstance(inner, str) else inner._replace(unit=inner.unit or unit)
        if tag in ("ite", "switch") and len(arguments) % 2:
            return _first_case(arguments)
        if tag not in _OPERATIONS:
            return f"has the expression {excerpt(tag)}, which is not evaluated"
        if len(arguments) not in _OPERATIONS[tag][0]:
            return f"has <{tag}> with the wrong number of arguments ({len(arguments)})"
        values = [each for each in arguments if isinstance(each, Value)]
        if len(values) < len(arguments):
            return next(each for each in arguments if isinstance(each, str))
        return self._computed(element, values)

    def _computed(self, element: Element, values: list[Value]) -> Outcome:
        tag = element.tag
        numbers = self._in_one_unit(element, values) if tag in _LAWS else [v.number for v in values]
        try:
            number = float(_OPERATIONS[tag][1](*numbers))
        except laws.TwoReadings as readings:
            return f"has a <{tag}> whose mean is {readings}"
        except (ValueError, ArithmeticError):
            number = math.nan
        if not math.isfinite(number):
            shown = ", ".join(f"{each:g}" for each in numbers[:11])
            return f"has <{tag}> of {shown}, which has no value"
        unit = values[0].unit if tag in _DISTRIBUTIONS else ""
        return Value(number, any(value.is_timed for value in values), unit)

    def _in_one_unit(self, law: Element, values: list[Value]) -> list[float]:
        """A yearly rate goes with a time in years as it is. Any other mix is turned into hours."""
        units = {value.unit.removesuffix("-1") for value in values} & {"hours", "years", "fit"}
        if units <= {"hours"} or units == {"years"}:
            return [value.number for value in values]
        if not self._has_converted:
            self._has_converted = True
            law.warn("years and FIT are converted to hours, though some tools ignore such units")
        return [value.number * _IN_HOURS.get(value.unit, 1) for value in values]


def _constant(text: str) -> Outcome:
    try:
        number = float(TRUTH.get(text, text))
    except ValueError:
        number = math.nan
    return Value(number) if math.isfinite(number) else f"has {excerpt(text)}, which is no number"


def _first_case(arguments: list[Outcome]) -> Outcome:
    """Conditions and values in turn, and last the default. Only the chosen value must exist."""
    chosen, is_timed = arguments[-1], False
    for condition, value in zip(arguments[:-1:2], arguments[1::2], strict=True):
        if isinstance(condition, str):
            return condition
        is_timed |= condition.is_timed
        if condition.number:
            chosen = value
            break
    if isinstance(chosen, str):
        return chosen
    return chosen._replace(is_timed=chosen.is_timed or is_timed)
