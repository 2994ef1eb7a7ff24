"""However a paid sampler is passed, what Leap gets is within the budget, recorded and reported."""

import csv
import time
from contextlib import ExitStack, suppress

import dimod
import hybrid
import pytest
from dwave.preprocessing import ScaleComposite, SpinReversalTransformComposite
from dwave.system import (
    AutoEmbeddingComposite,
    DWaveCliqueSampler,
    DWaveSampler,
    EmbeddingComposite,
    FixedEmbeddingComposite,
    LeapHybridCQMSampler,
    LeapHybridSampler,
)

import qimplicant
from qimplicant import BackendError, InputError, QimplicantWarning
from qimplicant._base.clock import Clock
from qimplicant.embedding._jobs.record import all_records

FORMULA = qimplicant.generate("3sat", 6, seed=1)
# Every literal is true in a model, and no rule of simplification settles which to keep.
RING = [[1 + (first + step) % 7 for step in (0, 1, 3)] for first in range(7)]


class Passing(dimod.ComposedSampler):
    """Gives its child some parameters."""

    children = parameters = properties = None

    def __init__(self, child, **given):
        self.children, self._given = [child], given
        self.parameters, self.properties = child.parameters, {}

    def sample(self, bqm, **parameters):
        return self.child.sample(bqm, **parameters, **self._given)


class Retrying:
    """Declares no child, and sends a job again after any error."""

    def __init__(self, inner):
        self._inner = inner

    def sample(self, bqm):
        for _ in range(3):
            with suppress(Exception):
                return self._inner.sample(bqm).copy()
        return dimod.RandomSampler().sample(bqm)


def embedded(child):
    return EmbeddingComposite(child, embedding_parameters={"random_seed": 1, "tries": 1})


def fixed(qpu):
    """Its nodes are not the qubits of the same number, and one of them is a chain."""
    pair = qpu.edgelist[0]
    chains = [list(pair), *([qubit] for qubit in qpu.nodelist[::-1] if qubit not in pair)]
    return FixedEmbeddingComposite(Passing(qpu, auto_scale=True), dict(enumerate(chains)))


def in_three_gauges(qpu):
    gauges = SpinReversalTransformComposite(qpu, seed=1)
    return embedded(Passing(gauges, num_spin_reversal_transforms=3))


WAYS = {
    "leap": lambda qpu, _: "leap",
    "DWaveSampler": lambda qpu, _: qpu(),
    "embedding": lambda qpu, _: embedded(qpu()),
    "fixed embedding": lambda qpu, _: fixed(qpu()),
    "three gauges": lambda qpu, _: in_three_gauges(qpu()),
    "hybrid": lambda _, solver: "hybrid",
    "LeapHybridSampler": lambda _, solver: solver(),
    "wrapped hybrid": lambda _, solver: Retrying(ScaleComposite(solver())),
}
OTHER_WAYS = {
    "auto embedding": lambda qpu, _: AutoEmbeddingComposite(qpu()),
    "clique": lambda qpu, _: qpu(DWaveCliqueSampler),
}


@pytest.fixture
def opened(leap):
    """Make a sampler in one of the ways, on the loopback server."""
    with ExitStack() as exits:

        def qpu(kind=DWaveSampler):
            return exits.enter_context(kind(solver="Advantage2_fake"))

        def solver():
            return exits.enter_context(LeapHybridSampler())

        yield lambda way: (WAYS | OTHER_WAYS)[way](qpu, solver)


def solve(**options):
    result = qimplicant.solve(FORMULA, raw=True, target=0, **options)
    return result.sampling, result.stopped


def shrink(**options):
    result = qimplicant.shrink(RING, list(range(1, 8)), raw=True, target=0, **options)
    return result.sampling, result.stopped


def enumerate_cubes(**options):
    cover = qimplicant.enumerate(qimplicant.generate("3sat", 10), **options)
    list(cover)
    return cover.sampling, cover.stopped


def assert_accounts_agree(leap, sampling):
    records = [record.data for record in all_records()]
    assert sampling["jobs"] == len(leap.submissions) == len(records)
    assert [job["label"] for job in leap.submissions] == [each["label"] for each in records]
    assert sampling["problem_ids"] == list(leap.jobs) == [each["problem_id"] for each in records]
    for field, charged in (("qpu", leap.charged_seconds), ("hybrid", leap.hybrid_seconds)):
        assert sum(each[f"{field}_seconds"] or 0 for each in records) == pytest.approx(charged)
        assert sampling.get(f"{field}_seconds") == (pytest.approx(charged) if charged else None)


@pytest.mark.parametrize("command", [solve, shrink, enumerate_cubes])
@pytest.mark.parametrize("way", WAYS)
def test_the_budget_holds_and_the_accounts_agree(leap, opened, way, command):
    if "hybrid" in way.lower():
        sampling, stopped = command(sampler=opened(way), seed=1)
        assert (stopped, 7 < leap.hybrid_seconds <= 10) == ("hybrid budget", True)
        assert len(leap.uploads.models) == len(leap.jobs)
    else:
        chip = {"copies": 1} if way in ("leap", "DWaveSampler", "fixed embedding") else {}
        options = {"max_qpu_seconds": 0.06, "reads": 10, "seed": 1, **chip}
        sampling, stopped = command(sampler=opened(way), **options)
        assert (stopped, 0.03 < leap.charged_seconds <= 0.06) == ("QPU budget", True)
    assert_accounts_agree(leap, sampling)


@pytest.mark.parametrize("way", ["three gauges", "LeapHybridSampler"])
def test_max_jobs_counts_each_job_and_keeps_its_reads(leap, opened, way):
    sampling, stopped = enumerate_cubes(sampler=opened(way), max_jobs=2, reads=10, seed=1)
    assert (stopped, len(leap.jobs)) == ("job limit", 2)
    assert sampling["reads"] == (20 if way == "three gauges" else 2)
    assert_accounts_agree(leap, sampling)


def test_a_chip_that_is_stopped_within_a_call_keeps_what_was_paid_for(cli, leap, opened):
    qpu = opened("DWaveSampler")
    gauges = Passing(SpinReversalTransformComposite(qpu, seed=1), num_spin_reversal_transforms=2)
    chip = dimod.StructureComposite(Passing(gauges, auto_scale=True), qpu.nodelist, qpu.edgelist)
    sampling, _ = solve(sampler=chip, max_jobs=1, copies=1, reads=20, seed=1)
    assert sampling["valid_reads"] > 10
    assert_accounts_agree(leap, sampling)
    assert cli("jobs", "resume", "id-0", "--json").json["sampling"]["valid_reads"] > 10


def test_a_call_of_several_jobs_is_not_begun_if_it_cannot_end(leap, opened):
    assert solve(sampler=opened("three gauges"), max_jobs=5, seed=1)[1] == "job limit"
    assert len(leap.jobs) == 3


@pytest.mark.parametrize("way", [*list(WAYS)[2:], *OTHER_WAYS])
def test_a_record_decodes_the_job_as_the_composites_did(cli, leap, opened, way):
    jobs = 3 if way == "three gauges" else 1
    chip = {"copies": 1} if way == "fixed embedding" else {}
    sampling, _ = solve(sampler=opened(way), max_jobs=jobs, reads=20, seed=1, **chip)
    resumed = [cli("jobs", "resume", name, "--json").json["sampling"] for name in leap.jobs]
    assert len(resumed) == jobs
    # Ties in broken chains may fall differently.
    assert sum(each["valid_reads"] for each in resumed) >= 0.8 * sampling["valid_reads"] > 0


@pytest.mark.parametrize("way", ["embedding", "fixed embedding", "hybrid", "wrapped hybrid"])
def test_a_time_limit_ends_the_wait_and_leaves_the_job(cli, leap, opened, monkeypatch, way):
    clocks, start = [], Clock.__init__
    monkeypatch.setattr(
        Clock, "__init__", lambda *given: (start(*given), clocks.append(given[0]))[0]
    )
    leap.held = True
    leap.on_submit = lambda job: setattr(clocks[0], "deadline", 0)
    sampler = opened(way)
    with pytest.warns(QimplicantWarning, match="jobs resume"):
        result = qimplicant.solve(FORMULA, sampler=sampler, seed=1, time_limit=100)
    assert (result.stopped, result.sampling["pending_seconds"] > 0) == ("time limit", True)
    leap.held = False
    resumed = cli("jobs", "resume", all_records()[0].paths[0], "--json").json
    assert qimplicant.check(FORMULA, resumed["literals"])
    assert resumed["sampling"].get("hybrid_seconds", 0) == pytest.approx(leap.hybrid_seconds)
    assert len(leap.submissions) == 1


def test_resuming_repairs_a_read_that_is_not_valid_and_says_so(cli, leap):
    solve(sampler="hybrid", max_jobs=1)
    (record,) = all_records()
    answer = record.data["answer"]
    record.update(answer=answer | {"samples": ["0" * len(answer["samples"][0])]})
    result = cli("jobs", "resume", record.paths[0], "--json").json
    assert qimplicant.check(FORMULA, result["literals"])
    assert [stage["name"] for stage in result["stages"]] == ["repair"]
    assert (result["sampling"]["valid_reads"], result["sampling"]["best_raw_size"]) == (0, None)


def test_a_wrapper_cannot_send_a_job_again(leap, opened):
    leap.fault = "reply lost"
    with pytest.raises(BackendError, match="jobs resume"):
        solve(sampler=opened("wrapped hybrid"))
    assert len(leap.submissions) == 1


def test_a_job_that_cannot_be_traced_keeps_its_samples(cli, leap, opened):
    class Renaming(Retrying):
        def sample(self, bqm):
            names = {label: f"x{label}" for label in bqm.variables}
            samples = self._inner.sample(bqm.relabel_variables(names, inplace=False))
            return samples.relabel_variables({name: label for label, name in names.items()})

    sampling, _ = solve(sampler=Renaming(opened("LeapHybridSampler")), max_jobs=1)
    assert_accounts_agree(leap, sampling)
    run = cli("jobs", "resume", "id-0")
    assert (run.code, "only it can undo" in run.err) == (2, True)
    assert "x0" in all_records()[0].data["answer"]["qubits"]


class OpensLeapItself:
    def sample(self, bqm):
        with LeapHybridSampler() as sampler:
            return sampler.sample(bqm)


def test_what_cannot_be_budgeted_is_refused(leap, opened):
    qpu = opened("DWaveSampler")
    workflow = hybrid.IdentityDecomposer() | hybrid.QPUSubproblemAutoEmbeddingSampler(
        qpu_sampler=qpu
    )
    with LeapHybridCQMSampler() as constrained:
        for sampler, reason in [
            (hybrid.KerberosSampler(), "threads of its own"),
            (hybrid.HybridSampler(workflow), "threads of its own"),
            (Retrying([qpu, opened("LeapHybridSampler")]), "more than one"),
            (Retrying(OpensLeapItself()), "does not hold"),
        ]:
            with pytest.raises(InputError, match=f"{reason}.*pass sampler='leap'"):
                solve(sampler=sampler)
        constrained.sample = constrained.sample_cqm
        with pytest.raises(InputError, match="does not take a QUBO"):
            solve(sampler=constrained)
    assert leap.submissions == []


@pytest.mark.parametrize(("way", "jobs"), [("three gauges", 9), ("LeapHybridSampler", 3)])
def test_a_dry_run_of_a_callers_sampler(leap, opened, way, jobs):
    plan = qimplicant.solve(FORMULA, sampler=opened(way), dry_run=True).sampling["dry_run"]
    assert (plan["jobs"], leap.submissions, leap.uploads.models) == (jobs, [], {})


def test_a_dry_run_shows_the_size_and_the_charge_of_a_hybrid_job(cli, leap, write):
    path, flags = write(qimplicant.generate("3sat", 1500)), ("--sampler", "hybrid", "--seed", 1)
    plan = cli("solve", path, *flags, "--dry-run", "--json").json["sampling"]["dry_run"]
    assert (plan["variables"] > 4096, plan["job_seconds"] > 10, plan["jobs"]) == (True, True, 0)
    assert "cut by --max-hybrid-seconds" in cli("solve", path, *flags, "--dry-run").out
    refused = cli("solve", path, *flags)
    assert (refused.code, "--max-hybrid-seconds is 10" in refused.err) == (2, True)
    assert (leap.uploads.models, all_records()) == ({}, [])
    needed = refused.err.partition("needs about ")[2].split()[0]
    run = cli("solve", path, *flags, "--raw", "--max-hybrid-seconds", needed)
    (job,) = leap.submissions
    assert job["params"]["time_limit"] == pytest.approx(plan["job_seconds"])
    assert ("hybrid time charged on hybrid_fake" in run.out, "QPU" in run.out) == (True, False)


def test_a_hybrid_job_that_would_outlast_the_time_limit_is_not_the_second(leap):
    for solver in leap.solvers:
        solver["properties"]["minimum_time_limit"] = [[1, 600.0]]
    _, stopped = solve(sampler="hybrid", time_limit=100, max_hybrid_seconds=5000)
    assert (stopped, len(leap.jobs)) == ("time limit", 1)


def test_the_choice_of_a_hybrid_solver(leap):
    leap.config.write_text("[defaults]\nsolver = Advantage_fake\n")
    assert solve(sampler="hybrid", solver="hybrid_old", max_jobs=1)[0]["solver"] == "hybrid_old"
    with pytest.raises(BackendError, match="no hybrid BQM solver"):
        solve(sampler="hybrid", solver="Advantage_fake")
    with pytest.raises(BackendError, match="no QPU"):
        solve(sampler="leap", solver="hybrid_old")
    for solver in leap.solvers:
        solver["properties"]["maximum_number_of_variables"] = 2
    with pytest.raises(InputError, match="takes 2"):
        solve(sampler="hybrid")


def test_a_failed_upload_is_no_job(cli, leap, write, monkeypatch):
    monkeypatch.setattr("dwave.cloud.utils.decorators.time", _Impatient())
    leap.fault = "upload refused"
    run = cli("solve", write(FORMULA), "--sampler", "hybrid", "--json")
    assert (run.code, "Uploads are closed" in run.err, "No job was sent" in run.err) == (
        4,
        True,
        True,
    )
    assert (run.json["sampling"]["jobs"], leap.submissions, all_records()) == (0, [], [])


class _Impatient:
    """Ocean waits six seconds before it gives an upload up."""

    def sleep(self, seconds):
        pass

    def __getattr__(self, name):
        return getattr(time, name)


def test_a_study_of_files_has_a_column_for_hybrid_seconds(cli, leap, write, tmp_path):
    flags = ("--sampler", "hybrid", "--max-jobs", 1, "-o", tmp_path / "study")
    assert cli("study", "files", write(FORMULA), *flags).code == 0
    with (tmp_path / "study" / "results.csv").open(newline="") as table:
        (row,) = csv.DictReader(table)
    assert (float(row["hybrid_seconds"]), row["qpu_seconds"]) == (leap.hybrid_seconds, "")


def test_many_files_share_the_hybrid_budget(cli, leap, write):
    cli("solve", *[write(FORMULA)] * 5, "--sampler", "hybrid", "--max-jobs", 1)
    assert len(leap.jobs) == 3
