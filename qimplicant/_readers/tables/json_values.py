"""JSON, with the lines on which its names stand."""

import json
import re
from collections.abc import Iterable, Iterator
from typing import Any

from qimplicant._readers.source import Source
from qimplicant._readers.tables.table import Exact


class Members(list[tuple[str, Any]]):
    """An object's members in order, with any name that is repeated."""


def is_json(text: str) -> bool:
    return bool(re.match(r"""\s*+(?:\{|\[\s*+[\[{])""", text))


def parse_json(source: Source, **hooks: Any) -> Any:
    try:
        return json.loads(source.text, **hooks)
    except json.JSONDecodeError as error:
        cause = "there are several values" if error.msg == "Extra data" else error.msg
        raise source.error(error.lineno, f"{cause}; give one whole JSON value") from None
    except (ValueError, RecursionError):
        raise source.error(None, "this JSON is too deep or has an absurd number") from None


def parse_exactly(source: Source) -> Any:
    """With `Members` for objects, and numbers left as they are written."""
    return parse_json(
        source, object_pairs_hook=Members, parse_int=Exact, parse_float=Exact, parse_constant=str
    )


def lines_of(source: Source, names: Iterable[Any]) -> Iterator[int]:
    """The line of each of these names of members, as far as they come in this order."""
    strings = re.finditer(r'("(?>[^"\\]|\\.)*+")(\s*+:)?', source.text)
    line, position = 1, 0
    for name in names:
        if match := next((m for m in strings if m[2] and json.loads(m[1]) == name), None):
            line += source.text.count("\n", position, match.start())
            position = match.start()
            yield line
