"""Telling the formats apart by content, and turning whatever a caller has into a formula."""

import os
import re
from collections.abc import Iterable, Sequence
from typing import Any, Literal, NamedTuple, Protocol

from qimplicant._base.errors import InputError, excerpt
from qimplicant._base.options import OPTIONS
from qimplicant._formula.formula import Formula
from qimplicant._readers.circuits.aiger import is_binary_aiger, read_aiger
from qimplicant._readers.circuits.bench import read_bench
from qimplicant._readers.circuits.blif import read_blif
from qimplicant._readers.circuits.expression import (
    has_operator,
    looks_like_expression,
    read_expression,
)
from qimplicant._readers.circuits.pla import read_pla
from qimplicant._readers.circuits.smtlib import read_smtlib
from qimplicant._readers.clauses.dimacs import read_dimacs
from qimplicant._readers.clauses.hitting_sets import is_or_library, read_hitting_sets
from qimplicant._readers.fault_trees.tree import FaultTree
from qimplicant._readers.networks import edge_lists
from qimplicant._readers.networks.files import graph_in
from qimplicant._readers.networks.graphs import Terminals, from_graph, is_graph
from qimplicant._readers.objects.formulas import from_object
from qimplicant._readers.selections import Outputs, chosen_outputs
from qimplicant._readers.source import PathLike, Source, from_text, load


class Term(Protocol):
    """A formula of PySAT, SymPy, z3, PySMT or PyEDA, none of which is imported to say so."""

    def __invert__(self) -> Any: ...


FormulaLike = Formula | Source | PathLike | Iterable[Iterable[int]] | Term | Iterable[Term]
Includes = PathLike | Sequence[PathLike]


class Reading(NamedTuple):
    """The options that apply as a file is read."""

    outputs: Outputs | None = None
    include: Includes | None = None
    mission_time: float | None = None
    terminals: Terminals | None = None
    event: str | None = None

    @property
    def is_of_network(self) -> bool:
        return self.terminals is not None or self.event is not None


_EXPRESSION = "<expression>"
_FORMATS = (
    "DIMACS CNF, SMT-LIB 2, AIGER, ISCAS bench, BLIF, PLA, PACE hitting sets, an Open-PSA fault "
    "tree, a network or an expression"
)
_NO_NETWORK = "only a network has --terminals and --event; drop those options"
_FILE_LIKE = re.compile(
    r"^~?[/\\]|[\w.)][/\\][\w.]"
    r"|\.(?:\w*cnf|dimacs|smt2?|a[ai]g|bench|txt|[gx7]z|bz2|lzma|zip|zst)$"
    r"|^(?=[^&|^~!(>=]*+$).*\.(?:blif|pla|hgr|xml|csv|json|graphml|gml)$"  # a+b.xml, not a & b.xml
)
_AIGER = re.compile(r"\s*+aag\s+\d")
_SMTLIB = re.compile(r"(?>\s|;.*+)*+\(\s*+(?:set-|declare-|define-|assert\b|check-sat)")
_BENCH = re.compile(
    r"(?>\s|#.*+)*+(?:(?:IN|OUT)PUT\s*\(|[^\s=!]++\s*+=\s*+(?:\w++\s*\(|(?:LUT|vdd|gnd)\b))", re.I
)
_BLIF = re.compile(r"(?>\s|#.*+)*+\.(?:model|inputs|outputs|names)\b")
_PLA = re.compile(r"(?>\s|#.*+)*+\.(?:[iop]|type|phase|ilb|ob|mv)\s")
_HITTING_SETS = re.compile(r"(?>\s|c\b.*+)*+p[^\S\n]++hs\b")
_GALILEO = re.compile(r"""^[^\S\n]*+toplevel[^\S\n]++(?:"[^"\n]++"|\w++)[^\S\n]*+;""", re.I | re.M)
_OPEN_PSA = re.compile(
    r"(?>\s|<\?.*?\?>|<!--.*?-->)*+<(?:!DOCTYPE.*?<)?(?:\w++:)?(?:opsa-mef|open-psa)\b", re.S
)
_WITH_OUTPUTS = {
    _AIGER: read_aiger,
    _PLA: read_pla,
    _BLIF: read_blif,
    _BENCH: read_bench,
}
_HEADER = re.compile(r"^[^\S\n]*+p[^\S\n]++\w*cnf\b", re.I | re.M)
_DIMACS = re.compile(r"\s*+(?:[cphwx]\s|[-+]?\d)")
_OTHER_KINDS = {
    r"(?>\s|c\b.*+)*+(?:[sv]\s|(?:UN)?SAT\b|(?:un)?sat\b)": "a solver's output, not a formula",
    r"\s*+<": "HTML or XML but no fault tree, perhaps a web page saved in place of the file",
    r"\s*+[\[{]": "JSON",
    r"(?>\s|//.*+|/\*(?s:.*?)\*/)*+module\s": "Verilog, which Yosys can write as BLIF",
    r"version \S+git-lfs": "a Git LFS pointer; 'git lfs pull' fetches the file",
    r"%PDF": "a PDF document",
    r"\s*+\Z": "empty",
}


def read(
    path: PathLike,
    *,
    outputs: Outputs | None = None,
    include: Includes | None = None,
    mission_time: float | None = None,
    terminals: Terminals | None = None,
    event: Literal["fails", "works"] | None = None,
) -> Formula:
    """Read a formula from a file, or from standard input for "-". The content tells the format.

    Args:
        outputs: For a circuit, the outputs to constrain and their values, as a mapping or as
            text such as "sum=1,carry=0"; for a fault tree, gates. By default all outputs, or
            all top gates, must be true.
        include: Further files of the same Open-PSA model.
        mission_time: The hours at which a fault tree's failure laws are taken. By default 8760.
        terminals, event: For a network, as in `network`.

    Raises:
        InputError: Naming the file, the line, the cause and the remedy.
    """
    return _read_source(load(path), Reading(outputs, include, mission_time, terminals, event))


def parse(
    text: str,
    *,
    outputs: Outputs | None = None,
    include: Includes | None = None,
    mission_time: float | None = None,
    terminals: Terminals | None = None,
    event: Literal["fails", "works"] | None = None,
) -> Formula:
    """Read a formula from a string: an expression, or any text format that `read` takes.

    Example:
        >>> parse("(a & b) | ~c").names
        {1: 'a', 2: 'b', 3: 'c'}
    """
    reading = Reading(outputs, include, mission_time, terminals, event)
    return _read_source(from_text("<text>", text), reading, is_typed=True)


def as_formula(formula: Any, *options: Any) -> Formula:
    """Accept a Formula, a path, an expression, a list of clauses, a graph or a library's formula.

    The options are the first fields of a `Reading`.
    """
    reading = Reading(*options)
    if isinstance(formula, str | os.PathLike):
        formula = formula_source(formula)
    if isinstance(formula, Source):
        return _read_source(formula, reading, is_typed=formula.name == _EXPRESSION)
    if reading.outputs is not None:
        raise InputError("outputs are chosen as a circuit is read; pass a path, or use read()")
    if reading.include or reading.mission_time is not None:
        cause = "include and mission_time apply as a fault tree is read"
        raise InputError(f"{cause}; pass a path, or give them to read()")
    if is_graph(formula):
        return from_graph(formula, reading.terminals, reading.event, "network")
    if reading.is_of_network:
        cause = "terminals and event apply as a network is read"
        raise InputError(f"{cause}; pass a graph or a path, or give them to network()")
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


def may_include_files(source: Source) -> bool:
    return _is_open_psa(source) and "include" in source.text


def _is_open_psa(source: Source) -> bool:
    return not is_binary_aiger(source) and bool(_OPEN_PSA.match(source.text))


def _loaded(include: Includes | None) -> list[Source]:
    paths = include if isinstance(include, list | tuple) else [include] if include else []
    if not all(isinstance(path, str | os.PathLike) for path in paths):
        raise InputError(f"include is {excerpt(include)}; give a path, or a list of paths")
    return [load(path) for path in paths]  # type: ignore[arg-type]


def fault_tree_in(source: Source, reading: Reading) -> FaultTree | None:
    if not _is_open_psa(source):
        return None
    if reading.is_of_network:
        raise source.error(None, _NO_NETWORK)
    hours = OPTIONS["mission_time"].checked("mission_time", reading.mission_time)
    return FaultTree([source, *_loaded(reading.include)], hours)


def _read_source(source: Source, reading: Reading, *, is_typed: bool = False) -> Formula:
    chosen = chosen_outputs(reading.outputs)
    readers = (reader for start, reader in _WITH_OUTPUTS.items() if start.match(source.text))
    if (tree := fault_tree_in(source, reading)) is not None:
        formula = tree.formula(chosen)
    elif reading.include:
        raise source.error(None, "only an Open-PSA model may have several files; give one file")
    elif reading.mission_time is not None:
        raise source.error(None, "only a fault tree has a mission time; drop that option")
    elif reader := read_aiger if is_binary_aiger(source) else next(readers, None):
        formula = reader(source, chosen)
    elif chosen is not None:
        cause = "only AIGER, bench, BLIF, PLA and fault trees have outputs; drop that option"
        raise source.error(None, cause)
    elif (graph := _graph_in(source, reading)) is not None:
        formula = from_graph(graph, reading.terminals, reading.event, source.name)
    else:
        formula = _read_without_outputs(source, is_typed)
    if reading.is_of_network and formula.network is None:
        raise source.error(None, _NO_NETWORK)
    formula.source = source.name
    return formula


def _graph_in(source: Source, reading: Reading) -> Any:
    if (graph := graph_in(source)) is not None:
        return graph
    is_meant = reading.is_of_network or edge_lists.has_edge_list_name(source)
    if not (is_meant or edge_lists.is_edge_list(source)):
        if edge_lists.may_be_edge_list(source):
            cause = "these pairs may be the links of a network, or clauses that lack their zeros"
            raise source.error(
                None, f"{cause}; give --event fails, or add a 'p cnf' header and zeros"
            )
        return None
    is_other = any(start.search(source.text) for start in (_HEADER, _GALILEO))
    is_other |= any(start.match(source.text) for start in (_SMTLIB, _HITTING_SETS))
    return None if is_other or source.name == _EXPRESSION else edge_lists.read_edge_list(source)


def _read_without_outputs(source: Source, is_typed: bool) -> Formula:
    text = source.text
    if _SMTLIB.match(text):
        return read_smtlib(source)
    if _HEADER.search(text):
        return read_dimacs(source)
    if _HITTING_SETS.match(text):
        return read_hitting_sets(source)
    if _GALILEO.search(text):
        cause = "this is a fault tree in the Galileo format, which is not read"
        raise source.error(None, f"{cause}; export it as Open-PSA, which is")
    if is_or_library(text):
        cause = "this is a set-covering problem in a format of the OR-Library, which is not read"
        remedy = "write for each row a DIMACS clause of the columns that cover it, and use --costs"
        raise source.error(None, f"{cause}; {remedy}")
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
