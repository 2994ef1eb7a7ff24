"""The visible sheets of an .xlsx workbook. Formulas count as the values that were saved."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from decimal import Decimal
from typing import Any

from qimplicant._base.errors import InputError
from qimplicant._base.limits import MAX_WORKBOOK_BYTES, MAX_WORKBOOK_CELLS
from qimplicant._readers.source import Source
from qimplicant._readers.tables.cells import Cells, Exact, Sheet, cell_of
from qimplicant._readers.tables.currencies import is_surely_currency
from qimplicant._readers.tables.units import Unit, unit_of

# In a number format: a currency with its locale, quoted text, a colour, or a single sign.
_FORMAT_PART = re.compile(r'\[\$([^\]-]*)[^\]]*\]|"([^"]*)"|\[[^\]]*\]|[_*].|((?:\\\S)+)|(.)')


def sheets_of(source: Source) -> list[Sheet]:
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


def _sheets(source: Source) -> Iterator[Sheet]:
    from openpyxl import load_workbook

    book = load_workbook(io.BytesIO(source.data), read_only=True, data_only=True, keep_links=False)
    count = 0
    with closing(book):
        for sheet in book.worksheets:
            if sheet.sheet_state != "visible":
                continue
            sheet.reset_dimensions()  # some programs state a wrong size
            rows = []
            for line, row in enumerate(sheet.iter_rows(), 1):
                if (count := count + len(row) + 1) > MAX_WORKBOOK_CELLS:
                    cause = f"it spans over {MAX_WORKBOOK_CELLS:,} cells, the limit"
                    raise source.error(None, f"{cause}; save its sheet as CSV")
                if any(cells := [_shown(cell) for cell in row]):
                    rows.append(Cells(line, cells))
            yield Sheet(source, rows, name=sheet.title, comments=[Cells(None, [sheet.title])])


def _shown(cell: Any) -> str:
    """A number keeps the percent sign or the currency that its format shows."""
    text = cell_of(cell.value)
    if not isinstance(text, Exact):
        return text
    for part in _FORMAT_PART.finditer((cell.number_format or "").partition(";")[0]):
        if part[4] == "%":  # stored as a fraction
            return Exact(f"{Unit(2).applied_to(Decimal(text)):f}%")
        sign = "".join(filter(None, part.groups())).replace("\\", "").strip()
        unit = unit_of(sign) if part[2] or part[3] else None
        if is_surely_currency(sign) or (unit and (unit.power or 0) < 0):
            return Exact(f"{text} {sign}")
    return text
