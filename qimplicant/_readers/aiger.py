"""Combinational AIGER, in ASCII ("aag") and binary ("aig")."""

import io
import re
from functools import partial

from qimplicant._base.errors import excerpt
from qimplicant._base.limits import MAX_GATES
from qimplicant._formula.circuit import FALSE
from qimplicant._formula.formula import Formula
from qimplicant._readers.netlist import LATCHES, ChosenOutputs, Gate, Netlist
from qimplicant._readers.source import Source, whole_number

_SYMBOL = re.compile(r"([io])([0-9]{1,9})\s+(.+)")


def is_binary_aiger(source: Source) -> bool:
    return source.data.startswith(b"aig ")


def read_aiger(source: Source, chosen: ChosenOutputs) -> Formula:
    return _Reader(source).formula(chosen)


class _Reader:
    """Signals are named by their even literals, as in the file."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.binary = is_binary_aiger(source)
        self.stream = io.BytesIO(source.data if self.binary else source.text.encode())
        self.line = 0
        self.netlist = Netlist(source)
        self.netlist.edges[0] = FALSE

    def formula(self, chosen: ChosenOutputs) -> Formula:
        num_inputs, num_outputs, num_gates = self._header()
        for index in range(1, num_inputs + 1):
            self._define(2 * index if self.binary else self._numbers(1, "an input")[0])
        outputs = [(self._numbers(1, "an output")[0], self.line) for _ in range(num_outputs)]
        for index in range(num_inputs + 1, num_inputs + num_gates + 1):
            self._define(
                *self._binary_gate(2 * index) if self.binary else self._numbers(3, "a gate")
            )
        symbols = self._symbols()

        def name(port: str) -> str:
            return symbols.get(port, port)

        edges = [
            (name(f"o{index}"), _signed(literal, self.netlist.edge(line, literal & ~1)))
            for index, (literal, line) in enumerate(outputs)
        ]
        return self.netlist.formula([name(f"i{i}") for i in range(num_inputs)], edges, chosen)

    def _next_line(self) -> str | None:
        while raw := self.stream.readline():
            self.line += 1
            if text := raw.decode(errors="replace").strip():
                return text
        return None

    def _header(self) -> tuple[int, int, int]:
        counts = _naturals((self._next_line() or "").split()[1:])
        if counts is None or len(counts) < 5:
            raise self.source.error(self.line, "the header is malformed; write 'aag M I L O A'")
        _, inputs, latches, outputs, gates, *properties = counts
        if latches:
            raise self.source.error(self.line, f"it has {latches} latches, and {LATCHES}")
        if any(properties):
            cause = "it has model-checking properties (B, C, J or F); turn them into outputs"
            raise self.source.error(self.line, cause)
        if inputs + gates >= MAX_GATES:
            cause = f"the header claims over {MAX_GATES:,} inputs and gates, the limit; correct it"
            raise self.source.error(self.line, cause)
        return inputs, outputs, gates

    def _numbers(self, count: int, what: str) -> list[int]:
        text = self._next_line()
        numbers = _naturals((text or "").split())
        if numbers is None or len(numbers) != count:
            found = "the file ends" if text is None else f"there is {excerpt(text)}"
            cause = f"the header promises {what} here but {found}; correct one or the other"
            raise self.source.error(self.line, cause)
        return numbers

    def _binary_gate(self, literal: int) -> list[int]:
        literals = [literal]
        for _ in range(2):
            delta = 0
            for shift in range(0, 35, 7):
                byte = self.stream.read(1)
                if not byte:
                    raise self.source.error(None, "the gates are cut short; fetch the file again")
                delta |= (byte[0] & 0x7F) << shift
                if byte[0] < 0x80:
                    break
            if delta > literals[-1]:
                raise self.source.error(None, f"gate {literal} is damaged; fetch the file again")
            literals.append(literals[-1] - delta)
        return literals

    def _define(self, literal: int, *operands: int) -> None:
        line = None if self.binary else self.line
        if literal % 2 or not literal:
            raise self.source.error(line, f"{literal} cannot be defined; use an even number from 2")
        gate = Gate(line, [each & ~1 for each in operands], partial(self._conjoin, operands))
        self.netlist.define(line, literal, gate if operands else None)

    def _conjoin(self, literals: tuple[int, ...], edges: list[int]) -> int:
        return self.netlist.builder.conjunction(map(_signed, literals, edges))

    def _symbols(self) -> dict[str, str]:
        symbols = {}
        while (text := self._next_line()) is not None and not text.startswith("c"):
            symbol = _SYMBOL.fullmatch(text)
            if symbol is None:
                raise self.source.error(
                    None if self.binary else self.line,
                    f"{excerpt(text)} follows the gates that the header promises but is no "
                    "symbol; correct the header, or put a line 'c' before comments",
                )
            symbols[f"{symbol[1]}{int(symbol[2])}"] = symbol[3]
        return symbols


def _signed(literal: int, edge: int) -> int:
    return -edge if literal % 2 else edge


def _naturals(words: list[str]) -> list[int] | None:
    numbers = [n for n in map(whole_number, words) if n is not None and n >= 0]
    return numbers if len(numbers) == len(words) else None
