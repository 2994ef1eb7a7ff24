"""BLIF as Yosys writes it, PLA, hitting sets, and the formats that are refused by name."""

import operator
from itertools import product

import numpy as np
import pytest
from truth import table_of, truth_table

from qimplicant import Formula, InputError, QimplicantWarning, parse, read

pytestmark = pytest.mark.filterwarnings("error::qimplicant.QimplicantWarning")


def evaluated(formula, bits):
    circuit, values = formula.circuit, [None, *map(bool, bits)]
    for gate in circuit.gates:
        values.append(all(values[abs(edge)] == (edge > 0) for edge in gate))
    return values[abs(circuit.output)] == (circuit.output > 0)


GATES = {
    "$_BUF_ A": lambda a: a,
    "$_NAND_ AB": lambda a, b: not (a and b),
    "$_XNOR_ AB": operator.eq,
    "$_ANDNOT_ AB": lambda a, b: a and not b,
    "$_ORNOT_ AB": lambda a, b: a or not b,
    "$_MUX_ ABS": lambda a, b, s: b if s else a,
    "$_NMUX_ ABS": lambda a, b, s: not (b if s else a),
    "$_AOI3_ ABC": lambda a, b, c: not ((a and b) or c),
    "$_OAI3_ ABC": lambda a, b, c: not ((a or b) and c),
    "$_AOI4_ ABCD": lambda a, b, c, d: not ((a and b) or (c and d)),
    "$_OAI4_ ABCD": lambda a, b, c, d: not ((a or b) and (c or d)),
    "$_MUX4_ ABCDST": lambda *x: x[x[4] + 2 * x[5]],
}


@pytest.mark.parametrize("gate", GATES)
def test_gates_of_yosys(gate):
    kind, ports = gate.split()
    pins = " ".join(f"{port}={port}" for port in reversed(ports))
    formula = parse(f".model m\n.inputs {' '.join(ports)}\n.outputs y\n.gate {kind} Y=y {pins}\n")
    for bits in product((0, 1), repeat=len(ports)):
        assert evaluated(formula, bits) == bool(GATES[gate](*bits))


WORDS = {
    **{name: getattr(operator, name) for name in ["xor", "add", "sub", "mul", "eq", "ne"]},
    **{name: getattr(operator, name) for name in ["lt", "le", "gt", "ge"]},
    "and": operator.and_,
    "logic_or": lambda a, b: bool(a or b),
    "shl": lambda a, b: a << b % 4,
    "sshr": lambda a, b: a >> b % 4,
    "neg": lambda a, _: -a,
    "not": lambda a, _: ~a,
    "reduce_xor": lambda a, _: (a % 8).bit_count() % 2,
}


@pytest.mark.parametrize("is_signed", [0, 1])
@pytest.mark.parametrize("name", WORDS)
def test_cells_on_words(name, is_signed):
    widths = {"A": 3, "Y": 4} | ({} if name in ("neg", "not", "reduce_xor") else {"B": 2})
    pins = " ".join(f"{p}[{i}]={p}{i}" for p, width in widths.items() for i in range(width))
    text = f".model m\n.inputs A0 A1 A2 B0 B1\n.outputs Y0 Y1 Y2 Y3\n.subckt ${name} {pins}\n"
    text += f".param A_SIGNED {is_signed:032b}\n.param B_SIGNED {is_signed:032b}\n"
    formulas = [parse(text, outputs=f"Y{place}") for place in range(4)]
    for x in product((0, 1), repeat=5):
        top = -1 if is_signed else 1
        expected = WORDS[name](x[0] + 2 * x[1] + 4 * top * x[2], x[3] + 2 * top * x[4])
        assert sum(evaluated(f, x) << place for place, f in enumerate(formulas)) == expected % 16


@pytest.mark.parametrize(
    ("text", "function"),
    [
        (
            ".model m\n.subckt $or A=a B=$false Y=n\n.subckt $and A=n B=b Y=y\n",
            lambda a, b: a and b,
        ),
        (
            ".model m# top\n.inputs a R# b#x y\n.outputs y\n.names a R# b y\n110 1\n",
            lambda a, r, b: a and r and not b,
        ),
        (".model m\n.subckt $lut A[0]=a A[1]=b Y=y\n.param LUT 0100\n", lambda a, b: b and not a),
        (
            ".model m\n.subckt $pmux A=a B[0]=b B[1]=$true S[0]=s S[1]=$false Y=y\n",
            lambda a, b, s: b if s else a,
        ),
        (".i 2\n.o 2\n1- | 10\n-0 0\n1\n.e\n", lambda a, b: a and not b),
        (".type r\n.i 2\n.o 1\n11 0\n", lambda a, b: not (a and b)),
        (".i 2\n.o 1\n.type esop\n12 1\n-1 1\n", lambda a, b: a != b),
        ("c sets\np hs 3 2\n1 2\nc more\n3\n", lambda a, b, c: (a or b) and c),
    ],
    ids=range(8),
)
def test_meanings(text, function):
    assert truth_table(parse(text)) == table_of(function)


def test_a_pla_warns_of_outputs_that_it_leaves_open():
    text = ".i 1\n.o 2\n.ob f g\n1 11\n0 0-\n"
    assert truth_table(parse(text, outputs="f")) == table_of(lambda a: a)
    with pytest.warns(QimplicantWarning, match="leaves 'g' open"):
        assert truth_table(parse(text, outputs="g")) == table_of(lambda a: a)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (".model m\n.subckt $lt A=a B=b Y=y\n", ":2: .*A_SIGNED"),
        (".model m\n.subckt $and A=a Y=y\n", ":2: the port B"),
        (".model m\n.subckt $_DFF_P_ C=c D=d Q=q\n", ":2: .*latch"),
        (".model m\n.subckt $div A=a B=b Y=y\n", "techmap"),
        (".model m\n.subckt n p=a\n.end\n.model n\n.inputs p\n.blackbox\n", ":2: .*blackbox"),
        (".mv 3 2 4\n", ":1: '.mv' is not read"),
        (".i 99999999\n.o 1\n", "the limit"),
        ("p hs 2 1\n1 3\n", ":2: '3' is no vertex"),
        ("p ds 2 1\n1 2\n", "another kind of problem"),
        ("// a tree\ntoplevel T;\nT and A B;\n", "Galileo"),
        ("2 2\n1 1\n1 1\n2 1 2\n", "OR-Library"),
        ("2 2\n1 1\n1 1\n2 1 2 1\n", "not DIMACS CNF$"),
    ],
    ids=range(12),
)
def test_refusals(write, text, message):
    with pytest.raises(InputError, match=message):
        read(write(text))


def test_only_cachet_means_no_weight_by_minus_one():
    assert parse("p cnf 1 0\nw 1 -1\n").counting_weights == {1: (1, 1)}
    assert parse("p cnf 1 0\nw 1 -1 0\nw -1 2 0\n").counting_weights == {1: (-1, 2)}


def test_clauses_as_floats_or_with_closing_zeros():
    assert Formula(np.array([[1.0, -2, 0], [3, 0, 0]])).clauses == [[1, -2], [3]]
    for row in ([1, 0, 2], [1.5], [0, 0], [float("nan")]):
        with pytest.raises(InputError, match="clause 1 holds"):
            Formula([row])
