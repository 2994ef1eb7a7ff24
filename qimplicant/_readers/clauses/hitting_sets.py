"""Hitting sets in the format of the PACE challenge. Each set is a clause without negation."""

import re

from qimplicant._base.errors import excerpt
from qimplicant._base.limits import MAX_VARIABLES
from qimplicant._formula.formula import Formula
from qimplicant._readers.clauses.dimacs_notes import DIRECTIVE, not_obeyed
from qimplicant._readers.source import Source, whole_number

_PLAIN_NUMBERS = re.compile(r"\s*+[0-9]{1,9}\s++[0-9]{1,9}[^\S\n]*+\n[0-9\s]++")


def read_hitting_sets(source: Source) -> Formula:
    lines = enumerate(map(str.split, source.text.split("\n")), 1)
    (first, header), *rows = (row for row in lines if row[1] and row[1][0][0] != "c")
    counts = [whole_number(word) for word in header[2:]]
    size, declared = counts if len(counts) == 2 else (None, None)
    if size is None or declared is None or not 0 <= size <= MAX_VARIABLES:
        remedy = f"write 'p hs VERTICES SETS', with at most {MAX_VARIABLES:,} vertices"
        raise source.error(first, f"the header is malformed; {remedy}")
    sets = []
    for line, words in rows:
        vertices = [whole_number(word) or 0 for word in words]
        if min(vertices) < 1 or max(vertices) > size:
            word = next(w for w, v in zip(words, vertices, strict=True) if not 1 <= v <= size)
            raise source.error(line, f"{excerpt(word)} is no vertex; list numbers from 1 to {size}")
        sets.append(vertices)
    if len(sets) != declared:
        doubt = "; is the file complete?" if len(sets) < declared else ""
        cause = f"the header says {declared} sets but there are {len(sets)}, and all are read"
        source.warn(first, cause + doubt)
    for line, text in enumerate(map(str.strip, source.text.split("\n")), 1):
        if DIRECTIVE.fullmatch(text):
            source.warn(line, not_obeyed(text))
            break
    return Formula(sets, num_variables=size)


def is_or_library(text: str) -> bool:
    """Whether the numbers add up to a covering problem, listed by rows or by columns."""
    if not _PLAIN_NUMBERS.fullmatch(text):
        return False
    rows, columns, *numbers = (whole_number(word) or 0 for word in text.split())

    def are_lists(start: int, count: int, lead: int) -> bool:
        """Each list has `lead` numbers, then its length, and then its members."""
        while count and start + lead < len(numbers):
            start, count = start + lead + 1 + numbers[start + lead], count - 1
        return not count and start == len(numbers)

    return numbers[-1:] != [0] and (are_lists(columns, rows, 0) or are_lists(0, columns, 1))
