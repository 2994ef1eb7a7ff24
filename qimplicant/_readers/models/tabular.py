"""Models and cubes as a table of truth values."""

from typing import Any

from qimplicant._base.errors import excerpt, listing
from qimplicant._readers.models.truth_values import sign_of
from qimplicant._readers.selections import Resolver
from qimplicant._readers.tables.columns import candidates
from qimplicant._readers.tables.sources import tables_in
from qimplicant._readers.tables.table import Subject

_HEADINGS = frozenset(("value", "assignment", "model", "state", "selected"))


def literals_in_table(resolver: Resolver, given: Any, name: str) -> list[int]:
    """`given` is a `Source`, or a frame that messages call by `name`."""
    count = resolver.formula.num_inputs
    subject = Subject("value", resolver.knows, lambda cell: bool(sign_of(cell)), _HEADINGS, count)
    tables = [table for table in tables_in(given, name, subject) if table.entries]
    if not tables:
        return []
    column, *rivals = (each for table in tables for each in candidates(table, subject))
    table, signs = column.table, list(map(sign_of, column.bare_cells))
    if any(rival.table is not table for rival in rivals):
        raise table.source.error(None, "several sheets list variables; keep one")
    if any(list(map(sign_of, rival.bare_cells)) != signs for rival in rivals):
        cause = f"the columns {listing([str(each) for each in (column, *rivals)])} all hold values"
        raise table.source.error(table.entries[0].line, f"{cause}; keep one, or head it 'value'")
    resolver.settle([entry.key for entry in table.entries])
    literals = []
    for entry, cell, sign in zip(table.entries, column.bare_cells, signs, strict=True):
        variables = resolver.variables(entry.key, (table.source.name, entry.line))
        if sign is None or entry.sign:
            cause = f"{excerpt('[...]' if entry.sign else cell)} is no truth value"
            raise table.source.error(entry.line, f"{cause}; give true, false or none")
        literals += [sign * variable for variable in variables if sign]
    return literals
