"""The tuned sampler and the compiled steps around it."""

import json
import os
import subprocess
import sys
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
from qimplicant._search.crossover import crossed
from qimplicant._search.repair import mended
from qimplicant.samplers._fast import kernel
from qimplicant.samplers._fast.anneal import Model
from qimplicant.samplers._fast.lanes import rows
from qimplicant.samplers._fast.layout import layout_of
from qimplicant.samplers._fast.sampler import FastSampler
from qimplicant.samplers._protocol import Request

pytestmark = pytest.mark.filterwarnings("ignore:the weights")


def sample(encoding, reads=8, **settings):
    return FastSampler(**settings).sample(encoding._qubo, Request(reads, 1, Clock()))


def best_literals(encoding, reads):
    return encoding._qubo.problem.lift(reads.best_valid).tolist()


@pytest.mark.parametrize("gadget", ["tree", "paper"])
@pytest.mark.parametrize("weights", ["calibrated", "paper", (0.4, 2, 1)])
@settings(max_examples=40)
@given(formula=brute.formulas(5, 8))
def test_its_energy_is_the_models_with_the_auxiliaries_minimised_out(gadget, weights, formula):
    encoding = qimplicant.encode(formula, gadget=gadget, weights=weights, costs={1: 1.5})
    assume(encoding.rails and len(encoding.bqm) - len(encoding.rails) <= 8)
    reads, clause = sample(encoding, sweeps=1), encoding.weights["clause"]
    for state, cost, faults in zip(reads.states, reads.costs, reads.faults, strict=True):
        rest, true = encoding.bqm.copy(), encoding._qubo.problem.lift(state)
        rest.fix_variables({label: int(x in true) for x, label in encoding.rails.items()})
        lowest = dimod.ExactSolver().sample(rest).first.energy if len(rest) else rest.offset
        assert encoding._qubo.problem.energy(cost) + clause * faults == pytest.approx(lowest)


@pytest.mark.parametrize(("lanes", "dtype"), [(32, np.int16), (16, np.int32)])
def test_the_kernel_draws_from_the_boltzmann_distribution(lanes, dtype):
    clauses, unit, penalty, step = [[1, 2], [-1, 2], [-1, -2]], 512, 1.5, 1 << 13
    layout = layout_of(qimplicant.encode(clauses)._qubo.problem, 0)
    state, best, slack = rows(2, lanes, np.int8), rows(2, lanes, np.int8), rows(3, lanes, dtype)
    scores, fixed = rows(2, lanes, np.int32), np.full(3, penalty * unit, np.int32)
    kernel.reset(layout, np.zeros(2, np.int8), fixed, step, state, slack, scores)
    schedule = np.array([[kernel.TEMPERATURE_SCALE * unit, 0, 0, 2, 0]], np.int32)
    model = (layout, np.full(4, unit, np.int32), kernel.gumbel_table(), schedule, fixed, step)
    generator, seen = np.ones(1, np.int64), Counter()
    for _ in range(4000):
        kernel.sweep(*model, generator, state, slack, best, scores)
        seen.update(zip(*state["lanes"][np.argsort(layout.variables)].tolist(), strict=True))
    weights = {}
    for a, b in product((1, 0, -1), repeat=2):
        missed = sum(not {a, 2 * b}.intersection(clause) for clause in clauses)
        weights[a, b] = np.exp(-(abs(a) + abs(b) + penalty * missed))
    for values, weight in weights.items():
        assert seen[values] / seen.total() == pytest.approx(
            weight / sum(weights.values()), abs=0.01
        )


@pytest.mark.parametrize(
    ("width", "dearest", "dtype"),
    [(3, 1, np.int16), (15, 1, np.int16), (16, 1, np.int32), (3, 3, np.int16), (3, 1e6, np.int32)],
)
def test_lanes_are_narrow_only_where_the_weights_fit(width, dearest, dtype):
    clauses = [[v, v + 20] for v in range(1, 21)] + [list(range(1, width + 1))]
    encoding = qimplicant.encode(clauses, costs={40: dearest, 39: 1 / dearest})
    problem, reads = encoding._qubo.problem, sample(encoding, 32, sweeps=200)
    assert Model(problem).fixed_point(may_be_narrow=True)[0] is dtype
    for state, faults, cost in zip(reads.states, reads.faults, reads.costs, strict=True):
        true = set(problem.lift(state).tolist())
        assert faults == sum(true.isdisjoint(clause) for clause in clauses)
        assert cost == problem.cost(state)
    assert 40 not in best_literals(encoding, reads) or dearest == 1


@pytest.mark.slow
def test_a_processor_without_wide_vectors_gives_the_same_reads(tmp_path):
    clauses = list(qimplicant.generate("3sat", 300).clauses)
    script = f"""
import qimplicant
from qimplicant._base.clock import Clock
from qimplicant._base.compiled import Mode, kernel_mode
from qimplicant.samplers._fast.sampler import FastSampler, Request

with kernel_mode(Mode.CHECKED):  # only the sampler is worth compiling
    qubo = qimplicant.encode({clauses})._qubo
    qubo.problem.occurrences
reads = FastSampler(sweeps=64).sample(qubo, Request(64, 1, Clock()))
print([reads.states.tolist(), reads.costs.tolist(), reads.faults.tolist()])
"""
    plain = {"NUMBA_CPU_NAME": "generic", "NUMBA_CACHE_DIR": str(tmp_path / "numba")}
    theirs = subprocess.check_output([sys.executable, "-c", script], env=os.environ | plain)
    ours = sample(qimplicant.encode(clauses), 64, sweeps=64)
    assert json.loads(theirs) == [ours.states.tolist(), ours.costs.tolist(), ours.faults.tolist()]


@pytest.mark.slow
def test_editing_inlined_code_leaves_no_stale_kernel(tmp_path):
    (tmp_path / "kernels").mkdir()
    header = "from qimplicant._base.compiled import compiled, inner\n"
    outer = "from kernels.part import part\nwhole = compiled(lambda: part())\nprint(whole())"
    (tmp_path / "kernels" / "whole.py").write_text(header + outer)
    for value in ("1", "22"):
        (tmp_path / "kernels" / "part.py").write_text(f"{header}part = inner(lambda: {value})")
        command = [sys.executable, "-c", "import kernels.whole"]
        assert subprocess.check_output(command, cwd=tmp_path, text=True).strip() == value


def test_reads_do_not_depend_on_the_number_of_threads():
    encoding = qimplicant.encode(qimplicant.generate("3sat", 300))
    one, three = (sample(encoding, 100, threads=n, sweeps=200) for n in (1, 3))
    assert (one.states == three.states).all()
    assert len(np.unique(one.states, axis=0)) > 90


@pytest.mark.parametrize("width", [256, 65_536])
def test_a_very_wide_clause_whose_literals_are_all_true(width):
    clauses = [[v, v + width] for v in range(1, width + 1)] + [list(range(1, width + 1))]
    encoding = qimplicant.encode(clauses, costs=f"{width + 1}-{2 * width}=9", weights=(30, 30, 1))
    reads = sample(encoding, sweeps=60)
    assert len(best_literals(encoding, reads)) == width
    assert width <= (reads.costs + 30 * reads.faults).min() < 1.01 * width


@pytest.mark.parametrize("weights", ["calibrated", "paper"])
def test_a_very_busy_variable(weights):
    clauses = [[1, v] for v in range(2, 70_000)] + [[-1, 70_000], [-1, 70_001]]
    encoding = qimplicant.encode(clauses, weights=weights)
    assert best_literals(encoding, sample(encoding, 32, sweeps=60)) == [1, 70_000, 70_001]


@pytest.mark.slow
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


def test_a_target_ends_a_small_round_early_unless_the_reads_are_given():
    formula = qimplicant.generate("3sat", 60)
    options = {"target": qimplicant.solve(formula, seed=0).size + 1, "seed": 0}
    assert qimplicant.solve(formula, **options).sampling["reads"] == 32
    assert qimplicant.solve(formula, reads=64, **options).sampling["reads"] == 64
