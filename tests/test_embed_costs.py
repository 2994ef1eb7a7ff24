"""`embed` with costs: one λ for all clauses beside the weights in use."""

import json
import shlex
import warnings
from pathlib import Path

import pytest

import qimplicant

EXAMPLES = Path(__file__).parents[1] / "examples"
SHOP, MINUTES = EXAMPLES / "shop_tests.cnf", EXAMPLES / "shop_tests_minutes.csv"
# The shortest implicant is [1] at cost 10, and the cheapest is [2, 3] at cost 3.5.
FORK, PRICES = [[1, 2], [1, 3]], {1: 10, 2: 1.5, 3: 2}
FEW = {"copies": 1, "reads": 20, "seed": 1}


def test_the_example_before_and_after():
    report = qimplicant.embed(SHOP, costs=MINUTES, copies=2, reads=150, max_jobs=2, seed=1)
    before, after = report.before, report.after
    assert before["clause_weights"] == pytest.approx([1.7 * 40] * 2)
    assert after["clause_weights"][0] < after["clause_weights"][1] == pytest.approx(1.7 * 7)
    assert (report.cheapest_cost, after["conflict_weights"]) == (1, None)
    assert after["coefficient_range"] < before["coefficient_range"] / 2
    assert report.literal_energy == after["literal_energy"] > 5 * before["literal_energy"]
    assert (before["reads"], after["reads"], report.sampling["jobs"]) == (150, 150, 2)
    assert after["mean_cost"] < before["mean_cost"]
    minimum = qimplicant.solve(SHOP, costs=MINUTES, prove=True, seed=1).cost
    assert minimum == report.classical_cost <= report.best_cost == after["best_cost"]
    assert json.loads(report.to_json())["before"] == before
    assert "before: one lambda" in report._repr_html_()
    assert [bar.get_height() for bar in report.plot("costs").axes[3].patches] == [
        before["best_cost"],
        after["best_cost"],
    ]


def test_the_verdict_goes_by_cost_and_sizes_stay_sizes():
    report = qimplicant.embed(FORK, costs=PRICES, **FEW)
    assert (report.best_cost, report.classical_cost, report.classical_size) == (3.5, 3.5, 2)
    assert (report.verdict, "within 1.5 of classical" in report.advice[0]) == ("good", True)
    assert report.literal_energy == pytest.approx(1.5 / report.scale_factor)
    assert "--costs COSTS" in report.command


def test_the_plain_report_and_its_command(cli, write, tmp_path):
    costs = tmp_path / "costs.csv"
    costs.write_text("variable,price,days\n1,10,1\n2,1.5,5\n3,2,5\n")
    flags = ("--costs", costs, "--column", "price", "--weights", "local", "--copies", 1)
    lines = cli("embed", write(FORK), *flags, "--seed", 1).out.splitlines()
    assert ("the best cost" in lines[1], lines[3].split()[4]) == (True, "3.5")
    assert ["c", "best", "read's", "cost", "3.5", "3.5"] in [line.split() for line in lines]
    command = shlex.split(lines[-1].partition("qimplicant ")[2])
    assert command[command.index("--weights") + 1] == "local"
    assert cli(*command, "--json").json["cost"] == 3.5


def test_costs_from_a_pipe(cli, write):
    flags = ("--costs", "-", "--dry-run", "--copies", 1, "--json")
    report = cli("embed", write(FORK), *flags, stdin="1,10\n2,1.5\n3,2\n").json
    assert (report["classical_cost"], report["cheapest_cost"]) == (3.5, 1.5)
    assert "only once" in cli("embed", "-", "--costs", "-").err


@pytest.mark.parametrize(
    ("limit", "jobs"), [({}, 2), ({"max_jobs": 1}, 1), ({"max_qpu_seconds": 0.02}, 1)]
)
def test_the_comparison_keeps_to_the_limits_and_the_dry_run(limit, jobs):
    plan = qimplicant.embed(FORK, costs=PRICES, dry_run=True, **FEW, **limit)
    report = qimplicant.embed(FORK, costs=PRICES, **FEW, **limit)
    price = plan.sampling["dry_run"]
    assert (plan.sampling["jobs"], price["jobs"], report.sampling["jobs"]) == (0, jobs, jobs)
    assert price["estimated_qpu_seconds"] == report.sampling["estimated_qpu_seconds"]
    assert plan.before["literal_energy"] == report.before["literal_energy"]
    assert (report.before["reads"] is None) == (jobs == 1)
    assert any("second job" in sentence for sentence in report.advice) == (jobs == 1)


def test_it_warns_only_of_a_cost_that_the_weights_in_use_lose():
    with pytest.warns(qimplicant.QimplicantWarning, match="a cost of 0.001 is .* control error"):
        qimplicant.embed(FORK, costs=PRICES | {2: 0.001}, dry_run=True, **FEW)
    with warnings.catch_warnings():
        warnings.simplefilter("error", qimplicant.QimplicantWarning)
        forced = qimplicant.embed([*FORK, [4]], costs=PRICES | {4: 0.001}, **FEW)
        costs = {1: 200, 2: 1.5, 3: 2, 4: 1.5}
        saved = qimplicant.embed([[1, 2, 3], [1, 3, 4], [1, 2, 4]], costs=costs, **FEW)
    assert (forced.cheapest_cost, forced.best_cost) == (1.5, 3.501)
    assert saved.before["literal_energy"] < saved.control_error < saved.literal_energy


def test_nothing_is_compared_where_there_is_one_lambda_anyway():
    even = qimplicant.embed(FORK, costs={1: 5, 2: 5, 3: 5}, **FEW)
    assert (even.before, even.best_cost, even.sampling["jobs"]) == (None, 5, 1)
    plain = qimplicant.embed(FORK, **FEW)
    assert even.literal_energy == pytest.approx(plain.literal_energy)
    assert (plain.after, plain.best_cost, "best_cost" in plain.sweep[0]) == (None, None, False)
    with pytest.raises(qimplicant.InputError, match="made with costs"):
        plain.plot("costs")
