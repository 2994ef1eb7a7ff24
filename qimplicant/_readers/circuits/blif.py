"""Combinational BLIF. The circuit is the model that no other uses, with its parts flattened."""

import re
from collections.abc import Hashable, Iterator
from functools import partial
from itertools import islice
from operator import itemgetter
from typing import NamedTuple

from qimplicant._base.errors import excerpt, listing
from qimplicant._formula.circuit import FALSE, TRUE, CircuitBuilder
from qimplicant._formula.formula import Formula
from qimplicant._formula.gates import sum_of_products
from qimplicant._readers.circuits.blif_models import Instance, Model, read_models
from qimplicant._readers.circuits.netlist import LATCHES, ChosenOutputs, Gate, Netlist
from qimplicant._readers.circuits.yosys_cells import CELLS, SEQUENTIAL, Cell, depends_on_sign
from qimplicant._readers.source import Source

# Yosys may leave these undefined. Where it defines them, $undef is false too.
_CONSTANTS = {"$false": FALSE, "$true": TRUE, "$undef": FALSE}
_PIN = re.compile(r"([A-Z])(?:\[([0-9]{1,9})\])?=(.+)")


class _Local(NamedTuple):
    """A signal of one copy of a model."""

    copy: int
    name: str

    def __str__(self) -> str:
        return self.name


def read_blif(source: Source, chosen: ChosenOutputs) -> Formula:
    models = read_models(source)
    top_name = _top(source, models)
    top, netlist = models[top_name], Netlist(source)
    _infer_ports(top, models)
    if "$undef" in source.text:
        _name_undefined_values(source, models)
    for line, name in top.inputs:
        netlist.define(line, _Local(0, name))
    size = 0
    copies: list[tuple[Model, frozenset[str]]] = [(top, frozenset([top_name]))]
    for copy, (model, callers) in enumerate(copies):
        for line, signals, rows in model.covers:
            *operands, output = (_Local(copy, name) for name in signals)
            netlist.define(line, output, Gate(line, operands, partial(_sum, netlist.builder, rows)))
        for instance in model.instances:
            line, name, pins, _ = instance
            if name in CELLS and (name not in models or models[name].is_blackbox):
                _add_cell(netlist, instance, copy)
                continue
            if fault := _why_unusable(name, models, callers):
                raise source.error(line, fault)
            _connect(netlist, line, pins, models[name], copy, len(copies))
            copies.append((models[name], callers | {name}))
            parts = len(models[name].covers) + len(models[name].instances)
            size += 8 * (parts + len(pins) + 1)  # about what each will take
            netlist.builder.require_room(size)
        for name, edge in _CONSTANTS.items():
            if _Local(copy, name) not in netlist:
                netlist.edges[_Local(copy, name)] = edge
    outputs = [(name, netlist.edge(line, _Local(0, name))) for line, name in top.outputs]
    return netlist.formula([name for _, name in top.inputs], outputs, chosen)


def _top(source: Source, models: dict[str, Model]) -> str:
    """Among several that no other uses, the format makes the first the circuit."""
    defined = [name for name, model in models.items() if not model.is_blackbox]
    if not defined:
        raise source.error(None, "a '.blackbox' has no function; give the model's .names")
    used = {each.model for name in defined for each in models[name].instances if each.model != name}
    first, *others = [name for name in defined if name not in used] or defined[:1]
    if others:
        cause = f"the model {excerpt(first)} is read, and it does not use {listing(others)}"
        source.warn(None, f"{cause}; to read another, put that first")
    return first


def _name_undefined_values(source: Source, models: dict[str, Model]) -> None:
    for model in models.values():
        for line, signal, is_driven in _connections(model, models):
            if signal == "$undef" and not is_driven:
                source.warn(line, "'$undef' is a value that the design leaves open; it is 0 here")
                return


def _why_unusable(name: str, models: dict[str, Model], callers: frozenset[str]) -> str | None:
    if name in callers:
        return f"the model {excerpt(name)} contains itself; flatten the circuit"
    if name in models:
        cause = f"the '.blackbox' {excerpt(name)} has no function; give the model's .names"
        return cause if models[name].is_blackbox else None
    if SEQUENTIAL.match(name):
        return f"{excerpt(name)} is a latch, and {LATCHES}"
    remedy = "run 'techmap' in Yosys first" if name[0] == "$" else "flatten the circuit"
    return f"the model {excerpt(name)} is not in this file; {remedy}"


def _infer_ports(model: Model, models: dict[str, Model]) -> None:
    """Where they are not declared, inputs are what nothing drives, and outputs what none uses."""
    if model.inputs and model.outputs:
        return
    used: dict[str, int] = {}
    driven: dict[str, int] = {}
    for line, signal, is_driven in _connections(model, models):
        if signal not in _CONSTANTS:
            (driven if is_driven else used).setdefault(signal, line)
    model.inputs = model.inputs or [(line, s) for s, line in used.items() if s not in driven]
    model.outputs = model.outputs or [(line, s) for s, line in driven.items() if s not in used]


def _connections(model: Model, models: dict[str, Model]) -> Iterator[tuple[int, str, bool]]:
    for line, (*operands, output), _ in model.covers:
        yield from ((line, operand, False) for operand in operands)
        yield line, output, True
    for line, name, pins, _ in model.instances:
        outputs = {port for _, port in models[name].outputs} if name in models else {"Y"}
        for formal, _, actual in (pin.partition("=") for pin in pins):
            yield line, actual, formal in outputs or formal.partition("[")[0] in outputs


def _connect(
    netlist: Netlist, line: int, pins: list[str], model: Model, outer: int, inner: int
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


def _words_by_port(source: Source, instance: Instance, copy: int) -> dict[str, list[_Local]]:
    letters = CELLS[instance.model][0] + "Y"
    bits: dict[str, dict[int, _Local]] = {letter: {} for letter in letters}
    for pin in instance.pins:
        match = _PIN.fullmatch(pin)
        if not match or match[1] not in bits or int(match[2] or 0) in bits[match[1]]:
            cause = f"{excerpt(pin)} joins no free port of that cell; it has {', '.join(letters)}"
            raise source.error(instance.line, cause)
        bits[match[1]][int(match[2] or 0)] = _Local(copy, match[3])
    for port, word in bits.items():
        if max(word, default=0) != len(word) - 1:
            cause = f"the port {port} of {excerpt(instance.model)} lacks a signal; connect it"
            raise source.error(instance.line, cause)
    return {port: [word[place] for place in range(len(word))] for port, word in bits.items()}


def _add_cell(netlist: Netlist, instance: Instance, copy: int) -> None:
    line, kind, _, given = instance
    ports = _words_by_port(netlist.source, instance, copy)
    outputs, widths = ports.pop("Y"), {port: len(word) for port, word in ports.items()}
    parameters = {name: int(bits, 2) for name, bits in given.items() if not bits.strip("01")}
    needed = "A_SIGNED" if depends_on_sign(kind, widths, len(outputs)) else None
    needed = "LUT" if kind == "$lut" else needed
    if needed and needed not in parameters:
        cause = f"what {excerpt(kind)} computes depends on {needed}, which the file leaves out"
        raise netlist.source.error(line, f"{cause}; use 'write_blif -param', or 'techmap' first")
    result: list[int] = []

    def bit(place: int, edges: list[int]) -> int:
        if not result:
            rest = iter(edges)
            words = {port: list(islice(rest, width)) for port, width in widths.items()}
            result.extend(CELLS[kind][1](Cell(netlist.builder, words, len(outputs), parameters)))
        return result[place] if place < len(result) else FALSE

    operands = [signal for word in ports.values() for signal in word]
    for place, output in enumerate(outputs):
        netlist.define(line, output, Gate(line, operands, partial(bit, place)))


def _sum(builder: CircuitBuilder, rows: list[tuple[str, str]], edges: list[int]) -> int:
    listed = sum_of_products(builder, [cube for cube, _ in rows], edges)
    return -listed if rows and rows[0][1] == "0" else listed
