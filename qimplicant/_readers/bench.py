"""ISCAS bench netlists."""

import re
from collections.abc import Callable

from qimplicant._base.errors import excerpt
from qimplicant._formula.circuit import CircuitBuilder
from qimplicant._formula.formula import Formula
from qimplicant._readers.netlist import LATCHES, ChosenOutputs, Gate, Netlist
from qimplicant._readers.source import Source

_NAME = r"[^\s(),=]++"
_PORT = re.compile(rf"(INPUT|OUTPUT)\s*\(\s*({_NAME})\s*\)", re.IGNORECASE)
_GATE = re.compile(rf"({_NAME})\s*=\s*(\w++)\s*\(\s*({_NAME}(?:\s*,\s*{_NAME})*+)\s*\)")
_ONE_OPERAND = ("NOT", "BUF", "BUFF")


def _gate_kinds(builder: CircuitBuilder) -> dict[str, Callable[[list[int]], int]]:
    return {
        "AND": builder.conjunction,
        "NAND": lambda edges: -builder.conjunction(edges),
        "OR": builder.disjunction,
        "NOR": lambda edges: -builder.disjunction(edges),
        "XOR": builder.parity,
        "XNOR": lambda edges: -builder.parity(edges),
        "NOT": lambda edges: -edges[0],
        "BUF": lambda edges: edges[0],
        "BUFF": lambda edges: edges[0],
    }


def read_bench(source: Source, chosen: ChosenOutputs) -> Formula:
    netlist = Netlist(source)
    kinds = _gate_kinds(netlist.builder)
    inputs, outputs = [], []
    for line, full_text in enumerate(source.text.split("\n"), 1):
        text = full_text.partition("#")[0].strip()
        if port := _PORT.fullmatch(text):
            if port[1].upper() == "INPUT":
                netlist.define(line, port[2])
                inputs.append(port[2])
            else:
                outputs.append((line, port[2]))
        elif gate := _GATE.fullmatch(text):
            kind, operands = gate[2].upper(), [name.strip() for name in gate[3].split(",")]
            if kind in ("DFF", "LATCH"):
                raise source.error(line, f"{kind} is a latch, and {LATCHES}")
            if kind not in kinds:
                raise source.error(line, f"{excerpt(kind)} is no gate; use {', '.join(kinds)}")
            if kind in _ONE_OPERAND and len(operands) > 1:
                raise source.error(line, f"{kind} takes one operand; remove the others")
            netlist.define(line, gate[1], Gate(line, operands, kinds[kind]))
        elif text:
            cause = f"{excerpt(text)} is not understood; write INPUT(a), OUTPUT(a) or a = AND(b, c)"
            raise source.error(line, cause)
    edges = [(name, netlist.edge(line, name)) for line, name in outputs]
    return netlist.formula(inputs, edges, chosen)
