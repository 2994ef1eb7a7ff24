"""Costs, probabilities and models, as spreadsheets, scripts and solvers write them."""

import pandas
import pytest

import qimplicant
from qimplicant import InputError, QimplicantWarning, parse
from qimplicant._api.costs import exact_costs
from qimplicant._base.options import Options
from qimplicant._readers.assignments import as_literals
from qimplicant._readers.samples import as_samples
from qimplicant._readers.selections import chosen_variables
from qimplicant._readers.values import costs_by_sign, probabilities_by_variable

pytestmark = pytest.mark.filterwarnings("error::qimplicant.QimplicantWarning")

TEXT = "c 1 pump\nc 2 Air Con\nc 3 Cœur\np cnf 3 2\n1 2 0\n2 3 0\n"
PLANT = parse(TEXT)
COSTS = {1: 1.5, 2: 4.5, 3: 2}
NUMBERED = parse("INPUT(2)\nINPUT(3)\nINPUT(6)\nOUTPUT(9)\n9 = AND(2, 3, 6)")


def costs_by_variable(*arguments):
    return costs_by_sign(*arguments)[0]


def short(value):
    return repr(value)[:30]


@pytest.mark.parametrize(
    "content",
    [
        "pump=1.5,Air Con=4.5,Cœur=2",
        "pump=1.5,\nAir Con = 4.5 # dear\n\n// cheap\nCœur=2\n",
        "Prices\npump=1,5\nAir Con=4,5\nCœur=2\n",
        'pump=1,5; "Air Con"=4,5; 3=2',
        "1=1.5 2=4.5 3=2",
        "1=1.5,2=4.5,3=2",
        "1-3=2,1=1.5,2=4.5",
        "pump,1.5\nAir Con,4.5\nCœur,2",
        'Prices, 2024 list\n\nname,cost\r\n"pump","1,5"\r\n,\r\n"Air Con" , 4.5\r\nCœur,2,\r\n',
        "sep=;\nTeil;Preis\npump;1,5 €\nAir Con;4,5 €\nCœur;2 €\n".encode("cp1252"),
        "name\tcost\npump\t1.5\nAir Con\t4.5\nCœur\t2\n".encode("utf-16"),
        "# prices\npump 1.5  # cheap\nAir Con   4.5\n'Cœur' 2\n",
        "name,cost\n,EUR\npump,1.5\nAir Con,4.5\nCœur,2\n",
        "pump: 1.5\nAir Con: 4.5\nCœur: 2\n",
        "| name | cost |\n|---|--:|\n| pump | 1.5 |\n| Air Con | 4.5 |\n| Cœur | 2 |\n",
        ",0\npump,1.5\nAir Con,4.5\nCœur,2\n",
        "0,1\npump,1.5\nAir Con,4.5\nCœur,2\n",
        ",part,eur\n0,pump,1.5\n1,Air Con,4.5\n2,Cœur,2\n",
        ",part,eur\n0,1,1.5\n1,2,4.5\n2,3,2\n",
        'id,name,stock,Unit price,x\n7,pump,3,1.5,"a\nb"\n8,Air Con,1,4.5,5" pipe\n9,Cœur,1,2,\n',
        "cost,variable\n1.5,1\n4.5,2\n2,3\n",
        "1;1,5\n2;4,5\n3;2\n",
        "1,1.5\n2,4.5\n3,2\n",
        "1 1.5\n2 4.5\n3 2\n",
        "pump,Air Con,Cœur\n1.5,4.5,2\n",
        '{"pump": 1.5, "Air Con": "4,5", "3": 2}',
        '{"cost": {"pump": 1.5, "Air Con": 4.5, "C\\u0153ur": 2}}',
        '[{"name": "pump", "cost": 1.5}, {"name": 2, "cost": 4.5}, {"name": "Cœur", "cost": 2}]',
        '[["pump", 1.5], ["Air Con", 4.5], ["Cœur", 2]]',
    ],
    ids=short,
)
def test_the_same_costs_written_many_ways(write, content):
    assert costs_by_variable(PLANT, write(content, "costs")) == COSTS
    if isinstance(content, str):
        assert costs_by_variable(PLANT, content) == COSTS


def test_costs_from_pandas():
    series = pandas.Series({"pump": 1.5, "Air Con": 4.5, "Cœur": 2})
    for given in (series, series.to_frame(), series.reset_index(), pandas.Series(COSTS)):
        assert costs_by_variable(PLANT, given) == COSTS


@pytest.mark.parametrize(
    ("text", "cost"),
    [
        ('pump,"1,250.5"', 1250.5),
        ("pump;1.250,5", 1250.5),
        ("pump;1 250", 1250),
        ("pump;1,250", 1.25),
        ("pump,1.250", 1.25),
        ('pump,"1,250"\n2,0.5', 1250),
        ("pump,$3", 3),
        ("pump;2,50 EUR", 2.5),
        ("pump,1/4", 0.25),
        ("pump,1E+03", 1000),
    ],
)
def test_numbers(write, text, cost):
    assert costs_by_variable(PLANT, write(text))[1] == cost


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("pmup,1.5\nCœur,2\n", ":1: no variable is called 'pmup'"),
        ("name,cost\npmup,n/a\nCœur,2\n", ":2: no variable is called 'pmup'"),
        ("PUMP,1.5\nCœur,2\n", ":1: .*did you mean 'pump'"),
        ("part;Cost centre;Amount\npump;4711;40\n", ":2: the columns 'Cost centre', 'Amount'"),
        ("a,1.5\nb,2\n", ":1: no variable is called 'a'"),
        ("pump,1.5\nCœur,2\nfan,3.5\n", ":3: no variable is called 'fan'"),
        ("pump,dear\nCœur,2\n", ":1: 'pump' has 'dear'"),
        ("pump\nCœur,2\n", ":1: 'pump' has nothing"),
        ("pump,1\nCœur,#N/A\n", ":2: 'Cœur' has '#N/A'"),
        ("pump 1.5\nAir Con,1\nCœur,2\n", ":1: no variable"),
        ("name,cost\npump,1,5\n", ":2: .*more cells than the heading"),
        ("name,2023,2024\npump,1,5\n", ":2: the columns '2023', '2024'"),
        ("name,cost,stock\npump,dear,5\n", ":2: 'pump' has 'dear'"),
        ("row,x,cost\n1,3,5\n2,1,5\n", "two columns could list"),
        ("0,1\n1,2\n2,5\n", ":1: there is no variable '0'"),
        ("pump=1,250\n", ":1: .*decimals or thousands"),
        ("pump;1.250\nCœur;2,5\n", ":1: .*decimals or thousands"),
        ("name,cost\n", ":1: no line has a variable"),
        ("pump=1\nCœur=nan\n", ":2: 'Cœur' has 'nan'"),
        ("pump=1\nCœur=-1\n", ":2: .*give 0, or a number from"),
        ('{"pump": 1,\n "fan": 2}', ":2: no variable is called 'fan'"),
        ('{"pump": true}', ":1: 'pump' has 'True'"),
        (b"PK\x03\x04 xl/workbook.xml", "save its sheet as CSV"),
    ],
    ids=short,
)
def test_a_bad_table_is_refused_by_file_and_line(write, text, message):
    with pytest.raises(InputError, match=f"prices.*{message}"):
        costs_by_variable(PLANT, write(text, "prices"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("# nothing\n\n", "empty"),
        ("{}", "empty"),
        ("item;part;cost\n1;PUMP;40\n2;AIR CON;60\n", ":2: no variable is called 'PUMP'"),
        ("part;stock;pris\npump;1;40 kr\n", "the column 'pris' is taken"),
        ("pump=2\npump=3\n", ":2: 'pump' has two values"),
        ("pump,2\n1,3\n", ":2: 'pump' has two values"),
        ("1=2\n1-3=3\n", ":2: 'pump' has two values"),
        ('{"pump": 2,\n"pump": 3}', ":2: 'pump' has two values"),
    ],
)
def test_a_doubtful_table_is_warned_of(write, text, message):
    with pytest.warns(QimplicantWarning, match=message):
        costs_by_variable(PLANT, write(text))


@pytest.mark.parametrize(
    "text",
    [
        "pump=90%\nAir Con=80 %\nCœur=70%",
        "pump=0,9\nAir Con=0,8\nCœur=0,7",
        "part;Probability (95% bound)\npump;0,9\nAir Con;0,8\nCœur;0,7",
        "part,chance_percent\npump,90\nAir Con,80\nCœur,70",
        "part,chance (%)\npump,90\nAir Con,80\nCœur,70",
        "part;cost;probability\npump;5;0,9\nAir Con;5;80%\nCœur;5;7/10",
    ],
    ids=short,
)
def test_probabilities(write, text):
    cover = qimplicant.enumerate(PLANT, probabilities=write(text))
    list(cover)
    assert cover.probability == pytest.approx(0.926)


def test_one_probability_for_all():
    assert {probabilities_by_variable(PLANT, p) for p in ("90%", "0,9", "9/10", 0.9)} == {0.9}
    for given in ("90", "pump=90", "~pump=0.1", float("nan")):
        with pytest.raises(InputError):
            probabilities_by_variable(PLANT, given)


@pytest.mark.slow
def test_a_path_may_hold_an_equals_sign(cli, write, tmp_path):
    (tmp_path / "run=1").mkdir()
    costs, formula = write("name;cost\nAir Con;4,5\n", "run=1/costs.csv"), write(TEXT)
    run = cli("solve", formula, formula, "--costs", costs, "--json", "--workers", 1)
    assert [result["literals"] for result in run.objects] == [[1, 3]] * 2
    assert "cannot be read" in cli("solve", formula, "--costs", tmp_path / "run=2/costs.csv").err
    assert (
        cli("check", formula, "2", "--costs", "-", "--prove", "--json", stdin="2=5").json[
            "lower_bound"
        ]
        == 2
    )


@pytest.mark.parametrize(
    "given",
    [
        "pump=3,-pump=0,~2=0,+3=0",
        "~pump=0,pump=3,!Air Con=0,+Cœur=0",
        "~*=0,+1=3,+3=0,~3=1",
        "name,cost if false,cost if true\npump,0,3\nAir Con,0,1\nCœur,1,0\n",
        "literal,cost\n1,3\n-1,0\n-2,0\n+3,0\n",
        '{"pump": [3, 0], "~2": 0, "Cœur": {"false": 1, "true": 0}}',
        {1: (3, 0), -2: 0, "+Cœur": 0},
    ],
    ids=short,
)
def test_costs_by_sign(given):
    exact = exact_costs(PLANT, Options(costs=given))
    if_true, if_false = exact.units.T * exact.unit / 10**6
    assert (if_true.tolist(), if_false.tolist()) == ([3, 1, 0], [0, 0, 1])


def test_numbers_as_names():
    assert costs_by_variable(NUMBERED, "2-3=9") == costs_by_variable(NUMBERED, "2=9,3=9")
    assert costs_by_variable(NUMBERED, "2-3=9") == {1: 9, 2: 9}
    assert chosen_variables(NUMBERED, "3-6") == [2, 3]
    with pytest.warns(QimplicantWarning, match="by position"):
        assert chosen_variables(NUMBERED, "1-2") == [1, 2]


def test_accents_match_however_they_are_stored():
    assert costs_by_variable(parse("gro\u0308\u00dfe | x"), "gr\u00f6\u00dfe=2") == {1: 2}


def test_names_with_commas():
    formula = parse("c 1 f(a,b)\nc 2 g\np cnf 2 0")
    assert chosen_variables(formula, "f(a,b),g") == [1, 2]
    assert costs_by_variable(formula, "f(a,b)=2,g=3") == {1: 2, 2: 3}


@pytest.mark.parametrize(
    "text",
    [
        "1 0 1",
        "1,-1,1",
        "1\n0\n1\n",
        "v 1 0 1",
        "[true, false, true]",
        "pump\n~Air Con\nCœur\n",
        'pump ~"Air Con" Cœur',
        "pump=True,Air Con=False,Cœur=yes",
        "[pump = True,\n Air Con = False, Cœur = True]",
        "pump=y\n# Air Con is set below\nAir Con=n\nCœur=y # last\n",
        "pump,1\nAir Con,0\nCœur,1\n",
        "Cœur,1\npump,1\nAir Con,0\n",
        "A model\n\nname;value\npump;TRUE\nAir Con;FALSE\nCœur;TRUE\n",
        "pump 1\nAir Con 0\nCœur 1\n",
        "pump: true\nAir Con: false\nCœur: true\n",
        "3,1\n1,1\n2,0\n",
        "1 1\n2 0\n3 1\n",
        "pump,Air Con,Cœur\n1,0,1\n",
        "1=1 2=0 3=1",
        '{"pump": true, "Air Con": 0, "3": "true"}',
        '["pump", "~Air Con", "Cœur"]',
        "s SATISFIABLE\nv 1 -2 3 0\ns UNSATISFIABLE\n",
        "sat\n(model (define-fun pump () Bool true)\n(define-fun |Air Con| () Bool false)\n"
        "(define-fun Cœur () Bool true))",
        "sat\n(; comment\n(define-fun pump () Bool\n true) (define-fun n () Bool (or pump Cœur))"
        "(define-fun |Air Con| () Bool false) (define-fun Cœur () Bool true))",
        "((pump true) ((not |Air Con|) true))\n((Cœur true))",
        "sat\n(= pump true)\n(= |Air Con| false)\n(= Cœur true)\n",
    ],
    ids=short,
)
def test_the_same_model_written_many_ways(write, text):
    assert as_literals(PLANT, write(text))[0].tolist() == [1, -2, 3]
    assert as_literals(PLANT, text)[0].tolist() == [1, -2, 3]


@pytest.mark.parametrize(
    ("text", "literals"),
    [
        ("c v\n", [1, 2]),
        ("v ~c\n", [-1, 2]),
        ("c is a comment\nv -1 0\n", [-1]),
        ("c 0\nv 1\nX 1\n", [-1, 2, 3]),
        ("c,0\nv,1\n", [-1, 2]),
        ("# X is not set\nc=y\n", [1, -3]),
        ("X,0\n", [-3]),
        ("~X -1\n", [-1, -3]),
        ("-1,X\n", [-1, 3]),
        ("X ~c 0\n", [-1, 3]),
        ("X\nc\n0\n", [1, 3]),
        ("name,value\nX,\nc,1\n", [1]),
        ("2,1\n3,0\n", [2, -3]),
        ("1 1 0\n", [1, 2, -3]),
        ("sat\n(\n)\n", []),
    ],
)
def test_a_name_is_no_remark_and_a_bit_no_literal(write, text, literals):
    assert as_literals(parse("c | v | X"), write(text))[0].tolist() == literals


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1 1", "2 bits"),
        ("pump fan 0", "'fan' is no literal"),
        ("~Cœur\npump true\n", "'true' is no literal"),
        ("0 1 1 0", "4 bits"),
        ("01", "01 is no literal"),
        ("1 0 1\n0 1 1\n", ":2: .*several models"),
        ("101\n011\n", ":2: .*several models"),
        ("1 2\n1 -2\n", ":2: .*several models"),
        ("s SATISFIABLE\nv 1 0\ns SATISFIABLE\nv 2 0\ns UNSATISFIABLE\n", ":3: .*several models"),
        ("pump,Cœur\n1,0\n0,1\n", ":3: there are several"),
        ("pump,1\nCœur,maybe\n", ":2: 'maybe' is no truth value"),
        ("fan,1\nCœur,1\n", ":1: no variable is called 'fan'"),
        ('{"pump": true, "pump": false}', "pump is both true and false"),
        ('{"literals": [1]}\n{"literals": [2]}', ":2: there are several"),
        ('unsat\n(error "model is not available")', ":1: the solver said unsat"),
        ('sat\n(error "line 4: unknown constant")', ":2: the solver reported"),
        ("sat\n((pump true))\nsat\n((pump false))", ":3: there are several models"),
        ("((fan true))", "another formula"),
        ("((define-fun pump () Bool (not x)))", "not plainly true or false"),
        ("(declare-const pump Bool)", "this is a formula"),
    ],
    ids=short,
)
def test_bad_models(write, text, message):
    with pytest.raises(InputError, match=message):
        as_literals(PLANT, write(text))


def test_doubtful_models():
    for given in ("1 0", [1, 0], "a 0", "((a true) (z true))"):
        with pytest.warns(QimplicantWarning):
            assert as_literals(parse("a | b"), given)[0].tolist() == [1]


def test_samples_follow_their_labels(write):
    frame = pandas.DataFrame([[1, 0, 0, -2.5]], columns=[2, 0, 1, "energy"])
    for given in (frame, frame.iloc[0], write(frame.to_csv()), write("2 0 1\n1 0 0", "plain")):
        assert as_samples(given)[0].record.sample.tolist() == [[0, 0, 1]]
    assert as_samples(write("1.000e+00 0.000e+00\n"))[0].record.sample.tolist() == [[1, 0]]
    with pytest.raises(InputError, match=":1: a cell is empty"):
        as_samples(write("1,,0\n"))
    with pytest.raises(InputError, match="not a mix"):
        as_samples([[1, 0, -1]])
