"""Filling the chip: routed chains, copies, gauges, and pieces."""

from itertools import product

import brute
import dimod
import networkx as nx
import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from test_embedding import SMALL, small_chip

import qimplicant
from qimplicant._base.clock import Clock
from qimplicant._encoding.local_weights import LocalWeights
from qimplicant._encoding.problem import prepare
from qimplicant._encoding.qubo import Qubo
from qimplicant._encoding.weights import choose_weights
from qimplicant._sat.models import first_model
from qimplicant._search.emphasis import Emphasis
from qimplicant._search.pieces.cutter import Cutter
from qimplicant._search.pieces.merge import merged
from qimplicant._search.pieces.sizes import PieceSizes
from qimplicant.embedding._chains.copies import filled
from qimplicant.embedding._chains.placer import Placer, is_valid, logical_graph
from qimplicant.embedding._chip import Hardware
from qimplicant.embedding._jobs.limits import scale_factor
from qimplicant.embedding._jobs.program import spread
from qimplicant.embedding._jobs.readout import resolve_chains
from qimplicant.embedding._strength.rules import strengths_under
from qimplicant.samplers import ReferenceMock
from qimplicant.samplers._protocol import Room


@pytest.fixture(scope="module", params=[("pegasus", 0), ("pegasus", 300), ("zephyr", 30)], ids=str)
def placer(request):
    mock = ReferenceMock(request.param[0], dead_qubits=request.param[1])
    return Placer(Hardware("mock", mock.to_networkx_graph(), mock.properties))


def calibrated(problem):
    return Qubo(problem, "tree", choose_weights(problem, "calibrated", calibrated=(1.7, 2.0)))


def copied(placer, wanted=None):
    qubo = calibrated(prepare(qimplicant.generate("3sat", 20))).for_chip()
    source = logical_graph(qubo)
    return qubo, filled(placer, source, placer.place_quickly(source, Clock()), wanted, 1, Clock())


def are_disjoint(copies):
    qubits = [qubit for chains in copies for chain in chains.values() for qubit in chain]
    return len(set(qubits)) == len(qubits)


def test_copies_are_disjoint_embeddings_that_fill_the_chip(placer):
    qubo, copies = copied(placer)
    assert len(copies) > 20
    assert are_disjoint(copies)
    assert all(is_valid(each, logical_graph(qubo), placer.hardware.graph) for each in copies)


def test_routing_places_hubs_and_lone_nodes_and_leaves_out_the_hopeless(placer):
    parts = [nx.star_graph(90), nx.empty_graph(3), nx.complete_graph(7), nx.cycle_graph(50)]
    parts += [nx.gnm_random_graph(40, 70, seed) for seed in range(10)]
    easy = sum(map(len, parts))
    source = nx.disjoint_union_all([*parts, nx.complete_graph(250)])
    (chains,) = placer.side_by_side(source, 1, Clock())
    assert set(chains) == set(range(easy))
    assert is_valid(chains, source.subgraph(chains), placer.hardware.graph)


def test_each_copy_has_the_logical_energy_in_a_gauge_of_its_own(placer):
    (qubo, copies), hardware, rng = copied(placer, 4), placer.hardware, np.random.default_rng(0)
    plain = spread(qubo.bqm, copies, hardware, strengths_under(qubo, "calibrated"))
    program, size = plain.gauged(rng), len(qubo.bqm)
    logical = rng.integers(2, size=(6, 4 * size))
    spins = np.where(logical[:, program.owners] ^ program.is_flipped, 1, -1)
    physical = dimod.SampleSet.from_samples_bqm((spins, program.qubits.tolist()), program.model())
    flipped = program.qubits[program.is_flipped].tolist()
    samples = resolve_chains(physical, flipped, copies, qubo.bqm, 0)
    assert (samples.record.sample == logical.reshape(-1, size)).all()
    assert np.ptp(physical.record.energy - samples.record.energy.reshape(6, 4).sum(axis=1)) < 1e-9
    gauges = {
        frozenset(program.owners[program.is_flipped & (program.owners // size == copy)] % size)
        for copy in range(4)
    }
    assert len(gauges) == 4

    model = program.scaled().model()
    assert 0.999 < scale_factor(model, hardware.graph, hardware.properties) <= 1
    assert min(model.quadratic.values()) < -1.5


def test_one_literal_costs_twice_what_it_would_without_the_extended_range():
    report = qimplicant.embed(qimplicant.generate("3sat", 20), dry_run=True)
    shared_node = 2 * report.weights["clause"] / 4
    assert report.literal_energy > 1.7 / shared_node


def test_heavy_chains_get_more_strength_than_light_ones():
    qubo = calibrated(prepare(qimplicant.Formula([[1, other] for other in range(2, 9)])))
    hub, *leaves = strengths_under(qubo, "calibrated")
    assert hub > 1.5 * max(leaves)
    assert set(strengths_under(qubo, 0.9)) == {0.9}


def test_reads_count_every_copy_and_cost_hardly_more():
    one, many = (
        qimplicant.solve(SMALL, sampler=small_chip(), raw=True, reads=20, copies=copies).sampling
        for copies in (1, None)
    )
    assert (one["reads"], many["reads"], many["jobs"]) == (20, 20 * many["copies"], 1)
    assert many["valid_reads"] > 2 * one["reads"]
    assert many["estimated_qpu_seconds"] < 1.1 * one["estimated_qpu_seconds"]
    with pytest.warns(qimplicant.QimplicantWarning, match="--copies is 900, and the chip has room"):
        qimplicant.solve(SMALL, sampler=small_chip(), copies=900)


def test_the_papers_strategies_get_the_papers_reads():
    sampling = qimplicant.solve(SMALL, sampler=small_chip(), strategy="basic", reads=30).sampling
    assert (sampling["copies"], sampling["reads"]) == (1, 30)


def cut_of(formula, limit, room, seed=0):
    problem = prepare(formula)
    model = first_model(problem.clauses, len(problem), Clock())
    state = problem.on_rails(model)
    return (
        problem,
        state,
        Cutter(problem, np.random.default_rng(seed), Clock()).cut(state, limit, room),
    )


@given(formula=brute.formulas(7, 10), seed=st.integers(0, 9), limit=st.integers(3, 12))
def test_every_valid_read_of_a_piece_is_an_implicant_of_the_whole(formula, seed, limit):
    assume(brute.implicants(formula) and len(prepare(formula).clauses))
    problem, state, cut = cut_of(formula, limit, limit, seed)
    assert problem.is_implicant(cut.base)
    assert ((cut.base == state) | (cut.base == 0)).all()
    assume(cut.bundle is not None and len(set(cut.bundle.indices)) == len(cut.bundle))
    assert cut.bundle.qubo_size <= limit
    members = cut.bundle.components == 0
    piece, rng = cut.bundle.part(members), np.random.default_rng(seed)
    for values in product((-1, 0, 1), repeat=len(piece)):
        if piece.is_implicant(np.array(values, np.int8)):
            read = cut.base[cut.bundle.indices]
            read[members] = values
            changed = cut.base.copy()
            changed[cut.bundle.indices] = read
            assert problem.is_implicant(changed)
            is_usable = np.arange(cut.bundle.components.max() + 1)[None] == 0
            after = merged(cut.bundle, cut.base, read[None], is_usable, rng)
            assert problem.cost(after) == min(problem.cost(changed), problem.cost(cut.base))


def test_a_piece_holds_a_cluster_that_only_moves_as_one():
    ring = [[-v, v % 12 + 1] for v in range(1, 13)]
    _, _, cut = cut_of(qimplicant.Formula(ring), 30, 30)
    assert cut.bundle.qubo_size == 24


def test_a_clause_that_keeps_failing_weighs_more_in_the_next_job():
    problem, _, cut = cut_of(qimplicant.generate("3sat", 60), 60, 60)
    bundle, emphasis = cut.bundle, Emphasis(problem)
    qubo = calibrated(bundle)
    rails = np.isin(qubo.rail_literals, bundle.clauses[0], invert=True)
    failing = dimod.SampleSet.from_samples([rails.astype(np.int8)], "BINARY", 0)
    emphasis.learn(cut.sources, bundle.indices, qubo.fault_rates(failing))
    factors = emphasis.at(cut.sources, bundle.indices)
    assert factors.clauses[0] > 2
    assert ((factors.clauses > 1) == qubo.read_faults(failing)[0][:, 0]).all()


@pytest.mark.parametrize(
    ("valid", "has_gained", "grows"),
    [(0.7, True, True), (0.35, True, False), (0.35, False, True), (0.05, False, False)],
)
def test_pieces_grow_while_reads_are_valid_and_sooner_in_a_stall(valid, has_gained, grows):
    sizes = PieceSizes(Room(60, 60, 1))
    sizes.learn(valid, 0.78, has_gained)
    assert np.sign(sizes.piece - 60) == (1 if grows else -1)


def test_emphasis_multiplies_the_penalty_of_its_clause_alone():
    qubo = calibrated(prepare(qimplicant.Formula([[1, 2, 3], [4, 5]])))
    heavier = qubo.emphasised(LocalWeights(np.array([3.0, 1.0]), np.ones(5)))
    states = [[0, 0, 0, 1, 0], [1, 0, 0, 0, 0], [1, 0, 0, 1, 0]]
    samples = [heavier.sample_of(np.array(state, np.int8)) for state in states]
    assert heavier.bqm.energies(np.array(samples)) == pytest.approx([1 + 3 * 1.7, 1 + 1.7, 2])
