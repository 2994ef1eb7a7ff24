"""Raw reads of the reference mock, beside the same pipeline with uniformly random spins."""

import os
import tempfile
from statistics import fmean, median

import dimod
import minorminer
import minorminer.layout
import networkx as nx
from common import minimum, row, run_sections, timed
from dwave.system.testing import MockDWaveSampler

import qimplicant
from qimplicant.samplers import ReferenceMock


class _Noise(dimod.RandomSampler):
    def __init__(self, seed):
        super().__init__()
        self._seed = seed

    def sample(self, bqm, *, num_reads, **_):
        self._seed += 1
        return super().sample(bqm, num_reads=num_reads, seed=self._seed)


def _random_chip(seed):
    return MockDWaveSampler(
        topology_type="pegasus", topology_shape=[16], substitute_sampler=_Noise(seed)
    )


def _raw(formula, kind, seed, **options):
    sampler = _random_chip(seed) if kind == "random spins" else "mock"
    return qimplicant.solve(formula, sampler=sampler, raw=True, seed=seed, **options)


def one_job(seed):
    """n = 40, one job of 200 reads."""
    formulas = [qimplicant.generate("3sat", 40, seed=seed + index) for index in range(20)]
    minima = [minimum(formula) for formula in formulas]
    paper = {"weights": "paper", "gadget": "paper", "chain_strength": "torque"}
    row("pipeline", "median valid", "median best over minimum", "instances within 1")
    for kind, options in {"default": {}, "paper, torque": paper, "random spins": {}}.items():
        runs = [_raw(f, kind, seed, max_jobs=1, reads=200, **options).sampling for f in formulas]
        gaps = [(r["best_raw_size"] or float("inf")) - m for r, m in zip(runs, minima, strict=True)]
        valid = median(run["valid_reads"] / run["reads"] for run in runs)
        row(
            kind,
            f"{valid:.0%}",
            float(median(gaps)),
            f"{sum(gap <= 1 for gap in gaps)}/{len(gaps)}",
        )


def _in_pieces(seed, n, instances, jobs, reference):
    formulas = [qimplicant.generate("3sat", n, seed=seed + index) for index in range(instances)]
    sizes = [reference(formula) for formula in formulas]
    row(
        "pipeline",
        "over the reference",
        "jobs",
        "slowest (s)",
        "model",
        "split saved",
        "sample saved",
    )
    for kind in ("default", "random spins"):
        runs = [_raw(formula, kind, seed, max_jobs=jobs) for formula in formulas]
        over = fmean(run.size / size - 1 for run, size in zip(runs, sizes, strict=True))
        stages = [{stage["name"]: stage for stage in run.stages} for run in runs]
        row(
            kind,
            f"{over:.1%}",
            max(run.sampling["jobs"] for run in runs),
            max(run.seconds for run in runs),
            fmean(each["model"]["size"] for each in stages),
            *(fmean(each[name]["saved"] for each in stages) for name in ("split", "sample")),
        )


def pieces_200(seed):
    _in_pieces(seed, 200, 5, 50, minimum)


def pieces_2000(seed):
    """No minimum is known here, so the reference is the fast sampler's answer."""
    _in_pieces(seed, 2000, 1, 10, lambda formula: qimplicant.solve(formula, seed=seed).size)


def layout(seed):
    """Does minorminer's layout-aware placement give shorter chains? One try each, whole chip."""
    chip = ReferenceMock().to_networkx_graph()
    finders = {"plain": minorminer.find_embedding, "layout-aware": minorminer.layout.find_embedding}
    row("n", "method", "mean qubits", "mean longest chain", "mean seconds")
    for n in (20, 40, 60):
        formulas = [qimplicant.generate("3sat", n, seed=seed + index) for index in range(5)]
        graphs = [nx.Graph(list(qimplicant.encode(formula).bqm.quadratic)) for formula in formulas]
        for name, find in finders.items():
            found = [timed(find, graph, chip, random_seed=0) for graph in graphs]
            lengths = [list(map(len, chains.values())) for chains, _ in found]
            row(
                n,
                name,
                fmean(map(sum, lengths)),
                fmean(map(max, lengths)),
                fmean(s for _, s in found),
            )
        reports = [timed(qimplicant.embed, formula, dry_run=True) for formula in formulas]
        figures = [(r.qubits, r.longest_chain, seconds) for r, seconds in reports]
        row(n, "qimplicant embed", *map(fmean, zip(*figures, strict=True)))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as os.environ["QIMPLICANT_CACHE"]:
        run_sections(__doc__, layout, one_job, pieces_200, pieces_2000)
