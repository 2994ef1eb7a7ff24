"""Formulas and models as people save them, and what is refused."""

import bz2
import contextlib
import gzip
import lzma
import random
import re
import warnings
from pathlib import Path

import pytest
from truth import table_of, truth_table

import qimplicant
from qimplicant import InputError, QimplicantWarning, parse, read
from qimplicant._readers.assignments import as_literals
from qimplicant._readers.samples import as_samples
from qimplicant._readers.values import costs_by_sign

pytestmark = pytest.mark.filterwarnings("error::qimplicant.QimplicantWarning")

EXAMPLES = Path(__file__).resolve().parents[1] / "examples"
DIMACS = "c 1 größe\np cnf 3 2\n1 -2 0\n2 3 0\n"
CLAUSES = [[1, -2], [2, 3]]
SMTLIB = """; a comment (
(set-logic QF_UF) (set-info :source |a ) b|)
(declare-fun a () Bool) (declare-const |b| Bool) (declare-const c Bool)
(define-fun both ((x Bool) (a Bool)) Bool (and x a))
(define-fun neither () Bool (not (or a b)))
"""
AIGER = "aag 5 2 0 2 3\n2\n4\n6\n8\n6 9 11\n8 2 4\n10 3 5\ni0 x\no0 sum\no1 carry\nc\nany text\n"
BINARY_AIGER = b"aig 5 2 0 2 3\n10\n6\n\x02\x02\x03\x02\x01\x02i0 x\no0 sum\no1 carry\n"
BENCH = """# half adder
INPUT(x)
input( i1 )
OUTPUT(sum)
OUTPUT(carry)
sum = XOR(x, i1)
carry = NOT(n)
n = NAND(x,i1) # late
"""


@pytest.mark.parametrize(
    "data",
    [
        *(
            DIMACS.encode(name)
            for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "latin-1")
        ),
        *(compress(DIMACS.encode()) for compress in (bz2.compress, lzma.compress)),
        gzip.compress(DIMACS.encode(), mtime=0),
        lzma.compress(DIMACS.encode("utf-16"), lzma.FORMAT_ALONE),
        DIMACS.replace("\n", "\r\n"),
        DIMACS.replace("\n", "\r"),
        DIMACS.replace(" ", "\t").rstrip(),
        DIMACS.replace(" ", "\u00a0").replace("-", "\u2212"),
        DIMACS + "%\n0\n\n",
        DIMACS + "\x1a",
        "\n c 1 größe\np  cnf  3  2 \n1\n-2\n0\nc between\np cnf 3 2\n+2 3 0 c after",
        "c 1 größe\np cnf 3 2\n1 -2 0 2 3 0\n",
    ],
    ids=lambda data: repr(data[:12]),
)
def test_the_same_formula_saved_many_ways(write, data):
    formula = read(write(data, "no suffix"))
    assert (formula.clauses, formula.names) == (CLAUSES, {1: "größe"})


@pytest.mark.parametrize(
    "text",
    [
        "c ind 1 0\np cnf 3 1\nc ind 3 0\n1 2 0\n",
        "p cnf 3 1 2\nc p show 1 3\n1 2 0\n",
        "c t pmc\np cnf 3 1\nc p show 3 1 0\nc independent 2\nc ind is for later\n1 2 0\n",
        "p pcnf 3 1 2\n1 2 0\nvp 1 3 0",
        "p wcnf 3 1\nw 1 0.4 0\nc ind 1 3 0\n1 2 0\n",
    ],
)
def test_projection_lines(text):
    assert parse(text).projection == (1, 3)


def test_names():
    text = (
        'c 1 A b\nc 2 B nonbool "x y"\nc 3 = x@0\nc 4$ _X1\nc varname 5 e\nc 6 e\nc 7 8\np cnf 8 0'
    )
    assert list(parse(text).names.items()) == [
        (1, "A b"), (2, "B"), (4, "_X1"), (6, "e"), (7, "8#7"), (3, "x@0"), (5, "e#5"),
    ]  # fmt: skip
    assert parse("c 2 clauses follow\np cnf 3 0").names == {}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("p cnf 3 2\n1 -2 0\n2 3 0\n0\n", ":4: .*stray 0"),
        ("p cnf 3 2\n1 -2\n2 3 0\n", ":2: .*each line is read as one clause"),
        ("p cnf 3 2\n1 -2 0\n2 3", ":3: the last clause lacks its 0"),
        ("p cnf 3 1\n1 -2 0\n2 3 0\n", ":1: the header says 1 clauses but there are 2"),
        ("p cnf 3 5\n1 -2 0\n2 3 0\n", "is the file complete"),
        ("p cnf 2 2\n1 -2 0\n2 3 0\n", "says 2 variables but 3 is used"),
        ("p cnf 3 2 2\nc ind 1 0\n1 -2 0\n2 3 0\n", "2 projected variables but 1"),
        ("p cnf 3 2\n1 -2 0\n2 3 0\n%\n1 0\n", "after it are not read"),
    ],
)
def test_a_header_that_disagrees_is_never_passed_over(text, message):
    with pytest.warns(QimplicantWarning, match=message):
        assert parse(text).clauses == CLAUSES


def test_an_empty_clause_that_the_header_counts_is_real():
    assert parse("p cnf 1 2\n1 0\n0\n").clauses == [[1], []]


def test_counting_weights_are_ignored_with_a_note(write):
    with pytest.warns(QimplicantWarning, match="counting weights are ignored"):
        assert qimplicant.solve(write("w 1 0.3\np cnf 2 1\nc p weight 2 oops 0\n1 0\n")).size == 1


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("p wcnf 2 1 9\n9 1 2 0\n", ":1: .*MaxSAT"),
        ("p wcnf 2 1\n9 1 2 0\n", ":1: .*MaxSAT"),
        ("c new\nh 1 2 0\n3 1 0\n", ":2: .*MaxSAT"),
        ("p cnf 2 1\na 1 0\ne 2 0\n1 2 0\n", ":2: .*QDIMACS"),
        ("p inccnf\n1 0\n", "another kind of problem"),
        ("1 2 0\n-1 0\n", "begin with 'p cnf 2 2'"),
        ("p cnf 2\n1 0\n", ":1: the header is malformed"),
        ("p cnf 2 1\np cnf 3 1\n1 0\n", ":2: .*disagrees"),
        ("p cnf 2 2\n1 0\n\n1 two 0\n", ":4: 'two' is not a literal"),
        ("p cnf 2 1\n1-2 0\n", ":2: '1-2' is not a literal"),
        ("p cnf 2 1\n1 - 2 0\n", ":2: '-' is not a literal"),
        ("p cnf 2 1\n1 18446744073709551617 0\n", ":2: .*past the limit"),
        ("p cnf 2000000000 1\n1 0\n", ":1: .*the limit is 20,000,000"),
        ("p cnf 3 9\n1 2 0\n2 3", ":3: .*lacks its 0"),
        ("p cnf 3 9\n1 2 0\n0\n", ":3: .*one is empty"),
        ("p cnf 2 1\nc ind 1 -2 0\n1 0\n", ":2: .*minus"),
        ("p cnf 2 1\nhello\n1 0\n", ":2: 'hello' is neither"),
        ("", "empty"),
        ("<!DOCTYPE html>", "HTML"),
        ("s SATISFIABLE\nv 1 0\n", "solver's output"),
        ("Dear reader,\n", "begins no formula"),
        (b"\x89PNG\0\0\x01\x02\x03\x04", "binary"),
        (b"PK\x03\x04", "zip archive"),
        (gzip.compress(DIMACS.encode(), mtime=0)[:-9], "damaged or cut short"),
        ("(declare-const n Int)", ":1: the sort 'Int'"),
        ("(declare-const n (_ BitVec 8))", "BitVec"),
        ("(declare-fun f (Bool) Bool)", "uninterpreted function"),
        (SMTLIB + "(assert (< a b))", ":6: '<' is no Boolean operator"),
        (SMTLIB + "(assert (forall ((x Bool)) x))", "quantifier"),
        (SMTLIB + "(assert (and a\n z))", ":7: 'z' is not a declared"),
        (SMTLIB + "(assert (not a b))", "cannot take 2"),
        (SMTLIB + "(assert (and a b)", ":6: .*never closed"),
        (SMTLIB + "(push 1)", "'push'"),
        (SMTLIB + "(define-fun f ((x Bool)) Bool (f x))", "'f' is no Boolean operator"),
        ("aag 2 1 1 1 0\n2\n4 2\n4\n", ":1: .*latches"),
        ("aag 2 1 0 1 1\n2\n4\n4 2 4\n", ":4: .*depends on itself"),
        ("aag 3 1 0 1 1\n2\n4\n4 2 6\n", ":4: '6' is used but not defined"),
        ("aag 3 1 0 1 2\n2\n4\n4 2 2\n", "the file ends"),
        ("aig 2000000000 2000000000 0 1 0\n2\n", "the limit"),
        (BINARY_AIGER[:21], "cut short"),
        (BENCH + "q = DFF(x)\n", ":9: DFF is a latch"),
        (BENCH + "n = AND(x, x)\n", ":9: 'n' is defined twice"),
        ("a & (b |", "operand is missing"),
        ("a &\n(b c)", ":2: column 4: an operator belongs"),
    ],
    ids=lambda value: repr(value[-20:]),
)
def test_refusals_name_the_place_and_the_cause(write, content, message):
    with pytest.raises(InputError, match=message) as caught:
        read(write(content, "given"))
    assert "given" in str(caught.value)


@pytest.mark.parametrize(
    ("text", "function"),
    [
        ("p cnf 3 2\nx1 -2 3 0\n1 2 0\n", lambda a, b, c: (a ^ (not b) ^ c) and (a or b)),
        ("p cnf 2 1\nx 1 2 -1 0\n", lambda a, b: not b),
        ("a | b & ~c", lambda a, b, c: a or (b and not c)),
        ("a -> b -> c", lambda a, b, c: not a or not b or c),
        ("a ^ b | c <-> a", lambda a, b, c: ((a ^ b) or c) == a),
        ("not a and (b or !c) && 1", lambda a, b, c: not a and (b or not c)),
        (SMTLIB + "(assert (xor a b c))", lambda a, b, c: a ^ b ^ c),
        (SMTLIB + "(assert (= a b c))", lambda a, b, c: a == b == c),
        (SMTLIB + "(assert (=> a b c))", lambda a, b, c: not a or not b or c),
        (SMTLIB + "(assert (or (distinct a b) (distinct a b c)))", lambda a, b, c: a != b),
        (SMTLIB + "(assert (ite a b c))", lambda a, b, c: b if a else c),
        (SMTLIB + "(assert (let ((a b) (b a)) (and a (not b))))", lambda a, b, c: b and not a),
        (
            SMTLIB + "(assert (let ((a c)) (or neither (both b a))))",
            lambda a, b, c: not (a or b) or (b and c),
        ),
        (
            SMTLIB + "(assert (! (or a b) :named n)) (assert (= n c)) (exit) (assert false)",
            lambda a, b, c: (a or b) and c,
        ),
    ],
    ids=lambda value: repr(value[-30:]) if isinstance(value, str) else "",
)
def test_meanings(text, function):
    assert truth_table(parse(text)) == table_of(function)


@pytest.mark.parametrize("content", [AIGER, AIGER.replace("\n", "\r\n"), BINARY_AIGER, BENCH])
def test_netlists_and_their_outputs(write, content):
    path = write(content)
    assert read(path).names == {1: "x", 2: "i1"}
    assert truth_table(read(path)) == [False] * 4
    assert truth_table(read(path, outputs="sum")) == table_of(lambda x, y: x ^ y)
    assert truth_table(read(path, outputs="~sum,o1=0")) == table_of(lambda x, y: not (x or y))
    with pytest.raises(InputError, match="choose from 'sum', 'carry'"):
        read(path, outputs={"total": True})
    with pytest.raises(InputError, match="both true and false"):
        read(path, outputs=["sum", "~sum"])


@pytest.mark.slow
def test_deep_nesting_and_long_chains_stay_linear():
    deep = parse(
        "(declare-const a Bool)(declare-const b Bool)(assert "
        + "(and a (or b " * 50_000
        + "a"
        + ")" * 100_001
    )
    assert len(deep.clauses) <= 150_001
    assert qimplicant.check(deep, [1]).prime
    assert parse("~(" * 100_000 + "a" + ")" * 100_000).clauses == [[1]]
    chain = parse(" <-> ".join(f"x{i}" for i in range(10_001)))
    assert len(chain.clauses) < 120_000
    result = qimplicant.solve(chain, target=10_001)
    assert (result.size, result.prime) == (10_001, True)


@pytest.mark.parametrize(
    "text",
    [
        "c solver\nbanner\ns SATISFIABLE\nv 1 -2\nv 3\nv 0\n",
        "SAT\n1 -2 3 0\n",
        "\x1b[32mv\x1b[0m 1 -2 3 0\n",
        "o 2\ns OPTIMUM FOUND\nv 1 -2 3\n",
        "s OPTIMUM FOUND\nv 101\n",
        "3 1 -2",
        "[1, -2, 3]",
        "a ~b c\n",
        "a=1,b=false,c=1\n",
        '{"format": 1, "status": "implicant", "literals": [1, -2, 3]}',
    ],
)
def test_models(write, text):
    assert as_literals(parse("a | b | c"), write(text))[0].tolist() == [1, -2, 3]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("s UNSATISFIABLE\n", ":1: the solver said UNSAT"),
        ("INDET\n", "INDET"),
        ("", "no assignment"),
        ("s SATISFIABLE\n", "no assignment"),
        ("v 1 0\nv 2 0\n", ":2: a second assignment"),
        ("1 -1 0", "both true and false"),
        ("1\n4 0", ":2: 4 is no literal"),
        ("1 x 0", "'x' is no literal or name"),
        ("p cnf 3 1\n1 0", "this is a formula"),
        ('{"status": "unknown", "literals": null}', "holds no implicant"),
    ],
)
def test_bad_models(write, text, message):
    with pytest.raises(InputError, match=message):
        as_literals(parse("a | b | c"), write(text))


def test_assignments_by_name():
    numeric = parse("INPUT(2)\nINPUT(1)\nOUTPUT(5)\n5 = AND(2, 1)")
    assert as_literals(numeric, "2 -1")[0].tolist() == [-1, 2]
    for given in ("2 ~1", "2=1 1=0", ["2", "~1"], {"2": True, "1": -1}, {1: 1, 2: 0}):
        assert as_literals(numeric, given)[0].tolist() == [1, -2]
    assert as_literals(parse("x[0] | x[1]"), "~x[1]")[0].tolist() == [-2]
    assert as_literals(numeric, {1: None})[0].tolist() == as_literals(numeric, "")[0].tolist() == []
    with pytest.raises(InputError, match="'false' is no truth value"):
        as_literals(numeric, {1: "false"})


def test_every_possessive_group_is_atomic():
    """Up to Python 3.11.4, any other keeps what its last, failed repetition had matched."""
    tokens, groups = re.compile(r"\\.|\[(?:\\.|[^\]\\])+\]|\((?:\?>)?|\)(?:[*+?]\+)?"), []
    for path in (EXAMPLES.parent / "qimplicant").rglob("*.py"):
        for line in path.read_text().splitlines():
            opened = []
            for token in tokens.findall(line):
                if token[0] == "(":
                    opened.append(token)
                elif token[0] == ")" and opened and (start := opened.pop()) and token != ")":
                    groups.append((start, line))
    assert len(groups) > 10
    assert [line for start, line in groups if start != "(?>"] == []


def _mutated(rng, data):
    pieces = [
        b"0",
        b"-",
        b"(",
        b")",
        b"\n",
        b" ",
        b"9" * 30,
        b"x",
        b"\xff",
        b"|",
        b"c ind ",
        b"[",
        b"\xc2\xb2",
    ]
    for _ in range(rng.randint(1, 4)):
        start, other = rng.randrange(len(data) + 1), rng.randrange(len(data) + 1)
        insert = rng.choice([*pieces, b"", rng.randbytes(1), data[other : other + 12]])
        data = data[:start] + insert + data[start + rng.choice([0, 1, 1, 5, 20]) :]
    return data


@pytest.mark.slow
def test_any_bytes_give_a_formula_or_our_own_error(write):
    rng, outcomes = random.Random(0), set()
    texts = [
        DIMACS,
        AIGER,
        BENCH,
        "(a -> b) ^ ~c[1] | true",
        "v 1 -2 0",
        '{"literals": [1]}',
        "[[0, 1]]",
    ]
    texts += [
        "p cnf 3 2 1\nc p show 1 0\nw 1 .5\nc p weight 2 1/3 0\nx 1 2 0\n1 3 0\n%\n0",
        "0 1\n1 -1",
    ]
    texts += [SMTLIB + "(assert (let ((x (! (ite a b c) :named n))) (both x neither)))"]
    texts += [
        (EXAMPLES / "cooling.xml").read_text(),
        SMTLIB + "(assert ((_ pble 2 1 (- 2)) a b)) (check-sat-assuming (c))",
        BENCH + "q = LUT 0x6 (x, n)\nr = MUX(x, q, vdd)",
        ".model m\n.inputs a\n.outputs y\n.subckt n p=a q=y\n.end\n"
        ".model n\n.inputs p\n.outputs q\n.names p q\n0 1\n",
        "aag 3 2 0 0 1 1 1\n2\n4\n7\n2\n6 2 4\nc0 on\n",
        "a#1 AND b' == NOT c",
        "c t pmc\np cnf+ 3 2\n1 -2 >= 1\nw 2*1 3*3 <= 4\nc MUST MULTIPLY BY 2**3\n",
        '# Generated by hand\nCONFIG_a=m\nCONFIG_b="x"\n# CONFIG_c is not set\n',
        'Title\nname;true;false\n"a";1,5;0\nb;2%;1 # note\n',
        "a=1,~b=0\n1-3=1\n",
        "a,b\n1,0\n",
        '[{"name": "a", "value": 1}]',
        '{"a": {"true": 1}, "b": [1, 0]}',
        "sat\n((define-fun a () Bool true) ((not b) false))",
        ".i 2\n.o 2\n.ilb a b\n.type fd\n#.phase 01\n.p 2\n1- 1-\n01 01\n.e\n",
        "c sets\np hs 3 2\n1 2\n3\n",
        "2 2\n1 1\n1 1\n2 1 2\n",
        ".model m\n.subckt $lt A[0]=a A[1]=b B=c Y=n\n.param A_SIGNED 1\n"
        ".subckt $_MUX_ A=n B=$true S=a Y=y# out\n",
        (EXAMPLES / "pumps.xml").read_text(),
        "Item;Qty;Price (k€ per 100);unit\na;2;1.250,5 €;kr\nb;1;3 x 1e-3\nTotal;3;1/3\n",
        '{"name": {"0": "a"}, "cost": {"0": 1.5}}',
        '{"columns": ["cost"], "index": ["a"], "data": [[1]]}',
        "2 bits,  find Min\n01\n-1.0 Energy of solution\n",
        ",0,1,energy,x\n1,0,1,2.5,0\n",
    ]
    seeds = [
        *(text.encode() for text in texts),
        BINARY_AIGER,
        gzip.compress(DIMACS.encode(), mtime=0),
    ]
    formula = parse("a | b | c")
    warnings.simplefilter("ignore")
    readers = (
        read,
        as_samples,
        lambda path: as_literals(formula, path),
        lambda path: costs_by_sign(formula, path),
    )
    for _ in range(4000):
        path = write(_mutated(rng, rng.choice(seeds)))
        for name, reader in enumerate(readers):
            with contextlib.suppress(InputError):
                reader(path)
                outcomes.add(name)
    assert outcomes == {0, 1, 2, 3}
