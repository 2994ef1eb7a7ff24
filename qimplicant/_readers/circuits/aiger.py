"""Latch-free AIGER up to version 1.9, in ASCII ("aag") and binary ("aig")."""

import io
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import partial

import numpy as np

from qimplicant._base.errors import excerpt
from qimplicant._base.limits import MAX_GATES
from qimplicant._formula.circuit import FALSE
from qimplicant._formula.formula import Formula
from qimplicant._readers.circuits.netlist import LATCHES, ChosenOutputs, Gate, Netlist
from qimplicant._readers.source import Source, decoded, whole_number

_SYMBOL = re.compile(r"([iobc])([0-9]{1,9})\s+(.+)")
# These already mean a place.
_NO_ALIAS = re.compile(r"[-+0-9]+|[iob][0-9]+")
_PORTS = {"o": "an output", "b": "a bad state", "c": "a constraint"}
_MOST_BYTES_OF_A_NUMBER = 5


def is_binary_aiger(source: Source) -> bool:
    return source.data.startswith(b"aig ") and source.data[4:64].lstrip()[:1].isdigit()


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
        counts, num_gates = self._header()
        for index in range(1, counts["i"] + 1):
            self._define(2 * index if self.binary else self._numbers(1, "an input")[0])
        listed = {
            kind: [(self._numbers(1, what)[0], self.line) for _ in range(counts[kind])]
            for kind, what in _PORTS.items()
        }
        if self.binary:
            self._add_gates(self._binary_gates(counts["i"] + 1, num_gates))
        else:
            self._add_gates(self._numbers(3, "a gate") for _ in range(num_gates))
        symbols = self._symbols(counts)

        def name(port: str) -> str:
            return symbols.get(port, [port])[-1]

        def aliases(kinds: str) -> dict[str, str]:
            """Yosys lists all the names of a wire in one symbol. Each stands for its port."""
            owners = defaultdict(set)
            for port, texts in symbols.items():
                if port[0] in kinds and int(port[1:]) < counts[port[0]]:
                    for word in (*texts, *" ".join(texts).split()):
                        owners[word].add(port)
            usable = (word for word in owners if not _NO_ALIAS.fullmatch(word))
            return {word: min(owners[word]) for word in usable if len(owners[word]) == 1}

        def ports(kind: str) -> Iterator[tuple[str, int]]:
            for index, (literal, line) in enumerate(listed[kind]):
                yield (
                    name(f"{kind}{index}"),
                    _signed(literal, self.netlist.edge(line, literal & ~1)),
                )

        edges = {f"{kind}{i}": edge for kind in "ob" for i, (_, edge) in enumerate(ports(kind))}
        others = {word: edges[port] for word, port in aliases("ob").items()}
        formula = self.netlist.formula(
            [name(f"i{index}") for index in range(counts["i"])],
            [*ports("o"), *ports("b")],
            chosen,
            constraints=[edge for _, edge in ports("c")],
            inner=others | {port: edge for port, edge in edges.items() if port[0] == "b"},
        )
        formula.aliases = {word: int(port[1:]) + 1 for word, port in aliases("i").items()}
        return formula

    def _next_line(self) -> str | None:
        while raw := self.stream.readline():
            self.line += 1
            if text := decoded(raw).strip():
                return text
        return None

    def _header(self) -> tuple[dict[str, int], int]:
        """How many ports of each kind there are, and how many gates."""
        counts = _naturals((self._next_line() or "").split()[1:])
        if counts is None or not 5 <= len(counts) <= 9:
            raise self.source.error(self.line, "the header is malformed; write 'aag M I L O A'")
        _, inputs, latches, outputs, gates, bad, constraints, *liveness = [*counts, 0, 0]
        if latches:
            raise self.source.error(self.line, f"it has {latches} latches, and {LATCHES}")
        if any(liveness):
            cause = "it has justice or fairness properties (J or F), which need time; remove them"
            raise self.source.error(self.line, cause)
        if inputs + gates >= MAX_GATES:
            cause = f"the header claims over {MAX_GATES:,} inputs and gates, the limit; correct it"
            raise self.source.error(self.line, cause)
        return {"i": inputs, "o": outputs, "b": bad, "c": constraints}, gates

    def _numbers(self, count: int, what: str) -> list[int]:
        text = self._next_line()
        numbers = _naturals((text or "").split())
        if numbers is None or len(numbers) != count:
            found = "the file ends" if text is None else f"there is {excerpt(text)}"
            cause = f"the header promises {what} here but {found}; correct one or the other"
            raise self.source.error(self.line, cause)
        return numbers

    def _binary_gates(self, first: int, count: int) -> Iterable[Iterable[int]]:
        """Each gate is two differences, in groups of seven bits with the lowest first."""
        if not count:
            return []
        start = self.stream.tell()
        data = np.frombuffer(self.stream.read(2 * count * _MOST_BYTES_OF_A_NUMBER), np.uint8)
        ends = np.flatnonzero(data < 0x80)[: 2 * count] + 1
        if len(ends) < 2 * count:
            raise self.source.error(None, "the gates are cut short; fetch the file again")
        self.stream.seek(start + int(ends[-1]))
        widths = np.diff(ends, prepend=0)
        places = np.arange(ends[-1]) - np.repeat(ends - widths, widths)
        groups = (data[: ends[-1]] & 0x7F).astype(np.int64)
        shifts = 7 * np.minimum(places, _MOST_BYTES_OF_A_NUMBER)
        differences = np.add.reduceat(groups << shifts, ends - widths)
        literals = 2 * np.arange(first, first + count)
        left = literals - differences[::2]
        right = left - differences[1::2]
        for literal in literals[(right < 0) | (right > left) | (left >= literals)][:1]:
            raise self.source.error(None, f"gate {literal} is damaged; fetch the file again")
        return zip(literals.tolist(), left.tolist(), right.tolist(), strict=True)

    def _add_gates(self, gates: Iterable[Iterable[int]]) -> None:
        """Most gates follow their operands and are built at once. The netlist sorts the others."""
        netlist, edges, both = self.netlist, self.netlist.edges, self.netlist.builder.both
        for literal, left, right in gates:
            a, b = edges.get(left & ~1), edges.get(right & ~1)
            if a and b and not literal & 1 and literal not in netlist:
                edges[literal] = both(-a if left & 1 else a, -b if right & 1 else b)
            else:
                self._define(literal, left, right)

    def _define(self, literal: int, *operands: int) -> None:
        line = None if self.binary else self.line
        if literal % 2 or not literal:
            raise self.source.error(line, f"{literal} cannot be defined; use an even number from 2")
        gate = Gate(line, [each & ~1 for each in operands], partial(self._conjoin, operands))
        self.netlist.define(line, literal, gate if operands else None)

    def _conjoin(self, literals: tuple[int, ...], edges: list[int]) -> int:
        return self.netlist.builder.conjunction(map(_signed, literals, edges))

    def _symbols(self, counts: dict[str, int]) -> dict[str, list[str]]:
        symbols: dict[str, list[str]] = {}
        while (text := self._next_line()) is not None:
            symbol, line = _SYMBOL.fullmatch(text), None if self.binary else self.line
            if text[0] == "c" and not (symbol and counts["c"]):
                break
            if symbol is None:
                raise self.source.error(
                    line,
                    f"{excerpt(text)} follows the gates that the header promises but is no "
                    "symbol; correct the header, or put a line 'c' before comments",
                )
            port = f"{symbol[1]}{int(symbol[2])}"
            if int(symbol[2]) >= counts[symbol[1]]:
                self.source.warn(line, f"there is no {port} to name; ports are numbered from 0")
            elif port[0] == "i" and symbols.get(port, [symbol[3]]) != [symbol[3]]:
                self.source.warn(line, f"{port} is named twice, and the later name is shown")
            symbols.setdefault(port, []).append(symbol[3])
        return symbols


def _signed(literal: int, edge: int) -> int:
    return -edge if literal % 2 else edge


def _naturals(words: list[str]) -> list[int] | None:
    numbers = [n for n in map(whole_number, words) if n is not None and n >= 0]
    return numbers if len(numbers) == len(words) else None
