"""The command line, in this process."""

import json
import os
import re

import brute
import dimod
import neal
import pytest

import qimplicant
from qimplicant._base import files

NAMED = "c 1 a\nc 2 b\nc 3 c\np cnf 4 2\n1 2 0\n1 -3 4 0\n"


def test_plain_output_pipes_into_check_and_shrink(cli, write):
    path = write(NAMED)
    for flags in ([], ["--json"]):
        run = cli("solve", "-", *flags, stdin=NAMED)
        assert cli("check", path, "-", stdin=run.out).code == 0
        assert cli("shrink", path, "-", "--json", stdin=run.out).json["literals"] == [1]
    lines = cli("solve", path).out.splitlines()
    assert lines[-3:] == ["c 1 means a = true", "s SATISFIABLE", "v 1 0"]
    assert all(line.startswith("c ") for line in lines[:-2])


def test_the_json_result(cli, write):
    result = cli("solve", write(NAMED), "--json", "--seed", 7).json
    expected = {"format": 1, "status": "implicant", "literals": [1], "assignment": {"a": True}}
    expected |= {"size": 1, "visible": 4, "semantics": "witness", "prime": True, "seed": 7}
    assert result.items() >= expected.items()
    assert result["sampling"].items() >= {"sampler": "fast", "jobs": 1, "best_raw_size": 1}.items()


def test_exit_codes(cli, write):
    path = write(NAMED)
    rejected = cli("check", path, "-1 2")
    assert (rejected.code, rejected.out.splitlines()[-1]) == (1, "v -1 3 -4 0")
    assert cli("solve", write([[1, 2], [-1, 2], [1, -2], [-1, -2]], "no.cnf")).code == 20
    assert (
        cli(
            "solve", write(brute.pigeonhole(3), "hard.cnf"), "--strategy", "basic", "--reads", 5
        ).code
        == 3
    )
    assert cli("solve", path, "--sampler", "leap").code == 4
    for arguments in (
        ["missing.cnf"],
        [path.parent],
        [path, "--reeds", 3],
        [path, "--reads", "x"],
        ["-", "-"],
    ):
        run = cli("solve", *arguments)
        assert (run.code, run.out) == (2, "")
        assert "Traceback" not in run.err


@pytest.mark.parametrize(
    ("flags", "visible", "size"),
    [
        ([], 4, 1),
        (["--project", "2-4"], 3, 0),
        (["--project", "a,b,3"], 3, 1),
        (["--costs", "a=9"], 4, 2),
    ],
)
def test_projection_and_costs(cli, write, flags, visible, size):
    result = cli("solve", write(NAMED), "--json", *flags).json
    assert (result["visible"], result["size"]) == (visible, size)


def test_no_project(cli, write):
    assert cli("solve", write("c ind 2 0\n" + NAMED), "--json", "--no-project").json["visible"] == 4


def test_an_expression(cli):
    assert cli("solve", "(a & b) | ~c", "--json").json["assignment"] == {"c": False}
    assert cli("check", "(a & b) | ~c", "a b").code == 0
    assert "column 5" in cli("solve", "a & & b").err
    assert "cannot be read" in cli("solve", "copy (1).cnf").err


def test_a_files_text_cannot_drive_the_terminal(cli, write):
    path = write("c 1 \x1b[2Jx\x07\x85v 9\np cnf 1 1\n1 0\n", "a\nv 5.cnf")
    runs = [
        cli("solve", path),
        cli("enumerate", path),
        cli("solve", write("p cnf 1 1\n1 \x1b[2J 0")),
    ]
    assert all(line.isprintable() for run in runs for line in (run.out + run.err).split("\n"))
    assert cli("check", path, "-", stdin=runs[0].out).code == 0


def test_every_command_has_help(cli):
    commands = "solve shrink check encode decode embed jobs enumerate generate study probability"
    for command in [*commands.split(), "gates", "draw", "sample", "chip", "compile"]:
        run = cli(command, "--help")
        assert (run.code, command in run.out, command in cli("--help").out) == (0, True, True)


def test_a_slip_on_the_command_line_is_named(cli):
    slips = {"solv": "'solve'", "solve a|b --sed 1": "--seed", "solve a|b --reads 1.5": "'1.5'"}
    for words, named in slips.items():
        run = cli(*words.split())
        assert (run.code, named in run.err) == (2, True)
    assert cli("solve", "a|b", "--seed", "7.0", "--json").json["seed"] == 7


@pytest.mark.parametrize("gadget", ["tree", "paper"])
def test_encode_and_decode_through_dimods_json(cli, write, gadget):
    path = write(qimplicant.generate("3sat", 12))
    bqm = dimod.BQM.from_serializable(cli("encode", path, "--gadget", gadget).json)
    samples = neal.SimulatedAnnealingSampler().sample(bqm.spin, num_reads=50, seed=1)
    result = cli(
        "decode", path, write(json.dumps(samples.to_serializable()), "s.json"), "--json"
    ).json
    assert result["size"] == qimplicant.solve(path, prove=True).size
    assert (result["sampling"]["reads"], result["bound_from"]) == (50, "model")


def test_encode_does_not_write_over_the_costs(cli, write):
    costs = write("a,2\nb,3\n", "costs.txt")
    run = cli("encode", write(NAMED), "--costs", costs, "-o", costs)
    assert (run.code, "an input too" in run.err) == (2, True)
    assert costs.read_text() == "a,2\nb,3\n"


def test_the_text_qubo_is_the_same_model(cli, write, tmp_path):
    path = write("p cnf 5 3\n1 2 3 4 0\n-1 2 0\n5 0\n")
    assert cli("encode", path, "-o", tmp_path / "out.qubo").code == 0
    lines = (tmp_path / "out.qubo").read_text().splitlines()
    terms = [line.split() for line in lines if line[0].isdigit()]
    offset = float(next(line for line in lines if line.startswith("c offset")).split()[2])
    bqm = dimod.BQM.from_qubo({(int(i), int(j)): float(bias) for i, j, bias in terms}, offset)
    assert bqm == qimplicant.encode(path).bqm
    best = dimod.ExactSolver().sample(bqm).first.sample
    bits = [str(best[label]) for label in range(len(bqm))]
    for row in ("".join(bits), ",".join(bits), " ".join(bits).replace("0", "-1")):
        assert cli("decode", path, "-", "--json", stdin=row).json["literals"] == [2, 5]
    assert cli("decode", path, "-", stdin="0" * len(bits)).code == 3
    assert "a sample has 2 variables" in cli("decode", path, "-", stdin="0 1").err


def test_no_output_replaces_an_input(cli, write):
    path = write(NAMED)
    assert cli("encode", path, "-o", path).code == 2
    assert cli("embed", path, "--embedding", path).code == 2
    assert path.read_text() == NAMED


@pytest.mark.parametrize("failure", [OSError(28, "No space left on device"), KeyboardInterrupt()])
def test_a_failed_write_leaves_the_old_file(cli, write, monkeypatch, failure):
    def fail(_):
        raise failure

    path, old = write(NAMED), write("precious", "out.json")
    monkeypatch.setattr(files.os, "fsync", fail)
    assert cli("encode", path, "-o", old).code in (2, 130)
    assert old.read_text() == "precious"
    assert sorted(os.listdir(old.parent)) == ["formula.cnf", "out.json"]


@pytest.mark.parametrize("family", ["3sat", "noncnf"])
def test_generate(cli, family):
    first, again, other = (cli("generate", family, "-n", 20, "--seed", s).out for s in (1, 1, 2))
    assert first == again != other
    assert qimplicant.parse(first).clauses == qimplicant.generate(family, 20, seed=1).clauses
    assert cli("solve", "-", "--target", 20, stdin=first).code == 0


def test_random_3sat_is_uniform():
    clauses = qimplicant.generate("3sat", 3000).clauses
    assert all(len({abs(literal) for literal in clause}) == 3 for clause in clauses)
    for column in zip(*clauses, strict=True):
        assert sum(map(abs, column)) / 4500 == pytest.approx(1500, abs=50)
        assert sum(literal > 0 for literal in column) == pytest.approx(2250, abs=120)


def test_the_plain_output_says_how_far_from_the_minimum_it_can_be(cli, write):
    path = write([[1, 2], [2, 3], [1, 3]])
    done = cli("shrink", path, "1 2 3", "--costs", "*=0.7", "--raw", "--target", 9)
    assert "cost 2.1, lower bound 0.7\n" in done.out
    assert "c at most 1.4 above the minimum, which is 200.0%\n" in done.out
    assert "above the minimum" not in cli("solve", path).out


def test_a_long_run_logs_its_best_answer_and_bound(cli, write, monkeypatch):
    monkeypatch.setattr("qimplicant._base.progress._QUIET_SECONDS_IN_A_LOG", 0.01)
    monkeypatch.setattr("qimplicant._base.progress._SECONDS_A_LINE", 0.01)
    done = cli("solve", write(qimplicant.generate("3sat", 600)), "--seed", 1)
    lines = re.findall(r"best size (\d+), lower bound (\d+)", done.err)
    gaps = [int(size) - int(bound) for size, bound in lines]
    assert len(gaps) > 1
    assert gaps == sorted(set(gaps), reverse=True)
