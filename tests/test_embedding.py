"""Chains, their strength, the mock, and formulas larger than the chip."""

import json

import brute
import dimod
import networkx as nx
import numpy as np
import pytest
from dwave.samplers import SimulatedAnnealingSampler
from dwave.system.testing import MockDWaveSampler
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from pysat.solvers import Glucose4

import qimplicant
from qimplicant import BackendError, InputError, QimplicantWarning
from qimplicant._formula.formula import projected
from qimplicant.embedding._chains import placer as placement
from qimplicant.embedding._chip import Hardware
from qimplicant.embedding._jobs.limits import scale_factor
from qimplicant.embedding._jobs.program import spread
from qimplicant.embedding._jobs.readout import resolve_chains
from qimplicant.embedding._strength.calibration import score
from qimplicant.embedding._strength.rules import certified_strength
from qimplicant.samplers import ReferenceMock

SMALL = qimplicant.generate("3sat", 10)


def small_chip(substitute=None, size=4):
    return MockDWaveSampler(
        topology_type="pegasus",
        topology_shape=[size],
        substitute_sampler=substitute or SimulatedAnnealingSampler(),
        substitute_kwargs={} if substitute else {"num_sweeps": 100, "seed": 1},
    )


def lowest_of_embedded(qubo, lengths, strength, seed):
    """Ground states on path-shaped chains, with each coupling on a random pair of their qubits."""
    rng, ends = np.random.default_rng(seed), np.cumsum(lengths).tolist()
    chains = {label: list(range(end - lengths[label], end)) for label, end in enumerate(ends)}
    graph = nx.union_all(nx.path_graph(chain) for chain in chains.values())
    graph.add_edges_from(
        (int(rng.choice(chains[u])), int(rng.choice(chains[v]))) for u, v in qubo.bqm.quadratic
    )
    model = spread(qubo.bqm, [chains], Hardware("paths", graph, {}), strength).model()
    lowest = dimod.ExactSolver().sample(model).lowest(rtol=0, atol=1e-9)
    return resolve_chains(lowest, [], [chains], qubo.bqm, 0)


@pytest.mark.slow
@pytest.mark.parametrize("gadget", ["tree", "paper"])
@settings(max_examples=60)
@given(formula=brute.formulas(4, 5), data=st.data())
def test_with_certified_chains_ground_states_are_whole_and_minimum(gadget, formula, data):
    encoding, every = (
        qimplicant.encode(formula, gadget=gadget, weights="paper"),
        brute.implicants(formula),
    )
    assume(every and 0 < len(encoding.bqm) <= 11)
    lengths = [1] * len(encoding.bqm)
    for _ in range(14 - len(lengths)):
        lengths[data.draw(st.integers(0, len(lengths) - 1))] += 1
    qubo = encoding._qubo
    samples = lowest_of_embedded(
        qubo, lengths, certified_strength(qubo), data.draw(st.integers(0, 9))
    )
    assert not samples.record.broken.any()
    reads = qubo.read(samples)
    assert not reads.faults.any()
    assert set(reads.costs) == {min(map(len, every))}


@pytest.mark.slow
@pytest.mark.parametrize("gadget", ["tree", "paper"])
@given(formula=brute.formulas(8, 14, widest=7), weights=st.tuples(*[st.floats(0.1, 9)] * 3))
@pytest.mark.filterwarnings("ignore:the weights")
def test_the_closed_form_exceeds_half_of_every_variables_load(gadget, formula, weights):
    encoding = qimplicant.encode(formula, gadget=gadget, weights=weights)
    assume(len(encoding.bqm))
    ising = encoding.bqm.spin
    loads = [abs(h) + sum(map(abs, ising.adj[v].values())) for v, h in ising.linear.items()]
    assert certified_strength(encoding._qubo) > max(loads) / 2


@pytest.mark.parametrize("gadget", ["tree", "paper"])
def test_a_clearly_weaker_chain_does_break(gadget):
    qubo = qimplicant.encode([[1, 2], [-1, 2], [1, -2]], gadget=gadget, weights="paper")._qubo
    weak = certified_strength(qubo) / 10
    assert any(lowest_of_embedded(qubo, [3] * 4, weak, s).record.broken.any() for s in range(5))


def test_broken_chains_are_not_biased_towards_on():
    split = dimod.SampleSet.from_samples([[1, -1]] * 1000, "SPIN", 0)

    def share_on(bias, flipped=()):
        bqm = dimod.BQM({0: bias}, {}, 0, "BINARY")
        return resolve_chains(split, list(flipped), [{0: [0, 1]}], bqm, 0).record.sample.mean()

    assert share_on(0) == pytest.approx(0.5, abs=0.06)
    assert (share_on(1), share_on(-1), share_on(1, flipped=[1])) == (0, 1, 1)


def test_pilots_are_scored_by_implicants():
    encoding = qimplicant.encode([[1, 2], [1, 3]])
    short, long, invalid = (
        score(encoding._qubo, dimod.SampleSet.from_samples([row], "BINARY", 0))
        for row in ([1, 0, 0], [1, 1, 1], [0, 1, 0])
    )
    assert short < long < invalid


@pytest.fixture(scope="module")
def mock():
    return ReferenceMock(seed=1)


def test_the_mock_scales_errs_and_heats(mock):
    def share_aligned(field):
        """A strong field on one qubit sets the scale for a weak one on the next 200."""
        bqm = dimod.BQM(
            {mock.nodelist[0]: 4000, **dict.fromkeys(mock.nodelist[1:201], field)}, {}, 0, "SPIN"
        )
        samples = mock.sample(bqm, num_reads=20, answer_mode="raw")
        return (samples.record.sample[:, 1:] < 0).mean()

    assert share_aligned(1) == pytest.approx(0.5, abs=0.05)
    assert share_aligned(200) == pytest.approx(1 / (1 + np.exp(-2 * 5 * 0.2)), abs=0.04)


@pytest.mark.slow
def test_the_zephyr_mock_has_advantage2s_figures():
    zephyr = ReferenceMock("zephyr", seed=1)
    strong, *weak = zephyr.nodelist[:201]
    bqm = dimod.BQM({strong: 6, **dict.fromkeys(weak, 0.1)}, {}, 0, "SPIN")
    samples = zephyr.sample(bqm, num_reads=50, answer_mode="raw", auto_scale=False)
    aligned = (samples.record.sample[:, 1:] < 0).mean()
    assert aligned == pytest.approx(1 / (1 + np.exp(-2 * 0.1 / 0.112)), abs=0.04)

    old, new = (
        qimplicant.embed([[1, 2], [-1, -2]], topology=topology, dry_run=True, max_jobs=1)
        for topology in ("pegasus", "zephyr")
    )
    before, after = (each.sampling["dry_run"]["estimated_qpu_seconds"] for each in (old, new))
    assert (old.temperature, new.temperature) == (0.2, 0.112)
    assert after - before == pytest.approx(0.0336 - 0.0141, abs=0.002)


def test_the_mock_checks_ranges(mock):
    bqm = dimod.BQM({mock.nodelist[0]: 9}, {}, 0, "SPIN")
    for parameters in (
        {"auto_scale": False},
        {"num_reads": 20_000},
        {"annealing_time": -1},
        {"num_reads": 5000, "annealing_time": 1000},
    ):
        with pytest.raises(InputError):
            mock.sample(bqm, **parameters)


@pytest.mark.slow
def test_each_job_is_fresh_but_follows_from_the_seed(mock):
    bqm = dimod.BQM(dict.fromkeys(mock.nodelist[:50], 0), {}, 0, "SPIN")
    one, two = ReferenceMock(seed=5), ReferenceMock(seed=5)
    assert one.sample(bqm) == two.sample(bqm) != one.sample(bqm)


def test_scaling_respects_the_sum_of_couplings(mock):
    graph = mock.to_networkx_graph()
    hub = max(graph, key=graph.degree)
    star = dimod.BQM({}, {(hub, other): -2 for other in graph[hub]}, 0, "SPIN")
    assert scale_factor(star, graph, mock.properties) == pytest.approx(30 / 18)


@pytest.mark.parametrize(
    ("topology", "rule"),
    [("pegasus", "calibrated"), ("zephyr", "certified"), ("pegasus", "torque"), ("zephyr", 1.25)],
)
def test_solving_on_the_mock(topology, rule):
    options = {"topology": topology, "chain_strength": rule, "dead_qubits": 500, "seed": 1}
    result = qimplicant.solve(SMALL, sampler="mock", raw=True, reads=10, copies=6, **options)
    assert result.sampling.items() >= {"sampler": "mock", "simulated": True, "reads": 60}.items()
    assert result.sampling["jobs"] == 1
    assert ("kappa" in result.sampling) == (rule == "calibrated")
    assert result.sampling["best_raw_size"] <= qimplicant.solve(SMALL).size + 1
    assert "simulated, not hardware" in result._repr_html_()


def test_max_jobs_counts_pilots():
    alone = {"sampler": small_chip(), "copies": 1, "reads": 60, "seed": 1}
    assert qimplicant.solve(SMALL, **alone).sampling["jobs"] == 4
    for most in (1, 3):
        assert qimplicant.solve(SMALL, max_jobs=most, **alone).sampling["jobs"] <= most


def test_the_mock_says_what_it_cannot_model():
    with pytest.warns(QimplicantWarning, match="does not model --"):
        options = {"reverse_anneal": True, "annealing_time": 50, "spin_reversals": 2}
        result = qimplicant.solve(SMALL, sampler=small_chip(), reads=20, **options)
    assert sorted(result.sampling["not_modelled"]) == sorted(options)
    assert result.sampling["valid_reads"] > 5


@pytest.fixture
def searches(monkeypatch, tmp_path):
    """Counts searches for an embedding, with an empty cache."""
    monkeypatch.setenv("QIMPLICANT_CACHE", str(tmp_path / "cache"))
    calls, place = [], placement.Placer.place
    monkeypatch.setattr(placement.Placer, "place", lambda *a: calls.append(a) or place(*a))
    return calls


def test_pilots_and_iter_rounds_share_one_embedding(searches):
    result = qimplicant.solve(SMALL, sampler=small_chip(), strategy="iter", reads=100, seed=1)
    assert (len(searches), result.sampling["jobs"] > 4) == (1, True)


@pytest.mark.slow
def test_embeddings_are_cached_and_replaced_when_damaged_or_stale(searches, tmp_path):
    def embed(chip=None):
        qimplicant.embed(SMALL, sampler=chip or small_chip(), dry_run=True)
        return len(searches)

    assert (embed(), embed()) == (1, 1)
    (cached,) = (tmp_path / "cache").rglob("*.json")
    good = json.loads(cached.read_text())
    overlapping = good | {"chains": good["chains"] | {"0": good["chains"]["1"]}}
    for count, damage in enumerate(["{", "[]", json.dumps(overlapping)], 2):
        cached.write_text(damage)
        assert (embed(), json.loads(cached.read_text())) == (count, good)
    assert (
        embed(
            MockDWaveSampler(
                topology_type="pegasus", topology_shape=[4], broken_nodes=good["chains"]["0"]
            )
        )
        == 5
    )


@pytest.mark.slow
def test_a_saved_embedding_is_used_until_it_is_stale(searches, tmp_path, monkeypatch):
    monkeypatch.setenv("QIMPLICANT_CACHE", "/dev/null/unwritable")
    options = {"sampler": small_chip(), "embedding": tmp_path / "saved.json", "reads": 10}
    qimplicant.embed(SMALL, dry_run=True, **options)
    qimplicant.solve(SMALL, **options)
    assert len(searches) == 1
    with pytest.warns(QimplicantWarning, match="another problem or chip; they are kept"):
        qimplicant.solve(qimplicant.generate("3sat", 9), **options)


@pytest.mark.slow
def test_when_no_embedding_is_found(monkeypatch):
    formula = qimplicant.generate("3sat", 300)
    with pytest.raises(BackendError, match=r"QUBO of \d+ variables.*larger than the chip. Try"):
        qimplicant.embed(formula, sampler=small_chip())
    monkeypatch.setattr(placement, "SECONDS_TO_EMBED", 0.5)
    with pytest.raises(BackendError, match="none was found"):
        qimplicant.solve(formula, sampler="mock", strategy="basic")


@pytest.mark.parametrize("mode", ["solve", "shrink", "project"])
@pytest.mark.parametrize("raw", [True, False])
def test_formulas_larger_than_the_chip(mode, raw):
    formula = qimplicant.generate("3sat", 1500 if mode == "shrink" else 120)
    options = {"sampler": small_chip(size=5), "raw": raw, "reads": 20, "max_jobs": 2, "seed": 1}
    if mode == "shrink":
        solver = Glucose4(bootstrap_with=formula.clauses)
        solver.solve()
        model = solver.get_model()
        result = qimplicant.shrink(formula, model, **options)
        assert set(result.literals) < set(model)
    else:
        formula = projected(formula, range(1, 91)) if mode == "project" else formula
        result = qimplicant.solve(formula, **options)
    stages = {stage["name"]: stage for stage in result.stages}
    assert qimplicant.check(formula, result)
    assert result.sampling["valid_piece_reads"] > 0
    assert result.size < stages["model"]["size"]
    assert stages["sample"]["saved"] > 0 if raw else result.prime


@pytest.mark.slow
def test_the_report_and_its_plot(cli, write, tmp_path):
    picture = tmp_path / "report.png"
    run = cli("embed", write(SMALL, "$x^$.cnf"), "--seed", 1, "--plot", picture, "--json")
    report = run.json
    assert (run.code, report["verdict"], report["simulated"]) == (0, "good", True)
    assert report["qubits"] == sum(int(k) * n for k, n in report["chain_lengths"].items())
    assert report["logical_variables"] == len(qimplicant.encode(SMALL).bqm)
    assert set(report["chain_strengths"].values()) <= {p["chain_strength"] for p in report["sweep"]}
    assert report["sweep"][0]["chain_break_rate"] > report["sweep"][-1]["chain_break_rate"]
    assert report["literal_energy"] == pytest.approx(1 / report["scale_factor"])
    assert report["sampling"]["jobs"] == 1
    assert report["copies"] > 50
    assert report["chip_share"] >= report["copies"] * report["logical_variables"] / 5640
    assert report["sample_seconds"] * report["copies"] == pytest.approx(0.0004, rel=0.2)
    assert picture.read_bytes().startswith(b"\x89PNG")


def test_the_plain_report_introduces_its_table(cli, write):
    path = write(SMALL)
    lines = cli(
        "embed", path, "--reads", 5, "--seed", 1, "--max-jobs", 1, "--copies", 2
    ).out.splitlines()
    assert lines[0] == f"c {path}, seed 1"
    assert lines[1].startswith("c 10 reads at each chain strength")
    assert lines[2].split()[1:7] == ["chain", "strength", "broken", "valid", "best", "read"]


@pytest.mark.slow
def test_a_poor_verdict_with_the_papers_weights():
    options = {"weights": "paper", "gadget": "paper", "chain_strength": "certified", "max_jobs": 1}
    report = qimplicant.embed(
        qimplicant.generate("3sat", 30), reads=20, copies=1, seed=1, **options
    )
    assert report.verdict == "poor"
    assert any("lost in the noise" in sentence for sentence in report.advice)


def test_nothing_to_embed(cli, write):
    assert cli("embed", write([[1], [-1, 2]]), "--json").json["verdict"] == "trivial"
    assert cli("embed", write(brute.pigeonhole(2))).code == 20
