"""Published runs of real D-Wave machines, in one shape, and how a mock repeats one.

docs/mock.md credits the sources. Problems alternate between the half that the schedule mock is
fitted to and the half that is held out, and problems that are near copies stay together.
"""

import json
import lzma
import re
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from functools import cache, cached_property
from itertools import combinations
from statistics import fmean

import dimod
import minorminer
import numpy as np
from common import shared
from dwave.embedding import embed_bqm, unembed_sampleset
from dwave.embedding.chain_strength import uniform_torque_compensation

from qimplicant.samplers import ReferenceMock

PAUSE_SWEEPS = "pause sweeps"


@cache
def published(name):
    with lzma.open(shared("qpu") / f"{name}.json.xz") as file:
        return json.load(file)


@cache
def _chip(topology):
    return ReferenceMock(topology)._hardware


@dataclass
class Run:
    source: str
    problem: str
    is_held_out: bool
    topology: str
    model: dimod.BQM
    parameters: dict
    #: Forward, the mean energy above the best known. In reverse, the memory of the start.
    real: float
    #: None where they were not published. Then minorminer finds some, as it did for the authors.
    chains: dict | None = None
    #: None for Ocean's default.
    chain_strength: float | None = None
    best_known: float = 0.0
    broken: float | None = None
    subsystem: list = field(default_factory=list)
    starts: list = field(default_factory=list)
    #: What each machine gave, once that is measured.
    found: dict = field(default_factory=dict)

    @cached_property
    def _embedded(self):
        ising = self.model.change_vartype(dimod.SPIN, inplace=False)
        chains = self.chains or _found_chains(self.topology, tuple(ising.quadratic))
        strength = float(self.chain_strength or uniform_torque_compensation(ising))
        graph = _chip(self.topology).graph.subgraph(q for each in chains.values() for q in each)
        return chains, embed_bqm(ising, chains, graph.copy(), chain_strength=strength)

    def _job(self, mock, reads, start=None):
        chains, physical = self._embedded
        parameters = self.parameters | {"num_reads": reads, "answer_mode": "raw"}
        if start is not None:
            parameters["initial_state"] = {q: start[v] for v in chains for q in chains[v]}
        answer = mock.sample(physical, **parameters).change_vartype(self.model.vartype)
        return unembed_sampleset(answer, chains, self.model, chain_break_fraction=True)

    def energy_and_breaks(self, mock, jobs, reads):
        """Each job has control errors of its own, so a mean is taken over several."""
        records = np.concatenate([self._job(mock, reads).record for _ in range(jobs)])
        return records["energy"].mean() - self.best_known, records["chain_break_fraction"].mean()

    def memory(self, mock, reads):
        """The greatest total-variation distance between the subsystem's reads from two starts."""
        counts = []
        for start in self.starts:
            answer = self._job(mock, reads, start)
            columns = [answer.variables.index(each) for each in self.subsystem]
            counts.append(Counter(map(bytes, answer.record.sample[:, columns])))
        return max((one - other).total() / reads for one, other in combinations(counts, 2))


@cache
def _found_chains(topology, edges):
    chip = _chip(topology)
    region = chip.edges_among(chip.central(200 + 4 * len(edges)))
    return minorminer.find_embedding(edges, region, random_seed=0, chainlength_patience=3)


def grouped(runs, key):
    groups = defaultdict(list)
    for run in runs:
        groups[key(run)].append(run)
    return groups


def _topology(solver):
    return "zephyr" if solver.startswith("Advantage2") else "pegasus"


def _halves(problems, family):
    """Each problem, with whether it is held out."""
    families = sorted({family(each) for each in problems})
    return [(each, families.index(family(each)) % 2 == 1) for each in problems]


def _qubo(problem):
    quadratic = {(u, v): bias for u, v, bias in problem["quadratic"]}
    linear = dict(enumerate(problem["linear"]))
    return dimod.BQM(linear, quadratic, problem.get("offset", 0), "BINARY")


def native_runs():
    """Only the logs of short runs on the full chip list every read."""
    full = [each for each in published("native") if each["size"] == 16]
    for problem, is_held_out in _halves(full, lambda each: each["index"]):
        couplers = zip(problem["u"], problem["v_minus_u"], problem["J"], strict=True)
        fields = dict(zip(problem["qubits"], problem["h"], strict=True))
        model = dimod.BQM(fields, {(u, u + step): j for u, step, j in couplers}, 0, "SPIN")
        energies, best = defaultdict(list), problem["best_known"]
        for run in problem["runs"]:
            if run["mean_energy"] is not None:
                energies[run["annealing_time_us"]] += [run["mean_energy"]] * run["num_reads"]
        for time, values in energies.items():
            yield Run(
                *("native", str(problem["index"]), is_held_out, "pegasus", model),
                {"annealing_time": time, "auto_scale": False},
                fmean(values) - best,
                chains={qubit: [qubit] for qubit in fields},
                best_known=best,
            )


def _chained_runs(source, family):
    for problem, is_held_out in _halves(published(source), family):
        model, best = _qubo(problem), problem["best_known"]
        for run in problem["runs"]:
            chains, solver = run.get("chains") or problem["our_chains"], run.get("solver", "")
            yield Run(
                *(source, f"{problem['name']} {solver}", is_held_out, _topology(solver), model),
                {"annealing_time": run["annealing_time_us"]},
                run["mean_energy"] - best,
                chains=dict(enumerate(chains)),
                chain_strength=run.get("chain_strength") or problem.get("chain_strength"),
                best_known=best,
                broken=run["chain_break_fraction"],
            )


def forward_runs():
    return [
        *native_runs(),
        *_chained_runs("chained", lambda each: each["name"]),
        *_chained_runs("times", lambda each: each["name"].rsplit("_", 2)[0]),
        *_chained_runs("embedded", lambda each: each["name"]),
    ]


def reverse_runs():
    """The problem of the pause sweeps is a guess, so all of those are held out."""
    records = [*published("reverse"), *published("reverse_unverified")]
    sources = {"embedded": "with chains", "native": "without chains", "pause_sweep": PAUSE_SWEEPS}
    for kind, source in sources.items():
        chosen = [each for each in records if each["kind"] == kind]
        for record, is_held_out in _halves(chosen, _without_scale):
            couplers = {(u, v): bias for u, v, bias in record["J"]}
            model = dimod.BQM(dict(enumerate(record["h"])), couplers, 0, "SPIN")
            starts = record.get("initial_states") or [r["initial_state"] for r in record["runs"]]
            yield Run(
                *(source, re.sub(r"_s0\.\d+", "", record["name"])),
                *(is_held_out or kind == "pause_sweep", _topology(record["solver"]), model),
                {
                    "anneal_schedule": record["anneal_schedule"],
                    "auto_scale": record.get("auto_scale", True),
                },
                record["memory"],
                chains={v: [qubit] for v, qubit in enumerate(record.get("qubits", ()))},
                subsystem=record["subsystem"],
                starts=starts,
            )


def _without_scale(record):
    """The authors ran one problem at several scales, which their folders name."""
    return record["name"].rsplit("/", 1)[1]
