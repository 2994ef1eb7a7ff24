"""What weights, chain strengths, longer anneals and reverse anneals do, on both mocks.

All of it is a classical simulation. Settings are compared on the same formulas and chains.
"""

import os
import tempfile
from dataclasses import replace
from itertools import product
from statistics import fmean
from unittest import mock

import numpy as np
from common import minimum, row, run_sections
from pysat.solvers import Cadical195

import qimplicant
from qimplicant._base.clock import Clock
from qimplicant._base.options import Options
from qimplicant._encoding.weights import CHIP_PENALTIES
from qimplicant.embedding._jobs.pipeline import Pipeline
from qimplicant.embedding._strength.rules import KAPPA, strengths_under
from qimplicant.samplers._choice import open_device

TOPOLOGIES = ("pegasus", "zephyr")
# Copies, and reads of each. The reference mock's reads cost more.
EFFORT = {"mock": (6, 24), "schedule-mock": (6, 64)}


def _formulas(seed, count, n=40):
    return [qimplicant.generate("3sat", n, seed=seed + index) for index in range(count)]


def _pipeline(sampler, topology, seed, **options):
    copies = EFFORT[sampler][0]
    options = Options(sampler=sampler, topology=topology, seed=seed, copies=copies, **options)
    return Pipeline(open_device(options), options, Clock())


def _shares(pipeline, qubo, copies, kappa, least, seed, start=None):
    """Of one job's reads: valid, within 1 of the minimum, and at it."""
    strengths, reads = strengths_under(qubo, "calibrated", kappa), EFFORT[pipeline.device.name][1]
    jobs = pipeline.program(qubo, copies, reads, seed, strengths=strengths, start=start)
    found = qubo.read(pipeline.run(jobs).samples)
    kinds = [(found.faults == 0) & (found.costs <= least + extra) for extra in (np.inf, 1, 0)]
    return [found.repeats[kind].sum() / found.num_reads for kind in kinds]


def _cell(shares):
    return ", ".join(f"{100 * share:.1f}" for share in np.mean(shares, axis=0))


def weights(seed):
    """n = 40, whole, on our router's chains, as in a search's first job."""
    clause, conflict = CHIP_PENALTIES
    settings = [
        *((each, conflict, KAPPA) for each in (clause, 1.4, 2.0, 2.4)),
        *((clause, each, KAPPA) for each in (1.5, 2.6)),
        *((clause, conflict, each) for each in (0.32, 0.5)),
        (2.0, 2.0, 0.34),
    ]
    chips, shares = list(product(EFFORT, TOPOLOGIES)), {}
    for index, formula in enumerate(_formulas(seed, 8)):
        plain, least = qimplicant.encode(formula, weights="chip")._qubo, minimum(formula)
        for chip in chips:
            pipeline = _pipeline(*chip, seed + index)
            copies = pipeline.place(plain, 1, "quick")
            for setting in settings:
                penalties = replace(plain.weights, clause=setting[0], conflict=setting[1])
                qubo = replace(plain, weights=penalties)
                found = _shares(pipeline, qubo, copies, setting[2], least, seed)
                shares.setdefault((setting, chip), []).append(found)
    print("Percent of reads that are valid, within 1 of the minimum, and at it.")
    row("λ", "M", "κ", *(" ".join(chip) for chip in chips))
    for setting in settings:
        row(*setting, *(_cell(shares[setting, chip]) for chip in chips))


def times(seed):
    """The same jobs on the schedule mock, and what a full chip's job of 12 reads is charged."""
    shares, prices = {}, {}
    for index, formula in enumerate(_formulas(seed, 8)):
        qubo, least = qimplicant.encode(formula, weights="chip")._qubo, minimum(formula)
        for topology in TOPOLOGIES:
            copies = _pipeline("schedule-mock", topology, seed).place(qubo, 1, "quick")
            for time in (5, 20, 100, 500):
                pipeline = _pipeline("schedule-mock", topology, seed + index, annealing_time=time)
                found = _shares(pipeline, qubo, copies, KAPPA, least, seed)
                shares.setdefault(time, {}).setdefault(topology, []).append(found)
                prices[time, topology] = 1000 * pipeline.controls.seconds(4000, 12)
    row("µs", *(f"{topology}: {what}" for topology in TOPOLOGIES for what in ("percent", "ms")))
    for time, found in shares.items():
        row(time, *(c for each in TOPOLOGIES for c in (_cell(found[each]), prices[time, each])))


def _schedule(s):
    """20 µs either way. None is forward."""
    return {} if s is None else {"anneal_schedule": [[0, 1], [5, s], [15, s], [20, 1]]}


def _total_model(formula):
    with Cadical195(formula.clauses) as solver:
        solver.solve()
        return solver.get_model()


def reverse(seed):
    """One job from a total model: shrinking it at n = 100, and the whole QUBO at n = 40."""
    shares = {}
    for n, index in product((100, 40), range(6)):
        formula = qimplicant.generate("3sat", n, seed=seed + index)
        model = _total_model(formula)
        within = model if n == 100 else None
        qubo = qimplicant.encode(formula, model=within, weights="chip")._qubo
        start = qubo.problem.on_rails(qubo.problem.state_from(np.array(model)))
        least = minimum(formula, within=within)
        for topology in TOPOLOGIES:
            copies = _pipeline("schedule-mock", topology, seed).place(qubo, 1, "quick")
            for s in (None, 0.3, 0.35, 0.4, 0.45, 0.5, 0.6):
                pipeline = _pipeline("schedule-mock", topology, seed + index, **_schedule(s))
                found = _shares(pipeline, qubo, copies, KAPPA, least, seed, start)
                shares.setdefault(s, {}).setdefault(f"n = {n} {topology}", []).append(found)
    row("s", *shares[None])
    for s, found in shares.items():
        row(s or "forward", *map(_cell, found.values()))


def iterated(seed):
    """The size that `iter` reaches at n = 40 from 100 reads a round, less the minimum."""
    gaps = {}
    for index, formula in enumerate(_formulas(seed, 8)):
        least, chains = (
            minimum(formula),
            os.path.join(os.environ["QIMPLICANT_CACHE"], f"{index}.json"),
        )
        options = {
            "sampler": "schedule-mock",
            "strategy": "iter",
            "reads": 100,
            "embedding": chains,
        }
        for s, repeat in product((None, 0.35, 0.4, 0.45, 0.5), range(3)):
            result = qimplicant.solve(formula, seed=seed + repeat, **options, **_schedule(s))
            gaps.setdefault(s, []).append((result.size or 40) - least)
    row("s", "mean over the minimum")
    for s, found in gaps.items():
        row(s or "forward", fmean(found))


def _in_pieces(formulas, seed, **options):
    """The mean size after five jobs, and the share of valid reads."""
    results = [
        qimplicant.solve(each, raw=True, max_jobs=5, seed=seed, **options) for each in formulas
    ]
    counts = [[r.sampling[f"{kind}piece_reads"] for r in results] for kind in ("valid_", "")]
    return f"{fmean(r.size for r in results):.1f}, {sum(counts[0]) / sum(counts[1]):.0%}"


def piece_schedules(seed):
    """n = 1,000, on the schedule mock."""
    formulas = _formulas(seed, 2, 1000)
    settings = {f"{time} µs": {"annealing_time": time} for time in (20, 100)}
    settings |= {f"back to {s}": _schedule(s) for s in (0.35, 0.4, 0.45)}
    row("anneal", *TOPOLOGIES)
    for name, setting in settings.items():
        chips = [{"sampler": "schedule-mock", "topology": each} for each in TOPOLOGIES]
        row(name, *(_in_pieces(formulas, seed, **chip, **setting) for chip in chips))


def piece_sizes(seed):
    """n = 1,000, by the QUBO variables that a piece has at first."""
    formulas, chips = _formulas(seed, 1, 1000), list(product(EFFORT, TOPOLOGIES))
    row("piece", *(" ".join(chip) for chip in chips))
    for size in (50, 80, 130):
        with mock.patch("qimplicant.samplers._annealer._PIECE", size):
            row(size, *(_in_pieces(formulas, seed, sampler=a, topology=b) for a, b in chips))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as os.environ["QIMPLICANT_CACHE"]:
        run_sections(__doc__, weights, times, reverse, iterated, piece_schedules, piece_sizes)
