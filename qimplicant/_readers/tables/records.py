"""Tables that come as data and not as text: JSON, mappings, lists, NumPy, pandas and polars."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import count, zip_longest
from typing import Any

from qimplicant._readers.objects.frames import columns_of, is_frame
from qimplicant._readers.source import Source
from qimplicant._readers.tables.cells import Cells, Exact, Sheet, cell_of
from qimplicant._readers.tables.headings import is_total
from qimplicant._readers.tables.json_values import Members, with_lines
from qimplicant._readers.tables.layout import laid_out
from qimplicant._readers.tables.table import Entry, Subject, Table

_Member = tuple[int | None, Any, Any]
_HALVES = {"true": 1, "false": -1}


def table_of_data(source: Source, data: Any, subject: Subject) -> Table:
    """`source` has the text of JSON, and for a Python object only a name."""
    if is_frame(data):
        return _from_columns(source, columns_of(data), subject)
    if names := getattr(getattr(data, "dtype", None), "names", None):
        return _from_columns(source, [(name, data[name].tolist()) for name in names], subject)
    heading = name if isinstance(name := getattr(data, "name", ""), str) else ""
    if hasattr(data, "iloc") and list(data.index) == list(range(len(data))):
        return _from_list(source, data.tolist(), heading, subject)
    if _has_members(data):
        return _from_members(source, _members(source, data), heading, subject)
    if not isinstance(data, Iterable) or isinstance(data, bytes | set | frozenset):
        cause = "must map variables to numbers, such as {1: 0.5}, or be the path of a table"
        raise source.error(None, f"it {cause}")
    items = data.tolist() if hasattr(data, "tolist") else list(data)
    return _from_list(source, items if isinstance(items, list) else [items], heading, subject)


def _has_members(data: Any) -> bool:
    return isinstance(data, Members) or hasattr(data, "items")


def _is_list(data: Any) -> bool:
    return isinstance(data, list | tuple) and not isinstance(data, Members)


def _pairs(data: Any) -> list[tuple[Any, Any]]:
    return data if isinstance(data, Members) else list(data.items())


def _members(source: Source, data: Any) -> list[_Member]:
    if isinstance(data, Members):
        return list(with_lines(source, data))
    return [(None, name, value) for name, value in data.items()]


def _from_members(source: Source, members: list[_Member], heading: str, subject: Subject) -> Table:
    """Each member is a variable, or else a column, as pandas writes them."""
    by_name = {name: value for _, name, value in members if isinstance(name, str)}
    values = [value for _, _, value in members]
    are_columns = by_name and not any(map(subject.is_key, by_name))
    if len(members) == 1 and _has_members(values[0]):
        are_columns = are_columns or any(subject.is_name(str(n)) for n, _ in _pairs(values[0]))
    if are_columns and _is_list(by_name.get("data")) and by_name.keys() & {"index", "columns"}:
        return _from_split(source, by_name, subject)
    if are_columns and by_name.keys() == {"schema", "data"}:
        return table_of_data(source, by_name["data"], subject)
    if are_columns and len(members) == 1 and _has_members(values[0]):
        heading = f"{heading} {members[0][1]}".strip()
        return _from_members(source, _members(source, values[0]), heading, subject)
    if are_columns and len(members) == 1 and _is_list(values[0]):
        return _from_list(source, values[0], members[0][1], subject)
    if are_columns and all(map(_is_list, values)):
        return _from_columns(source, list(by_name.items()), subject)
    if not values or not all(_has_members(value) and not _halves(value) for value in values):
        return _from_pairs(source, members, heading, subject)
    if are_columns:
        columns = {name: dict(_pairs(column)) for name, column in by_name.items()}
        labels = dict.fromkeys(label for column in columns.values() for label in column)
        members = [
            (None, label, {name: column.get(label) for name, column in columns.items()})
            for label in labels
        ]
    records = [(line, value) for line, _, value in members]
    return _from_records(source, records, [name for _, name, _ in members], heading, subject)


def _halves(value: Any) -> list[tuple[int, Any]]:
    """The values if true and if false, where it has such."""
    if _is_list(value) and len(value) == 2:
        return list(zip((1, -1), value, strict=True))
    pairs = [(str(n).lower(), each) for n, each in _pairs(value)] if _has_members(value) else []
    is_signed = all(name in _HALVES for name, _ in pairs)
    return [(_HALVES[name], each) for name, each in pairs] if is_signed else []


def _from_pairs(source: Source, members: list[_Member], heading: str, subject: Subject) -> Table:
    entries = [
        Entry(line, key, ["", _cell(source, half)], sign)
        for line, key, value in members
        if not is_total(key) or subject.is_key(key)
        for sign, half in _halves(value) or [(0, value)]
        if half is not None or not sign
    ]
    return Table(source, entries, ["name", heading], delimiter="=")


def _cell(source: Source, value: Any) -> str:
    """In Python, whatever `float` takes is a number: True, or SymPy's 1/2."""
    cell = cell_of(value)
    if source.data or isinstance(value, str) or isinstance(cell, Exact):
        return cell
    try:
        return cell_of(float(value))
    except (TypeError, ValueError):
        return cell


def _from_list(source: Source, items: Sequence[Any], heading: str, subject: Subject) -> Table:
    titles = [Cells(None, [heading])]
    if items and all(map(_has_members, items)):
        firsts = Members(item[0] for item in items if isinstance(item, Members) and item)
        lines = [line for line, _, _ in with_lines(source, firsts)]
        records = list(zip_longest(lines, filter(None, items)))
        return _from_records(source, records, [], heading, subject)
    if items and all(_is_list(item) and len(item) == 1 for item in items):
        items = [item[0] for item in items]
    if items and all(map(_is_list, items)):
        rows = [Cells(None, [cell_of(value) for value in item]) for item in items if item]
        return laid_out(Sheet(source, rows, comments=titles), subject)
    if items and len(items) != subject.count:
        cause = f"it lists {len(items)} values, and the formula has {subject.count} variables"
        raise source.error(None, f"{cause}; give one for each in order, or map names to values")
    return _from_pairs(source, [(None, *pair) for pair in zip(count(1), items)], heading, subject)


def _from_records(
    source: Source,
    records: list[tuple[int | None, Any]],
    labels: list[Any],
    title: str,
    subject: Subject,
) -> Table:
    headings = list(dict.fromkeys(name for _, record in records for name, _ in _pairs(record)))
    rows = [Cells(None, [str(heading) for heading in headings])]
    for line, record in records:
        if len(values := dict(_pairs(record))) < len(record):
            raise source.error(line, "this object repeats a name; keep one")
        rows.append(Cells(line, [cell_of(values.get(heading)) for heading in headings]))
    cells = [cell_of(label) for label in labels]
    if cells and "0" not in cells:  # row numbers from 0 are no variables
        for row, cell in zip(rows, ["name", *cells], strict=True):
            row.cells.insert(0, cell)
    sheet = Sheet(source, rows if headings else [], is_headed=True, comments=[Cells(None, [title])])
    return laid_out(sheet, subject)


def _from_split(source: Source, parts: Mapping[str, Any], subject: Subject) -> Table:
    """Pandas's orient="split", of a frame or a Series."""
    headings, labels = parts.get("columns", [parts.get("name") or ""]), parts.get("index", [])
    rows = [row if _is_list(row) else [row] for row in parts["data"]]
    if not (_is_list(headings) and _is_list(labels) and len(labels) in (0, len(rows))):
        raise source.error(None, 'this JSON is no table; write {"name": value, ...}')
    records = [(None, dict(zip(map(cell_of, headings), row, strict=False))) for row in rows]
    return _from_records(source, list(records), labels, "", subject)


def _from_columns(
    source: Source, columns: Sequence[tuple[Any, Sequence[Any]]], subject: Subject
) -> Table:
    if len(columns) == 1:
        name, values = str(columns[0][0]), columns[0][1]
        if subject.is_name(name):
            return _from_pairs(source, [(None, name, value) for value in values], "", subject)
        return _from_list(source, values, name, subject)
    rows = zip_longest(*([str(heading), *values] for heading, values in columns))
    cells = [Cells(None, [cell_of(value) for value in row]) for row in rows]
    return laid_out(
        Sheet(source, [row for row in cells if any(row.cells)], is_headed=True), subject
    )
