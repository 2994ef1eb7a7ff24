"""The gates and house events of an Open-PSA model, as a netlist whose signals are elements."""

from collections.abc import Callable
from functools import partial
from operator import itemgetter

from qimplicant._base.errors import excerpt
from qimplicant._formula.circuit import FALSE, TRUE
from qimplicant._formula.gates import OPERATORS, between
from qimplicant._readers.circuits.netlist import Gate, Netlist
from qimplicant._readers.fault_trees.markup import Element
from qimplicant._readers.fault_trees.model import TRUTH, Model, Scope
from qimplicant._readers.source import whole_number

_REFERENCES = ("event", "gate", "basic-event", "house-event")
_OPERATORS = {name: name for name in ("and", "or", "not", "xor", "iff", "nand", "nor")}
_OPERATORS |= {"imply": "implies", "null": "same"}
_BOUNDS = {"atleast": ("min",), "cardinality": ("min", "max")}
_EXACT_OPERANDS = {"not": 1, "null": 1, "imply": 2}


class Gates:
    """Adds them all to the netlist.

    Attributes:
        events: The basic events, of which those that are used but not defined come last.
        used: The definitions to which some gate refers.
    """

    def __init__(self, model: Model, netlist: Netlist) -> None:
        self.model, self.netlist = model, netlist
        self.used: set[Element] = set()
        self._undefined: dict[Element, Scope] = {}
        for definition in (*model.defined("gate"), *model.defined("house-event")):
            self._define(definition)
        self.events = model.defined("basic-event")
        self.events += self._implied_events(is_unusual=bool(self.events))

    def _define(self, definition: Element) -> None:
        content = definition.content()
        if definition.tag == "define-house-event":
            if [element.tag for element in content] not in ([], ["constant"], ["bool"]):
                raise definition.error("a house event holds one <constant>, or nothing")
            is_true = bool(content) and self._truth(content[0])
            self.netlist.edges[definition] = TRUE if is_true else FALSE
            return
        if len(content) != 1:
            cause = f"the gate {excerpt(definition)} has {len(content)} formulas; give it one"
            raise definition.error(cause)
        pending = [(definition, content)]
        while pending:
            element, children = pending.pop()
            operands = []
            for child in children:
                below = child.content()
                if below and child.tag in (*_REFERENCES, "constant"):
                    raise child.error(f"<{child.tag}> cannot hold others; close it with />")
                if child.tag in _REFERENCES:
                    child = self._referent(child, self.model.scopes[definition])
                elif child.tag == "constant":
                    self.netlist.edges[child] = TRUE if self._truth(child) else FALSE
                else:
                    pending.append((child, below))
                operands.append(child)
            build = itemgetter(0) if element is definition else self._build(element, len(operands))
            self.netlist.define(
                element.line, element, Gate(element.line, operands, build, element.source)
            )

    def _truth(self, constant: Element) -> bool:
        value = constant.attribute("value")
        if value.lower() not in TRUTH:
            raise constant.error(f"the value is {excerpt(value)}; write true or false")
        return TRUTH[value.lower()]

    def _referent(self, reference: Element, scope: Scope) -> Element:
        """The definition, or the reference itself if it is to a basic event that has none."""
        found, name, kind = self.model.find(reference, scope), excerpt(reference), _kind(reference)
        if found is None:
            if kind not in ("event", "basic-event"):
                cause = f"{name} is used as {excerpt(kind)} but not defined"
                raise reference.error(f"{cause}; add its definition, or its file with --include")
            self._undefined[reference] = scope
            return reference
        if kind != "event" and found.tag != f"define-{kind}":
            place = found.place_seen_from(reference)
            cause = f"{name} is used as {excerpt(kind)}, but {place} has <{found.tag}>"
            raise reference.error(f"{cause}; correct one or the other")
        self.used.add(found)
        return found

    def _implied_events(self, is_unusual: bool) -> list[Element]:
        """Probabilities are often kept in another file, and the definitions with them."""
        meant: dict[Element, Element] = {}
        # Paths go first, so that inside 'Tree' the name 'pump' finds 'Tree.pump'.
        for reference in sorted(self._undefined, key=lambda each: -str(each).count(".")):
            event = self.model.find(reference, self._undefined[reference])
            if event is None:
                if is_unusual or _kind(reference) == "event":
                    reference.warn(f"{excerpt(reference)} is not defined; it is a basic event here")
                event = reference.as_definition()
                self.model.define(event, ())
            meant[reference] = event
            gate = Gate(reference.line, [event], itemgetter(0))
            self.netlist.define(reference.line, reference, gate)
        return list(dict.fromkeys(meant[reference] for reference in self._undefined))

    def _build(self, formula: Element, count: int) -> Callable[[list[int]], int]:
        tag, builder = formula.tag, self.netlist.builder
        if tag not in _OPERATORS and tag not in _BOUNDS:
            kinds = ", ".join([*_OPERATORS, *_BOUNDS])
            raise formula.error(f"{excerpt(tag)} is no Boolean gate; use {kinds}")
        if not count or count != _EXACT_OPERANDS.get(tag, count):
            wanted = _EXACT_OPERANDS.get(tag, "1 or more")
            raise formula.error(f"<{tag}> takes {wanted} arguments, not {count}")
        if tag == "iff" and count > 2:
            formula.warn("this <iff> is read as a chain: (a iff b) iff c")
        if tag in _OPERATORS:
            return partial(OPERATORS[_OPERATORS[tag]], builder)
        bounds = [whole_number(formula.attribute(name)) for name in _BOUNDS[tag]]
        if any(bound is None or bound < 0 for bound in bounds):
            cause = f"give <{tag}> whole numbers from 0 as {' and '.join(_BOUNDS[tag])}"
            raise formula.error(cause)
        least, most = [*bounds, None][:2]
        return partial(between, builder, least=least, most=most)


def _kind(reference: Element) -> str:
    is_general = reference.tag == "event"
    return reference.attributes.get("type", "event").strip() if is_general else reference.tag
