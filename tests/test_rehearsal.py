"""The mock on a real solver's graph, and the file that describes it."""

import codecs
import copy
import gzip
import json

import fake_qpu
import pytest
from dwave.system import DWaveSampler
from fake_leap import TOKEN
from hypothesis import given, settings
from hypothesis import strategies as st

import qimplicant
from qimplicant import InputError
from qimplicant.embedding._chains.placer import Placer

FORMULA = qimplicant.generate("3sat", 10)
PAIR = [[1, 2], [-1, -2]]
SMALL = fake_qpu.solvers()[2]["properties"]
TIMING = SMALL["problem_timing_data"]


@pytest.fixture
def path(write):
    return write(FORMULA)


@pytest.fixture
def saved(cli, leap, tmp_path):
    run = cli("chip", "-o", tmp_path / "chip.json")
    assert (run.code, "saved Advantage_fake (pegasus, 421 qubits" in run.out) == (0, True)
    return tmp_path / "chip.json"


def dry_run(solver, **options):
    return qimplicant.embed(PAIR, solver=solver, dry_run=True, **options)


def test_saving_submits_nothing(cli, leap, saved):
    with DWaveSampler() as qpu:
        assert json.loads(saved.read_text())["properties"] == qpu.properties
    assert cli("chip", "--topology", "zephyr").json["name"] == "Advantage2_fake"
    assert (leap.submissions, TOKEN in saved.read_text()) == ([], False)


def test_a_failure_to_save_keeps_the_old_file(cli, leap, saved):
    before, leap.fault = saved.read_bytes(), "offline"
    run = cli("chip", "-o", saved)
    assert (run.code, "offline" in run.err, saved.read_bytes()) == (4, True, before)


@pytest.mark.parametrize("command", ["solve", "shrink", "embed"])
@pytest.mark.parametrize("kept_in", ["cache", "file"])
def test_the_rehearsed_embedding_is_the_qpus(
    cli, leap, saved, path, write, tmp_path, monkeypatch, command, kept_in
):
    monkeypatch.setenv("QIMPLICANT_CACHE", str(tmp_path / "cache"))
    flags = [command, path, "--solver", saved, "--max-jobs", 1, "--reads", 20, "--json"]
    flags += ["--copies", 1]
    if command == "shrink":
        implicant = qimplicant.solve(FORMULA, seed=1).literals
        model = [v if v in implicant else -v for v in range(1, 11)]
        flags += [write(" ".join(map(str, model)), "model"), "--strategy", "basic"]
    if kept_in == "file":
        flags += ["--embedding", tmp_path / "chains.json"]
    leap.requests.clear()
    rehearsal = cli(*flags, "--sampler", "mock").json["sampling"]
    assert (rehearsal["solver"], rehearsal["simulated"]) == ("mock Advantage_fake", True)
    assert (rehearsal["jobs"], leap.requests) == (1, [])

    (found,) = (tmp_path / "cache").rglob("*.json")
    chains = json.loads(found.read_text())["chains"]
    if kept_in == "file":
        found.unlink()
    monkeypatch.delattr(Placer, "place")
    monkeypatch.delattr(Placer, "place_quickly")
    run = cli(*flags, "--sampler", "leap")
    assert (run.code, run.err.strip(), run.json["sampling"]["solver"]) == (0, "", "Advantage_fake")
    (record,) = leap.records.glob("*.json")
    assert json.loads(record.read_text())["embeddings"] == [chains]


@pytest.mark.slow
@pytest.mark.parametrize("solver", ["Advantage_fake", "Advantage2_fake"])
def test_scaling_and_cost_are_the_qpus(leap, write, solver):
    (data,) = (each for each in leap.solvers if each["identity"]["name"] == solver)
    data["properties"] |= {"h_range": [-0.5, 0.5], "num_reads_range": [1, 30]}
    data["properties"]["problem_timing_data"]["typical_programming_time"] = 500.0
    file = write(json.dumps(data), "chip.json")
    mock, qpu = dry_run(file), dry_run(solver, sampler="leap")
    assert (mock.chip_qubits, mock.scale_factor) == (qpu.chip_qubits, qpu.scale_factor)
    assert mock.sampling["dry_run"] == qpu.sampling["dry_run"]
    assert mock.scale_factor > dry_run(None, topology=mock.topology).scale_factor
    assert qimplicant.embed(PAIR, solver=file).sampling["jobs"] == qpu.sampling["dry_run"]["jobs"]


@pytest.mark.slow
def test_the_solvers_limits_hold_and_no_others(write):
    changes = {"annealing_time_range": [5, 50], "j_range": [-1, 1], "h_range": [-99, 99]}
    file = write(json.dumps(SMALL | changes | {"extended_j_range": None}), "chip.json")
    with pytest.raises(InputError, match="5 to 50"):
        dry_run(file, annealing_time=100)
    report = qimplicant.embed(FORMULA, solver=file, dry_run=True, chain_strength=3)
    assert report.scale_factor == pytest.approx(3)


def test_a_changed_graph_is_noticed(cli, leap, saved, write):
    leap.solvers[0]["properties"]["couplers"].pop()
    run = cli("embed", write(PAIR), "--sampler", "leap", "--solver", saved, "--dry-run")
    assert (run.code, "has changed" in run.err) == (0, True)


def test_pieces_are_rehearsed_too_but_not_kept(saved, tmp_path):
    options = {"sampler": "mock", "solver": saved, "max_jobs": 1, "reads": 10, "seed": 1}
    formula = qimplicant.generate("3sat", 120)
    with pytest.warns(qimplicant.QimplicantWarning, match="--embedding is not used"):
        result = qimplicant.solve(formula, raw=True, embedding=tmp_path / "chains.json", **options)
    assert (result.sampling["piece_reads"] > 0, result.sampling["qubits"] <= 421) == (True, True)


def test_other_options_of_the_mock(write):
    file = write(json.dumps(SMALL), "chip.json")
    assert dry_run(file, dead_qubits=5, topology="zephyr").chip_qubits == len(SMALL["qubits"]) - 5
    assert f"--sampler mock --solver {file}" in dry_run(file).command
    with pytest.raises(InputError, match="is a zephyr chip"):
        dry_run(file, topology="pegasus")
    with pytest.raises(InputError, match=r"no such file.*qimplicant chip"):
        dry_run("Advantage2_system1")


@pytest.mark.parametrize(
    "content",
    [
        json.dumps(SMALL),
        json.dumps({"properties": SMALL}, indent=2).replace("\n", "\r\n"),
        codecs.BOM_UTF8 + json.dumps(SMALL).encode(),
        json.dumps(SMALL).encode("utf-16"),
        gzip.compress(json.dumps(SMALL).encode()),
        json.dumps(SMALL | {"couplers": [pair[::-1] for pair in SMALL["couplers"]] * 2}),
        json.dumps(json.loads(json.dumps(SMALL), parse_int=float)),
        json.dumps(SMALL | {"problem_timing_data": None}),
        json.dumps(SMALL | {"problem_timing_data": {"version": "2.0.0"}}),
    ],
    ids=["bare", "wrapped", "marked", "wide", "gzip", "doubled", "floats", "untimed", "later"],
)
def test_files_as_people_save_them(write, content):
    report = dry_run(write(content, "chip"))
    assert (report.solver, report.chip_qubits) == ("mock Advantage2_small", len(SMALL["qubits"]))


DAMAGE = [
    ("", ":1: this is not JSON"),
    (json.dumps(SMALL, indent=0)[:200], "cut short"),
    (repr(SMALL), "json.dump"),
    ("[" * 100_000, "one JSON object"),
    (json.dumps([SMALL]), "one JSON object"),
    ('{"properties": 3}', "'properties' is no"),
    ('{"category": "hybrid"}', "lack 'qubits'"),
    ('{"kind": "qimplicant solver", "format": 2}', "newer format"),
    ('{"kind": "qimplicant solver", "format": "1"}', "must be a number"),
    ({"topology": {"type": "zephyr", "shape": [3, 2]}}, "ends in 4"),
    ({"j_range": None, "extended_j_range": None}, "lack 'j_range'"),
    ({"h_range": [0, 4]}, "'h_range' is '[0, 4]'"),
    ({"h_range": [float("nan"), 4]}, "'h_range'"),
    ({"annealing_time_range": [2000, 1]}, "'annealing_time_range'"),
    ({"default_annealing_time": 1e4}, "outside its range"),
    ({"qubits": []}, "'qubits' is empty"),
    ({"qubits": [*SMALL["qubits"], 48]}, "holds '48'"),
    ({"qubits": SMALL["qubits"][1:]}, "not among 'qubits'"),
    ({"couplers": [[1, 1]]}, "holds '[1, 1]'"),
    ({"topology": {"type": "\x1b[2J"}}, "type must be"),
    ({"topology": {"type": "zephyr", "shape": [10**6]}}, "sizes up to"),
    ({"topology": {"type": "pegasus", "shape": [16]}}, "of a pegasus chip"),
    ({"problem_timing_data": {"version": "1.0.0"}}, "incomplete"),
    ({"problem_timing_data": TIMING | {"typical_programming_time": -1e9}}, "sensible"),
]


@pytest.mark.parametrize(("damage", "cause"), DAMAGE, ids=[cause for _, cause in DAMAGE])
def test_a_damaged_file(cli, write, damage, cause):
    file = write(damage if isinstance(damage, str) else json.dumps(SMALL | damage), "chip.json")
    run = cli("solve", write([[1]]), "--sampler", "mock", "--solver", file)
    assert (run.code, run.out, f"{file}:" in run.err, cause in run.err) == (2, "", True, True)
    assert "\x1b" not in run.err


_SCALARS = st.none() | st.booleans() | st.integers(-2, 50) | st.floats() | st.text(max_size=2)
_PLACES = [(name,) for name in SMALL] + [("problem_timing_data", name) for name in TIMING]
_PLACES += [("topology", "type"), ("topology", "shape"), ("qubits", 0), ("couplers", 0)]


@pytest.mark.slow
@settings(max_examples=150)
@given(st.sampled_from(_PLACES), _SCALARS | st.lists(_SCALARS | st.just([]), max_size=3))
def test_any_one_wrong_value_is_harmless_or_reported(tmp_path, place, value):
    properties = copy.deepcopy(SMALL)
    (properties if len(place) == 1 else properties[place[0]])[place[-1]] = value
    (tmp_path / "chip.json").write_text(json.dumps(properties))
    try:
        report = qimplicant.embed(PAIR, solver=tmp_path / "chip.json", reads=2, max_jobs=1)
    except InputError as error:
        assert "chip.json: " in str(error) or "run limit" in str(error)
    else:
        assert report.sampling["estimated_qpu_seconds"] > 0
