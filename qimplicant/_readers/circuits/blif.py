"""Combinational BLIF. The first model is the circuit, and its subcircuits are flattened."""

import re
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field
from functools import partial
from operator import itemgetter
from typing import NamedTuple

from qimplicant._base.errors import excerpt
from qimplicant._formula.circuit import CircuitBuilder
from qimplicant._formula.formula import Formula
from qimplicant._readers.circuits.netlist import LATCHES, ChosenOutputs, Gate, Netlist
from qimplicant._readers.source import Source

_COMMENT = re.compile(r"(?<!\S)#.*")
# Timing and annotations, which leave the function as it is.
_HARMLESS = re.compile(
    r"\.(?:area|delay|wire\w*|(?:default_)?(?:max_)?(?:in|out)put_\w+|attr|param|cname|clock)"
)
_REFUSED = {
    ".latch": f"this is a latch, and {LATCHES}",
    ".mlatch": f"this is a latch, and {LATCHES}",
    ".gate": "'.gate' needs a cell library; write the circuit unmapped, with .names",
    ".search": "'.search' names another file, which is not opened; put its models in this one",
    ".blackbox": "a '.blackbox' has no function; give the model's .names",
}


class _Cover(NamedTuple):
    line: int
    #: The inputs, and last the output.
    signals: list[str]
    rows: list[tuple[str, str]]


@dataclass
class _Model:
    inputs: list[tuple[int, str]] = field(default_factory=list)
    outputs: list[tuple[int, str]] = field(default_factory=list)
    covers: list[_Cover] = field(default_factory=list)
    subcircuits: list[tuple[int, list[str]]] = field(default_factory=list)


class _Local(NamedTuple):
    """A signal of one copy of a model."""

    copy: int
    name: str

    def __str__(self) -> str:
        return self.name


def read_blif(source: Source, chosen: ChosenOutputs) -> Formula:
    models = _models(source)
    top_name, top = next(iter(models.items()))
    netlist = Netlist(source)
    for line, name in top.inputs:
        netlist.define(line, _Local(0, name))
    size = 0
    copies: list[tuple[_Model, frozenset[str]]] = [(top, frozenset([top_name]))]
    for copy, (model, callers) in enumerate(copies):
        for line, signals, rows in model.covers:
            *operands, output = (_Local(copy, name) for name in signals)
            netlist.define(line, output, Gate(line, operands, partial(_sum, netlist.builder, rows)))
        for line, (name, *pins) in model.subcircuits:
            if name not in models or name in callers:
                fault = "contains itself" if name in callers else "is not in this file"
                raise source.error(line, f"the model {excerpt(name)} {fault}; flatten the circuit")
            _connect(netlist, line, pins, models[name], copy, len(copies))
            copies.append((models[name], callers | {name}))
            size += 8 * (len(models[name].covers) + len(pins) + 1)  # about what each will take
            netlist.builder.require_room(size)
    outputs = [(name, netlist.edge(line, _Local(0, name))) for line, name in top.outputs]
    return netlist.formula([name for _, name in top.inputs], outputs, chosen)


def _connect(
    netlist: Netlist, line: int, pins: list[str], model: _Model, outer: int, inner: int
) -> None:
    inputs, outputs = ({name for _, name in ports} for ports in (model.inputs, model.outputs))
    for pin in pins:
        formal, _, actual = pin.partition("=")
        if not actual or (formal not in inputs and formal not in outputs):
            cause = f"{excerpt(pin)} joins no port of that model; write PORT=SIGNAL"
            raise netlist.source.error(line, cause)
        ends: list[Hashable] = [_Local(inner, formal), _Local(outer, actual)]
        driven, driver = ends if formal in inputs else ends[::-1]
        netlist.define(line, driven, Gate(line, [driver], itemgetter(0)))


def _sum(builder: CircuitBuilder, rows: list[tuple[str, str]], edges: list[int]) -> int:
    products = [
        builder.conjunction(
            [x if bit == "1" else -x for bit, x in zip(cube, edges, strict=True) if bit != "-"]
        )
        for cube, _ in rows
    ]
    lists_zeros = bool(rows) and rows[0][1] == "0"
    return -builder.disjunction(products) if lists_zeros else builder.disjunction(products)


def _statements(source: Source) -> Iterator[tuple[int, list[str]]]:
    words: list[str] = []
    for line, full_text in enumerate([*source.text.split("\n"), ""], 1):
        text = _COMMENT.sub("", full_text).rstrip()
        if not words:
            first_line = line
        words += text.removesuffix("\\").split()
        if words and not text.endswith("\\"):
            yield first_line, words
            words = []


def _models(source: Source) -> dict[str, _Model]:
    models: dict[str, _Model] = {}
    model, cover = None, None
    for line, (word, *rest) in _statements(source):
        if cover is not None and word[0] != ".":
            cover.rows.append(_row(source, line, " ".join([word, *rest]), cover))
            continue
        cover = None
        if word == ".model" or not models:
            name = " ".join(rest) if word == ".model" else ""
            if name in models:
                raise source.error(line, f"the model {excerpt(name)} is defined twice; keep one")
            model = models[name] = _Model()
        if model is None:
            raise source.error(line, f"{excerpt(word)} follows '.end'; begin a '.model' first")
        match word, rest:
            case ((".inputs" | ".outputs"), names):
                ports = model.inputs if word == ".inputs" else model.outputs
                ports += [(line, name) for name in names]
            case ".names", [_, *_]:
                cover = _Cover(line, rest, [])
                model.covers.append(cover)
            case ((".conn" | ".barbuf"), [_, _]):
                model.covers.append(_Cover(line, rest, [("1", "1")]))
            case ".subckt", [_, *_]:
                model.subcircuits.append((line, rest))
            case ".exdc", _:
                source.warn(line, "the don't-care network '.exdc' is not used")
                model = _Model()
            case ".end", _:
                model = None
            case _ if word != ".model" and not _HARMLESS.fullmatch(word):
                cause = f"{excerpt(word)} is not understood here; use .inputs, .outputs and .names"
                raise source.error(line, _REFUSED.get(word, cause))
    called = {words[0] for each in models.values() for _, words in each.subcircuits}
    for name in [name for name in list(models)[1:] if name not in called][:1]:
        source.warn(None, f"the first model is read, and it does not use {excerpt(name)}")
    return models


def _row(source: Source, line: int, text: str, cover: _Cover) -> tuple[str, str]:
    cube, _, value = text.partition("#")[0].rpartition(" ")
    count = len(cover.signals) - 1
    if len(cube) != count or cube.strip("01-") or value not in ("0", "1"):
        cause = f"{excerpt(text)} is no row; write {count} of 0, 1 and -, and then 1 or 0"
        raise source.error(line, cause)
    if cover.rows and cover.rows[0][1] != value:
        raise source.error(line, "rows for 1 and rows for 0 are mixed; list only one kind")
    return cube, value
