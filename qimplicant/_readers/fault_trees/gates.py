"""Open-PSA fault trees as circuits. The basic events are the variables, and true means occurred."""

import math
from collections.abc import Callable
from functools import partial
from operator import itemgetter

import numpy as np

from qimplicant._base.errors import excerpt, listing, located
from qimplicant._formula.circuit import FALSE, TRUE
from qimplicant._formula.formula import Formula
from qimplicant._formula.gates import OPERATORS, between
from qimplicant._readers.circuits.netlist import ChosenOutputs, Gate, Netlist
from qimplicant._readers.fault_trees.markup import Element
from qimplicant._readers.fault_trees.model import TRUTH, Model, Scope
from qimplicant._readers.source import Source, whole_number

_REFERENCES = ("event", "gate", "basic-event", "house-event")
_OPERATORS = {name: name for name in ("and", "or", "not", "xor", "iff", "nand", "nor")}
_OPERATORS |= {"imply": "implies", "null": "same"}
_BOUNDS = {"atleast": ("min",), "cardinality": ("min", "max")}
_EXACT_OPERANDS = {"not": 1, "null": 1, "imply": 2}


def read_fault_tree(source: Source, chosen: ChosenOutputs) -> Formula:
    return _Tree(source).formula(chosen)


class _Tree:
    """The netlist's signals are the file's elements."""

    def __init__(self, source: Source) -> None:
        self.source, self.model, self.netlist = source, Model(source), Netlist(source)
        self.used: set[Element] = set()
        self._defines_events = bool(self._defined("basic-event"))

    def formula(self, chosen: ChosenOutputs) -> Formula:
        model, netlist = self.model, self.netlist
        gates = self._defined("gate")
        if not gates:
            raise self.source.error(None, "there is no gate; give the file with the fault tree")
        for definition in (*gates, *self._defined("house-event")):
            self._define(definition)
        events = self._defined("basic-event")
        for event in events:
            netlist.define(event.line, event)
        edges = {model.names[gate]: netlist.edge(gate.line, gate) for gate in gates}
        tops = [model.names[gate] for gate in gates if gate not in self.used]
        if len(tops) > 1 and chosen is None:
            listed = listing(tops)
            cause = f"the top gates {listed} must all occur; choose among them with --outputs"
            self.source.warn(None, cause)
        inputs, outputs = [model.names[e] for e in events], [(name, edges[name]) for name in tops]
        formula = netlist.formula(inputs, outputs, chosen, inner=edges)
        formula.is_fault_tree = True
        self._add_probabilities(formula, events)
        return formula

    def _defined(self, kind: str) -> list[Element]:
        return [element for element in self.model.names if element.tag == f"define-{kind}"]

    def _define(self, definition: Element) -> None:
        model, content = self.model, self.model.content(definition)
        if definition.tag == "define-house-event":
            if [element.tag for element in content] not in ([], ["constant"], ["bool"]):
                raise model.error(definition, "a house event holds one <constant>, or nothing")
            is_true = bool(content) and self._truth(content[0])
            self.netlist.edges[definition] = TRUE if is_true else FALSE
            return
        if len(content) != 1:
            cause = f"the gate {excerpt(definition)} has {len(content)} formulas; give it one"
            raise model.error(definition, cause)
        pending = [(definition, content)]
        while pending:
            element, children = pending.pop()
            operands = []
            for child in children:
                below = model.content(child)
                if below and child.tag in (*_REFERENCES, "constant"):
                    raise model.error(child, f"<{child.tag}> cannot hold others; close it with />")
                if child.tag in _REFERENCES:
                    child = self._referent(child, model.scopes[definition])
                elif child.tag == "constant":
                    self.netlist.edges[child] = TRUE if self._truth(child) else FALSE
                else:
                    pending.append((child, below))
                operands.append(child)
            build = itemgetter(0) if element is definition else self._build(element, len(operands))
            self.netlist.define(element.line, element, Gate(element.line, operands, build))

    def _truth(self, constant: Element) -> bool:
        value = self.model.attribute(constant, "value")
        if value.lower() not in TRUTH:
            raise self.model.error(constant, f"the value is {excerpt(value)}; write true or false")
        return TRUTH[value.lower()]

    def _referent(self, reference: Element, scope: Scope) -> Element:
        kind = (
            reference.attributes.get("type", "event") if reference.tag == "event" else reference.tag
        )
        found, name = self.model.find(reference, scope), excerpt(reference)
        if found is None:
            if kind not in ("event", "basic-event"):
                cause = f"{name} is used as {excerpt(kind)} but not defined; add its definition"
                raise self.model.error(reference, cause)
            # Probabilities are often kept in another file, and the definitions with them.
            if kind == "event" or self._defines_events:
                self.source.warn(reference.line, f"{name} is not defined; it is a basic event here")
            found = Element(reference.line, "define-basic-event", reference.attributes)
            self.model.define(found, ())
        elif kind != "event" and found.tag != f"define-{kind}":
            cause = f"{name} is used as {excerpt(kind)}, but line {found.line} has <{found.tag}>"
            raise self.model.error(reference, f"{cause}; correct one or the other")
        self.used.add(found)
        return found

    def _build(self, formula: Element, count: int) -> Callable[[list[int]], int]:
        tag, builder = formula.tag, self.netlist.builder
        if tag not in _OPERATORS and tag not in _BOUNDS:
            kinds = ", ".join([*_OPERATORS, *_BOUNDS])
            raise self.model.error(formula, f"{excerpt(tag)} is no Boolean gate; use {kinds}")
        if not count or count != _EXACT_OPERANDS.get(tag, count):
            wanted = _EXACT_OPERANDS.get(tag, "1 or more")
            raise self.model.error(formula, f"<{tag}> takes {wanted} arguments, not {count}")
        if tag == "iff" and count > 2:
            self.source.warn(formula.line, "this <iff> is read as a chain: (a iff b) iff c")
        if tag in _OPERATORS:
            return partial(OPERATORS[_OPERATORS[tag]], builder)
        bounds = [whole_number(self.model.attribute(formula, name)) for name in _BOUNDS[tag]]
        if any(bound is None or bound < 0 for bound in bounds):
            cause = f"give <{tag}> whole numbers from 0 as {' and '.join(_BOUNDS[tag])}"
            raise self.model.error(formula, cause)
        least, most = [*bounds, None][:2]
        return partial(between, builder, least=least, most=most)

    def _add_probabilities(self, formula: Formula, events: list[Element]) -> None:
        occurring = set(np.abs(formula.clauses.literals).tolist())
        weights, unread = {}, {}
        for variable, event in enumerate(events, 1):
            chance = self.model.probability(event)
            if not isinstance(chance, str):
                weights[variable] = (chance, 1 - chance)
            elif variable in occurring:
                weights[variable] = (math.nan, math.nan)
                remedy = "give it a <float>, or a value with --probabilities"
                cause = f"the basic event {excerpt(event)} {chance}; {remedy}"
                unread[variable] = located(self.source.name, event.line, cause)
        formula.unread_probabilities = unread
        if any(map(self.model.content, events)):
            formula.counting_weights = weights
