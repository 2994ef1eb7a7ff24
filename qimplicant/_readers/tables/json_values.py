"""JSON, whole or as the rows of a table."""

import json
import re
from collections.abc import Iterator
from typing import Any

from qimplicant._readers.source import Source
from qimplicant._readers.tables.grids import Cells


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


def parse_as_text(source: Source) -> Any:
    """With `Members` for objects, and numbers left as they are written."""
    return parse_json(
        source, object_pairs_hook=Members, parse_int=str, parse_float=str, parse_constant=str
    )


def cell(value: Any) -> str:
    if isinstance(value, list):
        return "[...]"
    return "" if value is None else str(value).strip()


def with_lines(source: Source, members: Members) -> Iterator[tuple[int, str, Any]]:
    """Each member, after the line on which its name stands."""
    names = re.finditer(r'("(?:[^"\\]|\\.)*+")(\s*+:)?', source.text)
    line, position = 1, 0
    for name, value in members:
        for match in names:
            if match[2] and json.loads(match[1]) == name:
                line += source.text.count("\n", position, match.start())
                position = match.start()
                break
        yield line, name, value


def record_rows(source: Source, records: list[Any]) -> list[Cells]:
    """A list of objects, whose names become headings, or a list of lists."""
    if not all(type(record) is type(records[0]) and isinstance(record, list) for record in records):
        raise source.error(None, 'this JSON is no table; write {"name": value, ...}')
    if not records or not isinstance(records[0], Members):
        return [Cells(1, [cell(value) for value in record]) for record in records]
    places = with_lines(source, Members(record[0] for record in records if record))
    headings = list(dict.fromkeys(name for record in records for name, _ in record))
    rows = [Cells(1, headings)]
    for (line, _, _), record in zip(places, filter(None, records), strict=True):
        if len(values := dict(record)) < len(record):
            raise source.error(line, "this object repeats a name; keep one")
        rows.append(Cells(line, [cell(values.get(heading)) for heading in headings]))
    return rows
