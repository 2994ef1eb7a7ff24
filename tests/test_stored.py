"""What a release stored opens in every later one. The fixtures are never regenerated."""

import json
import shutil
from pathlib import Path

import dimod
import pytest
from fake_leap import REGIONS

import qimplicant
from qimplicant.embedding import JobRecord
from qimplicant.embedding._chains.placer import Placer

ORIGINALS = Path(__file__).parent / "fixtures" / "format-1"
LEAP, SECOND = ORIGINALS.with_name("leap-1"), ORIGINALS.with_name("format-2")
THIRD, FOURTH = ORIGINALS.with_name("format-3"), ORIGINALS.with_name("format-4")


@pytest.fixture(autouse=True)
def among_the_fixtures(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(ORIGINALS, tmp_path / "stored"))


def test_a_result(cli):
    text = Path("result.json").read_text()
    assert (
        json.loads(qimplicant.Result.from_json(text).to_json()).items() >= json.loads(text).items()
    )
    assert cli("check", "formula.cnf", "result.json").code == 0
    with pytest.raises(qimplicant.InputError, match="newer format"):
        qimplicant.Result.from_json(text.replace('"format": 1', '"format": 99'))


def test_encodings_keep_their_labels():
    stored = json.loads(Path("encoding.json").read_text())
    encoding = qimplicant.encode("formula.cnf")
    assert len(dimod.BQM.from_serializable(stored)) == len(encoding.bqm)
    assert stored["info"]["qimplicant"]["rails"] == list(encoding.rails)
    qimplicant.encode("formula.cnf", gadget="paper", weights="paper").save("again.qubo")
    assert Path("again.qubo").read_text() == Path("encoding.qubo").read_text()


@pytest.mark.parametrize("gadget", ["tree", "paper"])
def test_samples_of_a_stored_encoding(gadget):
    assert qimplicant.decode("formula.cnf", f"samples-{gadget}.txt").literals == [-2, 4, -5, 7]


def test_an_embedding(monkeypatch):
    monkeypatch.delattr(Placer, "place")
    report = qimplicant.embed("formula.cnf", embedding="embedding.json", dry_run=True)
    chains = json.loads((ORIGINALS / "embedding.json").read_text())["chains"]
    assert report.qubits == sum(map(len, chains.values()))


@pytest.mark.parametrize(("name", "size"), [("job-whole.json", 4), ("job-pieces.json", 23)])
def test_job_records(cli, name, size):
    result = cli("jobs", "resume", name, "--json").json
    assert (result["size"], result["sampling"]["qpu_seconds"]) == (size, 0.0164)


@pytest.mark.parametrize(("name", "size", "reads"), [("copies", 8, 12), ("pieces", 48, 4)])
def test_job_records_of_simplified_problems(cli, name, size, reads):
    result = cli("jobs", "resume", SECOND / f"job-{name}.json", "--json").json
    assert (result["size"], result["sampling"]["reads"]) == (size, reads)


@pytest.mark.parametrize(
    ("name", "charge"), [("hybrid", {"hybrid_seconds": 2.994}), ("gauge", {"qpu_seconds": 0.0164})]
)
def test_job_records_of_the_hybrid_solver_and_of_composites(cli, name, charge):
    result = cli("jobs", "resume", THIRD / f"job-{name}.json", "--json").json
    assert {k: v for k, v in result["sampling"].items() if k.endswith("seconds")} == charge
    assert qimplicant.check("formula.cnf", result["literals"])


def test_a_hardware_study(cli):
    folder = shutil.copytree(SECOND / "study-hardware", Path("hardware"))
    stored = (folder / "results.csv").read_text()
    design = ("--sizes", 6, "--instances", 1, "--reads", 5, "--copies", 2)
    assert cli("study", "hardware", *design, "-o", folder).code == 0
    assert (folder / "results.csv").read_text() == stored


def test_a_hardware_study_with_costs_resumes_on_the_same_covers(cli):
    folder = shutil.copytree(THIRD / "study-setcover", Path("covers"))
    stored = (folder / "results.csv").read_text().splitlines(keepends=True)
    (folder / "results.csv").write_text("".join(stored[:4]))  # the first task
    design = ("--family", "setcover", "--sizes", 6, "--instances", 1, "--reads", 5, "--copies", 2)
    assert cli("study", "hardware", *design, "-o", folder).code == 0
    resumed = (folder / "results.csv").read_text().splitlines(keepends=True)
    assert resumed[:4] == stored[:4]
    minima = [[line.split(",")[-2] for line in table] for table in (resumed, stored)]
    assert minima[0] == minima[1]


def test_a_solvers_properties():
    report = qimplicant.embed([[1, 2], [-1, -2]], solver=LEAP / "solver.json", dry_run=True)
    assert (report.solver, report.chip_qubits) == ("mock Advantage2_small", 45)


def test_a_record_of_a_reverse_anneal_that_is_still_on_leap(cli, leap):
    record = shutil.copy(LEAP / "job-reverse.json", ".")
    leap.jobs["id-0"] = json.loads((LEAP / "job-reverse-on-leap.json").read_text())
    leap.regions["id-0"] = REGIONS[0]
    result = cli("jobs", "resume", record, "--json").json
    assert result["sampling"]["valid_reads"] == 10
    assert qimplicant.check("formula.cnf", result["literals"])


@pytest.mark.parametrize(
    ("folder", "arguments"),
    [
        ("study", ["paper", "--sizes", 6, "--instances", 1]),
        ("study-files", ["files", "formula.cnf"]),
    ],
)
def test_studies(cli, folder, arguments):
    assert cli("study", *arguments, "-o", folder).code == 0
    assert (
        Path(folder, "results.csv").read_text() == (ORIGINALS / folder / "results.csv").read_text()
    )


def test_a_seed_gives_the_same_formula(cli):
    assert cli("generate", "3sat", "-n", 8, "--seed", 1).out == Path("formula.cnf").read_text()


def test_a_kept_job_of_the_mock(cli):
    job, resumed = (
        JobRecord.from_file(FOURTH / "job-mock.json"),
        cli("jobs", "resume", FOURTH / "job-mock.json", "--json").json,
    )
    assert (len(job.embeddings), job.parameters["annealing_time"], len(job.samples.variables)) == (
        2,
        5,
        len(job.h),
    )
    assert (resumed["sampling"]["simulated"], resumed["sampling"]["reads"]) == (True, 8)
    assert qimplicant.check("formula.cnf", resumed["literals"])


def test_an_old_record_opens_as_a_job():
    job = JobRecord.from_file("job-whole.json")
    assert (set(job.samples.variables), job.h) == (set().union(*job.embeddings[0].values()), {})


@pytest.mark.parametrize("name", ["reads.json", "reads.csv"])
def test_reads(name):
    assert qimplicant.decode("formula.cnf", FOURTH / name).sampling["reads"] == 8


@pytest.mark.parametrize("name", ["encoding.coo", "encoding.lp"])
def test_encodings_in_dimods_other_formats(name):
    qimplicant.encode("formula.cnf", gadget="paper", weights="paper").save(name)
    assert Path(name).read_text() == (FOURTH / name).read_text()


def test_an_embedding_that_holds_an_earlier_one(monkeypatch):
    monkeypatch.delattr(Placer, "place")
    path = shutil.copy(FOURTH / "embedding.json", "both.json")
    report = qimplicant.embed("formula.cnf", embedding=path, dry_run=True, copies=1)
    assert (
        json.loads(report.to_json())["embedding"]
        == json.loads(Path("embedding.json").read_text())["chains"]
    )


def test_a_sweep(cli):
    folder = shutil.copytree(FOURTH / "sweep", Path("sweep"))
    flags = ("--sampler", "neal", "--grid", "num_sweeps=1,100", "--repeats", 2, "--seed", 1)
    run = cli("study", "sweep", "formula.cnf", *flags, "-o", folder, "--json")
    assert (run.code, run.objects[0]["hits"], run.objects[-1]["sampling"]["jobs"]) == (0, 2, 0)
