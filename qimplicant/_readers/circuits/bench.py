"""ISCAS bench netlists, with the gates that ABC and logic-locking tools add."""

import re
from functools import partial

from qimplicant._base.errors import excerpt
from qimplicant._formula.circuit import FALSE, TRUE
from qimplicant._formula.formula import Formula
from qimplicant._formula.gates import OPERATORS, lookup
from qimplicant._readers.circuits.netlist import LATCHES, ChosenOutputs, Gate, Netlist
from qimplicant._readers.source import Source

_NAME = r"[^\s(),=]++"
_COMMENT = re.compile(r"(?<![^\s)])#.*")
_PORT = re.compile(rf"(INPUT|OUTPUT)\s*\(\s*({_NAME})\s*\)", re.IGNORECASE)
_GATE = re.compile(
    rf"({_NAME})\s*=\s*(LUT|\w++)(?:(?<=LUT)\s*0x([0-9a-f]++))?"
    rf"\s*(?:\(\s*({_NAME}(?>\s*,\s*{_NAME})*+)?\s*\))?",
    re.IGNORECASE,
)
_OPERATORS = {name.upper(): name for name in ("and", "nand", "or", "nor", "xor", "xnor", "not")}
_OPERATORS |= {"NXOR": "xnor", "INV": "not", "BUF": "same", "BUFF": "same"}
_CONSTANTS = {"VDD": TRUE, "GND": FALSE}
_EXACT_OPERANDS = {"NOT": 1, "INV": 1, "BUF": 1, "BUFF": 1, "MUX": 3, "VDD": 0, "GND": 0}
_MUX_TABLE = 0b11011000
_MOST_LUT_INPUTS = 16
_MUX_ORDER = (
    "MUX(s, a, b) is read as ABC reads it: a if s is 1, else b. Some logic-locking tools mean "
    "the opposite; if yours does, swap a and b"
)


def read_bench(source: Source, chosen: ChosenOutputs) -> Formula:
    netlist = Netlist(source)
    inputs, outputs, mux_lines, used = [], [], [], set()
    for line, full_text in enumerate(source.text.split("\n"), 1):
        text = (_COMMENT.sub("", full_text) if "#" in full_text else full_text).strip()
        if port := _PORT.fullmatch(text):
            if port[1].upper() == "INPUT":
                netlist.define(line, port[2])
                inputs.append(port[2])
            else:
                outputs.append((line, port[2]))
        elif match := _GATE.fullmatch(text):
            kind = match[2].upper()
            operands = [name.strip() for name in match[4].split(",")] if match[4] else []
            netlist.define(line, match[1], _gate(netlist, line, kind, match[3], operands))
            used.update(operands)
            mux_lines += [line] * (kind == "MUX")
        elif text:
            cause = f"{excerpt(text)} is not understood; write INPUT(a), OUTPUT(a) or a = AND(b, c)"
            raise source.error(line, cause)
    for name in used:  # ABC lets these two stand as operands with no definition
        if name.upper() in _CONSTANTS and name not in netlist:
            netlist.edges[name] = _CONSTANTS[name.upper()]
    edges = [(name, netlist.edge(line, name)) for line, name in outputs]
    if mux_lines:
        source.warn(mux_lines[0], _MUX_ORDER)
    return netlist.formula(inputs, edges, chosen)


def _gate(netlist: Netlist, line: int, kind: str, digits: str | None, operands: list[str]) -> Gate:
    error, count = partial(netlist.source.error, line), len(operands)
    kinds = [*_OPERATORS, "MUX", "LUT", *_CONSTANTS]
    if kind.startswith("DFF") or kind == "LATCH":
        raise error(f"{kind} is a latch, and {LATCHES}")
    if kind not in kinds:
        raise error(f"{excerpt(kind)} is no gate; use {', '.join(kinds)}")
    if count != _EXACT_OPERANDS.get(kind, count) or (kind in _OPERATORS and not count):
        raise error(f"{kind} takes {_EXACT_OPERANDS.get(kind, '1 or more')} operands, not {count}")
    if kind in _OPERATORS:
        return Gate(line, operands, partial(OPERATORS[_OPERATORS[kind]], netlist.builder))
    if kind in _CONSTANTS:
        return Gate(line, [], lambda _: _CONSTANTS[kind])
    if kind == "LUT" and digits is None:
        raise error("a LUT needs its truth table; write y = LUT 0x8 (a, b)")
    if count > _MOST_LUT_INPUTS:
        raise error(f"a LUT has at most {_MOST_LUT_INPUTS} inputs; split it")
    table = _MUX_TABLE if digits is None else int(digits, 16)
    if count < 2 and table in (0x5, 0xA, 0xF):  # a short table, repeated to fill its one digit
        table &= 3 if count or table != 0xF else 1
    if table.bit_length() > 1 << count:
        raise error(f"this truth table is too long for {count} inputs; correct one or the other")
    return Gate(line, operands, partial(lookup, netlist.builder, table))
