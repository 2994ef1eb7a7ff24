"""Edge lists: a line for each link, as NetworkX writes them or as a table with headings."""

import ast
import csv
import re
from collections.abc import Iterable, Iterator
from typing import Any
from unicodedata import normalize

from qimplicant._base.errors import excerpt
from qimplicant._readers.source import Source

_SUFFIX = re.compile(r"\.(?:edge_?list|edges|el)(?:\.(?:txt|gz|bz2|xz))*$", re.I)
_TAILS = {"source", "from", "src", "start", "tail", "u", "node1", "node_1", "node_a"}
_HEADS = {"target", "to", "dst", "end", "head", "v", "node2", "node_2", "node_b"}
_NAME = r"""(?:[\w.:@/-]++|"[^"\n]*+")"""
_LINK = re.compile(rf"{_NAME}[ \t,;]++{_NAME}(?:[ \t,;]++(?:\{{.*\}}|[\d.,%eE-]++))?[\s,;]*+")
_PAIRS = re.compile(r"(?>\s*+\d++[^\S\n]++\d++[^\S\n]*+(?:\n|\Z)){2,}+\s*+")
_NUMBERS = re.compile(r"[-\d\s]*+")
_WORDS = re.compile(r"\w[\w ()%/.-]*+")
_LENGTH_TO_JUDGE = 4000


def has_edge_list_name(source: Source) -> bool:
    return bool(_SUFFIX.search(source.name))


def is_edge_list(source: Source) -> bool:
    """By its content, where no other format would fit as well."""
    lines = [line for _, line in _lines(source.text[:_LENGTH_TO_JUDGE])]
    del lines[len(lines) - (len(source.text) > _LENGTH_TO_JUDGE) :]
    if len(lines) < 2:
        return False
    if headings := _headings(lines[0]):
        return _ends(headings) is not None or "reliability" in headings
    if not all(map(_LINK.fullmatch, lines)) or any(map(_NUMBERS.fullmatch, lines)):
        return False
    is_solvers = any(re.match(r"s\s+(?:UN|SAT|OPT)|[cv]\s+-?\d", line) for line in lines)
    return not is_solvers and not any(re.match(r"(?i)not\s|\S+\s+0$", line) for line in lines)


def may_be_edge_list(source: Source) -> bool:
    """Whether it has only pairs of whole numbers, which could be clauses without zeros too."""
    return bool(_PAIRS.fullmatch(source.text)) and not re.search(r"\s0\s*\Z", source.text)


def read_edge_list(source: Source) -> Any:
    import networkx as nx

    lines = list(_lines(source.text))
    if not lines:
        raise source.error(None, "there is no link; give a line for each, such as 'a b'")
    delimiter, headings = _delimiter(lines[0][1]), _headings(lines[0][1])
    links = [_link(source, *line, delimiter, headings) for line in lines[bool(headings) :]]
    if bare := [data["reliability"] for _, _, data in links if data.pop(None, False)]:
        if not all(re.fullmatch(r"0?\.\d+|[01]\.?0*|[\d.]+%", each) for each in bare):
            cause = "its third column may be a reliability, a cost or something else"
            raise source.error(None, f"{cause}; add a first line such as 'source target cost'")
        cause = "the third column is read as reliability, the chance that a link works"
        source.remark(None, f"{cause}; a first line such as 'source target cost' names it")
    graph = nx.MultiGraph()
    graph.add_edges_from(links)
    _warn_of_twins(source, graph)
    return graph


def _warn_of_twins(source: Source, nodes: Iterable[str]) -> None:
    """No line declares a node, so a slip in a name makes a new one."""
    spellings: dict[str, str] = {}
    for node in nodes:
        plain = "".join(normalize("NFKC", node).casefold().split()).rstrip(".")
        if (first := spellings.setdefault(plain, node)) != node:
            cause = f"{excerpt(first)} and {excerpt(node)} are taken for two nodes"
            source.warn(None, f"{cause}; if they are one, spell them alike")
            return


def _lines(text: str) -> Iterator[tuple[int, str]]:
    for number, line in enumerate(text.split("\n"), 1):
        line = re.sub(r"\s#\s.*", "", line).strip()
        is_heading = (
            number == 1
            and line[:1] == "#"
            and _headings(line.lstrip("# "))
            and len(line.split()) < 7
        )
        if is_heading or (line.strip(",;") and not line.startswith(("#", "%", "sep="))):
            yield number, line.lstrip("# ")


def _delimiter(line: str) -> str:
    cells = re.sub(r'"[^"]*"|\{.*', "x", line)
    return next((mark for mark in "\t;," if mark in cells), " ")


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter in " \t" and (delimiter == " " or "\t" not in line):
        line, delimiter = line.replace("\t", " "), " "
    row = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    cells = [cell.strip() for cell in row]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _ends(headings: list[str]) -> list[int] | None:
    """The columns that are named as a link's two ends."""
    found = [
        [at for at, each in enumerate(headings) if each in names] for names in (_TAILS, _HEADS)
    ]
    return [each[0] for each in found] if all(found) else None


def _headings(line: str) -> list[str] | None:
    cells = [cell.lower() for cell in _cells(line[:1000], _delimiter(line))]
    is_heading = _ends(cells) is not None and cells != ["u", "v"] and cells[0] != "c"
    is_heading = is_heading and not any(re.match(r"[\d.{]", cell) for cell in cells)
    has_figures = {"reliability", "cost"} & set(cells[2:]) and cells[0] != "c" and len(cells) < 20
    return cells if is_heading or (has_figures and all(map(_WORDS.fullmatch, cells))) else None


def _link(
    source: Source, number: int, line: str, delimiter: str, headings: list[str] | None
) -> tuple[str, str, dict[Any, Any]]:
    """The key None marks a third column that has no heading."""
    text, brace, rest = (line, "", "") if headings else line.partition("{")
    try:
        cells = _cells(text.strip(), delimiter)
        data = dict(ast.literal_eval(re.sub(r"np\.\w+\((.*?)\)", r"\1", brace + rest) or "{}"))
    except (csv.Error, ValueError, TypeError, SyntaxError, RecursionError, MemoryError):
        cells, data = [], {}
    ends, most = _ends(headings or []) or [0, 1], len(headings) if headings else 2 if brace else 3
    if not max(ends) < len(cells) <= most or not all(cells[end] for end in ends):
        remedy = "write two nodes, and name any more columns in a first line: 'source target cost'"
        raise source.error(number, f"{excerpt(line)} is no link; {remedy}")
    data.update(zip(headings or ["", "", "reliability"], cells, strict=False))
    if not headings and len(cells) == 3:
        data[None] = True
    if delimiter != "," and re.fullmatch(r"\d*,\d+%?", str(data.get("reliability"))):
        data["reliability"] = data["reliability"].replace(",", ".")
    return cells[ends[0]], cells[ends[1]], data
