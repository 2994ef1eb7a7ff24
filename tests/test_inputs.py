"""Small inputs that are modelled on public files, each with its right result."""

import runpy
import shlex
from pathlib import Path

import pytest

INPUTS = Path(__file__).with_name("inputs")
SOLVE = "--seed 1 --prove --json"


@pytest.fixture(autouse=True)
def among_the_inputs(monkeypatch):
    monkeypatch.chdir(INPUTS)


@pytest.mark.parametrize(
    ("arguments", "cost"),
    [
        ("costs_kroner.csv", 550),
        ("costs_zloty.csv --column 3", 330),
        ("costs_euro_thousands.tsv --decimal-mark comma", 1650),
        ("costs_dollar_thousands.csv --decimal-mark point", 1050),
        ("costs_weight_kg.csv --column EUR", 560),
        ("costs.xlsx", 5.5),
        ("costs_total.csv", 55),
        ("costs_pandas.json", 5.5),
    ],
)
def test_costs(cli, arguments, cost):
    result = cli(*shlex.split(f"solve heat.cnf {SOLVE} --costs {arguments}")).json
    assert (result["literals"], result["cost"]) == ([1, 3], cost)


@pytest.mark.parametrize(
    ("arguments", "probability"),
    [
        ("heat.cnf --probabilities probs_scaled.csv", 0.00020039992),
        ("heat.cnf --probabilities probs_per_1000.csv", 0.00040044982),
        ("event_tree.xml --outputs flooded", 0.0199),
        ("exponential.xml", 0.0488184552),
        ("weibull_glm.xml", 0.0474757238),
        ("split_tree.xml split_data.xml", 0.0199),
        ("include.xml", 0.0199),
        ("ccf_beta.xml", 0.026272),
        ("ccf_mgl.xml", 0.0449012625),
        ("ccf_alpha.xml", 0.0148952346),
        ("padded_type.xml", 0.0199),
    ],
)
def test_probabilities(cli, arguments, probability):
    run = cli("enumerate", *arguments.split(), "--json")
    assert run.objects[-1]["probability"] == pytest.approx(probability, rel=1e-8)
    assert "the scale in the heading" in run.err if "probs_" in arguments else not run.err


@pytest.mark.parametrize(
    ("command", "key", "value", "said"),
    [
        ("enumerate wmc_unweighted.cnf", "probability", 0.03, "no weight for 1 variable ('3')"),
        ("enumerate count_multiplier.cnf", "models", 48, "includes the factor"),
        ("enumerate count_multiplier.cnf --project 1,2", "models", 3, "it is not applied"),
        ("enumerate cnf_plus.cnf", "models", 4, ""),
        ("enumerate pla_phase.pla", "models", 3, "the complement of 'y'"),
        ("solve aiger_aliases.aag --outputs start=1", "size", 2, ""),
        ("shrink kconfig_prefix.cnf kconfig_prefix.config", "size", 2, ""),
        ("shrink kconfig_values.cnf kconfig_values.config", "size", 2, "'CONFIG_HZ'"),
        ("enumerate periodic_weekly.xml", "probability", 0.0167051, ""),
        ("enumerate fit_sum.xml", "probability", 0.000875616, "converted to hours"),
        ("enumerate lognormal_repair_time.xml", "probability", 0.00337575, "of the logarithm"),
    ],
)
def test_directives_and_laws(cli, command, key, value, said):
    run = cli(*command.split(), "--json")
    assert run.objects[-1][key] == pytest.approx(value, rel=5e-6)
    assert said in run.err if said else not run.err


@pytest.mark.parametrize("file", ["mission_time.xml", "two_names.xml"])
def test_cut_sets(cli, file):
    *cubes, _ = cli("enumerate", file, "--primes", "--json").objects
    found = [sorted(name.removeprefix("Cellar.") for name in cube["assignment"]) for cube in cubes]
    assert sorted(found) == [["pipe"], ["rain", "sump"]]


LAMP = {"dark": True, "motion": True, "off": False}


@pytest.mark.parametrize(
    ("file", "assignment"),
    [
        ("top_last.blif", {"badge": True, "pin": True, "lockdown": False}),
        ("lamp.pla", {"timer": True, "motion": False}),
        ("yosys_gates.blif", LAMP),
        ("yosys_cells.blif", LAMP),
        ("no_ports.blif", LAMP),
        ("hash_touching.blif", LAMP),
        ("split_cube.blif", LAMP),
        ("clock_cycle.blif", LAMP),
        ("hitting.hgr", {"2": True, "5": True}),
    ],
)
def test_formulas(cli, file, assignment):
    run = cli("solve", file, *SOLVE.split())
    assert run.json["assignment"] == assignment
    assert "warning" not in run.err


@pytest.mark.parametrize("file", ["qbsolv.out", "sampleset_sorted.csv", "sampleset_tabu.csv"])
def test_samples(cli, file):
    assert cli("decode", "heat.cnf", file, "--json").json["literals"] == [2]


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("solve heat.cnf --costs costs_zloty.csv", "the columns '2', '3'"),
        ("solve heat.cnf --costs costs_euro_thousands.tsv", "decimals or thousands"),
        ("solve heat.cnf --costs costs_dollar_thousands.csv", "decimals or thousands"),
        ("solve heat.cnf --costs costs_weight_kg.csv", "the columns 'Weight (kg)', 'EUR'"),
        ("enumerate weight_minus_one.cnf", "no probability"),
        ("enumerate weight_complex.cnf", "no probability"),
        ("enumerate cellar.dft", "Galileo format, which is not read; export it as Open-PSA"),
        ("enumerate histogram_both.xml", "0.75 by the standard and 0.55 by SCRAM"),
        ("solve cover_scp.txt", "OR-Library"),
        ("solve cover_rail.txt", "OR-Library"),
    ],
)
def test_refusals(cli, command, cause):
    run = cli(*command.split())
    assert (run.code, cause in run.err, "p cnf" in run.err) == (2, True, False)


@pytest.mark.parametrize(
    ("program", "printed"),
    [
        ("series_percent", "0.0050199"),
        ("polars_clauses", "[1]"),
        ("polars_costs", "[1, 3] 5"),
        ("polars_model", "[1, 3]"),
        ("numpy_costs", "[1, 3] 5"),
        ("numpy_floats", "[-2]"),
        ("trailing_zeros", "[-2]"),
    ],
)
def test_programs(capsys, program, printed):
    runpy.run_path(f"{program}.py")
    words = capsys.readouterr().out.split()
    shown = [f"{float(word):.9g}" if "." in word else word for word in words]
    assert " ".join(shown) == printed
