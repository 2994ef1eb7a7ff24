"""Raw reads of the reference mock, beside the same pipeline with uniformly random spins."""

import os
import tempfile
import time
from contextlib import contextmanager
from dataclasses import replace
from statistics import fmean, median
from unittest import mock

import dimod
import minorminer
import minorminer.layout
import numpy as np
from common import LARGE, minimum, row, run_sections, shared_rows, timed
from dwave.system.testing import MockDWaveSampler

import qimplicant
from qimplicant._base.clock import Clock
from qimplicant._base.options import Options
from qimplicant._search.pieces.cutter import Cutter
from qimplicant.embedding._chains.placer import Placer, logical_graph
from qimplicant.embedding._jobs.pipeline import Pipeline
from qimplicant.embedding._strength.rules import KAPPA, strengths_under
from qimplicant.samplers import ReferenceMock
from qimplicant.samplers._choice import open_device

KINDS = ("mock", "random spins")


class Noise(dimod.RandomSampler):
    def __init__(self, seed):
        super().__init__()
        self._seed = seed

    def sample(self, bqm, *, num_reads, **_):
        self._seed += 1
        return super().sample(bqm, num_reads=num_reads, seed=self._seed)


def random_chip(seed):
    """The mock's graph, ranges and timing, so that a budget buys as many jobs."""
    properties = {"problem_timing_data": ReferenceMock().properties["problem_timing_data"]}
    return MockDWaveSampler(
        topology_type="pegasus",
        topology_shape=[16],
        properties=properties,
        substitute_sampler=Noise(seed),
    )


@contextmanager
def _timing(owner, name, totals):
    """Add the processor and clock seconds of each call of a method to `totals`."""
    method = getattr(owner, name)

    def measured(*arguments, **keywords):
        started = np.array([time.process_time(), time.perf_counter()])
        try:
            return method(*arguments, **keywords)
        finally:
            totals[:] += [time.process_time(), time.perf_counter()] - started

    with mock.patch.object(owner, name, measured):
        yield


def _raw(formula, kind, seed, **options):
    """The result, and the processor and clock seconds of cutting and embedding for each job."""
    sampler, host = "mock" if kind == "mock" else random_chip(seed), np.zeros(2)
    with _timing(Cutter, "cut", host), _timing(Pipeline, "place", host):
        result = qimplicant.solve(formula, sampler=sampler, raw=True, seed=seed, **options)
    return result, host / max(1, result.sampling["jobs"])


def _warm_up():
    _raw(qimplicant.generate("3sat", 100), "mock", 0, max_jobs=1, reads=1)


def to_minimum(seed):
    """n = 40, until the minimum. Random spins get the 0.06 s that the target allows."""
    _warm_up()
    formulas = [qimplicant.generate("3sat", 40, seed=seed + index) for index in range(10)]
    minima = [minimum(formula) for formula in formulas]
    row("sampler", "mean QPU s", "at the minimum", "mean over it", "host CPU s", "host clock s")
    for kind, budget in zip(KINDS, (1, 0.06), strict=True):
        runs = [
            _raw(formula, kind, seed, target=least, max_qpu_seconds=budget, time_limit=600)
            for formula, least in zip(formulas, minima, strict=True)
        ]
        gaps = [result.size / least - 1 for (result, _), least in zip(runs, minima, strict=True)]
        seconds = fmean(result.sampling["estimated_qpu_seconds"] for result, _ in runs)
        host = np.mean([host for _, host in runs], axis=0).tolist()
        row(kind, seconds, f"{gaps.count(0)}/{len(gaps)}", f"{fmean(gaps):.1%}", *host)


def first_job(seed):
    """The share of valid reads in the one job that has the whole problem, at n = 40."""
    formulas = [qimplicant.generate("3sat", 40, seed=seed + index) for index in range(10)]
    jobs = [_raw(formula, "mock", seed, max_jobs=1)[0].sampling for formula in formulas]
    row("valid reads", f"{fmean(job['valid_reads'] / job['reads'] for job in jobs):.0%}")


def _in_one_second(seed, references):
    _warm_up()
    row(
        *("formula", "sampler", "size", "reference", "over it", "jobs", "QPU s", "most qubits"),
        *("valid piece reads", "saved by simplify", "by split", "by sample"),
        *("host CPU s", "host clock s"),
    )
    for name, (formula, reference) in references.items():
        for kind in KINDS:
            result, host = _raw(formula, kind, seed, max_qpu_seconds=1)
            sampling, saved = result.sampling, {s["name"]: s["saved"] for s in result.stages}
            valid = sampling.get("valid_piece_reads", 0) / sampling.get("piece_reads", 1)
            row(
                *(name, kind, result.size, reference, f"{result.size / reference - 1:.1%}"),
                *(sampling.get(key) for key in ("jobs", "estimated_qpu_seconds", "qubits")),
                f"{valid:.0%}",
                *(saved.get(stage, 0) for stage in ("simplify", "split", "sample")),
                *host.tolist(),
            )


def random_1000(seed):
    """No minimum is known here, so the reference is the fast sampler's answer."""
    formula = qimplicant.generate("3sat", 1000, seed=seed)
    _in_one_second(seed, {"n = 1,000": (formula, qimplicant.solve(formula, seed=seed).size)})


def _files(seed, *names):
    entries = {entry["file"].partition(".")[0]: entry for entry in shared_rows("large")}
    _in_one_second(
        seed, {name: (LARGE / entries[name]["file"], int(entries[name]["best"])) for name in names}
    )


def files(seed):
    _files(seed, "fm-ecos", "c2670-xor", "fm-embtoolkit")


def basins(seed):
    """Files on which the first model matters most, on three seeds."""
    for each in range(seed, seed + 3):
        _files(each, "priority-xor", "bench8-xor", "fm-freebsd")


def _pipeline(seed):
    options = Options(sampler="mock", seed=seed, copies=1)
    return Pipeline(open_device(options), options, Clock())


def strengths(seed):
    """One copy of n = 36, 300 reads: what the extended range and a strength for each chain add."""
    pipeline, shares = _pipeline(seed), {}
    for index in range(12):
        formula = qimplicant.generate("3sat", 36, seed=seed + index)
        ours, least = qimplicant.encode(formula, weights="chip")._qubo, minimum(formula)
        plain, weights = replace(ours, is_compressed=False), ours.weights
        copies = pipeline.place(ours, 300, "quick")
        for name, (qubo, strength) in {
            "shared nodes charged in full, 0.5 λ": (plain, 0.5 * weights.clause),
            "charged once, 0.5 λ": (ours, 0.5 * weights.clause),
            f"charged once, {KAPPA} λ": (ours, KAPPA * weights.clause),
            "charged once, for each chain": (ours, strengths_under(ours, "calibrated")),
        }.items():
            jobs = pipeline.program(qubo, copies, 300, seed, strengths=strength)
            reads = qubo.read(pipeline.run(jobs).samples)
            near = reads.repeats[(reads.faults == 0) & (reads.costs <= least + 1)].sum()
            shares.setdefault(name, []).append((reads.num_valid / 300, near / 300))
    row("setting", "valid", "within 1 of the minimum")
    for name, found in shares.items():
        row(name, *(f"{share:.1%}" for share in np.mean(found, axis=0)))


def layout(seed):
    """Chains from minorminer, plain and layout-aware, one try each, beside ours."""
    device = _pipeline(seed).device
    device.connect(Clock())
    placer = Placer(device.hardware)
    chip = placer.hardware.graph
    finders = {
        "plain": lambda graph: minorminer.find_embedding(graph, chip, random_seed=0),
        "layout-aware": lambda graph: minorminer.layout.find_embedding(graph, chip, random_seed=0),
        "best of several": lambda graph: placer.place(graph, Clock()),
        "our router": lambda graph: placer.place_quickly(graph, Clock()),
    }
    row("n", "method", "mean qubits", "mean longest chain", "median seconds")
    for n in (20, 40, 60):
        formulas = [qimplicant.generate("3sat", n, seed=seed + index) for index in range(5)]
        graphs = [logical_graph(qimplicant.encode(each)._qubo) for each in formulas]
        for name, find in finders.items():
            found = [timed(find, graph) for graph in graphs]
            lengths = [list(map(len, chains.values())) for chains, _ in found]
            sizes = fmean(map(sum, lengths)), fmean(map(max, lengths))
            row(n, name, *sizes, median(seconds for _, seconds in found))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as os.environ["QIMPLICANT_CACHE"]:
        run_sections(__doc__, to_minimum, first_job, random_1000, files, basins, strengths, layout)
