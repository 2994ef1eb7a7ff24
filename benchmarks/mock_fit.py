"""Fit the schedule mock's five constants for each family of chips, in about five minutes.

It sees half of the published real runs and nothing else. mock_fidelity.py reports on the other
half. Each data set counts equally: forward runs by the logarithm of mock over real mean energy
above the best known, and reverse runs by the difference in memory.
"""

import argparse
import math
from dataclasses import replace

import numpy as np
from common import row
from real_runs import forward_runs, grouped, reverse_runs

from qimplicant.samplers import ScheduleMock

# The reads are random, so a derivative needs a long step. These are steps of the logarithms.
STEPS = {"rate": 0.8, "knee": 0.4, "power": 0.25, "coldness": 0.15, "blur": 0.5}
LONGEST_MOVE, DAMPING = 1.5, 0.03
# More sweeps fit Advantage2 a little better, but would be slower than the reference mock.
MOST_SWEEPS_IN_20_MICROSECONDS = 7500
# A data set is thinned to about so many qubits, summed over its runs, to bound the time.
QUBITS_A_SET = 30_000


def thinned(runs):
    """Whole problems, evenly spaced."""
    problems = list(grouped(runs, lambda run: run.problem).values())
    stride = math.ceil(sum(len(run.model) for run in runs) / QUBITS_A_SET)
    return [run for problem in problems[::stride] for run in problem]


def misfits(mock, kinetics, sets, seed):
    """For each data set. One seed gives the same control errors, whatever the constants."""
    mock = mock._for_run(seed, None)
    mock._settings = {"kinetics": kinetics}

    def misfit(run):
        if run.starts:
            return run.memory(mock, 32) - run.real
        energy, _ = run.energy_and_breaks(mock, 1, 128 if len(run.model) < 36 else 32)
        return math.log(max(energy / run.real, 0.1))

    return [np.array([misfit(run) for run in runs]) for runs in sets.values()]


def weighted(sets):
    return np.concatenate([each / math.sqrt(len(each)) for each in sets])


def moved(kinetics, steps):
    factors = zip(STEPS, np.exp(np.multiply(steps, list(STEPS.values()))), strict=True)
    return replace(kinetics, **{name: getattr(kinetics, name) * by for name, by in factors})


def fit(topology, rounds):
    """Damped Gauss-Newton from the present constants, with a new seed in each round."""
    mock = ScheduleMock(topology)
    runs = [*forward_runs(), *reverse_runs()]
    runs = [run for run in runs if run.topology == topology and not run.is_held_out]
    sets = {name: thinned(each) for name, each in grouped(runs, lambda run: run.source).items()}
    kinetics = mock._settings["kinetics"]
    row(topology, *STEPS, "Squared misfit", *(f"{name}: mean, sd" for name in sets))
    for seed in range(rounds + 1):
        here = misfits(mock, kinetics, sets, seed)
        shown = (f"{each.mean():+.2f}, {each.std():.2f}" for each in here)
        here = weighted(here)
        row(seed, *(float(getattr(kinetics, name)) for name in STEPS), here @ here, *shown)
        if seed < rounds:
            axes = np.eye(len(STEPS)) * (-1) ** seed
            nearby = [weighted(misfits(mock, moved(kinetics, axis), sets, seed)) for axis in axes]
            slopes = axes @ (np.array(nearby) - here)
            move = np.linalg.solve(slopes @ slopes.T + DAMPING**2 * abs(axes), -slopes @ here)
            kinetics = moved(kinetics, move / max(1, abs(move).max() / LONGEST_MOVE))
            while len(kinetics.betas([(0, 0), (20, 1)])) > MOST_SWEEPS_IN_20_MICROSECONDS:
                kinetics = replace(kinetics, rate=0.98 * kinetics.rate)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("topologies", nargs="*", default=["pegasus", "zephyr"])
    parser.add_argument("--rounds", type=int, default=3)
    arguments = parser.parse_args()
    for topology in arguments.topologies:
        fit(topology, arguments.rounds)


if __name__ == "__main__":
    main()
