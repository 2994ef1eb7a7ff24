"""Ocean's composites, alone and stacked, over a mock and over a QPU on loopback."""

from functools import partial
from itertools import combinations

import dimod
import minorminer
import pytest
from dwave.preprocessing import SpinReversalTransformComposite
from dwave.samplers import SteepestDescentComposite
from dwave.system import (
    DWaveSampler,
    EmbeddingComposite,
    FixedEmbeddingComposite,
    LazyFixedEmbeddingComposite,
    ParallelEmbeddingComposite,
)
from test_embedding import small_chip
from test_sample import start_of

import qimplicant
from qimplicant.embedding import JobRecord

CLAUSES = [[1, 2, 3], [-1, 2, -3], [1, -2, 3], [-1, -2, 4], [3, -4]]
MODEL = [-1, 2, 3, -4]
ENCODING = qimplicant.encode(CLAUSES, weights="chip")
QUICK = {"find_embedding": partial(minorminer.find_embedding, random_seed=1, tries=1)}

pytestmark = pytest.mark.filterwarnings("ignore:.*mock")


def chains_on(chip, copies):
    size, edges = len(ENCODING.bqm), sorted(ENCODING.bqm.quadratic)
    source = [(u + copy * size, v + copy * size) for copy in range(copies) for u, v in edges]
    found = minorminer.find_embedding(source, chip.edgelist, random_seed=1, tries=1)
    return [{label: found[label + copy * size] for label in range(size)} for copy in range(copies)]


LAYERS = {
    "embedding": lambda child, _: EmbeddingComposite(child, **QUICK),
    "lazy": lambda child, _: LazyFixedEmbeddingComposite(child, **QUICK),
    "fixed": lambda child, chip: FixedEmbeddingComposite(child, chains_on(chip, 1)[0]),
    "parallel": lambda child, chip: ParallelEmbeddingComposite(
        child, embeddings=chains_on(chip, 2)
    ),
    "gauges": lambda child, _: SpinReversalTransformComposite(child, seed=1),
    "descent": lambda child, _: SteepestDescentComposite(child),
}
STACKS = [*LAYERS, "fixed gauges", "gauges lazy", "descent parallel gauges"]


@pytest.fixture(params=["mock", "qpu"])
def chip(request):
    if request.param == "mock":
        yield small_chip(size=3)
    else:
        request.getfixturevalue("leap")
        with DWaveSampler(solver="Advantage2_fake") as qpu:
            yield qpu


def stacked(names, chip):
    sampler = chip
    for name in names.split()[::-1]:
        sampler = LAYERS[name](sampler, chip)
    return sampler


@pytest.mark.parametrize("names", STACKS)
def test_an_experiment_through_composites(chip, names):
    sampler, before = stacked(names, chip), dict(vars(chip))
    options = {"reads": 10, "annealing_time": 7, "chain_strength": 0.9, "seed": 1}
    options |= {"parameters": {"num_spin_reversal_transforms": 2}} if "gauges" in names else {}
    options |= {"copies": 1} if names in ("gauges", "descent") else {}
    reads = qimplicant.sample(CLAUSES, sampler=sampler, **options)
    sampling, jobs, copies = reads.info["sampling"], reads.info["jobs"], 1 + ("parallel" in names)
    assert sampling["jobs"] == len(jobs) == len(set(reads.record.job)) == 1 + ("gauges" in names)
    assert (sampling["reads"], sampling["copies"]) == (10 * len(jobs) * copies, copies)
    assert sampling["valid_reads"] > sampling["reads"] / 2
    assert sampling["qubits"] == max(len(job.h) for job in jobs)
    assert len(set(reads.record["copy"])) == copies
    assert ("polished" in sampling) == ("descent" in names)
    for job in jobs:
        assert job.parameters["annealing_time"] == 7
        held = [job.chain_strengths[0][k] for k, chain in job.embeddings[0].items() if chain[1:]]
        assert held == pytest.approx([0.9] * len(held))
    assert all(vars(chip)[name] is value for name, value in before.items())


@pytest.mark.parametrize("names", ["fixed", "lazy", "descent parallel gauges"])
def test_a_search_keeps_to_the_composites_chains(chip, names, tmp_path):
    sampler = stacked(names, chip)
    options = {"raw": True, "target": 0, "reads": 5, "max_jobs": 2, "keep_jobs": tmp_path / "jobs"}
    sampling = qimplicant.solve(CLAUSES, sampler=sampler, **options).sampling
    theirs = sampler.child.embeddings if "parallel" in names else [sampler.embedding]
    for job in (jobs := list(map(JobRecord.from_file, (tmp_path / "jobs").iterdir()))):
        assert job.embeddings == [{k: list(chain) for k, chain in each.items()} for each in theirs]
    assert (sampling["jobs"], sampling["qubits"]) == (len(jobs), len(job.h))
    assert sampling["simulated"] == (not isinstance(chip, DWaveSampler))


@pytest.mark.parametrize("names", ["gauges", "embedding gauges", "gauges fixed"])
def test_a_start_follows_a_composites_gauge(chip, names):
    reads = qimplicant.sample(
        CLAUSES, sampler=stacked(names, chip), initial_state=MODEL, copies=1, reads=3
    )
    (job,) = reads.info["jobs"]
    assert (start_of(job, ENCODING), job.flipped != []) == (MODEL, True)


def test_a_budget_holds_for_the_jobs_beneath_a_composite():
    sampler = stacked("embedding gauges", small_chip(size=3))
    options = {"sampler": sampler, "parameters": {"num_spin_reversal_transforms": 3}, "reads": 5}
    plan = qimplicant.sample(CLAUSES, dry_run=True, **options).info["sampling"]["dry_run"]
    options["max_qpu_seconds"] = 2.5 * plan["job_seconds"]
    with pytest.raises(qimplicant.InputError, match="this needs about"):
        qimplicant.sample(CLAUSES, **options)
    result = qimplicant.solve(CLAUSES, **options)
    assert (plan["jobs"], result.stopped, result.sampling["reads"]) == (3, "QPU budget", 10)


def test_a_chip_beneath_a_composite_may_have_any_nodes():
    nodes = [f"q{number}" for number in range(len(ENCODING.bqm))]
    chip = dimod.StructureComposite(dimod.RandomSampler(), nodes, list(combinations(nodes, 2)))
    assert qimplicant.solve(CLAUSES, sampler=stacked("embedding", chip), max_jobs=1).sampling[
        "reads"
    ]


def test_iter_shrinks_on_a_lazy_composites_chains():
    sampler = stacked("lazy", small_chip(size=3))
    result = qimplicant.solve(CLAUSES, sampler=sampler, strategy="iter", reads=20, seed=1)
    assert (result.status, result.sampling["jobs"] > 1) == ("implicant", True)


def test_embed_diagnoses_the_chains_of_a_fixed_composite():
    sampler = stacked("fixed", small_chip(size=3))
    with pytest.warns(qimplicant.QimplicantWarning, match="beneath"):
        report = qimplicant.embed(CLAUSES, sampler=sampler, dry_run=True)
    assert report.embedding == {label: list(chain) for label, chain in sampler.embedding.items()}
