"""Text cut into rows of cells, in each of the ways that a table may have been written."""

import re
from collections.abc import Callable, Iterator
from functools import partial

from qimplicant._readers.tables.cells import Cells, Test
from qimplicant._readers.tables.units import unit_in, unit_of

_DELIMITERS = {
    "\t": r"\t",
    ";": ";",
    ",": ",",
    "|": r"\|",
    ":": r":(?![^\s:]*+:)",
    " ": r"[^\S\n]++",
}
_QUOTED = r""""(?>[^"]|"")*+"|'[^'\n]*+'|“[^”\n]*+”"""
_COMMENT = re.compile(r"(?<!\S)(?:#|//)")
# A comma between digits is a decimal one only where it cannot be the start of the next pair.
_PAIR = re.compile(
    rf"[\s,;]*+({_QUOTED}|.+?)\s*+=\s*+"
    rf"({_QUOTED}|\d++,\d[^\s,;=]*+(?: %)?(?!\s*+=|,\S)|[^\s,;=]++(?: %)?)(?!\s*+=)(?=[\s,;]|$)"
)
_RULE = re.compile(r"(?=.*?[-=]{3})[-=+:|\s]+")


def splitters(text: str, is_key: Test, is_value: Test) -> dict[str, Callable[[], Iterator[Cells]]]:
    """For each delimiter that the text holds, a way to read its rows. The likeliest is first."""
    found = {"=": partial(_pairs, text, is_key, is_value)} if "=" in text else {}
    for mark, pattern in _DELIMITERS.items():
        if mark in text or mark == " ":
            found[mark] = partial(_delimited, text, pattern, is_key, is_value)
    return dict(found)


def comments_in(text: str) -> list[Cells]:
    """Those that fill a line, and those after a value that are nothing but a unit."""
    found = []
    for line, each in enumerate(text.split("\n"), 1):
        if start := _COMMENT.search(each):
            words = each[start.end() :].strip()
            if not each[: start.start()].strip() or (unit_in(words).power and unit_of(words)):
                found.append(Cells(line, [words]))
    return found


def unquoted(cell: str) -> str:
    cell = cell.strip()
    if len(cell) > 1 and cell[0] + cell[-1] in ('""', "''", "“”"):
        return cell[1:-1].replace('""', '"').strip()
    return cell


def _pairs(text: str, is_key: Test, is_value: Test) -> Iterator[Cells]:
    for line, full_text in enumerate(text.split("\n"), 1):
        rest = full_text.strip().strip(",;").strip()
        if rest[:1] == '"' == rest[-1:] and rest.count('"') == 2:  # one cell of a spreadsheet
            rest = rest[1:-1]
        name, _, value = map(unquoted, rest.partition("="))
        if " " in value and is_key(name) and is_value(value):  # one pair, with a unit
            yield Cells(line, [name, value])
            continue
        position = 0
        while position < len(rest):
            pair = _PAIR.match(rest, position)
            key = unquoted(pair[1]) if pair else ""
            remainder = key if pair else rest[position:].strip(",; \t")
            if _COMMENT.match(remainder) and not is_key(key):
                break
            if pair is None:
                key, _, value = remainder.partition("=")
                yield Cells(line, [unquoted(key), value.strip()])
                break
            yield Cells(line, [key, unquoted(pair[2])])
            position = pair.end()


def _delimited(text: str, delimiter: str, is_key: Test, is_value: Test) -> Iterator[Cells]:
    is_blank_delimited = delimiter == _DELIMITERS[" "]
    padding = r"[^\S\n]*+" if delimiter != _DELIMITERS["\t"] else " *+"
    cell = re.compile(
        rf"{padding}((?:{_QUOTED})(?:{padding})??(?={delimiter}|$)|(?>(?:(?!{delimiter}).)*))"
        rf"({delimiter})?",
        re.M,
    )
    position, line = 0, 1
    while position < len(text):
        start = position
        cells: list[str] = []
        while match := cell.match(text, position):
            position, content = match.end(), match[1]
            comment = _COMMENT.search(content) if not is_key(unquoted(content)) else None
            if comment and _ends_the_row(content[: comment.start()], match, cells, is_value):
                cells.append(unquoted(content[: comment.start()]))
                break
            cells.append(unquoted(content))
            if match[2] is None:
                break
        end = text.find("\n", position)
        position = len(text) if end < 0 else end + 1
        if is_blank_delimited:
            cells = _with_whole_name([each for each in cells if each], is_key)
        if any(cells) and not _RULE.fullmatch(text[start:position]):
            yield Cells(line, cells)
        line += text.count("\n", start, position)


def _ends_the_row(before: str, cell: re.Match[str], earlier: list[str], is_value: Test) -> bool:
    """A comment begins a line or follows a value. A spreadsheet's #N/A is a cell."""
    if before.strip():
        return is_value(unquoted(before))
    return not any(earlier) or cell.string[cell.start(1) - 1] == " " or cell[1][1:2] in " /"


def _with_whole_name(cells: list[str], is_key: Test) -> list[str]:
    if cells[-1:] == ["%"]:
        cells = [*cells[:-2], "".join(cells[-2:])]
    name = " ".join(cells[:-1])
    return [name, cells[-1]] if len(cells) > 2 and is_key(name) else cells
