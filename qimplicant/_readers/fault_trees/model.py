"""The definitions of an Open-PSA model, and what its names and probabilities stand for."""

import math

from qimplicant._base.errors import InputError, excerpt
from qimplicant._readers.fault_trees.markup import Element, read_xml
from qimplicant._readers.source import Source

_CONTAINERS = ("define-fault-tree", "define-component")
_DEFINITIONS = ("define-gate", "define-basic-event", "define-house-event", "define-parameter")
_REMARKS = ("label", "attributes")
# These serve only probability expressions, which are refused where they are needed.
_HARMLESS = ("define-extern-library", "define-extern-function")
_EVENT_TREES = "event trees are not read; give the fault trees alone"
_REFUSED = {
    "define-CCF-group": "common-cause groups are not read; expand them into basic events",
    "define-event-tree": _EVENT_TREES,
    "define-initiating-event": _EVENT_TREES,
    "define-initiating-event-group": _EVENT_TREES,
    "define-consequence": _EVENT_TREES,
    "define-consequence-group": _EVENT_TREES,
    "define-rule": _EVENT_TREES,
    "define-substitution": "substitutions are not read; write them into the gates",
    "define-alignment": "alignments are not read; set the house events of one phase",
    "include": "no other file is opened; put its content in this one",
}
_MOST_SCOPES = 100
TRUTH = {"true": True, "1": True, "false": False, "0": False}

Scope = tuple[str, ...]


class Model:
    """The gates, events and parameters of a file.

    Attributes:
        names: For each definition in the file's order, its name, or its path if it is private.
        scopes: For each definition, the fault tree and the components around it.
    """

    def __init__(self, source: Source) -> None:
        self.source = source
        self.names: dict[Element, str] = {}
        self.scopes: dict[Element, Scope] = {}
        # Events and parameters have separate names. A key is (is a parameter, name or path).
        self._known: dict[tuple[bool, str], Element] = {}
        self._probabilities: dict[Element, float | str] = {}
        root = read_xml(source)
        if root.tag not in ("opsa-mef", "open-psa"):
            raise self.error(root, f"the root is {excerpt(root.tag)}; a fault tree has 'opsa-mef'")
        self._collect(root, (), "public", 0)

    def error(self, element: Element, message: str) -> InputError:
        return self.source.error(element.line, message)

    def content(self, element: Element) -> list[Element]:
        if element.has_text:
            raise self.error(element, f"<{element.tag}> holds text; put remarks in a <label>")
        return [child for child in element.children if child.tag not in _REMARKS]

    def attribute(self, element: Element, name: str) -> str:
        if not (value := element.attributes.get(name, "").strip()):
            raise self.error(element, f"<{element.tag}> has no {name!r}; add it")
        return value

    def _collect(self, container: Element, scope: Scope, inherited: str, depth: int) -> None:
        if depth > _MOST_SCOPES:
            raise self.error(container, f"components nest past the limit of {_MOST_SCOPES}")
        for element in self.content(container):
            role = element.attributes.get("role", inherited).strip()
            if role not in ("public", "private"):
                raise self.error(element, f"the role is {excerpt(role)}; write public or private")
            if element.tag in _DEFINITIONS:
                self.define(element, scope, role)
            elif element.tag in _CONTAINERS:
                self._collect(element, (*scope, self.attribute(element, "name")), role, depth + 1)
            elif element.tag == "model-data":
                self._collect(element, scope, role, depth + 1)
            elif element.tag not in _HARMLESS:
                cause = _REFUSED.get(element.tag, "this is no part of a fault tree; remove it")
                raise self.error(element, f"{excerpt(element.tag)}: {cause}")

    def define(self, element: Element, scope: Scope, role: str = "public") -> None:
        name = self.attribute(element, "name")
        path = ".".join([*scope, name])
        self.names[element], self.scopes[element] = name if role == "public" else path, scope
        for key in (self.names[element], path):
            first = self._known.setdefault((element.tag == "define-parameter", key), element)
            if first is not element:
                cause = f"{excerpt(name)} is defined twice, first on line {first.line}; keep one"
                raise self.error(element, cause)

    def find(self, reference: Element, scope: Scope) -> Element | None:
        """Look in the reference's own container, among public names, and then further out."""
        name = self.attribute(reference, "name")
        for depth in (len(scope), 0, *range(len(scope) - 1, 0, -1)):
            key = (reference.tag == "parameter", ".".join([*scope[:depth], name]))
            if key in self._known:
                return self._known[key]
        return None

    def probability(self, event: Element) -> float | str:
        """The number, or a phrase that says why there is none."""
        chain: dict[Element, None] = {}
        step: Element | float | str = event
        while isinstance(step, Element):
            if step in chain:
                step = f"has the parameter {excerpt(step)}, which depends on itself"
            elif step in self._probabilities:
                step = self._probabilities[step]
            else:
                chain[step] = None
                step = self._value(step)
        self._probabilities |= dict.fromkeys(chain, step)
        return step

    def _value(self, definition: Element) -> Element | float | str:
        expressions = self.content(definition)
        if len(expressions) != 1:
            return "has several probabilities" if expressions else "has no probability"
        (expression,) = expressions
        if expression.tag == "parameter":
            found = self.find(expression, self.scopes[definition])
            return found or f"has the parameter {excerpt(expression)}, which is not defined"
        if expression.tag not in ("float", "int", "bool"):
            return f"has the expression {excerpt(expression.tag)}, and only constants are read"
        text = expression.attributes.get("value", "").strip()
        try:
            number = float(TRUTH.get(text, text))
        except ValueError:
            number = math.nan
        return number if 0 <= number <= 1 else f"has {excerpt(text)}, which is no probability"
