"""Open-PSA as plants write it: expressions, common causes, event trees and several files."""

import math
from collections import Counter
from contextlib import nullcontext

import pytest
from corpus import CORPUS
from test_fault_trees import A, B, gate, probability, tree

import qimplicant
from qimplicant import InputError, QimplicantWarning, parse, read

pytestmark = pytest.mark.filterwarnings("error::qimplicant.QimplicantWarning")

PLANT = CORPUS.with_name("plant")
TIME = "<system-mission-time/>"
TREE = f'<define-fault-tree name="t">{gate("top", f"<and>{A}{B}</and>")}</define-fault-tree>'


def call(tag, *arguments):
    parts = (each if isinstance(each, str) else f'<float value="{each}"/>' for each in arguments)
    return f"<{tag}>{''.join(parts)}</{tag}>"


def model(*parts):
    return f"<opsa-mef>{''.join(parts)}</opsa-mef>"


def event(name, chance):
    return f'<define-basic-event name="{name}"><float value="{chance}"/></define-basic-event>'


def value_of(expression, more="", **options):
    return parse(tree(A, more, expression), **options).counting_weights[1][0]


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        (call("exponential", 1e-20, 2), 2e-20),
        (call("sub", 1, call("exp", call("mul", call("neg", 1e-4), TIME))), 1 - math.exp(-0.876)),
        (call("Weibull", 5000, 2, 100, 1100), 1 - math.exp(-0.04)),
        (call("Weibull", 5000, 2, 100, 50), 0),
        (call("GLM", 0.01, 0.001, 0.02, 100), 1 / 21 + (0.01 - 1 / 21) * math.exp(-2.1)),
        (call("uniform-deviate", 0.1, 0.3), 0.2),
        (call("normal-deviate", 0.1, 0.01), 0.1),
        (call("lognormal-deviate", 0.001, 3, 0.95), 0.001),
        (call("lognormal-deviate", -5, 2), math.exp(-3)),
        (call("gamma-deviate", 2, 0.1), 0.2),
        (call("beta-deviate", 1, 3), 0.25),
        (call("histogram", 0, call("bin", 0.2, 3), call("bin", 0.4, 1)), 0.15),
        (call("histogram", 100, call("bin", 130, 0.1), call("bin", 140, 0.5)), 0.2),
        (call("ite", call("lt", 1, 2), 0.1, call("log", 0)), 0.1),
        (call("switch", call("case", call("eq", 1, 2), 0.1), call("case", 1, 0.2), 0.3), 0.2),
        (call("div", call("mean", 1, 2, 3), call("pow", 2, 3), call("max", 1, 2)), 0.125),
        (call("exponential", 0.5, 0.1, 0.1, 7), 0.5),
        (call("Weibull", 1, 500, 0, TIME), 1),
        (call("div", call("mod", -7, 4), -10), 0.3),
        (call("mod", 0.3, 0.1), 0),
        ("<abs>" * 5000 + call("neg", -0.5) + "</abs>" * 5000, 0.5),
    ],
    ids=range(21),
)
def test_expressions(expression, value):
    assert value_of(expression) == pytest.approx(value, rel=1e-12, abs=0)


@pytest.mark.parametrize(
    ("arguments", "published"),
    [
        ((7e-4, 4e-4, 4020, 4740), 0.817508),
        ((7e-4, 4e-4, 120, 4740), 0.645377),
        ((7e-4, 7e-4, 120, 4740), 0.511579),
        ((7e-4, 6e-4, 4e-4, 120, 4740, 0.01, 20, 1, 0.9, 0.01), 0.668316),
    ],
)
def test_periodic_tests_agree_with_scram(arguments, published):
    assert value_of(call("periodic-test", *arguments, TIME)) == pytest.approx(published, abs=1e-5)


def test_instant_repair_is_the_limit_of_a_fast_one():
    fast, instant = (call("periodic-test", 7e-4, *mu, 120, 4740, TIME) for mu in ([1e9], []))
    assert [value_of(fast), value_of(instant)] == pytest.approx([1 - math.exp(-7e-4 * 60)] * 2)


def test_the_result_states_the_mission_time(cli, write):
    path = write(tree(A, "", call("exponential", 1e-4, TIME)))
    for flags, hours in (([], 8760), (["--mission-time", 24], 24)):
        summary = cli("enumerate", path, "--json", *flags).objects[-1]
        assert summary["mission_time"] == hours
        assert summary["probability"] == pytest.approx(1 - math.exp(-1e-4 * hours))
        assert f"mission time {hours} hours" in cli("enumerate", path, "--primes", *flags).out
    assert qimplicant.enumerate(parse(tree(A))).mission_time is None
    with pytest.raises(InputError, match="--mission-time"):
        read(path, mission_time=math.inf)


@pytest.mark.parametrize("count", [7, 12, 13, 26, 52, 365, 1000])
def test_a_test_on_the_very_end_is_not_moved_by_rounding(count):
    interval = call("div", 8760, count)
    law = call("periodic-test", 1e-4, interval, 0, TIME)
    assert value_of(law) == pytest.approx(1 - math.exp(-0.876 / count))
    shut_down = call("periodic-test", 0, 0, 1, interval, 0, 0, 1, 0, 1, 0, TIME)
    assert value_of(shut_down) == 1


def parameter(name, unit, expression):
    return call("define-parameter", expression).replace(">", f' name="{name}" unit="{unit}">', 1)


FIT, YEARLY, HOURLY, YEARS, TYPED = (f'<parameter name="{name}"/>' for name in "fyhtp")
PARAMETERS = "".join(
    parameter(*each)
    for each in [("f", "fit", 50), ("y", "years-1", 0.5), ("h", "hours-1", 1e-5), ("t", "years", 2)]
)


@pytest.mark.parametrize(
    ("rate", "time", "product", "converts"),
    [
        (YEARLY, TIME, 0.5, True),
        (call("mul", 3, FIT), TIME, 150e-9 * 8760, True),
        (call("add", FIT, HOURLY, YEARLY), TIME, 50e-9 * 8760 + 0.0876 + 0.5, True),
        (call("max", call("mean", FIT, FIT), 0), 1000, 50e-6, True),
        (call("div", 1, YEARS), TIME, 0.5, True),
        (HOURLY, call("div", YEARS, 4), 0.0438, True),
        (call("sqrt", call("mul", FIT, FIT)), YEARS, 100e-9 * 8760, True),
        (call("lognormal-deviate", FIT, 3, 0.95), TIME, 50e-9 * 8760, True),
        (call("gamma-deviate", 2, YEARLY), TIME, 1, True),
        (call("ite", call("gt", YEARS, TIME), HOURLY, 0), TIME, 0.0876, True),
        (call("add", YEARLY, YEARLY), YEARS, 2, False),
        # The model's own conversions are not made a second time.
        (call("mul", FIT, 1e-9), TIME, 50e-9 * 8760, False),
        (call("mul", 1e-9, call("add", FIT, FIT), 3), TIME, 300e-9 * 8760, False),
        (call("div", call("div", YEARLY, 365), 24), TIME, 0.5, False),
        (YEARLY, call("div", TIME, 8760), 0.5, False),
        (HOURLY, call("mul", YEARS, 8766), 0.17532, False),
    ],
    ids=range(16),
)
def test_arithmetic_keeps_units(rate, time, product, converts):
    spelt_out = call("sub", 1, call("exp", call("neg", call("mul", rate, time))))
    for expression in (call("exponential", rate, time), spelt_out):
        with pytest.warns(QimplicantWarning, match="converted") if converts else nullcontext():
            assert value_of(expression, PARAMETERS) == pytest.approx(-math.expm1(-product))


HISTOGRAM = call("histogram", 0, call("bin", 2e-4, 0.3), call("bin", 4e-4, 0.7))


@pytest.mark.parametrize(
    ("expression", "message"),
    [
        (HISTOGRAM, "0.5 by the standard and 0.00024 by SCRAM"),
        (call("exponential", HISTOGRAM, 2), "by the standard and .* <histogram>"),
        (call("div", call("mod", 7.5, 2), 10), "0.15 by the standard and 0.1 by SCRAM"),
        (call("exponential", call("add", FIT, 40), TIME), "may be FIT or per hour"),
        (call("ite", 0, 0.1, 0, 0.2, 0.3), "wrong number of arguments"),
    ],
    ids=range(5),
)
def test_two_readings_are_refused(expression, message):
    with pytest.raises(InputError, match=message):
        probability(parse(tree(A, PARAMETERS, expression)))


@pytest.mark.parametrize(
    ("expression", "more", "value", "message"),
    [
        (call("exponential", HISTOGRAM, TIME), "", -math.expm1(-2.1024), "read as in SCRAM"),
        (TYPED, parameter("p", "days-1", 0.2), 0.2, "'days-1' is not known"),
        ('<parameter name="y" unit="hours-1"/>', PARAMETERS, 0.5, "unit of its definition"),
        ('<float value="0.2" scale="1e-3"/>', "", 0.2, "<float> no 'scale'"),
        (
            TYPED,
            parameter("p", "", 0.2) + '<define-house-event name="h" value="1"/>',
            0.2,
            "'value'",
        ),
    ],
    ids=range(5),
)
def test_what_is_not_applied_is_named(expression, more, value, message):
    with pytest.warns(QimplicantWarning, match=message):
        assert value_of(expression, more) == pytest.approx(value)


def group(name, kind, factors, count=3):
    members = call("members", *(f'<basic-event name="{name}{i}"/>' for i in range(count)))
    content = call("distribution", 0.1) + call("factors", *(call("factor", f) for f in factors))
    return f'<define-CCF-group name="{name}" model="{kind}">{members}{content}</define-CCF-group>'


@pytest.mark.parametrize(
    ("kind", "factors", "published", "orders"),
    [
        ("beta-factor", [0.2], 0.04308, {1: 2, 3: 8}),
        ("MGL", [0.2, 0.1], 0.01630, {1: 2, 2: 24, 3: 8}),
        ("alpha-factor", [0.7, 0.2, 0.1], 0.05298, {1: 2, 2: 24, 3: 8}),
        ("phi-factor", [0.7, 0.2, 0.1], 0.04104, {1: 2, 2: 24, 3: 8}),
    ],
)
def test_common_causes_agree_with_scram(kind, factors, published, orders):
    """Three trains, each of a pump and a valve. The figures are those of SCRAM's benchmarks."""
    trains = (call("or", f'<event name="pump{i}"/><event name="valve{i}"/>') for i in range(3))
    groups = (group(name, kind, factors) for name in ("pump", "valve"))
    formula = parse(model(gate("top", call("and", *trains)), *groups))
    assert probability(formula) == pytest.approx(published, abs=1e-5)
    assert Counter(map(len, qimplicant.enumerate(formula, primes=True))) == orders
    assert "[pump0 pump1 pump2]" in formula.names.values()


@pytest.mark.parametrize(
    ("groups", "message"),
    [
        (group("p", "MGL", [0.1] * 3), "each level from 2 up to at most 3"),
        (group("p", "gamma", [0.1]), "choose beta-factor"),
        (group("p", "MGL", [0.1]) * 2, "a member twice"),
        (group("p", "MGL", [0.1] * 39, 40), "the limit"),
    ],
    ids=range(4),
)
def test_bad_groups(groups, message):
    with pytest.raises(InputError, match=message):
        parse(model(TREE, groups))


def test_event_trees_are_passed_over_and_their_sequences_refused():
    text = model(
        TREE, '<define-event-tree name="e"><define-sequence name="s"/></define-event-tree>'
    )
    for name in ("top", "t.top", "t"):
        assert sorted(parse(text, outputs=name).clauses) == [[1], [2]]
    with pytest.warns(QimplicantWarning, match="event trees are not evaluated"):
        parse(text)
    with pytest.raises(InputError, match="'s' belongs to an event tree"):
        parse(text, outputs="s")


@pytest.mark.slow
def test_several_files_in_every_command(cli, write):
    first, a, b = (
        write(model(p), n) for p, n in ((TREE, "t"), (event("a", 0.1), "a"), (event("b", 0.5), "b"))
    )
    assert probability(first, include=[a, b, a]) == pytest.approx(0.05)
    assert cli("enumerate", a, first, "--include", b, "--json").objects[-1]["probability"] == 0.05
    flags = "--include", first
    assert cli("check", write(model(), "empty"), "a b", *flags).code == 0
    either = write(model(gate("top", f"<or>{A}{B}</or>")), "either")
    report = qimplicant.embed(a, include=[either, b], copies=1, dry_run=True)
    assert f"--include {either} --include {b}" in report.command
    run = cli("solve", a, b, *flags, "--json", "--workers", 1)
    assert [result["size"] for result in run.objects] == [2, 2]
    with pytest.raises(InputError, match=r"again:1: 'a' is defined twice, first on line 1 of '"):
        read(first, include=[a, write(model(event("a", 0.2)), "again")])


def test_includes_stay_in_their_folder(write, tmp_path):
    (tmp_path / "model" / "data").mkdir(parents=True)
    outside = write(model(event("a", 0.1)), "outside.xml")
    (tmp_path / "model" / "link.xml").symlink_to(outside)
    write(model(event("a", 0.1), '<include file="b.xml"/>'), "model/data/a.xml")
    write(event("b", 0.5), "model/data/b.xml")
    write(model('<include file="../main.xml"/>'), "model/data/up.xml")

    def including(*names):
        return write(model(TREE, *(f'<include file="{n}"/>' for n in names)), "model/main.xml")

    assert probability(including("data/a.xml", "data\\b.xml")) == pytest.approx(0.05)
    for name in ("../outside.xml", outside, "link.xml", "data/up.xml"):
        with pytest.raises(InputError, match="lies outside"):
            read(including(name))
    for name, message in (
        ("main.xml", "includes itself"),
        ("data", "no file"),
        ("a://b", "fetched"),
    ):
        with pytest.raises(InputError, match=f"main.xml:1: .*{message}"):
            read(including(name))
    for depth in range(40):
        write(model(f'<include file="{depth + 1}"/>'), f"model/{depth}")
    with pytest.raises(InputError, match="nest past the limit"):
        read(including("0"))


@pytest.mark.skipif(not PLANT.is_dir(), reason="../shared/plant is absent")
def test_a_public_plant_model():
    formula = read(PLANT / "EQK-BIN1-Grp-4.xml.xz", outputs="FT12.TOP")
    cover = qimplicant.enumerate(formula, primes=True)
    assert {name for cube in cover for name in cover.describe(cube)["assignment"]} == {
        "BE278",
        "BE279",
    }
