"""Samplers that cost nothing: their seeds, their reads, and the limit on their jobs."""

import dimod
import neal
import openjij
import pytest

import qimplicant
from qimplicant._encoding.qubo import Qubo
from qimplicant.samplers import _local

FORMULA = qimplicant.generate("3sat", 10)


@pytest.mark.parametrize(
    "make",
    [
        openjij.SASampler,
        openjij.SQASampler,
        lambda: dimod.TrackingComposite(openjij.SASampler()),
        dimod.RandomSampler,
    ],
    ids=["OpenJij SA", "OpenJij SQA", "in a composite", "random"],
)
def test_a_seed_repeats_reads_that_differ_from_each_other(make, monkeypatch):
    drawn, read = [], Qubo.read
    monkeypatch.setattr(Qubo, "read", lambda *given: drawn.append(given[1]) or read(*given))
    for seed in (1, 1, 2):
        qimplicant.solve(FORMULA, sampler=make(), strategy="basic", reads=3, seed=seed)
    first, again, other = (samples.record.sample.tolist() for samples in drawn)
    assert (len(first), first == again, first == other) == (3, True, False)
    assert len(set(map(tuple, first))) > 1


def test_a_composite_that_sets_the_reads_itself_is_left_to():
    class Twice(dimod.ComposedSampler):
        children, parameters, properties = (openjij.SASampler(),), None, None

        def sample(self, bqm, **parameters):
            return self.child.sample(bqm, num_reads=2, **parameters)

    assert qimplicant.solve(FORMULA, sampler=Twice(), max_jobs=1).sampling["reads"] == 2


@pytest.mark.parametrize(
    "sampler", ["fast", "neal", dimod.RandomSampler()], ids=["fast", "neal", "own"]
)
def test_max_jobs_ends_an_enumeration(sampler):
    cover = qimplicant.enumerate(FORMULA, sampler=sampler, max_jobs=2, seed=1)
    list(cover)
    assert (cover.sampling["jobs"], cover.stopped) == (2, "job limit")


def test_a_budget_that_does_not_apply_is_pointed_out():
    with pytest.warns(qimplicant.QimplicantWarning, match="--max-hybrid-seconds: .* ignored"):
        qimplicant.solve(FORMULA, max_hybrid_seconds=5)


def test_our_range_of_temperatures_is_neals_own():
    bqm = qimplicant.encode(FORMULA, weights="paper", gadget="paper").bqm
    assert _local.default_beta_range(bqm) == pytest.approx(tuple(neal.default_beta_range(bqm)))


def test_neal_gives_all_its_reads_of_a_large_model_under_a_time_limit(monkeypatch):
    monkeypatch.setattr(_local, "_LARGE", 10)
    monkeypatch.setattr(_local, "_SPINS_AT_ONCE", 200)
    result = qimplicant.solve(FORMULA, strategy="basic", reads=23, time_limit=100, seed=0)
    assert (result.sampling["reads"], result.sampling["jobs"]) == (23, 1)
