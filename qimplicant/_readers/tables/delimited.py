"""Text cut into rows of cells, in each of the ways that a table may have been written."""

import re
from collections.abc import Iterator

from qimplicant._readers.tables.table import Row, Subject
from qimplicant._readers.tables.units import unit_in, unit_of

#: The likeliest first.
DELIMITERS = "=\t;,|: "
_PATTERNS = {":": r"(?<!\d:\d\d):(?![^\s:]*+:)", " ": r"[^\S\n]++", "|": r"\|"}
_QUOTED = r""""(?>[^"]|"")*+"|'[^'\n]*+'|“[^”\n]*+”"""
_COMMENT = re.compile(r"(?<!\S)(?:#|//)")
# A comma between digits is a decimal one only where it cannot be the start of the next pair.
_PAIR = re.compile(
    rf"[\s,;]*+({_QUOTED}|.+?)\s*+=\s*+"
    rf"({_QUOTED}|\d++,\d[^\s,;=]*+(?: %)?(?!\s*+=|,\S)|[^\s,;=]++(?: %)?)(?!\s*+=)(?=[\s,;]|$)"
)
_RULE = re.compile(r"(?=.*?[-=]{3})[-=+:|\s]+")


def rows_in(text: str, delimiter: str, subject: Subject) -> Iterator[Row]:
    return _pairs(text, subject) if delimiter == "=" else _delimited(text, delimiter, subject)


def comments_in(text: str) -> Iterator[Row]:
    """Those that fill a line, and those after a value that are nothing but a scale."""
    for line, each in enumerate(text.split("\n"), 1):
        before, *comment = map(str.strip, _COMMENT.split(each, 1))
        if comment and (not before or (unit_in(comment[0]).power and unit_of(comment[0]))):
            yield Row(line, comment)


def unquoted(cell: str) -> str:
    cell = cell.strip()
    if len(cell) > 1 and cell[0] + cell[-1] in ('""', "''", "“”"):
        return cell[1:-1].replace('""', '"').strip()
    return cell


def _pairs(text: str, subject: Subject) -> Iterator[Row]:
    for line, full_text in enumerate(text.split("\n"), 1):
        rest = full_text.strip().strip(",;").strip()
        if rest[:1] == '"' == rest[-1:] and rest.count('"') == 2:  # one cell of a spreadsheet
            rest = rest[1:-1]
        name, _, value = map(unquoted, rest.partition("="))
        if (
            " " in value and subject.is_key(name) and subject.is_value(value)
        ):  # one pair, with a unit
            yield Row(line, [name, value])
            continue
        position = 0
        while position < len(rest):
            pair = _PAIR.match(rest, position)
            key = unquoted(pair[1]) if pair else ""
            remainder = key if pair else rest[position:].strip(",; \t")
            if _COMMENT.match(remainder) and not subject.is_key(key):
                break
            if pair is None:
                key, _, value = remainder.partition("=")
                yield Row(line, [unquoted(key), value.strip()])
                break
            yield Row(line, [key, unquoted(pair[2])])
            position = pair.end()


def _delimited(text: str, delimiter: str, subject: Subject) -> Iterator[Row]:
    mark = _PATTERNS.get(delimiter, delimiter)
    padding = " *+" if delimiter == "\t" else r"[^\S\n]*+"
    quoted = rf"(?:{_QUOTED})(?:{padding})??(?={mark}|$)"
    cell = re.compile(rf"{padding}({quoted}|(?>(?:(?!{mark}).)*))({mark})?", re.M)
    position, line = 0, 1
    while position < len(text):
        start = position
        cells: list[str] = []
        while match := cell.match(text, position):
            position, content = match.end(), match[1]
            comment = None if subject.is_key(unquoted(content)) else _COMMENT.search(content)
            before = unquoted(content[: comment.start()]) if comment else ""
            # A comment begins a line or follows a value. A spreadsheet's #N/A is a cell.
            is_apart = not any(cells) or text[match.start(1) - 1] == " " or content[1:2] in " /"
            is_over = comment and (subject.is_value(before) if before else is_apart)
            cells.append(before if is_over else unquoted(content))
            if is_over or match[2] is None:
                break
        end = text.find("\n", position)
        position = len(text) if end < 0 else end + 1
        if delimiter == " ":
            cells = _with_whole_name([each for each in cells if each], subject)
        if any(cells) and not _RULE.fullmatch(text[start:position]):
            yield Row(line, cells)
        line += text.count("\n", start, position)


def _with_whole_name(cells: list[str], subject: Subject) -> list[str]:
    if cells[-1:] == ["%"]:
        cells = [*cells[:-2], "".join(cells[-2:])]
    name = " ".join(cells[:-1])
    return [name, cells[-1]] if len(cells) > 2 and subject.is_key(name) else cells
