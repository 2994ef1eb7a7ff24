"""XML as a tree of elements that know their lines. No entity is expanded, and nothing is opened."""

import re
from dataclasses import dataclass, field
from xml.parsers import expat

from qimplicant._base.errors import InputError, excerpt
from qimplicant._base.limits import MAX_NESTING
from qimplicant._readers.source import Source

_REFERENCE = re.compile(
    r"<!--.*?-->|<!\[CDATA\[.*?]]>|<\?.*?\?>|&(?!#|(?:amp|lt|gt|quot|apos);)([\w.:-]++);", re.S
)
_REMARKS = ("label", "attributes")
#: What is read of the elements that make up the logic and the probabilities.
_ATTRIBUTES = {
    **dict.fromkeys(("and", "or", "not", "xor", "iff", "nand", "nor", "imply", "null"), ()),
    **dict.fromkeys(("exponential", "GLM", "Weibull", "periodic-test", "lognormal-deviate"), ()),
    **dict.fromkeys(("event", "gate", "basic-event", "house-event"), ("name", "type")),
    **dict.fromkeys(("define-gate", "define-house-event"), ("name", "role")),
    **dict.fromkeys(("define-basic-event", "define-parameter"), ("name", "role", "unit")),
    **dict.fromkeys(("float", "int", "bool", "constant"), ("value", "unit")),
    "define-CCF-group": ("name", "role", "model"),
    "atleast": ("min",),
    "cardinality": ("min", "max"),
}


@dataclass(eq=False, slots=True)
class Element:
    source: Source = field(repr=False)
    line: int
    tag: str
    attributes: dict[str, str]
    children: list["Element"] = field(default_factory=list)
    has_text: bool = False

    def __str__(self) -> str:
        return self.attributes.get("name", self.tag)

    def content(self) -> list["Element"]:
        """The children that are no remarks."""
        if self.has_text:
            raise self.error(f"<{self.tag}> holds text; put remarks in a <label>")
        return [child for child in self.children if child.tag not in _REMARKS]

    def attribute(self, name: str) -> str:
        if not (value := self.attributes.get(name, "").strip()):
            raise self.error(f"<{self.tag}> has no {name!r}; add it")
        return value

    def as_definition(self) -> "Element":
        """The basic event that this reference implies."""
        return Element(self.source, self.line, "define-basic-event", self.attributes)

    def place_seen_from(self, other: "Element") -> str:
        is_near = self.source is other.source
        return f"line {self.line}" + ("" if is_near else f" of {excerpt(self.source.name)}")

    def error(self, message: str) -> InputError:
        return self.source.error(self.line, message)

    def warn(self, message: str) -> None:
        self.source.warn(self.line, message)


def read_xml(source: Source) -> Element:
    text = source.text.lstrip()
    skipped = source.line_at(len(source.text) - len(text)) - 1
    parser = expat.ParserCreate("utf-8")
    open_elements = [Element(source, 0, "", {})]
    unread: dict[tuple[str, str], Element] = {}

    def start(tag: str, attributes: dict[str, str]) -> None:
        line = parser.CurrentLineNumber + skipped
        element = Element(source, line, tag.rpartition(":")[2], attributes)
        if len(open_elements) > MAX_NESTING:
            raise source.error(element.line, f"nesting is past the limit of {MAX_NESTING:,}")
        for name in attributes:
            if name not in _ATTRIBUTES.get(element.tag, attributes) and ":" not in name:
                unread.setdefault((element.tag, name), element)
        open_elements[-1].children.append(element)
        open_elements.append(element)

    def characters(data: str) -> None:
        open_elements[-1].has_text |= not data.isspace()

    def refuse_declaration(*_: object) -> None:
        cause = "entities and attribute defaults are never expanded; write their values in place"
        raise source.error(parser.CurrentLineNumber + skipped, cause)

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: open_elements.pop()
    parser.CharacterDataHandler = characters
    parser.EntityDeclHandler = parser.AttlistDeclHandler = refuse_declaration
    try:
        parser.Parse(text.encode(), True)
    except expat.ExpatError as error:
        cause = f"this is not well-formed XML ({expat.ErrorString(error.code)}); mend or export it"
        raise source.error(error.lineno + skipped, cause) from None
    # Beside an external DTD, which it does not open, Expat drops unknown entities in silence.
    for match in _REFERENCE.finditer(source.text) if "&" in text else ():
        if match[1]:
            cause = f"the entity {excerpt(match[1])} is never expanded; write its value in place"
            raise source.error(source.line_at(match.start()), cause)
    for (tag, name), element in unread.items():
        if name != "xmlns":
            element.warn(f"the standard gives <{tag}> no {excerpt(name)}, so it is not applied")
    return open_elements[0].children[0]
