"""The values of Open-PSA's probability expressions. A distribution counts as its mean."""

import math
import operator
from collections.abc import Callable, Container
from functools import reduce
from itertools import accumulate
from typing import NamedTuple

from qimplicant._base.errors import excerpt
from qimplicant._readers.fault_trees import laws
from qimplicant._readers.fault_trees.markup import Element
from qimplicant._readers.fault_trees.model import TRUTH, Model, Scope
from qimplicant._readers.fault_trees.units import PLAIN, UNITS, Unit, go_together

_Operations = dict[str, tuple[Container[int], Callable[..., float]]]
_SOME = range(1, 1 << 30)
_OF_ONE = "acos asin atan cos cosh exp log log10 sin sinh tan tanh sqrt ceil floor"
_LAWS: _Operations = {
    "exponential": ([2, 4], lambda *xs: (laws.exponential if len(xs) == 2 else laws.glm)(*xs)),
    "GLM": ([4], laws.glm),
    "Weibull": ([4], laws.weibull),
    "periodic-test": ([4, 5, 11], laws.periodic_test),
}
#: How many arguments each takes, and its function.
_OPERATIONS: _Operations = {
    **_LAWS,
    "uniform-deviate": ([2], laws.uniform_mean),
    "normal-deviate": ([2], laws.normal_mean),
    "lognormal-deviate": ([2, 3], laws.lognormal_mean),
    "gamma-deviate": ([2], laws.gamma_mean),
    "beta-deviate": ([2], laws.beta_mean),
    "histogram": (range(3, 1 << 30, 2), laws.histogram_of_values),
    **{name: ([1], getattr(math, name)) for name in _OF_ONE.split()},
    "pi": ([0], lambda: math.pi),
    "neg": ([1], operator.neg),
    "abs": ([1], abs),
    "mod": ([2], laws.remainder),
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
#: What SCRAM computes where it departs from the standard.
_IN_SCRAM: dict[str, Callable[..., float]] = {
    "histogram": laws.histogram_of_weights,
    "mod": laws.whole_remainder,
}
_COMPARISONS = ("eq", "df", "lt", "gt", "leq", "geq")
#: Their arguments are quantities of one kind.
_OF_ONE_KIND = {"neg", "abs", "ceil", "floor", "add", "sub", "mod", "min", "max", "mean"}
_OF_ONE_KIND |= {"uniform-deviate", "normal-deviate", *_COMPARISONS}
_HOLDERS = ("define-basic-event", "define-parameter", "distribution", "factor")
_PAIRS = {"switch": "case", "histogram": "bin"}
_CONVERTED = "years and FIT are converted to hours, though SCRAM ignores such units"
_MU_AND_SIGMA = (
    "two arguments of <lognormal-deviate> are the mean and deviation of the logarithm; for a "
    "mean and an error factor, add the confidence level, such as 0.95"
)


class Value(NamedTuple):
    number: float
    #: Whether it depends on the mission time.
    is_timed: bool = False
    unit: Unit = PLAIN
    #: The product of the plain numbers by which a quantity was multiplied.
    factor: float = 1
    #: Whether it comes from a failure law that has reached 1.
    is_saturated: bool = False


#: A value, or a phrase that says why there is none. That matters only where it is needed.
Outcome = Value | str


class Evaluator:
    """Gives a probability only if the standard and SCRAM agree, or just one of them makes sense."""

    def __init__(self, model: Model, mission_time: float) -> None:
        self._said: set[str] = set()
        self._standard = _Reading(model, mission_time, self._said, is_scram=False)
        self._scram = _Reading(model, mission_time, self._said, is_scram=True)

    def probability(self, holder: Element, scope: Scope) -> Outcome:
        """The value of the one expression in a basic event, a distribution or a factor."""
        first = self._standard.probability(holder, scope)
        if not self._standard.disputed:
            return first
        second = self._scram.probability(holder, scope)
        values = [each for each in (first, second) if isinstance(each, Value)]
        if not values or (len(values) == 2 and math.isclose(values[0].number, values[1].number)):
            return first
        tags = " or ".join(f"<{tag}>" for tag in sorted(self._standard.disputed))
        sound = [each for each in values if not each.is_saturated] or values
        if len(sound) == 2:
            figures = f"{sound[0].number:g} by the standard and {sound[1].number:g} by SCRAM"
            return f"has {figures}, which give {tags} different meanings"
        taken, other = ("the standard", "SCRAM")[:: 1 if sound[0] is first else -1]
        cause = f"{tags} is read as in {taken}, since as in {other} it would make no sense here"
        if cause not in self._said:
            self._said.add(cause)
            holder.source.remark(holder.line, cause)
        return sound[0]


class _Reading:
    """The values according to the standard, or according to SCRAM.

    Attributes:
        disputed: The operations met so far on which the two may differ.
    """

    def __init__(self, model: Model, hours: float, said: set[str], *, is_scram: bool) -> None:
        self.disputed: set[str] = set()
        self._model, self._mission_time, self._is_scram = model, hours, is_scram
        self._outcomes: dict[Element, Outcome] = {}
        self._said = said

    def probability(self, holder: Element, scope: Scope) -> Outcome:
        outcome = self._evaluated(holder, scope)
        if isinstance(outcome, Value) and not 0 <= outcome.number <= 1:
            return f"has {outcome.number:g}, which is no probability"
        return outcome

    def _warn(self, element: Element, message: str) -> None:
        if message not in self._said:
            self._said.add(message)
            element.warn(message)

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
                outcomes[element] = self._outcome(element, [outcomes[each] for each in arguments])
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

    def _outcome(self, element: Element, arguments: list[Outcome]) -> Outcome:
        try:
            outcome = self._applied(element, arguments)
            if isinstance(outcome, str) or math.isfinite(outcome.number):
                return outcome
        except (ValueError, ArithmeticError):
            pass
        shown = ", ".join(f"{each.number:g}" for each in arguments[:11] if isinstance(each, Value))
        return f"has <{element.tag}> of {shown}, which has no value"

    def _applied(self, element: Element, arguments: list[Outcome]) -> Outcome:
        tag = element.tag
        if tag in ("float", "int", "bool"):
            return self._labelled(element, _constant(element.attributes.get("value", "").strip()))
        if tag in ("system-mission-time", "mission-time"):
            unit = self._unit(element) if "unit" in element.attributes else UNITS["hours"]
            return Value(self._mission_time / unit.in_hours, True, unit)
        if tag == "parameter" and not arguments:
            return f"has the parameter {excerpt(element)}, which is not defined"
        if tag == "parameter" or tag in _HOLDERS:
            if len(arguments) != 1:
                return "has several probabilities" if arguments else "has no probability"
            inner = self._labelled(element, arguments[0])
            if isinstance(inner, str) or tag.endswith("parameter"):
                return inner
            return self._alike(element, [inner])[0]
        if (tag == "switch" and len(arguments) % 2) or (tag == "ite" and len(arguments) == 3):
            return _first_case(arguments)
        if tag not in _OPERATIONS and tag not in ("ite", "switch"):
            return f"has the expression {excerpt(tag)}, which is not evaluated"
        if tag not in _OPERATIONS or len(arguments) not in _OPERATIONS[tag][0]:
            return f"has <{tag}> with the wrong number of arguments ({len(arguments)})"
        values = [each for each in arguments if isinstance(each, Value)]
        if len(values) < len(arguments):
            return next(each for each in arguments if isinstance(each, str))
        return self._computed(element, values)

    def _unit(self, element: Element) -> Unit:
        name = element.attributes.get("unit", "").strip()
        if name.lower() not in UNITS:
            remedy = "use hours, hours-1, years, years-1 or fit"
            self._warn(element, f"the unit {excerpt(name)} is not known, and not applied; {remedy}")
        return UNITS.get(name.lower(), PLAIN)

    def _labelled(self, element: Element, inner: Outcome) -> Outcome:
        """The value in the unit that the element declares, unless it has its own of that kind."""
        if isinstance(inner, str) or "unit" not in element.attributes:
            return inner
        unit = self._unit(element)
        if element.tag == "parameter" and inner.unit not in (PLAIN, unit):
            name = excerpt(element.attributes["unit"])
            self._warn(element, f"{excerpt(element)} keeps the unit of its definition, not {name}")
            return inner
        if inner.unit != PLAIN and inner.unit.dimension == unit.dimension:
            return inner
        return self._alike(element, [inner])[0]._replace(unit=unit, factor=1)

    def _alike(self, element: Element, values: list[Value]) -> list[Value]:
        """As they are if their units go together, and else in hours."""
        if go_together([value.unit for value in values]):
            return values
        self._warn(element, _CONVERTED)
        return [
            Value(each.number * each.unit.in_hours, each.is_timed, Unit(each.unit.dimension))
            for each in values
        ]

    def _computed(self, element: Element, values: list[Value]) -> Outcome:
        tag, unit, factor = element.tag, PLAIN, 1.0
        function = _OPERATIONS[tag][1]
        if tag in _IN_SCRAM:
            self.disputed.add(tag)
            function = _IN_SCRAM[tag] if self._is_scram else function
        if tag in ("mul", "div"):
            unit, factor = _of_product(values, -1 if tag == "div" else 1)
        elif tag in ("pow", "sqrt"):
            values[1:] = self._alike(element, values[1:])
            unit = PLAIN.times(values[0].unit, values[1].number if tag == "pow" else 0.5)
        elif places := self._places_of_quantities(tag, len(values)):
            quantities = [values[place] for place in places]
            units = {each.unit for each in quantities if each.number or each.unit != PLAIN}
            if units == {UNITS["fit"], PLAIN}:
                return f"has <{tag}> of FIT and of a number that may be FIT or per hour"
            if units != {UNITS["fit"]}:
                quantities = self._alike(element, quantities)
            for place, quantity in zip(places, quantities, strict=True):
                values[place] = quantity
            units = {each.unit for each in quantities} - {PLAIN}
            if len(units) == 1 and tag not in _COMPARISONS:
                (unit,), factor = units, quantities[0].factor
        else:
            values = self._alike(element, values)
        numbers = [value.number for value in values]
        if tag == "lognormal-deviate" and len(numbers) == 2 and 0 < numbers[0] < 1 < numbers[1]:
            self._warn(element, _MU_AND_SIGMA)
        number, is_timed = float(function(*numbers)), any(value.is_timed for value in values)
        return Value(number, is_timed, unit, factor, tag in _LAWS and number == 1)

    def _places_of_quantities(self, tag: str, count: int) -> list[int]:
        """The arguments that must share a unit, which the result then has."""
        if tag == "histogram":
            return [0, *range(1, count, 2)] if self._is_scram else [*range(2, count, 2)]
        if tag in _OF_ONE_KIND:
            return [*range(count)]
        return {("lognormal-deviate", 3): [0], ("gamma-deviate", 2): [1]}.get((tag, count), [])


def _of_product(values: list[Value], power: int) -> tuple[Unit, float]:
    """The unit and the plain factor, where all values but the first are raised to the power."""
    unit, factors = PLAIN, []
    for place, value in enumerate(values):
        factor = value.number if value.unit == PLAIN else value.factor
        unit = unit.times(value.unit, power if place else 1)
        factors.append(1 / factor if place and power < 0 else factor)
    for factor in (*factors, *accumulate(factors, operator.mul)):
        if unit.after(factor) != unit:
            return unit.after(factor), 1
    return unit, math.prod(factors)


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
