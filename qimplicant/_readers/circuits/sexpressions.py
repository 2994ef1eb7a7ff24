"""The S-expressions of SMT-LIB scripts and models. Nothing here recurses."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from qimplicant._base.limits import MAX_NESTING
from qimplicant._readers.source import Source

_TOKEN = re.compile(r';.*|[()]|\|[^|]*+\||"(?>[^"]|"")*+"|[^\s();|"]++|[|"]')


@dataclass(slots=True)
class Node:
    """A symbol, or else a parenthesised list."""

    offset: int
    symbol: str | None
    items: list["Node"]


def top_level(source: Source) -> Iterator[Node]:
    """The outermost lists, and any symbols between them."""
    open_lists: list[Node] = []
    for match in _TOKEN.finditer(source.text):
        token, cause = match[0], None
        if token[0] == ";":
            continue
        if token == "(":
            open_lists.append(Node(match.start(), None, []))
            if len(open_lists) > MAX_NESTING:
                cause = f"nesting is past the limit of {MAX_NESTING:,}; use define-fun for parts"
        elif token in '|"':
            cause = f"this {token} is never closed; close it"
        elif token != ")" and open_lists:
            open_lists[-1].items.append(Node(match.start(), token.strip("|"), []))
        elif token != ")":
            yield Node(match.start(), token, [])
        elif len(open_lists) > 1:
            open_lists[-2].items.append(open_lists.pop())
        elif open_lists:
            yield open_lists.pop()
        else:
            cause = "')' stands outside any command; check the parentheses"
        if cause:
            raise source.error(source.line_at(match.start()), cause)
    if open_lists:
        line = source.line_at(open_lists[0].offset)
        raise source.error(line, "this command is never closed; is the file complete?")
