"""DIMACS CNF in its dialects. The clauses are read by NumPy, all at once."""

import re

import numpy as np

from qimplicant._base.errors import InputError, excerpt
from qimplicant._base.limits import MAX_VARIABLES
from qimplicant._formula.clauses import Clauses
from qimplicant._formula.formula import Formula
from qimplicant._readers.clauses.dimacs_notes import MAXSAT, Notes
from qimplicant._readers.clauses.plain_numbers import is_plain, plain_integers
from qimplicant._readers.source import Source, whole_number

# The group is a run of plain names, of which feature models have tens of thousands.
_NOT_A_CLAUSE = re.compile(
    r"\n(?:((?>c [0-9]{1,9}+\$? (?!0\b)\w++\n(?=c ))++.*)|[^\S\n]*+[^0-9\s+-].*)"
)
_NOTE_OR_BOUND = re.compile(rf"{_NOT_A_CLAUSE.pattern}|\n[-+0-9\t ]++[<>]=.*")
_TRAILING_COMMENT = re.compile(r"(?<=\s0)[^\S\n]++(?:c(?!\S)|#|//).*")
_INNER_ZERO = re.compile(r"0(?<![^\s+-]0)[^\S\n]++[-+]?[1-9]")
_BLOCK_CHARACTERS = 1 << 17
_NUMERIC = b"0123456789+- \t\n\f\v"


def read_dimacs(source: Source) -> Formula:
    notes = Notes(source)
    body = _clause_text(source, notes)
    if notes.is_maxsat:
        raise source.error(notes.header_line, MAXSAT)
    tokens = _integers(source, body)
    highest = max(_highest(tokens), notes.highest_variable)
    if notes.kind is None:
        advice = _advice(tokens, len(notes.constraints), highest)
        raise source.error(1, f"there is no header{advice}")
    clauses = _as_declared(source, notes, body, tokens)
    _compare_with_header(source, notes, highest)
    return notes.formula(clauses, max(highest, notes.counts[0]))


def _highest(tokens: np.ndarray) -> int:
    return int(max(tokens.max(initial=0), -tokens.min(initial=0)))


def _advice(tokens: np.ndarray, others: int, highest: int) -> str:
    """A header is offered only where it would not make clauses of some other numbers."""
    count = int(np.count_nonzero(tokens == 0)) + others
    if not count or tokens[-1:].any():
        return ", and the numbers do not end in 0 as clauses do, so this is not DIMACS CNF"
    return f"; if this is DIMACS CNF, and not MaxSAT, begin with 'p cnf {highest} {count}'"


def _clause_text(source: Source, notes: Notes) -> str:
    """Hand every other line to `notes` and blank it. Line n is item n of a split at line ends."""
    head = _before_plain_lines(source.text)
    text = "\n" + head
    pieces = []
    position = line = 0
    has_bounds = "<=" in head or ">=" in head
    for match in (_NOTE_OR_BOUND if has_bounds else _NOT_A_CLAUSE).finditer(text):
        line += text.count("\n", position, match.start()) + 1
        pieces.append(text[position : match.start() + 1])
        position = match.end()
        if match[1]:
            run, _, last = match[1].rpartition("\n")
            count = notes.names.offer_lines(run)
            pieces.append("\n" * count)
            line += count
            notes.read(line, last)
            continue
        if match[0].strip() == "%":  # SATLIB's trailer
            if re.search(r"\n[^\S\n]*+-?[1-9]", source.text[position - 1 :]):
                source.warn(line, "'%' ends the formula, so the clauses after it are not read")
            return "".join(pieces)
        notes.read(line, match[0])
    return source.text.replace(head, "".join([*pieces, text[position:]]), 1)  # in one copy


def _before_plain_lines(text: str) -> str:
    """Most of a large file is a run of clauses at its end, which need not be searched."""
    end = len(text)
    while end > _BLOCK_CHARACTERS and is_plain(text[end - _BLOCK_CHARACTERS : end].encode()):
        end -= _BLOCK_CHARACTERS
    return text[: text.find("\n", end) + 1 or len(text)]


def _integers(source: Source, body: str) -> np.ndarray:
    if "c" in body or "#" in body or "//" in body:
        body = _TRAILING_COMMENT.sub("", body)
    # Room for the most that there can be. What stays unused is never touched, and so is free.
    tokens, count, start = np.empty(len(body) // 2 + 1, np.int32), 0, 0
    while start < len(body):  # in blocks that stay in the processor's cache
        end = body.find("\n", start + _BLOCK_CHARACTERS) + 1 or len(body)
        data, start = body[start:end].encode() + b"\n", end
        if (block := plain_integers(data)) is None and (block := _any_integers(data)) is None:
            raise _first_bad_token(source, body)
        tokens[count : count + len(block)] = block
        count += len(block)
    tokens.resize(count, refcheck=False)
    return tokens


def _any_integers(data: bytes) -> np.ndarray | None:
    """None if some word is no literal."""
    if data.isspace():
        return np.zeros(0, np.int32)
    if data.translate(None, _NUMERIC) or not _signs_are_in_place(np.frombuffer(data, np.uint8)):
        return None
    tokens = np.fromstring(data, np.int64, sep=" ")  # a number that is too long saturates
    return tokens if tokens.min() >= -MAX_VARIABLES and tokens.max() <= MAX_VARIABLES else None


def _signs_are_in_place(characters: np.ndarray) -> bool:
    signs = np.flatnonzero((characters == ord("-")) | (characters == ord("+")))
    return bool(((characters[signs - 1] <= ord(" ")) & (characters[signs + 1] >= ord("0"))).all())


def _first_bad_token(source: Source, body: str) -> InputError:
    for match in re.finditer(r"(?<!\S)(?![+-]?[0-9]{1,7}(?!\S))\S+", body, re.ASCII):
        value = whole_number(match[0])
        if value is None:
            cause = "is not a literal; a clause is integers between spaces, ended by 0"
        elif abs(value) > MAX_VARIABLES:
            cause = f"is past the limit of {MAX_VARIABLES:,}; number the variables without gaps"
        else:
            continue
        return source.error(body.count("\n", 0, match.start()), f"{excerpt(match[0])} {cause}")
    return source.error(None, "the clauses hold something other than integers")


def _as_declared(source: Source, notes: Notes, body: str, tokens: np.ndarray) -> Clauses:
    """Split at the zeros, and let the header's clause count settle what a damaged file means."""
    declared = notes.counts[1] - len(notes.constraints)
    is_zero = tokens == 0
    ends = np.flatnonzero(is_zero)
    unfinished = len(tokens) > 0 and tokens[-1] != 0
    if unfinished:
        ends = np.append(ends, len(tokens))
    starts = np.arange(1, -len(ends), -1)
    starts[0] = 0
    starts[1:] += ends  # each less the zeros before it
    clauses = Clauses(tokens[~is_zero], starts)
    fits = len(clauses) == declared and not unfinished
    is_sound = fits and bool(clauses.widths.all())
    if not is_sound or _highest(tokens) == notes.counts[0] - 1:
        _doubt_zeros(source, _TRAILING_COMMENT.sub("", body), declared, is_sound)
    if fits:
        return clauses

    lines = enumerate(_TRAILING_COMMENT.sub("", body).split("\n"))
    rows = {line: words for line, text in lines if (words := text.split())}
    open_lines = [line for line, words in rows.items() if whole_number(words[-1])]
    lone_zeros = [line for line, words in rows.items() if words == ["0"]]
    found = len(clauses) + len(notes.constraints)
    mismatch = f"the header says {notes.counts[1]} clauses but there are {found}"
    if len(clauses) == declared:
        source.warn(open_lines[-1], "the last clause lacks its 0; is the file complete?")
        return clauses
    if np.count_nonzero(clauses.widths) == declared:
        line = lone_zeros[-1] if lone_zeros else notes.header_line
        source.warn(
            line,
            f"{mismatch}; a stray 0 is taken for no clause, not for an empty one or a variable",
        )
        return clauses.keep_clauses(clauses.widths > 0)
    zeros_end_lines = np.count_nonzero(tokens == 0) + len(open_lines) == len(rows)
    if len(rows) == declared and zeros_end_lines and not lone_zeros:
        source.warn(
            open_lines[0],
            f"{mismatch}, as {len(open_lines)} lines from here on lack their 0; "
            "each line is read as one clause",
        )
        widths = [len(words) - (not whole_number(words[-1])) for words in rows.values()]
        return Clauses.from_widths(clauses.literals, np.array(widths))
    if open_lines and len(clauses) < declared:
        line = open_lines[-1 if unfinished else 0]
        cause = "and this line lacks its 0; restore what is missing, or correct the header"
        raise source.error(line, f"{mismatch}, {cause}")
    if not clauses.widths.all():
        line = lone_zeros[0] if lone_zeros else notes.header_line
        cause = "and one is empty; remove the stray 0, or correct the header"
        raise source.error(line, f"{mismatch}, {cause}")
    doubt = "; is the file complete?" if len(clauses) < declared else ""
    source.warn(notes.header_line, f"{mismatch}, and all are read{doubt}")
    return clauses


def _doubt_zeros(source: Source, body: str, declared: int, is_sound: bool) -> None:
    """If there is a line for each clause, a 0 inside one may be meant as a variable."""
    zero = _INNER_ZERO.search(body) or (None if is_sound else re.search(r"-0(?!\S)", body))
    if zero and sum(not text.isspace() for text in body.split("\n") if text) == declared:
        line = body.count("\n", 0, zero.start())
        cause = "variables start at 1, and 0 ends a clause; if 0 is a variable here, add 1 to each"
        if not is_sound:
            raise source.error(line, cause)
        source.warn(line, cause)


def _compare_with_header(source: Source, notes: Notes, highest: int) -> None:
    variables, _, *shown = notes.counts
    if highest > variables:
        cause = f"the header says {variables} variables but {highest} is used, and all are read"
        source.warn(notes.header_line, cause)
    listed = len(notes.projection or ())
    if shown and shown[0] != listed:
        cause = f"the header says {shown[0]} projected variables but {listed} are listed"
        source.warn(notes.header_line, cause)
    if notes.projection == set():
        source.warn(None, "the projection is empty; --no-project makes every variable visible")
