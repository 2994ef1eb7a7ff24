"""The definitions of an Open-PSA model, and what its names stand for."""

from collections.abc import Iterable

from qimplicant._base.errors import excerpt
from qimplicant._readers.fault_trees.includes import Files
from qimplicant._readers.fault_trees.markup import Element
from qimplicant._readers.source import Source

_CONTAINERS = ("define-fault-tree", "define-component")
_DEFINITIONS = ("define-gate", "define-basic-event", "define-house-event", "define-parameter")
# These serve only probability expressions, which are refused where they are needed.
_HARMLESS = ("define-extern-library", "define-extern-function")
_EVENT_TREE_LAYER = (
    "define-event-tree",
    "define-initiating-event",
    "define-initiating-event-group",
    "define-consequence",
    "define-consequence-group",
    "define-rule",
)
_REFUSED = {
    "define-substitution": "substitutions are not read; write them into the gates",
    "define-alignment": "alignments are not read; set the house events of one phase",
}
_MOST_SCOPES = 100
TRUTH = {"true": True, "1": True, "false": False, "0": False}

Scope = tuple[str, ...]


class Model:
    """The gates, events and parameters of one file or several.

    Attributes:
        names: For each definition in the files' order, its name, or its path if it is private.
        scopes: For each definition, the fault tree and the components around it.
        groups: Each common-cause group, with its role.
        event_tree_parts: Event trees, their sequences and their kin, none of which is evaluated.
    """

    def __init__(self, sources: Iterable[Source]) -> None:
        self.names: dict[Element, str] = {}
        self.scopes: dict[Element, Scope] = {}
        self.groups: dict[Element, str] = {}
        self.event_tree_parts: list[Element] = []
        # Events and parameters have separate names. A key is (is a parameter, name or path).
        self._known: dict[tuple[bool, str], Element] = {}
        self._files = Files()
        for source in sources:
            self._collect(self._files.elements(source), (), "public", 0)

    def _collect(
        self, elements: Iterable[Element], scope: Scope, inherited: str, depth: int
    ) -> None:
        for element in elements:
            if depth > _MOST_SCOPES:
                raise element.error(f"components nest past the limit of {_MOST_SCOPES}")
            role = element.attributes.get("role", inherited).strip()
            if role not in ("public", "private"):
                raise element.error(f"the role is {excerpt(role)}; write public or private")
            if element.tag in _DEFINITIONS:
                self.define(element, scope, role)
            elif element.tag in _CONTAINERS:
                inner = (*scope, element.attribute("name"))
                self._collect(element.content(), inner, role, depth + 1)
            elif element.tag == "model-data":
                self._collect(element.content(), scope, role, depth + 1)
            elif element.tag == "include":
                self._collect(self._files.included(element), scope, role, depth + 1)
            elif element.tag == "define-CCF-group":
                self.groups[element], self.scopes[element] = role, scope
            elif element.tag in _EVENT_TREE_LAYER:
                sequences = [each for each in element.children if each.tag == "define-sequence"]
                self.event_tree_parts += [element, *sequences]
            elif element.tag not in _HARMLESS:
                cause = _REFUSED.get(element.tag, "this is no part of a fault tree; remove it")
                raise element.error(f"{excerpt(element.tag)}: {cause}")

    def define(self, element: Element, scope: Scope, role: str = "public") -> None:
        name = element.attribute("name")
        path = ".".join([*scope, name])
        self.names[element], self.scopes[element] = name if role == "public" else path, scope
        for key in (self.names[element], path):
            first = self._known.setdefault((element.tag == "define-parameter", key), element)
            if first is not element:
                place = first.place_seen_from(element)
                raise element.error(f"{excerpt(name)} is defined twice, first on {place}; keep one")

    def defined(self, kind: str) -> list[Element]:
        return [element for element in self.names if element.tag == f"define-{kind}"]

    def find(self, reference: Element, scope: Scope) -> Element | None:
        """Look in the reference's own container, among public names, and then further out."""
        name = reference.attribute("name")
        for depth in (len(scope), 0, *range(len(scope) - 1, 0, -1)):
            key = (reference.tag == "parameter", ".".join([*scope[:depth], name]))
            if key in self._known:
                return self._known[key]
        return None

    def event_called(self, name_or_path: str) -> Element | None:
        return self._known.get((False, name_or_path))
