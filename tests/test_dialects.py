"""What solvers, synthesis tools and people write, beyond the core of each format."""

import random
from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st
from truth import table_of, truth_table

import qimplicant
from qimplicant import InputError, QimplicantWarning, parse, read
from qimplicant._formula.circuit import CircuitBuilder
from qimplicant._formula.formula import from_circuit
from qimplicant._formula.gates import at_least, between, lookup

pytestmark = pytest.mark.filterwarnings("error::qimplicant.QimplicantWarning")

SMT = "(declare-const a Bool)(declare-const b Bool)(declare-const c Bool)\n"
BENCH = "INPUT(a)\nINPUT(b)\nINPUT(c)\nOUTPUT(y)\n"
BLIF = "# by hand\n.model top\n.inputs a b \\\n c\n.outputs y\n"
HALF = ".end\n.model half\n.inputs p q\n.outputs s\n.names p q s\n10 1\n01 1\n.end\n"


def short(value):
    return repr(value[-30:]) if isinstance(value, str | bytes) else ""


@pytest.mark.parametrize(
    ("text", "function"),
    [
        ("a AND (b Or NOT c)", lambda a, b, c: a and (b or not c)),
        ("a & FALSE | b & True", lambda a, b: b),
        ("a*b+c'", lambda a, b, c: (a and b) or not c),
        ("(a + b)' * c''", lambda a, b, c: not (a or b) and c),
        ("a /\\ b \\/ c", lambda a, b, c: (a and b) or c),
        ("a ⇒ b ⇔ c", lambda a, b, c: (not a or b) == c),
        ("a ← b", lambda a, b: a or not b),
        ("a IMPLIES b iff c", lambda a, b, c: (not a or b) == c),
        ("(a NAND b) nor c", lambda a, b, c: a and b and not c),
        ("a xnor b XOR c", lambda a, b, c: (a == b) ^ c),
        ("(a != b) & c", lambda a, b, c: a != b and c),
        ("OR & NOT | iff", lambda a, b, c: (a and b) or c),
        ("NOT NOT a", lambda a: a),
        ("wire#1 & ~wire#2 # a comment & c", lambda a, b: a and not b),
        ("RESET# and EN#", lambda a, b: a and b),
        (SMT + "(assert (or a b))(check-sat (not a) c)", lambda a, b, c: b and c and not a),
        (SMT + "(check-sat-assuming ((not a) b))(get-model)", lambda a, b, c: b and not a),
        (SMT + "(assert (implies a (iff b c)))", lambda a, b, c: not a or b == c),
        (SMT + "(assert ((_ at-most 1) a b c))(assert and)", lambda a, b, c: a + b + c <= 1),
        (SMT + "(assert ((_ at-least 2) a (not b) c))", lambda a, b, c: a + (not b) + c >= 2),
        (SMT + "(assert ((_ pbeq 1 2 -1 1) a b c))", lambda a, b, c: 2 * a - b + c == 1),
        (SMT + "(assert ((_ pble 3 2 2 1) a b c))", lambda a, b, c: 2 * a + 2 * b + c <= 3),
        (SMT + "(assert ((_ pbge 1 3 (- 2) 1) a b c))", lambda a, b, c: 3 * a - 2 * b + c >= 1),
        (BENCH + "y = LUT 0x4 ( a, b )", lambda a, b, c: b and not a),
        (BENCH + "y = LUT 0xE8 (a, b, c)", lambda a, b, c: a + b + c >= 2),
        (BENCH + "y = LUT 0x1 (c)", lambda a, b, c: not c),
        (
            BENCH + "h = vdd\nl = GND()\nn#1 = or(l, gnd, b)\ny = AND(a, h, n#1)#c",
            lambda a, b, c: a and b,
        ),
        (BLIF + ".names a b c y\n1-0 1\n011 1\n.end", lambda a, b, c: not c if a else b and c),
        (BLIF + ".names a t y # nand\n11 0\n.names t\n1\n.names f\n", lambda a, b, c: not a),
        (
            BLIF + ".subckt half p=t q=c s=y\n.subckt half p=a q=b s=t\n" + HALF,
            lambda a, b, c: a ^ b ^ c,
        ),
        ("aag 3 2 0 0 1 1\n2\n4\n6\n6 2 4\n", lambda a, b: a and b),
        ("aag 3 2 0 0 1 1 1\n2\n4\n7\n2\n6 2 4\nc0 on\nb0 bad\nc\n", lambda a, b: a and not b),
        ("p cnf+ 3 2\n1 -2 3 >= 2\n1 2 0\n", lambda a, b, c: a + (not b) + c >= 2 and (a or b)),
        ("p cnf+ 3 1\nw 3*1 2*-2 2*3 <= 3\n", lambda a, b, c: 3 * a + 2 * (not b) + 2 * c <= 3),
        ("p cnf+ 2 1\nc p show 1 2 0\nc p optshow 1 2 0\n1 2 0\n", lambda a, b: a or b),
        ("c p edge 4 5\nc r 4\nc MUST MULTIPLY BY 2**0\np cnf 1 1\n1 0\n", lambda a: a),
        (b"aig 3 2 0 0 1 1 1 0 0\n7\n2\n\x02\x02", lambda a, b: a and not b),
    ],
    ids=short,
)
def test_meanings(write, text, function):
    assert truth_table(read(write(text))) == table_of(function)


@pytest.mark.parametrize(
    ("text", "message", "function"),
    [
        ("a == b && c == d", "as in C", lambda a, b, c, d: a == b and c == d),
        ("a != b || c", "as in C", lambda a, b, c: a != b or c),
        ("a == b & c", "last", lambda a, b, c: a == (b and c)),
        ("a & b#the rest", "taken for a comment", lambda a, b: a and b),
        (BENCH + "y = MUX(a, b, c)", ":5: MUX.*as ABC", lambda a, b, c: b if a else c),
        (SMT + "(check-sat a)\n(check-sat b)", ":3: .*several questions", lambda a, b, c: b),
        (SMT + "(check-sat a)(assert b)", "after this check-sat", lambda a, b, c: a and b),
        (BLIF + ".names a y\n1 1\n.exdc\n.names b y\n1 1\n.end", "exdc", lambda a, b, c: a),
        (BLIF + ".names a y\n1 1\n" + HALF, "does not use 'half'", lambda a, b, c: a),
        ("aag 1 1 0 1 0\n2\n2\ni1 a\n", ":4: there is no i1", lambda a: a),
        ("c 0 a\nc 1 b\np cnf 2 1\n1 0\n", "numbered from 0", lambda a, b: a),
        ("c ind: 1 0\np cnf 2 1\n1 0\n", ":1: this is only a comment", lambda a, b: a),
        ("p cnf 1 1\nw 1 0.2\nw 1 0.3\n1 0\n", ":3: .*two weights", lambda a: a),
        ("p cnf 1 1\n1 0\nc MUST MULTIPLY BY 3/4 0\n", ":3: .*MULTIPLY.*not applied", lambda a: a),
        ("p cnf 1 0\nw 1 .2\nc MUST MULTIPLY BY 2\n", ":3: .*not applied", lambda a: True),
        ("c MUST SHIFT BY 3\np cnf 1 1\n1 0\n", "SHIFT.*not applied", lambda a: a),
        ("c p optshow 1 0\np cnf 1 1\n1 0\n", "optshow.*not applied", lambda a: a),
        ("cr 1\np cnf 2 1\n1 0\n", "'cr 1' is not applied", lambda a, b: a),
        ("c max 1 0\np cnf 1 1\n1 0\n", "max.*not applied", lambda a: a),
        ("c w 1 0.3\np cnf 1 1\n1 0\n", "0.3' is not applied", lambda a: a),
        ("c t pmc\np cnf 1 1\n1 0\n", "announces a projection", lambda a: a),
        ("p hs 1 1\nc p weight 1 0.3 0\n1\n", ":2: .*not applied", lambda a: a),
        (".i 1\n.o 1\n.phase 0\n1 1\n", ":3: '.phase' tells", lambda a: a),
        (".i 1\n.o 1\n# .phase 0\n1 1\n", ":3: this is only a comment", lambda a: a),
        (".i 1\n.o 1\n1 1\n.e\n0 1\n", ":5: '.e' has ended", lambda a: a),
        (".i 2\n.o 2\n#.phase 10\n1- 10\n11 01\n", "of 'o1'", lambda a, b: a and not b),
        (".i 2\n.o 1\n.type r\n#.phase 0\n11 0\n", "complement", lambda a, b: a and b),
        (".i 2\n.o 1\n.type esop\n#.phase 0\n1- 1\n-1 1\n", "complement", lambda a, b: a == b),
        (BLIF + ".names a $undef y\n10 1\n", ":6: .*leaves open", lambda a, b, c: a),
        (SMT + "(assert a)(exit)(assert b)", "asserts after it", lambda a, b, c: a),
        (SMT + "(assert (! a :weight 3))", ":weight is not applied", lambda a, b, c: a),
        ("p cnf 1 1\nw 2 0.2\n1 0\n", "no such variable", lambda a: a),
        ("p cnf 1 1\nw x 0.2\n1 0\n", ":2: .*for no literal", lambda a: a),
    ],
    ids=short,
)
def test_what_could_mean_two_things_is_warned_of(text, message, function):
    with pytest.warns(QimplicantWarning, match=message):
        formula = parse(text)
    assert truth_table(formula) == table_of(function)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("p cnf 4 2\n0 1 -2\n1 2 3\n", ":2: variables start at 1"),
        ("p cnf 3 2\n1 2 0\n0 1 -2 0\n", ":3: variables start at 1"),
        ("p cnf 3 2\n1 -0 0\n1 2 0\n", ":2: variables start at 1"),
        ("p cnf 3 2\n0 1\n2 0\n", ":2: variables start at 1"),
        ("c 1 a\nc 2$ b\nc 3 c\np cnf 3 1\nc 1 a\nc 2 b\n1 x 0\n", ":7: 'x' is not a literal"),
        ("c 1 a\nc 2 b\nc ind -1 0\np cnf 3 0\n", ":3: .*minus"),
        ("p cnf+ 2 1\n1 2 <= many\n", ":2: this bound is malformed"),
        ("p cnf+ 2 1\nw 2*1 2 <= 1\n", ":2: this bound is malformed"),
        ("p cnf+ 2 1\n1 2 0 <= 1\n", ":2: this bound is malformed"),
        (".i 1\n.o 2\n#.phase 0\n1 11\n", ":3: .*each of 2 outputs"),
        ("a NAND b NAND c", "add parentheses"),
        ("a AND OR", "a name belongs"),
        (SMT + "(check-sat z)", "'z' is not a declared"),
        (SMT + "(check-sat-assuming a)", "malformed"),
        (SMT + "(assert ((_ pbeq 1 2) a b))", "a weight for each operand"),
        (SMT + "(assert ((_ extract 1 0) a))", "'_ extract 1 0' is no Boolean operator"),
        (BENCH + "y = LUT 0x1F (a, b)", ":5: .*too long"),
        (BENCH + "y = LUT(a, b)", ":5: .*needs its truth table"),
        (BENCH + "y = MUX(a, b)", ":5: MUX takes 3"),
        (BLIF + ".latch a y 0\n", ":6: this is a latch"),
        (BLIF + ".gate nand2 A=a B=b O=y\n", ":6: .*cell library"),
        (BLIF + ".names a b y\n1 1\n", ":7: .*no row"),
        (BLIF + ".names a b y\n11 1\n00 0\n", ":8: .*mixed"),
        (BLIF + ".subckt top a=a y=y\n", "contains itself"),
        (BLIF + ".subckt half p=a s=y\n" + HALF, "'q' is used but not defined"),
        ("aag 1 1 0 0 0 0 0 1\n2\n1\n2\n", "justice"),
        ("# a gate\n.i 2\n.o 1\n1 1\n", ":4: .*no row of this PLA"),
        ("# a remark\nDear reader,\n", ":2: 'Dear reader,' begins no formula"),
    ],
    ids=short,
)
def test_refusals(write, text, message):
    with pytest.raises(InputError, match=message):
        read(write(text))


@pytest.mark.parametrize(
    "text",
    [
        "(" * 200 + "x0" + "".join(f" & x{i + 1})" for i in range(200)),
        "(~" * 400 + "a" + ")" * 400 + " & b",
        "(" * 300 + "a" + ")" * 300 + " | b",
    ],
    ids=range(3),
)
def test_an_expression_may_open_with_many_parentheses(cli, write, text):
    model = " ".join(parse(text).names.values())
    assert [cli("check", given, model).code for given in (text, write(text))] == [0, 0]


def test_any_name_of_an_aiger_port_will_do():
    text = "aag 2 2 0 2 0\n2\n4\n2\n5\ni0 go run\no0 start both\no0 fire\no1 idle both\n"
    for name in ("start", "fire", "start both"):
        assert qimplicant.check(parse(text, outputs=name), "run")
    assert qimplicant.check(parse(text, outputs="idle"), "~i1")
    with pytest.raises(InputError, match="no output 'both'"):
        parse(text, outputs="both")


def test_weights_that_are_no_chances_are_named():
    with pytest.warns(QimplicantWarning, match="weights of '2' are scaled"):
        qimplicant.enumerate(parse("p cnf 2 0\nw 1 0.3\nc p weight 2 3 0\nc p weight -2 1 0\n"))
    hidden = parse("p cnf 2 0\nc p show 1 0\nw 1 0.3\n")
    assert list(qimplicant.enumerate(hidden)) == [[]]


def test_constraints_hold_whichever_output_is_chosen():
    text = "aag 2 2 0 0 0 2 1\n2\n4\n2\n4\n5\nb0 first\n"
    assert truth_table(parse(text, outputs="first")) == table_of(lambda a, b: a and not b)
    assert truth_table(parse(text, outputs="b1")) == [False] * 4


@pytest.mark.parametrize(
    ("comments", "names"),
    [
        ("c 1 SIZE nonbool 64\nc 2 BASE nonbool 0x10\nc 3 LOG bool", ["SIZE", "BASE", "LOG"]),
        ("c 1 -> a\nc 2 --> b c\nc 3 <-> d", ["a", "b c", "d"]),
        ("c 1: a\nc 2 => b\nc c -> 3", ["a", "b", "c"]),
        ("c 1 -2 0\nc 2 0\nc -3 1 0\nc 3 1 2 0 c old", []),
        (
            "c f::a!0@1#1 1\nc f::x!0@1#2 2 FALSE 3\nc g#1 -1",
            ["f::a!0@1#1", "f::x!0@1#2[0]", "f::x!0@1#2[2]"],
        ),
        ("c 1 Cœur".encode("cp1252"), ["Cœur"]),
    ],
    ids=short,
)
def test_names_in_dimacs(write, comments, names):
    data = comments if isinstance(comments, bytes) else comments.encode()
    assert read(write(b"p cnf 3 0\n" + data)).names == dict(enumerate(names, 1))


@pytest.mark.parametrize("argument", ["a AND b", "a*b", "a/\\b", "a & cfg.zone", "a#1 & a#2"])
def test_an_argument_may_be_an_expression(cli, argument):
    assert cli("check", argument, "1 2").code == 0


@pytest.mark.parametrize(
    "argument", ["missing", "OR", "a & & b", "a+b.xml", "bob's file", "a & b.cnf"]
)
def test_an_argument_that_is_neither_is_told_so(cli, argument):
    run = cli("solve", argument)
    assert (run.code, "file" in run.err, "expression" in run.err) == (2, True, True)


def _built(count, build):
    builder = CircuitBuilder()
    output = build(builder, [builder.new_input() for _ in range(count)])
    return from_circuit(builder.finish(output), {})


@given(st.lists(st.integers(-4, 6), min_size=1, max_size=4), st.integers(-4, 8), st.integers(0, 3))
def test_weighted_sums(weights, least, slack):
    formula = _built(
        len(weights), lambda b, edges: between(b, edges, least, least + slack, weights)
    )

    def fits(*bits):
        return least <= sum(w * bit for w, bit in zip(weights, bits, strict=True)) <= least + slack

    assert truth_table(formula) == table_of(fits, len(weights))


@pytest.mark.parametrize(("count", "bound"), [(9, 4), (200, 3), (201, 90), (1000, 500)])
def test_thresholds_are_small_and_negate_nothing(count, bound):
    formula = _built(count, lambda builder, edges: at_least(builder, edges, bound))
    assert len(formula.circuit.gates) <= min(2 * bound, 50) * count
    assert not any(-count <= literal < 0 for literal in formula.clauses.literals.tolist())
    chosen = random.Random(0).sample(range(1, count + 1), bound)
    assert qimplicant.check(formula, chosen)
    others = [-v for v in range(1, count + 1) if v not in chosen[1:]]
    assert not qimplicant.check(formula, chosen[1:] + others)


@pytest.mark.parametrize("table", random.Random(0).sample(range(256), 8))
def test_whatever_settles_a_lookup_table_is_an_implicant(table):
    for sign, cube in product((1, -1), product((0, 1, None), repeat=3)):
        formula = _built(3, lambda builder, edges, sign=sign: sign * lookup(builder, table, edges))
        rows = [i for i in range(8) if all(b in (None, i >> v & 1) for v, b in enumerate(cube))]
        verdict = qimplicant.check(formula, dict(enumerate(cube, 1)))
        assert bool(verdict) == all(table >> row & 1 == (sign > 0) for row in rows)


def test_a_wide_lookup_table():
    table = random.Random(1).getrandbits(1024)
    formula = _built(10, lambda builder, edges: lookup(builder, table, edges))
    for row in range(0, 1024, 37):
        point = {v + 1: row >> v & 1 for v in range(10)}
        assert bool(qimplicant.check(formula, point)) == bool(table >> row & 1)
