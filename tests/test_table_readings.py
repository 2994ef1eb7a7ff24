"""A table is read rightly or refused, in any locale, with any unit, however it is stored."""

import contextlib
import csv
import io
import random
import warnings
import zipfile
from datetime import time, timedelta
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import numpy as np
import openpyxl
import pandas
import polars
import pytest
from babel import numbers
from hypothesis import given, settings
from hypothesis import strategies as st

import qimplicant
from qimplicant import InputError, QimplicantWarning, parse
from qimplicant._readers.assignments import as_literals
from qimplicant._readers.source import Source, from_text
from qimplicant._readers.tables import workbooks
from qimplicant._readers.tables.readings import Choices
from qimplicant._readers.values import costs_by_sign, probabilities_by_variable

pytestmark = pytest.mark.filterwarnings("error::qimplicant.QimplicantWarning")

INPUTS = Path(__file__).with_name("inputs")
NAMES = ["pump", "fan", "valve"]
PLANT = parse("pump | fan & valve")
COSTS = {1: 1.125, 2: 4, 3: 1200}
FRAME = pandas.DataFrame({"part": NAMES, "qty": [3, 1, 2], "cost": list(COSTS.values())})
LOCALES = (
    "en_US en_IN en_ZA de_DE de_CH de_AT fr_FR fr_CA es_ES es_MX it_IT pt_BR nl_NL sv_SE nb_NO "
    "da_DK fi_FI pl_PL cs_CZ hu_HU ro_RO ru_RU uk_UA tr_TR ja_JP zh_CN ko_KR id_ID ms_MY vi_VN "
    "th_TH he_IL ar_EG sw_KE es_PE"
)


def costs_by_variable(*arguments):
    return costs_by_sign(*arguments)[0]


def costs(text, **choices):
    return costs_by_variable(PLANT, from_text("table", text), Choices(**choices))


def chances(text):
    return probabilities_by_variable(PLANT, from_text("table", text))


def workbook(*sheets, number_format="General"):
    book = openpyxl.Workbook()
    for index, rows in enumerate(sheets):
        sheet = book.create_sheet(f"S{index}")
        for row in rows:
            sheet.append(row)
            sheet.cell(sheet.max_row, len(row)).number_format = number_format
    book.save(data := io.BytesIO())
    return Source("book", data.getvalue())


@pytest.mark.parametrize(
    ("heading", "cell", "cost"),
    [
        ("Amount", "kr 200", 200),
        ("Amount", "200,- kr.", 200),
        ("Amount", "R$ 1.234,50", 1234.5),
        ("Amount", "₹1,23,456", 123456),
        ("Amount", "CHF 1'234.50", 1234.5),
        ("Amount", "12 500 Ft", 12500),
        ("Amount", "7 NGN", 7),
        ("Amount", "$1.5k", 1500),
        ("Cost (k€)", "1,1", 1100),
        ("cost_kusd", "2", 2000),
        ("Cost (USD M)", "0.5", 500000),
        ("Cost, thousands", "2", 2000),
        ("Price per 100", "7", 0.07),
        ("Price per m (€)", "7", 7),
        ("Price 2024 incl. 19% VAT", "7", 7),
        ("Total cost (EUR/year)", "7", 7),
        ("Weight (kg)", "7", 7),
        ("Score (0-100)", "7", 7),
        ("Cost (kFt)", "7", 7000),
        ("Cost (thousands of dollars)", "7", 7000),
        ("Cost \uff08k€\uff09", "7", 7000),
        ("Cost (MX$)", "7", 7),
        ("Amount", "0.5 M$", 500000),
        ("Amount", "K 200", 200),
        ("Mfr price", "7", 7),
        ("Cost (€/m²)", "7", 7),
    ],
)
def test_units_of_costs(heading, cell, cost):
    assert costs(f"Item;Qty;{heading}\npump;3;{cell}\n") == {1: cost}


@pytest.mark.parametrize(
    ("heading", "cell", "chance"),
    [
        ("chance (ppm)", "0.5", 5e-7),
        ("Probability (x1e-3)", "0.7", 0.0007),
        ("Probability (×10⁻⁴)", "7", 0.0007),
        ("Probability [10^-4]", "7", 0.0007),
        ("Probability x 0.001", "7", 0.007),
        ("Failures per 1000 demands", "0.9", 0.0009),
        ("failures_per_100k", "9", 0.00009),
        ("Cases per 100,000", "9", 0.00009),
        ("Cases per ten thousand", "9", 0.0009),
        ("Defects/million", "9", 9e-6),
        ("p in percent", "1,250", 0.0125),
        ("chancePct", "5", 0.05),
        ("p (‰)", "3 ‰", 0.003),
        ("Probability per year", "0.1", 0.1),
        ("TOP probability over 1000 h", "0.1", 0.1),
        ("Rate 2024 %", "5", 0.05),
        ("p (per 1M)", "5", 5e-6),
        ("p", "1 in 1,000", 0.001),
        ("p", "3 per 1000", 0.003),
        ("p", "2.5×10^-3", 0.0025),
        ("p;unit", "0.5;%", 0.005),
        ("p\n;%", "0.5", 0.005),
    ],
)
def test_units_of_probabilities(heading, cell, chance):
    assert chances(f"Event;{heading}\npump;{cell}\n") == {1: chance}


@pytest.mark.parametrize(
    ("read", "text", "message"),
    [
        (chances, "All in %;\npart;chance\npump;0,5", ":1: 'All in %' states a scale"),
        (chances, "# event, percent\npump,0.5", ":1: .*states a scale"),
        (chances, "part,p (x1000)\npump,0.5", "multiply or divide"),
        (chances, "part,Failures in 1000\npump,0.5", "multiply or divide"),
        (chances, "part,Failure rate (1/h)\npump,0.5", "not that of a probability"),
        (chances, "part,p (per 500)\npump,0.5", "multiply or divide"),
        (chances, "part,p per 1000 h\npump,0.5", "not that of a probability"),
        (chances, "pump,0.5\n# in percent", ":2: .*states a scale"),
        (costs, "Item Unit price Qty\npump 30 2", "the columns '2', '3'"),
        (costs, "part,qty,cost\npump,2", "nothing beside it"),
        (chances, "part,FIT\npump,0.5", "not that of a probability"),
        (chances, "part,p (%)\npump,5 ppm", "differ in scale"),
        (chances, "part,p,unit\npump,0.5,per hour", "not that of a probability"),
        (chances, "part,p\npump,0.5 €", "not that of a probability"),
        (costs, "pump,12 K", "'12 K', which is not understood"),
        (costs, "pump,2,ms\nfan,200,us", ":2: the units 'ms', 'us' in the column '3' differ"),
        (costs, "part,in,size\npump,GB,2\nfan,MB,300\nvalve,?,1", "'GB', 'MB'"),
        (costs, "part,cost,note,unit\npump,2,x,min\nfan,3,y,", "'min', ''"),
        (costs, "part,cost,scale\npump,2,1\nfan,3,1000", "'1', '1000'"),
        (costs, "part,Cost per 100 km (k€)\npump,2", "multiply or divide"),
        (costs, "pump,59:00\nfan,1:01:00", ":2: .*different units"),
        (costs, "pump,0:09:00\nfan,5", ":2: .*different units"),
        (chances, "pump,1:20", "'1:20', which is not understood"),
        (costs, "var cost\n1 3 3\n2 1 9", ":2: .*more cells than the heading"),
        (costs, "cost\tweight\npump\t3\t5", "more cells than the heading"),
        (costs, "cost;note\npump;3;new", "more cells than the heading"),
        (costs, '"cost" "weight"\n"1" 3 2\n"2" 1 1', "no column names the variables"),
        (costs, "qty,cost\n2,5\n1,4", "no column names the variables"),
        (costs, "Prices in k€\npart,cost\npump,5", ":1: .*states a scale"),
        (costs, "pump,$5\nfan,4 €", r":2: the currencies '\$', '€' are mixed"),
        (costs, "part,cost,currency\npump,5,USD\nfan,4,SEK", ":3: the currencies"),
        (costs, "part,qty,amount\npump,2,5 dozen", "'5 dozen', which is not understood"),
        (costs, "pump,$1,800\nfan,$2,400", "the columns '2', '3'.*quotes"),
        (costs, "part,Weight (kg),EUR\npump,45,300", r"'Weight \(kg\)', 'EUR'.*--column"),
        (costs, "pump\t700 €\nfan\t2.400 €", ":2: .*point for 2.4, .*comma for 2400"),
        (costs, "part;price\npump;1,200\nfan;3,400", "decimals or thousands"),
        (costs, "part,price\npump,1.200\nfan,70", "decimals or thousands"),
    ],
    ids=lambda value: value[-20:] if isinstance(value, str) else "",
)
def test_two_readings_are_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    "text",
    ["Event Failures per 100\npump 2", "Event n p (%)\npump 7 2", "Event,per 100,000\npump,2000"],
)
def test_a_heading_keeps_its_unit_though_the_delimiter_cuts_it(text):
    assert chances(text) == {1: 0.02}


def test_options_pick_a_reading(cli, write):
    text = "part;A;B\npump;1.200;5\nfan;700;1.250\n"
    assert costs(text, column="a", decimal_mark="comma") == {1: 1200, 2: 700}
    assert costs(text, column=3, decimal_mark=".") == {1: 5, 2: 1.25}
    with pytest.raises(InputError, match="choose from 'A', 'B'"):
        costs(text, column="C")
    with pytest.raises(InputError, match="does not go with --decimal-mark point"):
        costs("pump;1,5", decimal_mark="point")
    flags = "--costs", write(text), "--column", "A", "--decimal-mark", "comma", "--json"
    assert cli("check", "pump | fan", "pump", *flags).json["cost"] == 1200
    assert cli("check", "pump | fan", "pump", "--column", "A").code == 2


@pytest.mark.parametrize(
    ("table", "expected", "said"),
    [
        ("miles.csv", [1.5], ""),
        ("kelvin.csv", [12, 4, 5], "'K' in the heading"),
        ("bps.csv", [9600, 2400, 4800], "'bps' in the heading"),
        ("durations.csv", [540, 120, 180], "counted in seconds"),
        ("r_table.txt", [9, 2, 3], "row names"),
        ("shown_thousands.xlsx", [900, 200, 300], "in the stored numbers already"),
        ("merged_cells.xlsx", [7, 3, 3], ""),
    ],
)
def test_tables_that_invite_a_guess(table, expected, said):
    formula = parse((INPUTS / table).with_suffix(".cnf").read_text())
    with warnings.catch_warnings(record=True, action="always") as heard:
        assert costs_by_variable(formula, INPUTS / table) == dict(enumerate(expected, 1))
    assert [said in str(each.message) for each in heard] == [True] * bool(said)


def test_units_that_differ_by_row_stop_the_run(cli):
    run = cli("solve", INPUTS / "unit_column.cnf", "--costs", INPUTS / "unit_column.csv")
    assert (run.code, "'ms', 'us' in the column 'time_unit'" in run.err) == (2, True)


@pytest.mark.parametrize(
    ("heading", "word"),
    [
        ("Kosten in TEUR", "TEUR"),
        ("Kosten (Mio. €)", "Mio"),
        ("Cost ($000)", "000"),
        ("Cost ($MM)", "$MM"),
        ("Cost / 1000", "/ 1000"),
        ("Litres per 100 km", "per 100"),
        ("Price after % off", "%"),
        ("Ausfall in Prozent", "Prozent"),
    ],
)
def test_any_other_scale_is_named_and_not_applied(heading, word):
    with pytest.warns(QimplicantWarning, match="could be a scale, and was not applied") as heard:
        assert costs(f"part;{heading}\npump;2") == {1: 2}
    assert f"{word!r} in the heading" in str(heard[0].message)
    assert costs(f"part;{heading}\npump;2", scale=1000) == {1: 2000}


@pytest.mark.parametrize(
    ("given", "place"),
    [
        ("part,Cost (k€)\npump,2", r"the heading 'Cost \(k€\)'"),
        ("pump=$2k", "the cells"),
        ("part,cost,unit\npump,2,k€", "the column 'unit'"),
        (workbook([["part", "cost"], ["pump", 2]], number_format='0" k€"'), "the number formats"),
    ],
    ids=["heading", "cell", "column", "format"],
)
def test_a_scale_is_reported_and_can_be_overridden(given, place):
    with pytest.warns(QimplicantWarning, match=f"the scale in {place} multiplies by 1,000;"):
        assert costs_by_variable(PLANT, given) == {1: 2000}
    with pytest.warns(QimplicantWarning, match=f"by 0.1, and by no scale in {place}"):
        assert costs_by_variable(PLANT, given, Choices(scale=0.1)) == {1: 0.2}


def test_the_option_overrides_a_scale(cli, write):
    flags = "check", "pump | fan", "pump", "--costs", write("part,Cost (k€)\npump,2"), "--scale"
    assert cli(*flags, "0.5", "--json").json["cost"] == 1
    assert [cli(*flags, bad).code for bad in ("0", "-1", "nan", "inf")] == [2] * 4
    assert probabilities_by_variable(PLANT, 90, Choices(scale=0.01)) == 0.9
    with pytest.warns(QimplicantWarning, match="--scale") as heard:
        assert costs("pump,2,ms\nfan,200,us", scale=1) == {1: 2, 2: 200}
    assert "'ms', 'us'" in str(heard[0].message)


@pytest.mark.parametrize(
    "text",
    [
        "part,time,unit\npump,90,ms\nfan,4,ms",
        "part,qty,unit,price\npump,2,kg,90\nfan,3,m,4",
        "part,cost,mass,mass_unit\npump,90,2,kg\nfan,4,3,g",
        "part,cost,size\npump,90,L\nfan,4,M",
        "Item Price\npump 90 kr\nfan 4 kr",
        "pump: 0:01:30\nfan: 0:00:04",
        "pump=1:30,fan=0:04.0",
        "pump;0 days 00:01:30\nfan;0 days 00:00:04",
        '"qty"\t"cost"\n"pump"\t3\t90\n"fan"\t5\t4',
        "  name cost\n1 pump   90\n2  fan    4",
    ],
    ids=lambda text: text[:20],
)
def test_neighbours_durations_and_row_names(text):
    assert costs(text) == {1: 90, 2: 4}


def sheet(*rows, formats=(), merged=()):
    """`formats` are for the second column, from the second row on."""
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for line, number_format in enumerate(formats, 2):
        book.active.cell(line, 2).number_format = number_format
    for cells in merged:
        book.active.merge_cells(cells)
    book.save(data := io.BytesIO())
    return Source("book", data.getvalue())


def test_number_formats():
    def read(*formats):
        rows = ["part", "Cost (k€)"], ["pump", 9], ["fan", 2]
        return costs_by_variable(PLANT, sheet(*rows, formats=formats))

    assert read("0.00", "#,##0 [$€-407]") == {1: 9000, 2: 2000}
    assert read('0.0,"k"', "#,##0,") == {1: 9, 2: 2}
    for formats in (("0,", "0"), ("0%", "0"), ('0" ms"', '0" s"'), ("0,,", "0,,")):
        with pytest.raises(InputError, match="number formats differ"):
            read(*formats)


def test_durations_and_merged_headings_in_a_workbook():
    timed = sheet(["pump", time(0, 9)], ["fan", timedelta(hours=30)])
    assert costs_by_variable(PLANT, timed) == {1: 540, 2: 108000}
    rows = ["Offers"], ["part", "Cost (k€)"], [None, 2023, 2024], ["pump", 7, 8]
    offers = sheet(*rows, merged=["A1:C1", "A2:A3", "B2:C2"])
    assert costs_by_variable(PLANT, offers, Choices(3)) == {1: 8000}


def test_the_column_that_was_taken_is_named_once(cli, write):
    run = cli("check", "pump | fan | valve", "pump", "--costs", write(FRAME.to_csv()))
    assert (run.code, run.err.count("\n"), "'cost' is taken" in run.err) == (0, 1, True)
    with pytest.warns(QimplicantWarning, match="'Qty' .*is one missing"):
        costs("part,Qty,Amount\npump,2,")
    assert costs("part,A,B\npump,2,2.0") == {1: 2}


@pytest.mark.parametrize("last", ["Total,6", "GRAND TOTAL:,6", "Summe (EUR),6", ",6"])
def test_totals_are_no_variable(last):
    assert costs(f"part,cost\npump,2\nfan,4\n{last}\n") == {1: 2, 2: 4}
    assert costs_by_variable(parse("Total | x"), "x,2\nTotal,2") == {1: 2, 2: 2}


def _stored_forms():
    indexed, series = FRAME.set_index("part"), FRAME.set_index("part")["cost"]
    yield FRAME.to_json(orient="records")
    for orient in ("columns", "index", "split", "table"):
        yield from (each.to_json(orient=orient) for each in (FRAME, indexed))
    yield from (series.to_json(orient=orient) for orient in ("index", "split"))
    yield from (FRAME.to_dict(orient) for orient in ("dict", "list", "records", "index"))
    yield from (FRAME, indexed, FRAME.iloc[::-1], FRAME.to_records(), FRAME["cost"])
    frame = polars.DataFrame(FRAME.to_dict("list"))
    yield from (frame, frame.lazy(), frame["cost"], frame.select("cost"), frame.write_json())
    array = np.array(list(COSTS.values()))
    yield from (array, array[:, None], array.tolist(), np.array(list(COSTS.items())))
    yield {"pump": Fraction(9, 8), "fan": Decimal(4), "valve": np.float32(1200)}
    yield workbook([["Notes"]], [["Parts"], list(FRAME), *FRAME.values.tolist(), ["Total", 6, 9]])


@pytest.mark.parametrize("given", list(_stored_forms()), ids=lambda each: type(each).__name__)
def test_every_store_gives_the_same_costs(given):
    assert costs_by_variable(PLANT, given) == COSTS


def test_a_frame_of_one_variable():
    assert costs_by_variable(PLANT, pandas.DataFrame([{"fan": 2}])) == {2: 2}


def test_a_series_name_has_its_unit_applied():
    for series in (pandas.Series([1, 2, 3], NAMES, name="p (%)"), polars.Series("‰", [10, 20, 30])):
        assert probabilities_by_variable(PLANT, series) == {1: 0.01, 2: 0.02, 3: 0.03}
    with pytest.raises(InputError, match="2 values, and the formula has 3"):
        costs_by_variable(PLANT, np.ones(2))


def test_workbooks(monkeypatch):
    shown_in_percent = workbook([["part", "p (%)"], ["pump", 0.007]], number_format="0.0%")
    assert probabilities_by_variable(PLANT, shown_in_percent) == {1: 0.007}
    in_euros = workbook([["part", "A", "B"], ["pump", 1, 2]], number_format="0.00\\ [$€-407]")
    assert costs_by_variable(PLANT, in_euros) == {1: 2}
    assert as_literals(PLANT, polars.DataFrame({"a": NAMES, "b": [1, None, 0]}))[0].tolist() == [
        1,
        -3,
    ]
    two = workbook([["part", "cost"], ["pump", 1]], [["part", "cost"], ["pump", 2]])
    with pytest.raises(InputError, match="'S0!cost', 'S1!cost'"):
        costs_by_variable(PLANT, two)
    assert costs_by_variable(PLANT, two, Choices("S1!cost")) == {1: 2}
    with pytest.raises(InputError, match="only as a table"):
        qimplicant.solve(two)
    for limit in ("MAX_WORKBOOK_CELLS", "MAX_WORKBOOK_BYTES"):
        monkeypatch.setattr(workbooks, limit, 5)
        with pytest.raises(InputError, match="cells, the" if "CELLS" in limit else "unpacked"):
            costs_by_variable(PLANT, two)


def test_a_damaged_workbook_gives_our_own_error():
    rng, good = random.Random(0), workbook([["part", "cost"], ["pump", 1.5]]).data
    with zipfile.ZipFile(io.BytesIO(good)) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    outcomes = set()
    for _ in range(60):
        victim, data = rng.choice([name for name in parts if "xl/w" in name]), io.BytesIO()
        with zipfile.ZipFile(data, "w") as archive:
            for name, content in parts.items():
                cut = rng.randrange(len(content))
                damaged = content[:cut] + rng.choice([b"9", b"<", b""]) + content[cut + 1 :]
                archive.writestr(name, damaged if name == victim else content)
        with warnings.catch_warnings(action="ignore"):
            try:
                outcomes.add(type(costs_by_variable(PLANT, Source("book", data.getvalue()))))
            except InputError:
                outcomes.add(InputError)
    assert outcomes == {dict, InputError}


def _written_table(rng):
    """Its text, its reader, the true values, and the options that say all there is to say."""
    locale, is_cost = rng.choice(LOCALES.split()), rng.random() < 0.6
    mark, places = numbers.get_decimal_symbol(locale), rng.choice([0, 0, 1, 2, 3])
    currency = numbers.get_territory_currencies(locale[-2:])[0]
    if is_cost:
        words = ["Cost", "Price", "Amount", "Betrag", "Value"]
        units = {"": 0, f" ({currency})": 0, f" (k{currency})": 3, " in thousands": 3}
    else:
        words = ["Probability", "Chance", "Failures", "Risk"]
        units = {"": 0, " (%)": -2, " per 1000": -3, " (x1e-4)": -4, " [ppm]": -6}
    unit, power = rng.choice(list(units.items()))
    places = places if is_cost or power else 3
    top = 10 ** (rng.randint(1, 6 - power) if is_cost else -power)
    shown = [Decimal(rng.randint(1, top * 10**places)).scaleb(-places) for _ in NAMES]
    pattern = rng.choice(["#,##0", "0"]) + "." * bool(places) + rng.choice("0#") * places
    if is_cost and not power and rng.random() < 0.5:
        pattern = rng.choice(["¤{}", "{} ¤", "¤¤ {}", "{} ¤¤"]).format(pattern)
    style = {"format": pattern, "locale": locale, "currency_digits": False}
    heading = rng.choice(words) + unit
    columns = {heading: [numbers.format_currency(value, currency, **style) for value in shown]}
    for extra in rng.sample(["Qty", "Weight (kg)", "Year", "Rating", "Note"], rng.randint(0, 3)):
        columns[extra] = ["spare" if extra == "Note" else rng.randint(1, 2000) for _ in NAMES]
    order = rng.sample([("Item", NAMES), *columns.items()], len(columns) + 1)
    rows = list(zip(*([name, *cells] for name, cells in order), strict=True))
    if rng.random() < 0.3:
        rows.append([{"Item": "Total", heading: "9"}.get(name, "") for name, _ in order])
    text = io.StringIO()
    csv.writer(text, delimiter=rng.choice(";\t|" + "," * (mark == "."))).writerows(rows)
    truth = {v: float(value.scaleb(power)) for v, value in enumerate(shown, 1)}
    read = costs_by_variable if is_cost else probabilities_by_variable
    return from_text("table", text.getvalue()), read, truth, Choices(heading, mark)


@pytest.mark.slow
@settings(max_examples=400)
@given(st.integers(0, 2**32))
def test_a_table_in_any_locale_is_read_rightly_or_refused(seed):
    source, read, truth, choices = _written_table(random.Random(seed))
    with warnings.catch_warnings(action="ignore", category=QimplicantWarning):
        with contextlib.suppress(InputError):
            assert read(PLANT, source) == truth, source.text
        assert read(PLANT, source, choices) == truth, source.text
