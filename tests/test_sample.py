"""`sample`, and what can be had of a run: every read, every job, and the options as sent."""

import json
import shlex
from itertools import product
from pathlib import Path

import brute
import dimod
import minorminer
import numpy as np
import pytest
from corpus import CORPUS, needs_corpus
from dimod.serialization import coo
from dwave.embedding import unembed_sampleset
from dwave.samplers import SimulatedAnnealingSampler
from hypothesis import assume, given, settings
from test_embedding import small_chip

import qimplicant
from qimplicant import InputError, QimplicantWarning
from qimplicant.embedding import JobRecord

FORMULA = qimplicant.generate("3sat", 8, seed=2)
COSTS = {variable: 1 + variable / 4 for variable in range(1, 9)}
PAUSE = [[0, 0], [10, 0.4], [60, 0.4], [75, 1]]
LEAP = {"sampler": "leap", "solver": "Advantage2_fake", "copies": 1, "reads": 10, "seed": 1}


class OwnChip(dimod.Structured, dimod.Sampler):
    """It lists some of a QPU's parameters, and notes what it is sent."""

    nodelist = edgelist = properties = parameters = None

    def __init__(self, *more):
        chip, self.calls = small_chip(size=3), []
        self.nodelist, self.edgelist = chip.nodelist, chip.edgelist
        self.properties = {"num_qubits": max(chip.nodelist) + 1}
        self.parameters = {name: [] for name in ("num_reads", *more)}

    def sample(self, bqm, **parameters):
        self.calls.append((bqm, parameters))
        return SimulatedAnnealingSampler().sample(
            bqm, num_reads=parameters["num_reads"], num_sweeps=100, seed=len(self.calls)
        )


@pytest.fixture(scope="module")
def chains():
    bqm = qimplicant.encode(FORMULA).bqm
    return minorminer.find_embedding(sorted(bqm.quadratic), OwnChip().edgelist, random_seed=1)


@pytest.fixture(scope="module")
def model():
    literals = qimplicant.solve(FORMULA, seed=1).literals
    return [v if v in literals else -v for v in range(1, 9)]


def start_of(job, encoding):
    """The literals that a job's initial state stands for."""
    spins, flipped = job.parameters["initial_state"], set(job.flipped)
    values = {
        label: {(spins[qubit] > 0) != (qubit in flipped) for qubit in chain}
        for label, chain in job.embeddings[0].items()
    }
    return encoding.literals({label: only for label, (only,) in values.items()})


@settings(max_examples=40)
@given(formula=brute.formulas(4, 4))
def test_annotation_agrees_with_exhaustive_search(formula):
    costs = {v: v + 0.5 for v in np.flatnonzero(formula.visible).tolist()}
    encoding = qimplicant.encode(formula, costs=costs or None)
    assume(0 < len(encoding.bqm) <= 9 and costs)
    rows = np.array(list(product((-1, 1), repeat=len(encoding.bqm))))
    backwards = dimod.SampleSet.from_samples(
        (rows, range(len(encoding.bqm))[::-1]),
        "SPIN",
        0,
        sort_labels=False,
        own=np.arange(len(rows)),
    )
    reads = encoding.annotate(backwards)
    assert (reads.record.own == np.arange(len(rows))).all()
    for read in reads.data(sorted_by=None):
        on = {x for x, label in encoding.rails.items() if read.sample[label] > 0} | {
            *encoding.forced
        }
        clauses = (c for c in formula.clauses if not any(-x in c for x in c))
        assert read.valid == (all(on & set(c) for c in clauses) and not any(-x in on for x in on))
        literals = encoding.literals(read)
        assert set(literals) == {x for x in on if abs(x) in costs}
        assert (read.size, read.cost) == (len(literals), sum(costs[abs(x)] for x in literals))


def test_reads_of_another_qubo_are_not_annotated():
    with pytest.raises(InputError, match="not this encoding's labels"):
        qimplicant.encode(FORMULA).annotate(dimod.SampleSet.from_samples([[0, 1]], "BINARY", 0))


@pytest.mark.parametrize("sampler", ["fast", "neal", "chip", "random"])
def test_the_reads_are_those_of_the_qubo_that_encode_gives(sampler, tmp_path):
    made = {"chip": small_chip(), "random": dimod.RandomSampler()}.get(sampler, sampler)
    options = {"sampler": made, "costs": COSTS, "reads": 12, "seed": 1}
    reads = qimplicant.sample(FORMULA, keep_jobs=tmp_path, **options)
    encoding = qimplicant.encode(
        FORMULA, costs=COSTS, weights="chip" if sampler == "chip" else None
    )
    assert reads.info["weights"] == encoding.weights
    assert reads.record.energy == pytest.approx(encoding.bqm.energies(reads))
    assert reads.record.num_occurrences.sum() == 12 * reads.info["sampling"].get("copies", 1)
    of_a_chip = {"chain_break_fraction", "copy", "job"} if sampler == "chip" else set()
    assert (
        reads.data_vectors.keys()
        == {"energy", "num_occurrences", "valid", "size", "cost"} | of_a_chip
    )
    for read in reads.filter(lambda read: read.valid).truncate(3).data():
        assert qimplicant.check(FORMULA, encoding.literals(read), costs=COSTS).cost == read.cost
    (kept,) = map(JobRecord.from_file, tmp_path.iterdir())
    (job,) = reads.info["jobs"]
    assert (kept.h, kept.J, kept.samples) == (job.h, job.J, job.samples)
    assert {"seed", "options", "formula_sha256", "date", "versions"} <= reads.info.keys()
    restored = dimod.SampleSet.from_serializable(json.loads(json.dumps(reads.to_serializable())))
    assert all(
        (restored.record[name] == reads.record[name]).all() for name in reads.record.dtype.names
    )
    assert JobRecord(restored.info["jobs"][0]).embeddings == job.embeddings


def test_a_stranger_gets_our_reads_back_with_ocean():
    options = {"chain_strength": 0.3, "copies": 2, "spin_reversals": 2, "reads": 40, "seed": 1}
    reads = qimplicant.sample(FORMULA, sampler=OwnChip(), **options)
    ising = qimplicant.encode(FORMULA, weights="chip").bqm.change_vartype("SPIN", inplace=False)
    for number, job in enumerate(reads.info["jobs"]):
        physical = job.samples
        physical.record.sample[:, [physical.variables.index(q) for q in job.flipped]] *= -1
        for copy, chains in enumerate(job.embeddings):
            theirs = unembed_sampleset(physical, chains, ising, chain_break_fraction=True).record
            ours = reads.record[(reads.record.job == number) & (reads.record["copy"] == copy)]
            spins = [
                [row[q] for q in chain]
                for row in physical.samples(sorted_by=None)
                for _, chain in sorted(chains.items())
            ]
            is_tied = np.reshape([sum(each) == 0 for each in spins], ours.sample.shape)
            assert ((theirs.sample > 0) == ours.sample)[~is_tied].all()
            assert theirs.chain_break_fraction == pytest.approx(ours.chain_break_fraction)
            sign = {q: -1 if q in job.flipped else 1 for q in job.h}
            for label, chain in chains.items():
                field = sum(sign[q] * job.h[q] for q in chain) * job.scales[copy][label]
                assert field == pytest.approx(ising.linear[label])
                assert job.chain_strengths[copy][label] == 0.3
    assert (number, copy, reads.record.chain_break_fraction.any()) == (1, 1, True)


@pytest.mark.parametrize("name", ["reads.json", "reads.csv"])
def test_decode_reads_what_sample_wrote(cli, write, tmp_path, name):
    flags = ("--copies", 2, "--reads", 30, "--seed", 1, "--json")
    drawn = cli("sample", write([[1, 2, 3], [-1, 2]]), *flags, "-o", tmp_path / name).json
    decoded = cli("decode", tmp_path / "formula.cnf", tmp_path / name, "--json").json
    assert (drawn["literals"], drawn["sampling"]["simulated"]) == (decoded["literals"], True)
    assert decoded["sampling"]["reads"] == drawn["sampling"]["reads"] == 60
    assert decoded["sampling"]["valid_reads"] == drawn["sampling"]["valid_reads"]


@pytest.mark.parametrize("sampler", ["fast", "neal", "mock"])
def test_kept_jobs_of_a_search_resume_under_their_own_name(cli, write, tmp_path, sampler):
    flags = ("--sampler", sampler, "--max-jobs", 1, "--reads", 8, "--raw", "--seed", 1, "--json")
    flags += ("--copies", 1) * (sampler == "mock")
    run = cli("solve", write(FORMULA), *flags, "--keep-jobs", tmp_path / "jobs").json["sampling"]
    (path,) = (tmp_path / "jobs").iterdir()
    resumed = cli("jobs", "resume", path, "--json").json["sampling"]
    same = ("sampler", "simulated", "reads", "valid_reads", "best_raw_size", "qpu_seconds")
    assert [resumed.get(key) for key in same] == [run.get(key) for key in same]


def test_formulas_with_nothing_to_sample(cli, write):
    assert cli("sample", write([[1], [-1]]), "--sampler", "neal").code == 20
    run = cli("sample", write([[1], [-1, 2]]), "--sampler", "neal")
    assert (run.code, "nothing to sample" in run.err) == (0, True)


def test_leap_gets_the_schedule_and_the_parameters_and_they_are_priced(leap):
    plain = qimplicant.sample(FORMULA, dry_run=True, **LEAP).info["sampling"]["dry_run"]
    leap.solvers[1]["properties"]["parameters"] |= {"readout_thermalization": ""}
    asked = {"anneal_schedule": PAUSE, "parameters": {"readout_thermalization": 1000}}
    dearer = qimplicant.sample(FORMULA, dry_run=True, **asked, **LEAP).info["sampling"]["dry_run"]
    extra = dearer["estimated_qpu_seconds"] - plain["estimated_qpu_seconds"]
    assert (extra, leap.submissions) == (pytest.approx(10 * (55 + 1000) / 1e6, abs=2e-6), [])
    info = qimplicant.sample(FORMULA, **asked, **LEAP).info
    sent = {"num_reads": 10, "anneal_schedule": PAUSE, "readout_thermalization": 1000}
    assert leap.submissions[0]["params"] == info["sampling"]["parameters"] == sent
    assert (info["problem_ids"], info["timing"]["qpu_access_time"]) == (
        ["id-0"],
        pytest.approx(1e6 * leap.charged_seconds),
    )
    assert info["embedding_context"]["embedding"] == info["jobs"][0].embeddings[0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"anneal_schedule": [[0, 0], [0.1, 0.9], [9, 1]]}, "too steep"),
        ({"anneal_schedule": [[0, 0], [9, 0.5], [19, 0.4], [29, 1]]}, "s falls"),
        ({"anneal_schedule": [[0, 0], [3000, 1]]}, "lasts 3000"),
        ({"anneal_schedule": [[0, 0], [20, 0.9]]}, "end at 1"),
        ({"anneal_schedule": [[t, t / 13] for t in range(14)]}, "takes 12"),
        ({"anneal_schedule": PAUSE, "annealing_time": 5}, "drop one"),
        ({"anneal_schedule": PAUSE, "reverse_anneal": True}, "begins at s = 1"),
        ({"parameters": {"num_sweeps": 5}}, "no parameter 'num_sweeps'"),
        ({"parameters": {"initial_state": [1]}}, "--initial-state"),
        ({"parameters": {"num_reads": 5}}, "say the same"),
        ({"initial_state": []}, "no model"),
        ({"embedding": {0: [1]}}, "do not embed"),
    ],
)
@pytest.mark.parametrize("function", [qimplicant.sample, qimplicant.solve])
def test_what_cannot_be_honoured_stops_a_paid_run_before_its_first_job(
    leap, function, options, message
):
    with pytest.raises(InputError, match=message):
        function(FORMULA, **LEAP, **options)
    assert leap.submissions == []


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sampler": "neal", "chain_strength": 2}, "has no chip"),
        ({"sampler": "fast", "reverse_anneal": True}, "takes no initial_state"),
        ({"sampler": "hybrid", "reads": 5}, "decides itself"),
        ({"sampler": "hybrid", "parameters": {"time_limit": 1}}, "3 s or more"),
        (LEAP | {"spin_reversals": 11}, "only 10 reads"),
        (LEAP | {"spin_reversals": 9, "max_qpu_seconds": 0.1}, "this needs about"),
        (LEAP | {"spin_reversals": 3, "max_jobs": 2}, "takes 3 jobs"),
    ],
)
def test_an_experiment_is_run_as_it_was_asked_for_or_not_at_all(leap, options, message):
    with pytest.raises(InputError, match=message):
        qimplicant.sample(FORMULA, **options)
    assert leap.submissions == []


@pytest.mark.parametrize("sampler", ["neal", "fast"])
def test_a_local_sampler_gets_its_parameters(cli, write, sampler):
    flags = (
        write(qimplicant.generate("3sat", 60)),
        "--sampler",
        sampler,
        "--seed",
        1,
        "--reads",
        20,
    )
    hasty, slow = (
        cli("sample", *flags, "--parameter", f"num_sweeps={sweeps}", "--json").json
        for sweeps in (1, 500)
    )
    assert slow["size"] < (hasty["size"] or 99)
    assert (
        "num_sweeps=7" in cli("solve", *flags, "--parameter", "num_sweeps=7", "--max-jobs", 1).out
    )


@pytest.mark.filterwarnings("error::qimplicant.QimplicantWarning")
def test_a_chip_of_ones_own_gets_what_it_lists_in_the_jobs_gauge(chains):
    chip = OwnChip("annealing_time", "flux_biases", "anneal_offsets", "tilts")
    row = np.arange(chip.properties["num_qubits"]) / 1e6
    asked = {"annealing_time": 7, "parameters": {"flux_biases": row, "anneal_offsets": list(row)}}
    info = qimplicant.sample(FORMULA, sampler=chip, embedding=chains, **asked).info
    ((_, sent),), flipped = chip.calls, info["jobs"][0].flipped
    assert (sent["annealing_time"], sent["anneal_offsets"]) == (7, list(row))
    assert np.flatnonzero(np.array(sent["flux_biases"]) < 0).tolist() == flipped != []
    assert info["sampling"]["simulated"] is None
    with pytest.raises(InputError, match="gauge is not known"):
        qimplicant.sample(FORMULA, sampler=chip, parameters={"tilts": row})


@pytest.mark.parametrize("call", ["sample", "embed", "auto", "basic", "iter"])
@pytest.mark.parametrize("is_given", [True, False], ids=["given", "found"])
def test_no_forward_anneal_is_sent_for_a_reverse_one(
    chains, model, tmp_path, recwarn, call, is_given
):
    function = getattr(qimplicant, call, None) or (
        lambda f, **o: qimplicant.solve(f, strategy=call, **o)
    )
    chip, start = OwnChip("initial_state", "anneal_schedule"), {"initial_state": model}
    options = {
        "sampler": chip,
        "embedding": chains,
        "gadget": "tree",
        "reads": 4,
        "keep_jobs": tmp_path,
    }
    result = function(FORMULA, **options, **(start if is_given else {"reverse_anneal": True}))
    sampling = result.info["sampling"] if call == "sample" else result.sampling
    assert sampling["start"] == ("initial_state" if is_given else "classical")
    assert any("found classically" in str(w.message) for w in recwarn) == (
        not is_given and call != "auto"
    )
    assert {sent["anneal_schedule"][0][1] for _, sent in chip.calls} == {1}
    encoding = qimplicant.encode(FORMULA)
    first = min(map(JobRecord.from_file, tmp_path.iterdir()), key=lambda job: job["created"])
    assert qimplicant.check(FORMULA, start_of(first, encoding))
    if is_given:
        assert start_of(first, encoding) == [x for x in model if x in encoding.rails]


def test_a_cube_without_its_hidden_values_is_a_start(write):
    path, chip = (
        write("p cnf 3 2\nc p show 1 2 0\n1 3 0\n2 -3 0\n"),
        OwnChip("initial_state", "anneal_schedule"),
    )
    (job,) = qimplicant.sample(path, sampler=chip, initial_state="2", copies=1).info["jobs"]
    assert start_of(job, qimplicant.encode(path)) == [2]


@pytest.mark.parametrize("as_file", [False, True], ids=["mapping", "file"])
def test_solve_samples_the_whole_problem_on_the_given_chains(chains, write, as_file):
    text, chip = json.dumps(chains), OwnChip()
    embedding = write(text, "chains.json") if as_file else chains
    result = qimplicant.solve(FORMULA, sampler=chip, embedding=embedding, reads=5)
    assert {frozenset(bqm.variables) for bqm, _ in chip.calls} == {
        frozenset().union(*chains.values())
    }
    assert "piece_reads" not in result.sampling
    assert not as_file or embedding.read_text() == text


def test_a_label_with_no_coupling_needs_no_chain():
    chip = OwnChip()
    ends = dict(enumerate([qubit] for qubit in chip.edgelist[0]))
    reads = qimplicant.sample([[1, 2], [3, -3, 4]], sampler=chip, embedding=ends, gadget="tree")
    assert reads.info["embedding_context"]["embedding"].items() >= ends.items()


@pytest.mark.parametrize("text", ['{"0": [1, 2', "{}", '{"0": [1]}', "[[1], [2]]", '{"a": {}}'])
def test_a_file_that_is_no_embedding_is_kept(cli, write, text):
    path = write(text, "chains.json")
    run = cli("sample", write(FORMULA), "--embedding", path, "--dry-run")
    assert (run.code, "chains.json" in run.err, path.read_text()) == (2, True, text)


def test_one_file_keeps_the_chains_of_several_formulas(tmp_path, monkeypatch):
    options = {
        "sampler": OwnChip(),
        "embedding": tmp_path / "chains.json",
        "dry_run": True,
        "copies": 1,
    }
    first = qimplicant.embed(FORMULA, **options).embedding
    with pytest.warns(QimplicantWarning, match="they are kept"):
        qimplicant.embed([[1, 2], [-1, -2]], **options)
    monkeypatch.setenv("QIMPLICANT_CACHE", str(tmp_path / "empty"))
    monkeypatch.delattr("qimplicant.embedding._chains.placer.Placer.place")
    assert qimplicant.embed(FORMULA, **options).embedding == first


@pytest.mark.parametrize("flags", ["--copies 1", "--copies 1 --weights certified --gadget paper"])
def test_the_printed_command_runs_what_was_diagnosed(cli, write, tmp_path, flags):
    def first_job(*command):
        folder = tmp_path / command[0]
        run = cli(*command, "--keep-jobs", folder, "--max-jobs", 1, "--reads", 4, "--json")
        return run.json, JobRecord.from_file(next(folder.iterdir()))

    report, diagnosed = first_job(
        "embed", write([[1, 2, 3], [-1, -2, 4], [1, -3, -4]]), *flags.split()
    )
    _, solved = first_job(*shlex.split(report["command"])[1:])
    for key in ("model", "embeddings", "chain_strengths"):
        assert solved[key] == diagnosed[key]
    assert solved["embeddings"] == [report["embedding"]]


def test_encode_writes_dimods_formats_by_their_endings(cli, write, tmp_path):
    path, bqm = write(FORMULA), qimplicant.encode(FORMULA, costs={1: 1 / 3}).bqm
    for name in ("q.coo", "q.lp"):
        assert cli("encode", path, "--costs", f"1={1 / 3}", "-o", tmp_path / name).code == 0
    loaded = coo.loads((tmp_path / "q.coo").read_text())
    assert (loaded.linear, loaded.quadratic) == (bqm.linear, bqm.quadratic)
    objective = dimod.lp.load(str(tmp_path / "q.lp")).objective
    reads = qimplicant.sample(FORMULA, sampler="neal", reads=5, seed=1)
    named = reads.relabel_variables({label: f"x{label}" for label in bqm.variables}, inplace=False)
    assert objective.energies(named) == pytest.approx(bqm.energies(reads))
    assert qimplicant.decode(FORMULA, named).literals == qimplicant.decode(FORMULA, reads).literals
    refused = cli("encode", path, "-o", tmp_path / "q.mps")
    assert (refused.code, (tmp_path / "q.mps").exists()) == (2, False)


def test_chains_that_minorminer_saved(cli, monkeypatch):
    monkeypatch.chdir(Path(__file__).parent / "inputs")
    flags = (
        "--sampler",
        "mock",
        "--raw",
        "--seed",
        1,
        "--embedding",
        "own_embedding.json",
        "--json",
    )
    assert cli("solve", "own_embedding.cnf", *flags).json["size"] == 2


@needs_corpus
@pytest.mark.slow
@pytest.mark.parametrize("sampler", ["neal", "mock", "leap"])
def test_a_public_file_from_end_to_end(cli, leap, tmp_path, sampler):
    path, flags = (
        CORPUS / "allsat-rnd3sat/rnd3sat-diff-10-0.cnf",
        ("--sampler", sampler, "--reads", 20, "--seed", 1, "--json"),
    )
    flags += ("--copies", 1) * (sampler != "neal")
    drawn = cli("sample", path, *flags, "-o", tmp_path / "reads.json").json
    solved = cli("solve", path, *flags, "--raw", "--max-jobs", 1).json
    assert cli("decode", path, tmp_path / "reads.json", "--json").json["size"] == drawn["size"]
    assert qimplicant.check(path, drawn["literals"])
    assert qimplicant.check(path, solved["literals"])
