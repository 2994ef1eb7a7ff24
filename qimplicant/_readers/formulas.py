"""Telling the formats apart by content, and turning whatever a caller has into a formula."""

import os
import re
from collections.abc import Iterable
from typing import Any, Protocol

from qimplicant._base.errors import InputError, excerpt
from qimplicant._formula.formula import Formula
from qimplicant._readers.circuits.aiger import is_binary_aiger, read_aiger
from qimplicant._readers.circuits.bench import read_bench
from qimplicant._readers.circuits.blif import read_blif
from qimplicant._readers.circuits.expression import (
    has_operator,
    looks_like_expression,
    read_expression,
)
from qimplicant._readers.circuits.smtlib import read_smtlib
from qimplicant._readers.clauses.dimacs import read_dimacs
from qimplicant._readers.fault_trees.gates import read_fault_tree
from qimplicant._readers.objects.formulas import from_object
from qimplicant._readers.selections import Outputs, chosen_outputs
from qimplicant._readers.source import PathLike, Source, from_text, load


class Term(Protocol):
    """A formula of PySAT, SymPy, z3, PySMT or PyEDA, none of which is imported to say so."""

    def __invert__(self) -> Any: ...


FormulaLike = Formula | Source | PathLike | Iterable[Iterable[int]] | Term | Iterable[Term]

_EXPRESSION = "<expression>"
_FORMATS = (
    "DIMACS CNF, SMT-LIB 2, AIGER, ISCAS bench, BLIF, an Open-PSA fault tree or an expression"
)
_FILE_LIKE = re.compile(
    r"^~?[/\\]|[\w.)][/\\][\w.]"
    r"|\.(?:\w*cnf|dimacs|smt2?|a[ai]g|bench|txt|[gx7]z|bz2|lzma|zip|zst)$"
    r"|^(?=[^&|^~!(>=]*+$).*\.(?:blif|xml|csv|json)$"  # a+b.xml, but not a & b.xml
)
_AIGER = re.compile(r"\s*+aag\s+\d")
_SMTLIB = re.compile(r"(?:\s|;.*+)*+\(\s*+(?:set-|declare-|define-|assert\b|check-sat)")
_BENCH = re.compile(
    r"(?:\s|#.*+)*+(?:(?:IN|OUT)PUT\s*\(|[^\s=!]++\s*+=\s*+(?:\w++\s*\(|(?:LUT|vdd|gnd)\b))", re.I
)
_BLIF = re.compile(r"(?:\s|#.*+)*+\.(?:model|inputs|outputs|names)\b")
_OPEN_PSA = re.compile(
    r"(?:\s|<\?.*?\?>|<!--.*?-->)*+<(?:!DOCTYPE.*?<)?(?:\w++:)?(?:opsa-mef|open-psa)\b", re.S
)
_WITH_OUTPUTS = {
    _AIGER: read_aiger,
    _OPEN_PSA: read_fault_tree,
    _BLIF: read_blif,
    _BENCH: read_bench,
}
_HEADER = re.compile(r"^[^\S\n]*+p[^\S\n]++\w*cnf\b", re.I | re.M)
_DIMACS = re.compile(r"\s*+(?:[cphwx]\s|[-+]?\d)")
_OTHER_KINDS = {
    r"(?:\s|c\b.*+)*+(?:[sv]\s|(?:UN)?SAT\b|(?:un)?sat\b)": "a solver's output, not a formula",
    r"\s*+<": "HTML or XML but no fault tree, perhaps a web page saved in place of the file",
    r"\s*+[\[{]": "JSON",
    r"(?:\s|#.*+)*+\.(?:[io]|type)\s": "a PLA, which ABC can write as BLIF",
    r"(?:\s|//.*+|/\*(?s:.*?)\*/)*+module\s": "Verilog, which Yosys can write as BLIF",
    r"version \S+git-lfs": "a Git LFS pointer; 'git lfs pull' fetches the file",
    r"%PDF": "a PDF document",
    r"\s*+\Z": "empty",
}


def read(path: PathLike, *, outputs: Outputs | None = None) -> Formula:
    """Read a formula from a file, or from standard input for "-". The content tells the format.

    Args:
        outputs: For a circuit, the outputs to constrain and their values, as a mapping or as
            text such as "sum=1,carry=0"; for a fault tree, gates. By default all outputs, or
            all top gates, must be true.

    Raises:
        InputError: Naming the file, the line, the cause and the remedy.
    """
    return _read_source(load(path), outputs)


def parse(text: str, *, outputs: Outputs | None = None) -> Formula:
    """Read a formula from a string: an expression, or any text format that `read` takes.

    Example:
        >>> parse("(a & b) | ~c").names
        {1: 'a', 2: 'b', 3: 'c'}
    """
    return _read_source(from_text("<text>", text), outputs, is_typed=True)


def as_formula(formula: Any, outputs: Outputs | None = None) -> Formula:
    """Accept a Formula, a path, an expression, a list of clauses, or a library's formula."""
    if isinstance(formula, str | os.PathLike):
        formula = formula_source(formula)
    if isinstance(formula, Source):
        return _read_source(formula, outputs, is_typed=formula.name == _EXPRESSION)
    if outputs is not None:
        raise InputError("outputs are chosen as a circuit is read; pass a path, or use read()")
    if hasattr(formula, "read"):
        raise InputError("an open file is not read; pass its path, or parse(file.read())")
    if isinstance(formula, Formula):
        return formula
    return from_object(formula)


def formula_source(argument: PathLike) -> Source:
    """The content of a file, or the argument itself if it is an expression."""
    if not isinstance(argument, str) or argument == "-" or os.path.lexists(argument):
        return load(argument)
    # A missing file is far likelier than an expression with a folder or a formula's suffix.
    is_path = bool(_FILE_LIKE.search(argument))
    if "\n" in argument.strip() or (not is_path and (has_operator(argument) or "\n" in argument)):
        return from_text(_EXPRESSION, argument)
    why = "it looks like a path" if is_path else "it has no operator"
    try:
        return load(argument)
    except InputError as error:
        raise InputError(f"{error}. Nor is it taken for an expression, as {why}") from None


def _read_source(source: Source, outputs: Outputs | None, *, is_typed: bool = False) -> Formula:
    chosen = chosen_outputs(outputs)
    readers = (reader for start, reader in _WITH_OUTPUTS.items() if start.match(source.text))
    if reader := read_aiger if is_binary_aiger(source) else next(readers, None):
        formula = reader(source, chosen)
    elif chosen is not None:
        cause = "only AIGER, bench, BLIF and fault trees have outputs; drop that option"
        raise source.error(None, cause)
    else:
        formula = _read_without_outputs(source, is_typed)
    formula.source = source.name
    return formula


def _read_without_outputs(source: Source, is_typed: bool) -> Formula:
    text = source.text
    if _SMTLIB.match(text):
        return read_smtlib(source)
    if _HEADER.search(text):
        return read_dimacs(source)
    if source.name == _EXPRESSION:
        try:
            return read_expression(source)
        except InputError as error:
            raise InputError(f"{error}. Nor is there a file {excerpt(text)}") from None
    if is_typed or looks_like_expression(text):
        return read_expression(source)
    for pattern, kind in _OTHER_KINDS.items():
        if re.match(pattern, text):
            raise source.error(None, f"the file is {kind}. Give {_FORMATS}")
    if _DIMACS.match(text):
        return read_dimacs(source)
    content = re.search(r"^[^\S\n]*+([^#;\s].*)", text, re.M)
    if content is None:
        raise source.error(None, f"the file has only comments. Give {_FORMATS}")
    cause = f"{excerpt(content[1])} begins no formula. Give {_FORMATS}"
    raise source.error(source.line_at(content.start()), cause)
