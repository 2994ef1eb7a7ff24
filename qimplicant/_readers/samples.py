"""Samples from other Ising solvers: dimod's JSON, lists, or rows of bits or spins."""

import os
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from qimplicant._base.errors import InputError, excerpt, located
from qimplicant._readers.objects.frames import collected, is_frame
from qimplicant._readers.objects.libraries import library_of
from qimplicant._readers.source import Source, load
from qimplicant._readers.tables.json_values import parse_json
from qimplicant._readers.tables.numbers import amount_of
from qimplicant._readers.tables.units import Unit

_COUNT = "num_occurrences"
_VALUES = {"0": 0, "1": 1, "-1": -1, "+1": 1}
_BLANK_FIRST_CELL = re.compile(r'(?:"")?[,;\s]')
_EMPTY_CELL = re.compile(r"[,;] *+[,;]")
# What qbsolv prints round each line of bits.
_QBSOLV = re.compile(
    r"\s*+[-\d.]++ (?:bits,|Energy of solution|Number of (?:bits|Partitioned)|seconds of classic)"
)
_SEPARATORS = str.maketrans(',;"', "   ")


def as_samples(samples: Any) -> tuple[Any, str]:
    """Return a binary dimod SampleSet labelled 0, 1, 2... in order, and a name for messages."""
    import dimod

    name, repeats = "the samples", getattr(getattr(samples, "record", None), _COUNT, 1)
    if isinstance(samples, str | os.PathLike | Source):
        source = samples if isinstance(samples, Source) else load(samples)
        name, is_json = source.name, source.text.lstrip().startswith(("{", "["))
        samples, repeats = (parse_json(source), 1) if is_json else _rows(source)
    try:
        if is_frame(samples):  # dimod would take the columns by place, whatever their labels
            frame = collected(samples)
            labelled = [label for label in frame.columns if _is_label(label)]
            samples = frame[labelled].to_numpy(), labelled or [None]
            repeats = frame[_COUNT].to_numpy().astype(int) if _COUNT in frame.columns else 1
        elif library_of(samples) == "pandas":
            samples = {label: bit for label, bit in samples.items() if _is_label(label)} or None
        if isinstance(samples, Mapping) and "sample_data" in samples:
            samples = dimod.SampleSet.from_serializable(samples)
            repeats = samples.record[_COUNT]
        matrix, labels = dimod.as_samples(samples)
        columns = np.array([int(str(label).removeprefix("x")) for label in labels], int)
    except Exception:  # dimod reports malformed input with many kinds of error
        cause = "give a dimod SampleSet, or rows of equal length, for the labels that encode wrote"
        raise InputError(located(name, None, cause)) from None
    if not np.array_equal(np.sort(columns), np.arange(len(columns))):
        raise InputError(located(name, None, "some labels are missing; give 0, 1, 2... in full"))
    if not np.isin(matrix, (-1, 0, 1)).all() or ((matrix < 0).any(1) & (matrix == 0).any(1)).any():
        raise InputError(located(name, None, "give bits (0, 1) or spins (-1, 1), not a mix"))
    bits = (matrix[:, np.argsort(columns)] > 0).astype(np.int8)
    return dimod.SampleSet.from_samples(
        bits, dimod.BINARY, np.zeros(len(bits)), num_occurrences=np.broadcast_to(repeats, len(bits))
    ), name


def _is_label(heading: Any) -> bool:
    """Other columns are a sampler's own: the energy, the count and whatever else it reports."""
    return str(heading).removeprefix("x").isdecimal()  # an LP file calls label 7 x7


def _plain(word: str) -> str:
    amount = None if word.isdigit() else amount_of(word)
    value = amount.by_mark.get(".") if amount and amount.unit == Unit() else None
    return str(int(value)) if value is not None and value in (-1, 0, 1) else word


def _places(words: list[str]) -> list[int] | None:
    """If this is a heading of labels in any order, where each stands."""
    places = {word: place for place, word in enumerate(words) if not word.isidentifier()}
    labels = [str(label) for label in range(sum(not word.isidentifier() for word in words))]
    is_heading = len(words) > 2 and places.keys() == set(labels)
    is_plain = len(labels) == len(words) or "energy" in words or "num_occurrences" in words
    return [places[label] for label in labels] if is_heading and is_plain else None


def _rows(source: Source) -> tuple[list[list[int]], list[int]]:
    """The samples, and how often each came."""
    rows: list[list[int]] = []
    repeats: list[int] = []
    places: list[int] = []
    width, is_indexed, counted_at = 0, False, None
    for line, text in enumerate(source.text.split("\n"), 1):
        if text.startswith("sep=") or _QBSOLV.match(text):
            continue
        # Between semicolons or tabs, a comma is the decimal mark of an energy.
        has_decimal_commas = places and re.search(r"[;\t]", text.strip())
        words = (
            (text.replace(",", ".") if has_decimal_commas else text).translate(_SEPARATORS).split()
        )
        if "." in text or "e" in text.lower() or has_decimal_commas:  # as numpy.savetxt writes 1
            words = [_plain(word) for word in words]
        if heading := _places(words):
            places, width = heading, len(words)
            is_indexed = bool(_BLANK_FIRST_CELL.match(text))
            counted_at = words.index(_COUNT) if _COUNT in words else None
        if heading or not words or words[0][0] in "c#":
            continue
        if _EMPTY_CELL.search(text.strip(",; \t")):
            raise source.error(line, "a cell is empty; give a bit or spin for every variable")
        count = "1"
        if places and len(words) > 1:
            has_index = len(words) == width + 1 and (is_indexed or words[0] == str(len(rows)))
            if len(words) - has_index != width:
                raise source.error(line, f"the heading has {width} columns; give a value for each")
            if counted_at is not None:
                count = words[counted_at + has_index].removesuffix(".0")
            words = [words[place + has_index] for place in places]
        if len(words) == 1 and not words[0].strip("01"):
            words = list(words[0])
        for word in set(words) - _VALUES.keys():
            raise source.error(line, f"{excerpt(word)} is no bit or spin; give one sample a line")
        if rows and len(words) != len(rows[0]):
            cause = f"this sample has {len(words)} values and the first {len(rows[0])}; mend it"
            raise source.error(line, cause)
        if not (count.isascii() and count.isdigit() and len(count) < 10):
            raise source.error(line, f"{_COUNT} is {excerpt(count)}; give a whole number")
        rows.append([_VALUES[word] for word in words])
        repeats.append(int(count))
    if not rows:
        raise source.error(None, "there is no sample; give one a line, as bits or spins")
    return rows, repeats
