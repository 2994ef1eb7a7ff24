"""From rows of cells to a table: the formula's own names tell the heading and the key column."""

import re
from itertools import zip_longest

from qimplicant._base.errors import excerpt
from qimplicant._readers.tables.headings import COUNTS, KEYS, is_total, words_of
from qimplicant._readers.tables.table import NUMERIC_KEY, ROWS_TO_JUDGE_BY, Row, Subject, Table, at

_STRAY_PAIR = re.compile(r"(.*?[^\s,;:=|])[\s,;:=|]++([^\s;:=|]++)")


def laid_out(table: Table, subject: Subject, is_headed: bool = False) -> Table:
    """Part the titles, the heading and the totals from the entries."""
    if not table.entries:
        return table
    if (index := row_of_names(table.entries, subject)) is not None:
        _turn_upright(table, index, subject)
        is_headed = True
    key = table.key_column = 0 if table.delimiter == "=" else _key_column(table.entries, subject)
    rows = table.entries
    start, is_headed = (0, True) if is_headed else _top(table, subject)
    # A title is passed over, but nothing that looks like an entry is.
    strays = [row for row in rows[:start] if _may_be_entry(table, row, subject, not is_headed)]
    table.titles += [row for row in rows[:start] if row not in strays]
    body = _below(table, rows[start:], subject) if is_headed else rows[start:]
    table.entries = [
        Row(row.line, row.cells, at(row.cells, key))
        for row in strays + body
        if subject.is_key(at(row.cells, key)) or not any(map(is_total, row.cells[: key + 1]))
    ]
    if not table.entries:
        cause = f"no line has a variable and its {subject.noun}; write one a line: NAME,VALUE"
        raise table.source.error(rows[-1].line, cause)
    if table.delimiter and table.headings:
        _refuse_a_short_heading(table, subject)
    _check_numbered_keys(table, subject)
    return table


def row_of_names(rows: list[Row], subject: Subject) -> int | None:
    """Where the names are, if they run across the page with their values below."""
    for index, row in enumerate(rows):
        if names := sum(map(subject.is_name, row.cells)):
            below = [cell for each in rows[index + 1 : index + 2] for cell in each.cells]
            values = [cell for cell in below[not subject.is_key(row.cells[0]) :] if cell]
            is_wide = names > 1 and values and all(map(subject.is_value, values))
            return index if is_wide and not subject.is_name(below[0]) else None
    return None


def _turn_upright(table: Table, index: int, subject: Subject) -> None:
    names, values, *more = table.entries[index:]
    if more:
        cause = f"there are several {subject.noun}s for each name; keep one row of them"
        raise table.source.error(more[0].line, cause)
    pairs = list(zip_longest(names.cells, values.cells, fillvalue=""))
    corner, label = pairs[0]
    has_label = not corner or not (subject.is_key(corner) or subject.is_value(label))
    table.titles += [*table.entries[:index], Row(names.line, [corner] * has_label)]
    table.entries = [Row(names.line, ["name", label if has_label else ""])]
    table.entries += [Row(values.line, list(pair)) for pair in pairs[has_label:] if any(pair)]


def _key_column(all_rows: list[Row], subject: Subject) -> int:
    rows = [row.cells for row in all_rows[:ROWS_TO_JUDGE_BY]]
    columns = list(zip_longest(*rows, fillvalue=""))
    names = [sum(map(subject.is_name, column)) for column in columns]
    if max(names) and 2 * max(names) >= sum(map(subject.is_entry, rows)):
        return names.index(max(names))
    top = [cells for cells in rows if len(cells) > 1 and not subject.is_entry(cells)][:3]
    for index, cell in (each for cells in top for each in enumerate(cells)):
        if words_of(cell) & KEYS and any(map(subject.is_key, columns[index])):
            return index
    filled = [index for index, column in enumerate(columns) if any(column)] or [0]
    # Pandas and R write a first column of row numbers, under a blank heading.
    is_headed = any(not cells[0] and all(cells[1:]) for cells in top)
    return filled[1] if len(filled) > 2 and filled[0] == 0 and is_headed else filled[0]


def _top(table: Table, subject: Subject) -> tuple[int, bool]:
    """Where the table begins, and whether it does so with a heading."""
    rows, key, found = table.entries, table.key_column, []
    for index, row in enumerate(rows):
        if _is_heading(table, row.cells, subject) and not _may_be_entry(table, row, subject):
            found.append(index)
        elif subject.is_key(at(row.cells, key)) and subject.is_entry(row.cells):
            break
    else:
        index = len(rows)
    if not found:
        return index, False
    # Below a heading, a row with a blank key has units; above one, a short row is a title.
    known = [i for i in found if _has_known_words(rows[i].cells, subject)]
    index = (known or [i for i in found if at(rows[i].cells, key)] or found)[-1]
    if index - 1 in found and at(rows[index - 1].cells, key) == at(rows[index].cells, key):
        index -= 1  # the upper row of a heading with merged cells
    return index, True


def _is_heading(table: Table, cells: list[str], subject: Subject) -> bool:
    key, filled = table.key_column, [cell for cell in cells if cell]
    if filled == [str(n) for n in range(len(filled))]:  # what pandas writes for no heading
        return not cells[0] or any(subject.is_name(at(row.cells, key)) for row in table.entries)
    others = [cell for index, cell in enumerate(cells) if cell and index != key]
    is_text = not any(map(subject.is_value, others))
    if subject.is_key(at(cells, key)):
        return is_text and _has_known_words(others, subject)
    is_known = any(words_of(cell) & subject.headings for cell in others if len(cell) > 1)
    return bool(others) and (is_text or is_known or at(cells, key).lower() in KEYS)


def _has_known_words(cells: list[str], subject: Subject) -> bool:
    return any(words_of(cell) & (KEYS | subject.headings) for cell in cells)


def _may_be_entry(table: Table, row: Row, subject: Subject, is_lenient: bool = False) -> bool:
    """As a variable and a value with another delimiter may, or with no heading either alone."""
    key, beside = at(row.cells, table.key_column), at(row.cells, table.key_column + 1)
    text = table.delimiter.join(filter(None, row.cells))
    if is_lenient and (subject.is_key(key) or subject.is_value(beside)):
        return True
    pair = _STRAY_PAIR.fullmatch(text) if len(text) < 500 else None
    if not pair or not subject.is_value(pair[2]):
        return False
    return subject.is_name(pair[1]) or (is_lenient and bool(NUMERIC_KEY.fullmatch(pair[1])))


def _below(table: Table, rows: list[Row], subject: Subject) -> list[Row]:
    """Take the heading off these rows, with its second row if it has one."""
    top, *below = rows
    table.headings = _uncut(table, top, max((len(row.cells) for row in below), default=0))
    second, corner = below[0].cells if below else [], at(top.cells, table.key_column)
    key = at(second, table.key_column)
    if (key != corner or subject.is_key(key)) if key else any(map(subject.is_value, second)):
        return below
    pairs = list(zip_longest(table.headings, second, fillvalue=""))
    table.headings = [f"{a} ({b})" if a and b not in ("", a) else a or b for a, b in pairs]
    if any(b and not a for a, b in pairs):  # the heading on its left may span it
        table.titles.append(top)
    return below[1:]


def _uncut(table: Table, row: Row, width: int) -> list[str]:
    """The delimiter may also stand inside the last heading, as in 'Unit price' or 'per 100,000'."""
    delimiter, cells = table.delimiter, row.cells
    goes_on = width and re.match(r",000| [(\[%]", delimiter + at(cells, width))
    if delimiter and (goes_on or (delimiter == " " and len(cells) > width == 2)):
        return [*cells[: width - 1], delimiter.join(cells[width - 1 :])]
    if delimiter == " " and len(cells) > width > 0:  # so no word is sure to be above its column
        table.titles.append(Row(row.line, [" ".join(cells)]))
        return ["?"] * width
    return cells


def _refuse_a_short_heading(table: Table, subject: Subject) -> None:
    """Its first field may be missing, or its last, or the delimiter may have cut a number."""
    width, is_spaced = len(table.headings), table.delimiter == " "
    while table.delimiter == "," and width > 2 and not table.headings[width - 1]:
        width -= 1
    is_short = all(len(entry.cells) == len(table.headings) + 1 for entry in table.entries)
    for line, cells, _, _ in table.entries:
        last, extra = at(cells, width - 1), cells[width : width + 1 if is_spaced else None]
        is_cut = any(map(subject.is_value, extra)) and (subject.is_value(last) or not is_spaced)
        if is_cut or (is_short and any(extra) and not subject.is_value(f"{last} {extra[0]}")):
            cause = "this row has more cells than the heading; give each column a heading"
            raise table.source.error(line, f"{cause}, or put quotes round a cell that was cut")


def _check_numbered_keys(table: Table, subject: Subject) -> None:
    """Counts, costs, and row numbers beside misspelt names would all pass for variables."""
    (line, cells, key, _), heading = table.entries[0], table.keys.heading
    if words_of(heading) & KEYS or not NUMERIC_KEY.fullmatch(key):
        return
    if words_of(heading) & COUNTS or heading.lower() in subject.headings:
        cause = f"no column names the variables, and {excerpt(heading)} hardly numbers them"
        raise table.source.error(line, f"{cause}; head the right one 'variable'")
    texts = (c for c in cells if c and not subject.is_key(c) and not subject.is_value(c))
    if subject.has_names and (text := next(texts, None)):
        cause = f"no variable is called {excerpt(text)}, so column {table.key_column + 1} is taken"
        table.source.warn(line, f"{cause} for their numbers; if that is right, head it 'variable'")
