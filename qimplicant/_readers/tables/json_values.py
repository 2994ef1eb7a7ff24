"""JSON, with the lines on which its names stand."""

import json
import re
from collections.abc import Iterator
from typing import Any

from qimplicant._readers.source import Source
from qimplicant._readers.tables.cells import Exact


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


def with_lines(source: Source, members: Members) -> Iterator[tuple[int, str, Any]]:
    """Each member, after the line on which its name stands."""
    names = re.finditer(r'("(?>[^"\\]|\\.)*+")(\s*+:)?', source.text)
    line, position = 1, 0
    for name, value in members:
        for match in names:
            if match[2] and json.loads(match[1]) == name:
                line += source.text.count("\n", position, match.start())
                position = match.start()
                break
        yield line, name, value
