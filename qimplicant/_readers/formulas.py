"""Telling the formats apart by content, and turning whatever a caller has into a formula."""

import os
import re
from collections.abc import Iterable
from typing import Any

from qimplicant._base.errors import InputError, excerpt
from qimplicant._formula.formula import Formula
from qimplicant._readers.aiger import is_binary_aiger, read_aiger
from qimplicant._readers.bench import read_bench
from qimplicant._readers.dimacs import read_dimacs
from qimplicant._readers.expression import looks_like_expression, read_expression
from qimplicant._readers.selections import Outputs, chosen_outputs
from qimplicant._readers.smtlib import read_smtlib
from qimplicant._readers.source import PathLike, Source, from_text, load

FormulaLike = Formula | Source | PathLike | Iterable[Iterable[int]]

_EXPRESSION = "<expression>"
_FORMATS = "DIMACS CNF, SMT-LIB 2, AIGER, ISCAS bench or an expression"
_FILE_LIKE = re.compile(
    r"^~?[/\\]|[\w.)][/\\][\w.]|\.(?:\w*cnf|dimacs|smt2?|a[ai]g|bench|txt|\w?z\w*)$"
)
_AIGER = re.compile(r"\s*+aag\s+\d")
_SMTLIB = re.compile(r"(?:\s|;.*+)*+\(\s*+(?:set-|declare-|define-|assert\b|check-sat)")
_BENCH = re.compile(r"(?:\s|#.*+)*+(?:(?:IN|OUT)PUT\s*\(|[^\s=]++\s*+=\s*+\w++\s*\()", re.I)
_HEADER = re.compile(r"^[^\S\n]*+p[^\S\n]++\w*cnf\b", re.I | re.M)
_DIMACS = re.compile(r"\s*+(?:[cphwx]\s|[-+]?\d)")
_OTHER_KINDS = {
    r"(?:\s|c\b.*+)*+(?:[sv]\s|(?:UN)?SAT\b)": "a solver's output, not a formula",
    r"\s*+<": "HTML or XML, perhaps a web page saved in place of the file",
    r"\s*+[\[{]": "JSON",
    r"version \S+git-lfs": "a Git LFS pointer; 'git lfs pull' fetches the file",
    r"%PDF": "a PDF document",
    r"\s*+\Z": "empty",
}


def read(path: PathLike, *, outputs: Outputs | None = None) -> Formula:
    """Read a formula from a file, or from standard input for "-". The content tells the format.

    Args:
        outputs: For a circuit, the outputs to constrain and their values, as a mapping or as
            text such as "sum=1,carry=0". By default all outputs must be true.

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
    """Accept a Formula, a path, an expression, a PySAT CNF or a list of clauses."""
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
    if getattr(formula, "atmosts", None) or hasattr(formula, "soft"):
        raise InputError("cardinality constraints and soft clauses are not read; pass a plain CNF")
    if hasattr(formula, "clauses") and hasattr(formula, "nv"):
        plain = Formula(formula.clauses)
        return Formula(plain.clauses, num_variables=max(plain.num_variables, formula.nv))
    return Formula(formula)


def formula_source(argument: PathLike) -> Source:
    """The content of a file, or the argument itself if it is an expression."""
    if isinstance(argument, str) and _is_expression(argument):
        return from_text(_EXPRESSION, argument)
    return load(argument)


def _is_expression(argument: str) -> bool:
    """A missing file is far likelier than an expression with a folder or a formula's suffix."""
    if os.path.lexists(argument) or _FILE_LIKE.search(argument):
        return False
    return bool(re.search(r"[&|^~!(¬∧∨⊕→↔\n]| [+*] |[-=]>|==|\b(?:and|x?or|not)\s", argument))


def _read_source(source: Source, outputs: Outputs | None, *, is_typed: bool = False) -> Formula:
    chosen = chosen_outputs(outputs)
    if is_binary_aiger(source) or _AIGER.match(source.text):
        formula = read_aiger(source, chosen)
    elif _BENCH.match(source.text):
        formula = read_bench(source, chosen)
    elif chosen is not None:
        raise source.error(None, "only AIGER and bench files have outputs; drop that option")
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
    if is_typed or looks_like_expression(text):
        return read_expression(source)
    for pattern, kind in _OTHER_KINDS.items():
        if re.match(pattern, text):
            raise source.error(None, f"the file is {kind}. Give {_FORMATS}")
    if _DIMACS.match(text):
        return read_dimacs(source)
    first_line = text.lstrip().partition("\n")[0]
    line = source.line_at(len(text) - len(text.lstrip()))
    raise source.error(line, f"{excerpt(first_line)} begins no formula. Give {_FORMATS}")
