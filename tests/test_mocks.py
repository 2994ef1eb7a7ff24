"""What both mocks share, and how the schedule mock follows a schedule."""

import json
import warnings

import dimod
import fake_qpu
import numpy as np
import pytest
from dwave.samplers import SimulatedAnnealingSampler
from dwave.system import FixedEmbeddingComposite

from qimplicant import InputError
from qimplicant.samplers import ReferenceMock, ScheduleMock
from qimplicant.samplers._mock import schedule
from qimplicant.samplers._mock.kinetics import ADVANTAGE, ADVANTAGE2
from qimplicant.samplers._mock.metropolis import LANES, Spins


@pytest.fixture(scope="module")
def chips():
    return {"reference": ReferenceMock(), "schedule": ScheduleMock()}


@pytest.fixture
def mock(chips):
    return chips["schedule"]._for_run(0, None)


@pytest.fixture(params=["reference", "schedule"])
def either(chips, request):
    return chips[request.param]._for_run(0, None)


@pytest.fixture(scope="module")
def glass(chips):
    """Random couplings on a hundred neighbouring qubits."""
    chip = chips["schedule"]._hardware
    edges, rng = chip.edges_among(chip.central(100)), np.random.default_rng(0)
    return dimod.BQM({}, {edge: rng.choice([-1.0, 1.0]) for edge in edges}, 0, "SPIN")


def back_to(s, pause=10):
    return [[0, 1], [1, s], [1 + pause, s], [2 + pause, 1]]


def mean_energy(samples):
    return np.average(samples.record.energy, weights=samples.record.num_occurrences)


def test_the_reference_mock_is_its_recipe_in_plain_ocean(chips):
    mock = chips["reference"]._for_run(7, None)
    (u, v), rng = mock.edgelist[0], np.random.default_rng(7)
    fields = {u: 4 + rng.normal(0, 0.02), v: 0.3 + rng.normal(0, 0.02)}
    expected = SimulatedAnnealingSampler().sample(
        dimod.BQM(fields, {(u, v): 0.25 + rng.normal(0, 0.01)}, 0, "SPIN"),
        num_reads=100,
        num_sweeps=1000,
        beta_range=(0.1, 5),
        seed=int(rng.integers(1 << 31)),
    )
    found = mock.sample_ising({u: 8, v: 0.6}, {(u, v): 0.5}, num_reads=100, answer_mode="raw")
    assert (found.record.sample == expected.record.sample).all()


@pytest.mark.parametrize(
    ("parameters", "cause"),
    [
        ({"anneal_schedule": [[0, 0], [0.1, 0.9], [9, 1]]}, "too steep"),
        ({"anneal_schedule": [[0, 0], [9, 1]], "annealing_time": 9}, "drop one"),
        ({"anneal_schedule": back_to(0.5)}, "initial_state"),
        ({"anneal_schedule": back_to(0.5), "initial_state": {}}, "no spin or bit for qubit 30"),
        ({"anneal_schedule": back_to(0.5), "initial_state": [3] * 99}, "no spin or bit"),
        ({"anneal_schedule": back_to(0.5), "initial_state": 1}, "give a mapping"),
    ],
)
def test_both_refuse_what_a_qpu_would(either, parameters, cause):
    with pytest.raises(InputError, match=cause):
        either.sample_ising({30: 1}, {}, **parameters)


@pytest.mark.filterwarnings("ignore:.*not mocked")
def test_both_return_the_timing_of_the_job(either):
    short, long = (
        either.sample_ising({30: 1}, {}, num_reads=10, annealing_time=time).info
        for time in (20, 120)
    )
    assert short["simulated"]
    assert long["timing"]["qpu_anneal_time_per_sample"] == 120
    extra = long["timing"]["qpu_access_time"] - short["timing"]["qpu_access_time"]
    assert extra == pytest.approx(10 * 100)


def test_only_what_is_not_followed_draws_a_warning(mock):
    with warnings.catch_warnings(action="error"):
        mock.sample_ising({30: 1}, {}, annealing_time=1, auto_scale=False)
    with pytest.warns(UserWarning, match="h_gain_schedule"):
        mock.sample_ising({30: 1}, {}, h_gain_schedule=[[0, 1], [20, 0]])


def test_the_kernel_draws_from_the_boltzmann_distribution():
    model = dimod.generators.uniform(4, "SPIN", -1, 1, seed=1)
    spins, rng, beta = Spins(model), np.random.default_rng(0), 0.8
    reads = np.concatenate([spins.annealed(np.ones(4), np.full(40, beta), rng) for _ in range(400)])
    found = dimod.SampleSet.from_samples_bqm((reads, spins.qubits), model).aggregate().record
    weights = np.exp(-beta * found.energy)
    assert len(found) == 16
    assert found.num_occurrences / len(reads) == pytest.approx(weights / weights.sum(), abs=0.012)


@pytest.mark.parametrize("kinetics", [ADVANTAGE, ADVANTAGE2])
def test_sweeps_follow_the_schedule(kinetics):
    plain = kinetics.betas([[0, 0], [20, 1]])
    assert (np.diff(plain) >= 0).all()
    assert len(kinetics.betas([[0, 0], [8, 0.4], [20, 1]])) == pytest.approx(len(plain), abs=2)
    assert len(kinetics.betas([[0, 0], [8, 0.4], [58, 0.4], [70, 1]])) > 1.2 * len(plain)
    assert len(kinetics.betas(back_to(0.95))) == 0


def test_a_longer_anneal_ends_lower(mock, glass):
    short, long = (mock.sample(glass, num_reads=64, annealing_time=time) for time in (0.5, 100))
    assert mean_energy(long) < mean_energy(short) - 1


def test_a_deeper_reverse_anneal_forgets_more(mock, glass):
    start = mock.sample(glass).first.sample

    def overlap(s):
        reads = mock.sample(glass, num_reads=200, anneal_schedule=back_to(s), initial_state=start)
        assert len(reads) == 200
        return (reads.record.sample * [start[qubit] for qubit in reads.variables]).mean()

    assert overlap(0.9) == 1 > overlap(0.5) > 0.7 > 0.3 > abs(overlap(0.1))


def test_a_start_may_be_spins_bits_or_a_padded_list(mock):
    padded = [3] * 30 + [1, -1] + [3] * (mock.properties["num_qubits"] - 32)
    for state in ({30: 1, 31: -1}, {30: 1, 31: 0}, padded):
        parameters = {"anneal_schedule": back_to(0.9), "initial_state": state}
        assert mock.sample_ising({30: 1, 31: -1}, {}, **parameters).first.sample == {30: 1, 31: -1}
    composite = FixedEmbeddingComposite(mock, {"x": mock.edgelist[0]})
    reads = composite.sample_qubo({("x", "x"): 1}, **parameters | {"initial_state": {"x": 1}})
    assert reads.first.sample == {"x": 1}


def test_without_reinitializing_each_read_goes_on_from_the_last(mock, glass):
    parameters = {
        "anneal_schedule": back_to(0.45, pause=0.1),
        "initial_state": dict.fromkeys(glass.variables, 1),
        "num_reads": 60,
    }
    afresh = mock.sample(glass, **parameters).record
    onwards = mock.sample(glass, **parameters, reinitialize_state=False).record
    assert onwards.energy[-10:].mean() < afresh.energy.mean() - 5
    steps = [np.diff(each.sample, axis=0).astype(bool).mean() for each in (onwards, afresh)]
    assert steps[0] < steps[1] / 2


def test_reads_do_not_depend_on_the_cores(chips, glass, monkeypatch):
    def reads(cores, seed):
        monkeypatch.setattr(schedule, "usable_processors", lambda: cores)
        mock = chips["schedule"]._for_run(seed, None)
        return mock.sample(glass, num_reads=3 * LANES + 1, answer_mode="raw").record.sample

    assert len(alone := reads(1, seed=1)) == 3 * LANES + 1
    assert (alone == reads(3, seed=1)).all()
    assert (alone != reads(1, seed=2)).any()
    assert (alone[:LANES] != alone[LANES : 2 * LANES]).any()


def test_a_stopped_job_returns_its_first_reads(chips, glass):
    mock = chips["schedule"]._for_run(0, lambda: True)
    assert len(mock.sample(glass, num_reads=1000, answer_mode="raw")) == LANES


@pytest.mark.filterwarnings("ignore:divide by zero")  # in Ocean's model of the readout time
def test_an_empty_model_is_sampled(mock):
    assert mock.sample(dimod.BQM({}, {}, 2, "SPIN"), num_reads=3).first.energy == 2


def test_the_schedule_mock_is_chosen_by_name_and_on_a_saved_chip(cli, write):
    chip = write(json.dumps(fake_qpu.solvers()[2]), "chip.json")
    arguments = [
        write([[1, 2], [1, 3]]),
        "--sampler",
        "schedule-mock",
        "--solver",
        chip,
        "--seed",
        1,
    ]
    run = cli("solve", *arguments, "--raw", "--reverse-anneal", "--annealing-time", 50, "--json")
    sampling = run.json["sampling"]
    assert (run.code, run.json["size"], "not_modelled" in sampling) == (0, 1, False)
    assert (sampling["sampler"], sampling["simulated"]) == ("schedule-mock", True)
    assert sampling["solver"].startswith("schedule-mock ")
    assert "--sampler schedule-mock" in cli("embed", *arguments, "--reads", 8).out
