"""Open-PSA fault trees."""

from pathlib import Path

import pytest
from corpus import CORPUS
from truth import table_of, truth_table

import qimplicant
from qimplicant import InputError, QimplicantWarning, parse, read

pytestmark = pytest.mark.filterwarnings("error::qimplicant.QimplicantWarning")

EXAMPLE = Path(__file__).resolve().parents[1] / "examples" / "cooling.xml"
PUBLIC = CORPUS.parent / "fault-trees"
A, B, C = (f'<basic-event name="{name}"/>' for name in "abc")
FLOAT = '<float value="0.1"/>'


def gate(name, formula, role="public"):
    return f'<define-gate name="{name}" role="{role}">{formula}</define-gate>'


def tree(formula, more="", chance_of_a=FLOAT):
    events = "".join(
        f'<define-basic-event name="{name}"><label>x</label>{chance}</define-basic-event>'
        for name, chance in zip("abc", (chance_of_a, FLOAT, FLOAT), strict=True)
    )
    return (
        f'<?xml version="1.0"?>\n<opsa-mef><define-fault-tree name="t">\n{gate("top", formula)}\n'
        f"{more}\n</define-fault-tree><model-data>{events}</model-data></opsa-mef>"
    )


def probability(formula, **options):
    cover = qimplicant.enumerate(formula, **options)
    list(cover)
    return cover.probability


@pytest.mark.parametrize(
    ("formula", "function"),
    [
        (A, lambda a, b, c: a),
        (f"<or><and>{A}<not>{B}</not></and>{C}</or>", lambda a, b, c: (a and not b) or c),
        (f"<xor>{A}{B}{C}</xor>", lambda a, b, c: a ^ b ^ c),
        (f"<iff>{A}<nand>{B}{C}</nand></iff>", lambda a, b, c: a != (b and c)),
        (f"<imply>{A}<nor>{B}{C}</nor></imply>", lambda a, b, c: not a or not (b or c)),
        (f'<atleast min="2">{A}{B}<event name="c"/></atleast>', lambda a, b, c: a + b + c >= 2),
        (
            f'<cardinality min="1" max="2">{A}{B}{C}</cardinality>',
            lambda a, b, c: 0 < a + b + c < 3,
        ),
        (f'<and>{B}<house-event name="on"/><constant value="true"/></and>', lambda a, b, c: b),
        (f'<or>{B}<event name="off" type="house-event"/></or>', lambda a, b, c: b),
    ],
    ids=range(9),
)
def test_gates(formula, function):
    houses = '<define-house-event name="on"><constant value="true"/></define-house-event>'
    houses += '<define-house-event name="off"/>'
    assert truth_table(parse(tree(formula, houses))) == table_of(function)


def test_the_example_in_every_command(cli):
    pumps = 3 * 0.02**2 * 0.98 + 0.02**3
    expected = 1 - (1 - 0.0001) * (1 - 0.01 * 0.05) * (1 - pumps)
    assert cli("enumerate", EXAMPLE, "--json").objects[-1]["probability"] == pytest.approx(expected)
    run = cli("solve", EXAMPLE, "--json", "--prove")
    assert (run.json["assignment"], run.err) == ({"tank-dry": True}, "")
    assert cli("check", EXAMPLE, "pump-a pump-c").code == 0
    assert cli("shrink", EXAMPLE, "1 2 3 4", "--outputs", "no-power", "--json").json["size"] == 2
    assert cli("encode", EXAMPLE).code == 0


def test_several_top_gates():
    text = tree(A, gate("other", B))
    with pytest.warns(QimplicantWarning, match="'top', 'other'.*--outputs"):
        assert truth_table(parse(text)) == table_of(lambda a, b, c: a and b)
    assert truth_table(parse(text, outputs="other")) == table_of(lambda a, b, c: b)


def test_private_names():
    inner = gate("g", B, "private") + gate("h", '<gate name="g"/>')
    more = gate("g", A) + f'<define-component name="part">{inner}</define-component>'
    formula = parse(tree('<and><gate name="g"/><not><gate name="t.part.h"/></not></and>', more))
    assert truth_table(formula) == table_of(lambda a, b, c: a and not b)


@pytest.mark.parametrize(
    ("chance", "message"),
    [
        (f"<exponential>{FLOAT}</exponential>", "wrong number of arguments"),
        ('<extern-function name="f"/>', "'extern-function'"),
        (f'<div>{FLOAT}<int value="0"/></div>', "no value"),
        ('<parameter name="loop"/>', "depends on itself"),
        ('<parameter name="absent"/>', "not defined"),
        ('<float value="1.5"/>', "no probability"),
        ("", "no probability"),
    ],
)
def test_an_unread_probability_matters_only_where_it_is_needed(chance, message):
    loop = '<define-parameter name="loop"><parameter name="loop"/></define-parameter>'
    formula = parse(tree(f"<and>{A}{B}</and>", loop, chance))
    assert qimplicant.solve(formula).size == 2
    with pytest.raises(InputError, match=f":5: the basic event 'a' .*{message}"):
        qimplicant.enumerate(formula)
    with pytest.warns(QimplicantWarning, match="in order of size"):
        assert list(qimplicant.enumerate(formula, primes=True)) == [[1, 2]]
    assert probability(formula, probabilities="a=0.5") == pytest.approx(0.05)
    assert probability(parse(tree(B, loop, chance))) == pytest.approx(0.1)


def test_a_tree_whose_data_is_elsewhere():
    text = f'<opsa-mef><define-fault-tree name="t">{gate("g", f"<or>{A}{B}</or>")}'
    formula = parse(text + "</define-fault-tree></opsa-mef>")
    assert (formula.names, probability(formula)) == ({1: "a", 2: "b"}, None)
    assert probability(formula, probabilities="a=0.1,b=0.2") == pytest.approx(0.28)
    with pytest.raises(InputError, match="the basic event 'b'"):
        probability(formula, probabilities="a=0.1")
    with pytest.warns(QimplicantWarning, match=":3: 'z' is not defined"):
        parse(tree('<basic-event name="z"/>'))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (tree(A, '<define-CCF-group name="g" model="beta-factor"/>'), ":4: .*0 <members>"),
        (tree(A, "<define-substitution/>"), ":4: .*substitutions"),
        (tree(A, '<include file="more.xml"/>'), ":4: .*no other file is opened"),
        (tree(A, gate("top", B)), ":4: 'top' is defined twice"),
        (tree('<gate name="g"/>'), ":3: 'g' .*not defined"),
        (tree('<gate name="a"/>'), ":3: 'a' is used as 'gate'"),
        (tree(f'<or>{A}<gate name="top"/></or>'), ":3: 'top' depends on itself"),
        (tree(f"<pand>{A}{B}</pand>"), ":3: 'pand' is no Boolean gate"),
        (tree(f"<not>{A}{B}</not>"), ":3: <not> takes 1"),
        (tree(f"<atleast>{A}{B}</atleast>"), ":3: <atleast> has no 'min'"),
        (tree(f"<or>{A} b </or>"), ":3: <or> holds text"),
        (tree(A + B), ":3: .*2 formulas"),
        (tree(A)[:-5], ":5: .*not well-formed"),
        ('<!DOCTYPE opsa-mef [<!ENTITY e "a">]><opsa-mef>&e;</opsa-mef>', "never expanded"),
        ('<!DOCTYPE opsa-mef [<!ENTITY e SYSTEM "own.xml">]><opsa-mef/>', "never expanded"),
        ('<!DOCTYPE opsa-mef SYSTEM "own.dtd"><opsa-mef name="&e;"/>', "never expanded"),
    ],
    ids=range(16),
)
def test_refusals(text, message):
    with pytest.raises(InputError, match=message):
        parse(text)


def test_a_dtd_is_not_opened_and_an_encoding_is_obeyed(write):
    dtd = write("this would not parse", "own.dtd")
    head = f' encoding="ISO-8859-2"?><!-- x --><!DOCTYPE opsa-mef SYSTEM "{dtd}">'
    text = tree(A).replace("?>", head).replace('"a"', '"łódź &amp; co"')
    assert read(write(text.encode("iso-8859-2"))).names[1] == "łódź & co"


def test_deep_nesting():
    assert parse(tree("<not>" * 20_000 + A + "</not>" * 20_000)).clauses == [[1]]


@pytest.mark.skipif(not PUBLIC.is_dir(), reason="../shared/fault-trees is absent")
def test_public_trees_without_negation_stay_so():
    negated = set()
    for path in PUBLIC.glob("*.xml.xz"):
        formula = read(path)
        assert len(formula.counting_weights) == formula.num_inputs
        if any(-formula.num_inputs <= x < 0 for x in formula.clauses.literals.tolist()):
            negated.add(path.name)
    assert negated == {"cea9601.xml.xz", "das9601.xml.xz"}
