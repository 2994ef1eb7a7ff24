"""Raw reads with costs, beside the first model and the same run on uniformly random reads."""

import random
from statistics import fmean

from common import row, run_sections, shared, shared_rows, timed
from hardware import Noise, random_chip

import qimplicant


def _covers():
    for entry in shared_rows("classic")[:3]:
        path, costs = (shared("classic") / entry[key] for key in ("file", "costs"))
        yield entry["file"].partition(".")[0], path, costs, int(entry["best"])


def _compare(cases, seed, sampler, noise, **options):
    row("formula", "minimum", "first model", "random reads", "reads", "jobs", "valid", "host s")
    excesses = []
    for name, formula, costs, least in cases:
        given = {"costs": costs, "raw": True, "seed": seed} | options
        result, seconds = timed(qimplicant.solve, formula, sampler=sampler, **given)
        control = qimplicant.solve(formula, sampler=noise(seed), **given)
        first = next(stage["cost"] for stage in result.stages if stage["name"] == "simplify")
        sampling, values = result.sampling, (first, control.cost, result.cost)
        valid = f"{sampling['valid_piece_reads'] / sampling['piece_reads']:.0%}"
        row(name, int(least), *map(int, values), sampling["jobs"], valid, seconds)
        excesses.append([value / least - 1 for value in values])
    row("mean over it", "", *(f"{fmean(each):.1%}" for each in zip(*excesses, strict=True)))


def neal(seed):
    _compare(_covers(), seed, "neal", Noise, time_limit=20)


def mock(seed):
    _compare(_covers(), seed, "mock", random_chip, max_qpu_seconds=1)


def random_3sat(seed):
    """On the mock, at n = 200 with costs from 1 to 100."""

    def case(instance):
        formula, draw = qimplicant.generate("3sat", 200, seed=instance), random.Random(instance)
        costs = {variable: draw.randint(1, 100) for variable in range(1, 201)}
        return instance, formula, costs, qimplicant.solve(formula, costs=costs, prove=True).cost

    _compare(map(case, range(seed, seed + 3)), seed, "mock", random_chip, max_qpu_seconds=1)


if __name__ == "__main__":
    run_sections(__doc__, neal, mock, random_3sat)
