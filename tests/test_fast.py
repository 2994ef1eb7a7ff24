"""The tuned sampler and the compiled steps around it."""

from collections import Counter
from itertools import product

import brute
import dimod
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import qimplicant
from qimplicant._base.clock import Clock
from qimplicant._search.improving.crossover import crossed
from qimplicant._search.improving.local import mended
from qimplicant.samplers import _kernel
from qimplicant.samplers._fast import FastSampler
from qimplicant.samplers._lanes import LANES
from qimplicant.samplers._protocol import Request

pytestmark = pytest.mark.filterwarnings("ignore:the weights")


def sample(encoding, reads=8, **settings):
    return FastSampler(**settings).sample(encoding._qubo, Request(reads, 1, Clock()))


@pytest.mark.parametrize("gadget", ["tree", "paper"])
@pytest.mark.parametrize("weights", ["calibrated", "paper", (0.4, 2, 1)])
@settings(max_examples=40)
@given(formula=brute.formulas(5, 8))
def test_its_energy_is_the_models_with_the_auxiliaries_minimised_out(gadget, weights, formula):
    encoding = qimplicant.encode(formula, gadget=gadget, weights=weights, costs={1: 1.5})
    assume(encoding.rails and len(encoding.bqm) - len(encoding.rails) <= 8)
    for rails, energy in sample(encoding, sweeps=1).data(["sample", "energy"]):
        rest = encoding.bqm.copy()
        rest.fix_variables(dict(rails))
        lowest = dimod.ExactSolver().sample(rest).first.energy if len(rest) else rest.offset
        assert energy == pytest.approx(lowest)


def test_the_kernel_draws_from_the_boltzmann_distribution():
    clauses, unit, penalty, step = [[1, 2], [-1, 2], [-1, -2]], 1024, 1.5, 1 << 20
    problem = qimplicant.encode(clauses)._qubo.problem
    state, best = np.zeros((2, 2 * LANES), np.int8)
    slack, score = np.zeros(3 * LANES, np.int32), np.zeros(2 * LANES, np.int32)
    rows, fixed = problem.clauses, int(penalty * unit)
    _kernel.reset(rows.literals, rows.starts, np.zeros(2, np.int8), fixed, step, state, slack)
    model = (problem.occurrences.starts, problem.occurrences.literals, np.full(2, unit, np.int32))
    schedule, generator = np.array([[unit, 0, 0]] * 2, np.int32), np.ones(1, np.uint64)
    noise, seen = _kernel.gumbel_table(), Counter()
    for _ in range(2000):
        _kernel.sweep(*model, noise, schedule, fixed, step, generator, state, slack, best, score)
        seen.update(zip(*state.reshape(2, LANES).tolist(), strict=True))
    weights = {}
    for a, b in product((1, 0, -1), repeat=2):
        missed = sum(not {a, 2 * b}.intersection(clause) for clause in clauses)
        weights[a, b] = np.exp(-(abs(a) + abs(b) + penalty * missed))
    for values, weight in weights.items():
        assert seen[values] / seen.total() == pytest.approx(
            weight / sum(weights.values()), abs=0.01
        )


def test_reads_do_not_depend_on_the_number_of_threads():
    encoding = qimplicant.encode(qimplicant.generate("3sat", 300))
    one, three = (sample(encoding, 100, threads=n, sweeps=200).record for n in (1, 3))
    assert (one.sample == three.sample).all()
    assert len(np.unique(one.sample, axis=0)) > 90


@pytest.mark.parametrize("width", [256, 65_536])
def test_a_very_wide_clause_whose_literals_are_all_true(width):
    clauses = [[v, v + width] for v in range(1, width + 1)] + [list(range(1, width + 1))]
    encoding = qimplicant.encode(clauses, costs=f"{width + 1}-{2 * width}=9", weights=(30, 30, 1))
    samples = sample(encoding, sweeps=60)
    assert encoding.decode(samples).size == width
    assert width <= samples.first.energy < 1.01 * width


@pytest.mark.parametrize("weights", ["calibrated", "paper"])
def test_a_very_busy_variable(weights):
    clauses = [[1, v] for v in range(2, 70_000)] + [[-1, 70_000], [-1, 70_001]]
    encoding = qimplicant.encode(clauses, weights=weights)
    assert encoding.decode(sample(encoding, 32, sweeps=60)).literals == [1, 70_000, 70_001]


@given(formula=brute.formulas(8, 10), seed=st.integers(0, 99))
def test_mending_and_merging_give_implicants(formula, seed):
    qubo = qimplicant.encode(formula)._qubo
    assume(qubo is not None and len(qubo.problem))
    problem = qubo.problem
    reads = np.random.default_rng(seed).integers(-1, 2, (6, len(problem)), np.int8)
    valid = [state for read in reads if (state := mended(problem, read, seed)) is not None]
    assume(valid)
    merged = crossed(problem, valid[0], np.array([*reads, *valid]))
    assert all(
        brute.satisfies(set(problem.lift(s).tolist()), formula.clauses) for s in (*valid, merged)
    )
    assert problem.cost(merged) <= min(map(problem.cost, valid))
