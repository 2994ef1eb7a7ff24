"""The combinational cells that are built into Yosys, which its BLIF uses without defining them."""

import re
from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple

from qimplicant._formula.circuit import FALSE, TRUE, CircuitBuilder
from qimplicant._formula.gates import OPERATORS, lookup

#: Edges, with the lowest bit first.
Word = list[int]

SEQUENTIAL = re.compile(r"\$_?(?:a?l?s?dff|a?dlatch|sr|ff|mem|fsm)", re.I)


class Cell(NamedTuple):
    """One use of a cell: what is on its input ports, and how wide its output Y is."""

    builder: CircuitBuilder
    ports: Mapping[str, Word]
    width: int
    parameters: Mapping[str, int]

    def extended(self, port: str, width: int) -> Word:
        word = self.ports[port]
        return (word + [word[-1] if self.is_signed else FALSE] * width)[:width]

    def operands(self, width: int | None = None) -> list[Word]:
        """A and B at one width; by default, that of the wider."""
        width = width or max(map(len, self.ports.values()))
        return [self.extended(port, width) for port in sorted(self.ports)]

    @property
    def is_signed(self) -> bool:
        return all(self.parameters.get(f"{port}_SIGNED") for port in self.ports)


def _gate(function: Callable[..., int], cell: Cell) -> Word:
    """`function` takes the builder and a bit of each port, in the order of their names."""
    columns = zip(*cell.operands(cell.width), strict=True)
    return [function(cell.builder, *bits) for bits in columns]


def _bitwise(name: str, cell: Cell) -> Word:
    return _gate(lambda builder, *bits: OPERATORS[name](builder, list(bits)), cell)


def _reduced(name: str, cell: Cell) -> Word:
    return [OPERATORS[name](cell.builder, cell.ports["A"])]


def _logical(name: str, cell: Cell) -> Word:
    truths = [cell.builder.disjunction(word) for word in cell.ports.values()]
    return [OPERATORS[name](cell.builder, truths)]


def _selected(builder: CircuitBuilder, choices: Word, selectors: Word) -> int:
    for selector in selectors:
        pairs = zip(choices[::2], choices[1::2], strict=True)
        choices = [builder.if_then_else(selector, high, low) for low, high in pairs]
    return choices[0]


def _wide_mux(count: int, builder: CircuitBuilder, *bits: int) -> int:
    return _selected(builder, list(bits[:count]), list(bits[count:]))


def _mux(cell: Cell) -> Word:
    """B has a word for each bit of S. If several bits are set, their words are joined by OR."""
    builder, selectors = cell.builder, cell.ports["S"]
    idle = -builder.disjunction(selectors)
    words = cell.extended("B", cell.width * len(selectors))
    if len(selectors) == 1:
        pairs = zip(cell.extended("A", cell.width), words, strict=True)
        return [_selected(builder, list(pair), selectors) for pair in pairs]
    return [
        builder.disjunction(map(builder.both, [idle, *selectors], [bit, *words[i :: cell.width]]))
        for i, bit in enumerate(cell.extended("A", cell.width))
    ]


def _added(builder: CircuitBuilder, left: Word, right: Word, carry: int = FALSE) -> Word:
    total = []
    for a, b in zip(left, right, strict=True):
        total.append(builder.parity([a, b, carry]))
        carry = _majority(builder, a, b, carry)
    return total


def _majority(builder: CircuitBuilder, a: int, b: int, c: int) -> int:
    return builder.disjunction([builder.both(a, b), builder.both(builder.disjunction([a, b]), c)])


def _sum(cell: Cell) -> Word:
    left, right = cell.operands(cell.width)
    return _added(cell.builder, left, right)


def _difference(cell: Cell) -> Word:
    *left, right = cell.operands(cell.width)
    minuend = left[0] if left else [FALSE] * cell.width
    return _added(cell.builder, minuend, [-bit for bit in right], TRUE)


def _product(cell: Cell) -> Word:
    builder, (left, right), total = cell.builder, cell.operands(cell.width), [FALSE] * cell.width
    for shift, bit in enumerate(right):
        row = [builder.both(bit, each) for each in left[: cell.width - shift]]
        total[shift:] = _added(builder, total[shift:], row)
    return total


def _equal(sign: int, cell: Cell) -> Word:
    return [-sign * cell.builder.disjunction(map(cell.builder.xor, *cell.operands()))]


def _greater(sign: int, if_equal: int, cell: Cell) -> Word:
    """Whether A is above B, or with a negative sign below it."""
    left, right = cell.operands()[::sign]
    if cell.is_signed:
        left[-1], right[-1] = -left[-1], -right[-1]
    result = if_equal
    for a, b in zip(left, right, strict=True):
        result = _majority(cell.builder, a, -b, result)
    return [result]


def _shifted(is_left: bool, keeps_sign: bool, cell: Cell) -> Word:
    word, width = cell.ports["A"], max(cell.width, len(cell.ports["A"]))
    padding = word[-1] if cell.parameters.get("A_SIGNED") else FALSE
    word = (word + [padding] * width)[:width]
    for place, bit in enumerate(cell.ports["B"]):
        fill = [padding if keeps_sign else FALSE] * min(1 << place, width)
        moved = (fill + word)[:width] if is_left else (word + fill)[-width:]
        word = [cell.builder.if_then_else(bit, *pair) for pair in zip(moved, word, strict=True)]
    return word


def _table(cell: Cell) -> Word:
    inputs = cell.ports["A"]
    cell.builder.require_room(1 << len(inputs))
    return [lookup(cell.builder, cell.parameters["LUT"] % (1 << (1 << len(inputs))), inputs)]


def _and_or_invert(sign: int, builder: CircuitBuilder, *bits: int) -> int:
    """With a negative sign, its dual: or, and, invert."""
    terms = [builder.conjunction(sign * bit for bit in part) for part in (bits[:2], bits[2:])]
    return -sign * builder.disjunction(terms)


_BINARY = ("and", "or", "xor", "xnor", "nand", "nor")
#: For each type of cell, the letters of its input ports, and what gives the bits of Y.
CELLS: dict[str, tuple[str, Callable[[Cell], Word]]] = {
    **{f"$_{name.upper()}_": ("AB", partial(_bitwise, name)) for name in _BINARY},
    **{f"${name}": ("AB", partial(_bitwise, name)) for name in _BINARY[:4]},
    **{f"$reduce_{name}": ("A", partial(_reduced, name)) for name in _BINARY[:4]},
    **{f"$logic_{name}": ("AB", partial(_logical, name)) for name in _BINARY[:2]},
    **dict.fromkeys(("$_BUF_", "$buf", "$pos"), ("A", partial(_bitwise, "same"))),
    **dict.fromkeys(("$_NOT_", "$_INV_", "$not"), ("A", partial(_bitwise, "not"))),
    **dict.fromkeys(("$_MUX_", "$mux", "$pmux"), ("ABS", _mux)),
    **dict.fromkeys(("$eq", "$eqx"), ("AB", partial(_equal, 1))),
    **dict.fromkeys(("$ne", "$nex"), ("AB", partial(_equal, -1))),
    **dict.fromkeys(("$shl", "$sshl"), ("AB", partial(_shifted, True, False))),
    "$_ANDNOT_": ("AB", partial(_gate, lambda builder, a, b: builder.both(a, -b))),
    "$_ORNOT_": ("AB", partial(_gate, lambda builder, a, b: -builder.both(-a, b))),
    "$_NMUX_": ("ABS", lambda cell: [-bit for bit in _mux(cell)]),
    "$_MUX4_": ("ABCDST", partial(_gate, partial(_wide_mux, 4))),
    "$_MUX8_": ("ABCDEFGHSTU", partial(_gate, partial(_wide_mux, 8))),
    "$_MUX16_": ("ABCDEFGHIJKLMNOPSTUV", partial(_gate, partial(_wide_mux, 16))),
    "$_AOI3_": ("ABC", partial(_gate, partial(_and_or_invert, 1))),
    "$_OAI3_": ("ABC", partial(_gate, partial(_and_or_invert, -1))),
    "$_AOI4_": ("ABCD", partial(_gate, partial(_and_or_invert, 1))),
    "$_OAI4_": ("ABCD", partial(_gate, partial(_and_or_invert, -1))),
    "$reduce_bool": ("A", partial(_reduced, "or")),
    "$logic_not": ("A", partial(_reduced, "nor")),
    "$add": ("AB", _sum),
    "$sub": ("AB", _difference),
    "$neg": ("A", _difference),
    "$mul": ("AB", _product),
    "$gt": ("AB", partial(_greater, 1, FALSE)),
    "$ge": ("AB", partial(_greater, 1, TRUE)),
    "$lt": ("AB", partial(_greater, -1, FALSE)),
    "$le": ("AB", partial(_greater, -1, TRUE)),
    "$shr": ("AB", partial(_shifted, False, False)),
    "$sshr": ("AB", partial(_shifted, False, True)),
    "$lut": ("A", _table),
}


def depends_on_sign(kind: str, widths: Mapping[str, int], width: int) -> bool:
    """Whether the cell means something else for signed operands."""
    if kind in ("$gt", "$ge", "$lt", "$le", "$sshr"):
        return True
    if kind in ("$eq", "$eqx", "$ne", "$nex"):
        return widths["A"] != widths["B"]
    if kind in ("$shl", "$sshl", "$shr"):
        return widths["A"] < width
    is_exempt = kind.startswith(("$_", "$reduce", "$logic", "$mux", "$pmux", "$lut"))
    return not is_exempt and min(widths.values()) < width
