"""The visible sheets of an .xlsx workbook. Formulas count as the values that were saved."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from typing import Any

from qimplicant._base.errors import InputError
from qimplicant._base.limits import MAX_WORKBOOK_BYTES, MAX_WORKBOOK_CELLS
from qimplicant._readers.source import Source
from qimplicant._readers.tables.table import Exact, Row, Table, at, cell_of
from qimplicant._readers.tables.units import unit_in

# In a number format: a currency with its locale, text that is shown, or a colour or padding.
_LITERAL = re.compile(r'\[\$([^\]-]*)[^\]]*\]|"([^"]*)"|\\(.)|([$ ]|[^ -~])|\[[^\]]*\]|[_*].')
_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\s+ref=["']([A-Z]+\d+:[A-Z]+\d+)""")


def sheets_of(source: Source) -> list[Table]:
    try:
        with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
            # Reading a member stops at the size that it declares.
            if sum(member.file_size for member in archive.infolist()) > MAX_WORKBOOK_BYTES:
                cause = f"unpacked, it holds over {MAX_WORKBOOK_BYTES >> 20} MiB, the limit"
                raise source.error(None, f"{cause}; save its sheet as CSV")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions that it passes over
            return list(_sheets(source))
    except (InputError, MemoryError):
        raise
    except Exception:  # openpyxl reports damage with many kinds of error
        raise source.error(None, "this workbook cannot be read; save its sheet as CSV") from None


def _sheets(source: Source) -> Iterator[Table]:
    from openpyxl import load_workbook
    from openpyxl.utils import range_boundaries

    count = 0

    def spend(cells: int) -> None:
        nonlocal count
        if (count := count + cells) > MAX_WORKBOOK_CELLS:
            cause = f"it spans over {MAX_WORKBOOK_CELLS:,} cells, the limit"
            raise source.error(None, f"{cause}; save its sheet as CSV")

    book = load_workbook(io.BytesIO(source.data), read_only=True, data_only=True, keep_links=False)
    with closing(book):
        for sheet in (each for each in book.worksheets if each.sheet_state == "visible"):
            sheet.reset_dimensions()  # some programs state a wrong size
            grid = []
            for row in sheet.iter_rows():
                spend(len(row) + 1)
                grid.append([_shown(cell) for cell in row])
            with sheet._get_source() as xml:  # openpyxl's read-only mode passes these over
                merged = [range_boundaries(each.decode()) for each in _MERGED.findall(xml.read())]
            for left, top, right, bottom in merged:
                spend((right - left + 1) * len(spanned := grid[top - 1 : bottom]))
                _fill(spanned, left - 1, right)
            rows = [Row(line, cells) for line, cells in enumerate(grid, 1) if any(cells)]
            yield Table(source, rows, titles=[Row(None, [sheet.title])], sheet=sheet.title)


def _fill(rows: list[list[str]], start: int, end: int) -> None:
    """A merged cell counts in each place that it covers, unless it is a row to itself."""
    value = at(rows[0], start) if rows else ""
    for cells in rows:
        if any(cells[:start] + cells[end:]):
            cells += [""] * (start - len(cells))
            cells[start:end] = [value] * (end - start)


def _shown(cell: Any) -> str:
    """A number keeps what its format says about it."""
    text = cell_of(cell.value)
    if isinstance(text, Exact) and cell.number_format:
        code = cell.number_format.partition(";")[0]
        digits = _LITERAL.sub("", code)
        commas = "".join(re.findall(r"[0#?](,+)(?![0#?,])", digits))
        scales = ["%"] * ("%" in digits) + [f"x1{',000' * len(commas)}"] * bool(commas)
        words = "".join(map("".join, _LITERAL.findall(code))).strip(" ()+-")
        text.is_scaled = bool(scales)
        text.words = " ".join([*scales, unit_in(words).currency]).strip() if scales else words
    return text
