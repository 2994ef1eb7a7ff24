"""The public formulas with known answers, where they lie beside the checkout."""

import csv
from pathlib import Path

import pytest

CORPUS = Path(__file__).resolve().parents[2] / "shared" / "corpus"

needs_corpus = pytest.mark.skipif(not CORPUS.is_dir(), reason="../shared/corpus is absent")


def corpus_cases(*statuses):
    """One pytest parameter for each row of expected.tsv with one of these statuses."""
    if not CORPUS.is_dir():
        return [pytest.param(None, marks=needs_corpus)]
    with (CORPUS / "expected.tsv").open(newline="") as table:
        rows = list(csv.DictReader(table, delimiter="\t", quoting=csv.QUOTE_NONE))
    return [pytest.param(row, id=row["file"]) for row in rows if row["status"] in statuses]


def large_cases(is_wanted):
    """The same for the large files."""
    path = CORPUS.with_name("large") / "expected.tsv"
    if not path.is_file():
        return [pytest.param(None, marks=pytest.mark.skip(reason="../shared/large is absent"))]
    with path.open(newline="") as table:
        rows = filter(is_wanted, csv.DictReader(table, delimiter="\t"))
        return [pytest.param(row, id=row["file"]) for row in rows]
