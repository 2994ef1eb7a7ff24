"""Tables that come as data and not as text: JSON, mappings, lists, NumPy, pandas and polars."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import zip_longest
from typing import Any, NamedTuple

from qimplicant._readers.objects.frames import columns_of, is_frame
from qimplicant._readers.source import Source
from qimplicant._readers.tables.headings import is_total
from qimplicant._readers.tables.json_values import Members, lines_of
from qimplicant._readers.tables.layout import laid_out
from qimplicant._readers.tables.table import Exact, Row, Subject, Table, cell_of

_HALVES = {"true": 1, "false": -1}


class Records(NamedTuple):
    """Each shape of data ends as pairs or as a grid."""

    #: It has the text of JSON, and for a Python object only a name.
    source: Source
    subject: Subject

    def table(self, data: Any, heading: str = "") -> Table:
        if is_frame(data):
            return self._from_columns(columns_of(data))
        if names := getattr(getattr(data, "dtype", None), "names", None):
            return self._from_columns([(name, data[name].tolist()) for name in names])
        if isinstance(name := getattr(data, "name", None), str):
            heading = f"{heading} {name}".strip()
        is_unlabelled = hasattr(data, "iloc") and list(data.index) == list(range(len(data)))
        if _has_members(data) and not is_unlabelled:
            return self._from_members(_pairs(data), heading)
        if not isinstance(data, Iterable) or isinstance(data, bytes | set | frozenset):
            cause = "must map variables to numbers, such as {1: 0.5}, or be the path of a table"
            raise self.source.error(None, f"it {cause}")
        items = data.tolist() if hasattr(data, "tolist") else list(data)
        return self._from_list(items if isinstance(items, list) else [items], heading)

    def _from_members(self, members: list[tuple[Any, Any]], heading: str) -> Table:
        """Each member is a variable, or else a column or a part, as pandas writes them."""
        parts = {name: value for name, value in members if isinstance(name, str)}
        values = [value for _, value in members]
        are_parts = parts and not any(map(self.subject.is_key, parts))
        if len(members) == 1 and _has_members(values[0]):
            are_parts = are_parts or any(self.subject.is_name(str(n)) for n, _ in _pairs(values[0]))
        if are_parts and _is_list(parts.get("data")) and parts.keys() & {"index", "columns"}:
            return self._from_split(parts)
        if are_parts and parts.keys() == {"schema", "data"}:
            return self.table(parts["data"])
        if are_parts and len(members) == 1 and (_has_members(values[0]) or _is_list(values[0])):
            return self.table(values[0], f"{heading} {members[0][0]}".strip())
        if are_parts and all(map(_is_list, values)):
            return self._from_columns(members)
        if not values or not all(_has_members(value) and not _halves(value) for value in values):
            return self._from_pairs(members, heading)
        names, (inner, rows) = [name for name, _ in members], self._aligned(values)
        if are_parts:
            return self._grid(names, zip(*rows, strict=True), inner, heading)
        return self._grid(inner, rows, names, heading, lines_of(self.source, names))

    def _from_list(self, items: Sequence[Any], heading: str) -> Table:
        if items and all(map(_has_members, items)):
            lines = lines_of(self.source, [name for each in items for name, _ in _pairs(each)[:1]])
            return self._grid(*self._aligned(items), [], heading, lines)
        if items and all(_is_list(item) and len(item) == 1 for item in items):
            items = [item[0] for item in items]
        if items and all(map(_is_list, items)):
            rows = [Row(None, list(map(cell_of, item))) for item in items if item]
            return laid_out(Table(self.source, rows, "", [Row(None, [heading])]), self.subject)
        if items and len(items) != (count := self.subject.num_variables):
            cause = f"it lists {len(items)} values, and the formula has {count} variables"
            remedy = "give one for each in order, or map names to values"
            raise self.source.error(None, f"{cause}; {remedy}")
        return self._from_pairs(list(enumerate(items, 1)), heading)

    def _from_split(self, parts: dict[str, Any]) -> Table:
        """Pandas's orient="split", of a frame or a Series."""
        headings, labels = parts.get("columns", [parts.get("name") or ""]), parts.get("index", [])
        rows = [row if _is_list(row) else [row] for row in parts["data"]]
        if not (_is_list(headings) and _is_list(labels) and len(labels) in (0, len(rows))):
            raise self.source.error(None, 'this JSON is no table; write {"name": value, ...}')
        return self._grid(headings, rows, labels)

    def _from_columns(self, columns: Sequence[tuple[Any, Sequence[Any]]]) -> Table:
        names = [str(name) for name, _ in columns]
        if len(columns) != 1:
            return self._grid(names, zip_longest(*(values for _, values in columns)), [])
        if self.subject.is_name(names[0]):
            return self._from_pairs([(names[0], value) for value in columns[0][1]], "")
        return self._from_list(columns[0][1], names[0])

    def _aligned(self, records: Sequence[Any]) -> tuple[list[Any], list[list[Any]]]:
        """The names that these mappings have, and the values of each in that order."""
        mappings = [dict(_pairs(record)) for record in records]
        if list(map(len, mappings)) != list(map(len, records)):
            raise self.source.error(None, "an object repeats a name; keep one")
        names = list(dict.fromkeys(name for mapping in mappings for name in mapping))
        return names, [[mapping.get(name) for name in names] for mapping in mappings]

    def _grid(
        self,
        headings: Sequence[Any],
        values: Iterable[Sequence[Any]],
        labels: Sequence[Any],
        title: str = "",
        lines: Iterable[int] = (),
    ) -> Table:
        grid = [list(map(str, headings)), *(list(map(cell_of, row)) for row in values)]
        if labels and "0" not in (keys := list(map(cell_of, labels))):  # from 0, they number rows
            grid = [[key, *cells] for key, cells in zip(["name", *keys], grid, strict=True)]
        rows = [Row(line, cells) for line, cells in zip_longest([None, *lines], grid) if any(cells)]
        return laid_out(Table(self.source, rows, "", [Row(None, [title])]), self.subject, True)

    def _from_pairs(self, pairs: list[tuple[Any, Any]], heading: str) -> Table:
        lines = lines_of(self.source, [key for key, _ in pairs])
        entries = [
            Row(line, ["", self._cell(half)], key, sign)
            for line, (key, value) in zip_longest(lines, pairs)
            if not is_total(key) or self.subject.is_key(key)
            for sign, half in _halves(value) or [(0, value)]
            if half is not None or not sign
        ]
        return Table(self.source, entries, "=", headings=["name", heading])

    def _cell(self, value: Any) -> str:
        """In Python, whatever `float` takes is a number: True, or SymPy's 1/2."""
        cell = cell_of(value)
        if not (self.source.data or isinstance(value, str) or isinstance(cell, Exact)):
            with suppress(TypeError, ValueError):
                return cell_of(float(value))
        return cell


def _has_members(data: Any) -> bool:
    return isinstance(data, Members) or hasattr(data, "items")


def _is_list(data: Any) -> bool:
    return isinstance(data, list | tuple) and not isinstance(data, Members)


def _pairs(data: Any) -> list[tuple[Any, Any]]:
    return data if isinstance(data, Members) else list(data.items())


def _halves(value: Any) -> list[tuple[int, Any]]:
    """The values if true and if false, where it has such."""
    if _is_list(value) and len(value) == 2:
        return list(zip((1, -1), value, strict=True))
    pairs = [(str(n).lower(), each) for n, each in _pairs(value)] if _has_members(value) else []
    is_signed = all(name in _HALVES for name, _ in pairs)
    return [(_HALVES[name], each) for name, each in pairs] if is_signed else []
