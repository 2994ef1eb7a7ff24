"""`Shrinker` beside a greedy pass in plain Python. All sections together take about a minute."""

import random
import time
from collections import Counter
from statistics import mean

import dimod
from common import row, run_sections
from pysat.examples.rc2 import RC2
from pysat.formula import WCNF
from pysat.solvers import Solver

import qimplicant

DENSITY, READS = 1.5, 20


class Greedy:
    """The peer: count each clause's true literals, and drop the rarest literal first."""

    def __init__(self, clauses):
        self.clauses = list(clauses)

    def add_clause(self, clause):
        self.clauses.append(clause)

    def shrink(self, model):
        uses, counts = {literal: [] for literal in model}, []
        for index, clause in enumerate(self.clauses):
            count = 0
            for literal in clause:
                if literal in uses:
                    uses[literal].append(index)
                    count += 1
            counts.append(count)
        cube = []
        for literal in sorted(model, key=lambda literal: len(uses[literal])):
            if all(counts[index] > 1 for index in uses[literal]):
                for index in uses[literal]:
                    counts[index] -= 1
            else:
                cube.append(literal)
        return cube


def random_clauses(count, seed):
    rng, variables = random.Random(seed), range(1, count + 1)
    rows = (rng.sample(variables, 3) for _ in range(round(DENSITY * count)))
    return [[rng.choice((v, -v)) for v in each] for each in rows]


def random_models(clauses, count, how_many, seed, true_share=0.5):
    rng, models = random.Random(seed), []
    with Solver(name="minisat22", bootstrap_with=clauses) as solver:
        for _ in range(how_many):
            solver.set_phases([v if rng.random() < true_share else -v for v in range(1, count + 1)])
            solver.solve()
            models.append(solver.get_model())
    return models


def minimum_within(clauses, model):
    problem, true = WCNF(), set(model)
    problem.extend([abs(x) for x in clause if x in true] for clause in clauses)
    problem.extend([[-abs(x)] for x in model], weights=[1] * len(model))
    with RC2(problem) as solver:
        solver.compute()
        return solver.cost


def cpu_timed(function, *arguments):
    started = time.process_time()
    return function(*arguments), time.process_time() - started


def calls(seed):
    """The time of one call, and the mean size of its cube."""
    row("n", "greedy µs", "ours µs", "ratio", "greedy size", "ours", "effort=50", "minimum")
    for count, formulas, how_many in ((50, 50, 40), (500, 10, 30), (5000, 3, 20)):
        seconds, sizes = Counter(), {"greedy": [], "ours": [], "longer": [], "minimum": []}
        for each in range(seed, seed + formulas):
            clauses = random_clauses(count, each)
            models = random_models(clauses, count, how_many, each)
            formula = qimplicant.Formula(clauses, num_variables=count)
            shrinkers = {
                "greedy": Greedy(clauses),
                "ours": qimplicant.Shrinker(formula),
                "longer": qimplicant.Shrinker(formula, effort=50, seed=each),
            }
            for name, shrinker in shrinkers.items():
                shrinker.shrink(models[0])
                cubes, spent = cpu_timed(list, map(shrinker.shrink, models))
                seconds[name] += spent
                sizes[name] += map(len, cubes)
            if count == 50:
                sizes["minimum"] += [minimum_within(clauses, model) for model in models]
        greedy, ours = (1e6 * seconds[name] / len(sizes[name]) for name in ("greedy", "ours"))
        means = [f"{mean(each):.3f}" if each else "" for each in sizes.values()]
        row(count, greedy, ours, ours / greedy, *means)


def count_cubes(kind, clauses, is_disjoint):
    """A whole AllSAT loop, with the making of the shrinker."""
    shrinker, cubes = kind(clauses), 0
    with Solver(name="minisat22", bootstrap_with=clauses) as solver:
        while solver.solve():
            blocking = [-literal for literal in shrinker.shrink(solver.get_model())]
            solver.add_clause(blocking)
            if is_disjoint:
                shrinker.add_clause(blocking)
            cubes += 1
    return cubes


def loops(seed):
    """Totals over formulas of 24 variables, and on how many of them we have more cubes."""
    row("loop", "formulas", "greedy s", "ours s", "ratio", "greedy cubes", "ours", "more on")
    drawn = [random_clauses(24, each) for each in range(seed, seed + 30)]
    # The greedy's disjoint loop takes quadratic time, so it gets those with the smallest covers.
    small = sorted(drawn, key=lambda clauses: count_cubes(Greedy, clauses, False))[:8]
    count_cubes(qimplicant.Shrinker, small[0], True)  # which loads the kernels
    for name, formulas in (("overlapping", drawn), ("disjoint", small)):
        seconds, cubes = Counter(), {Greedy: [], qimplicant.Shrinker: []}
        for clauses in formulas:
            for kind, counts in cubes.items():
                count, spent = cpu_timed(count_cubes, kind, clauses, name == "disjoint")
                counts.append(count)
                seconds[kind] += spent
        (greedy, ours), (theirs, mine) = seconds.values(), cubes.values()
        more = sum(a > b for a, b in zip(mine, theirs, strict=True))
        row(name, len(formulas), greedy, ours, ours / greedy, sum(theirs), sum(mine), more)


def on_a_chip(seed):
    """One batch on the mock, beside random spins. A raw size is before any classical step."""
    row("n", "models", "sampler", "jobs", "pieces solved", "raw size", "size", "minimum")
    for count, how_many, are_positive in ((50, 200, False), (500, 20, False), (50, 20, True)):
        clauses = random_clauses(count, seed)
        if are_positive:  # models are then mostly true, so few literals are alone in a clause
            clauses = [list(map(abs, clause)) for clause in clauses]
        models = random_models(clauses, count, how_many, seed, 0.9 if are_positive else 0.5)
        least = mean(minimum_within(clauses, model) for model in models)
        formula = qimplicant.Formula(clauses, num_variables=count)
        for sampler in ("mock", dimod.RandomSampler()):
            with qimplicant.Shrinker(formula, sampler=sampler, reads=READS, seed=seed) as shrinker:
                size, facts = mean(map(len, shrinker.shrink_many(models))), shrinker.sampling
            solved = f"{facts['solved_pieces']} of {facts['pieces']}"
            work = facts["sampler"], facts["jobs"], solved
            row(
                f"{count}{', positive' * are_positive}",
                how_many,
                *work,
                facts["raw_size"] / how_many,
                float(size),
                float(least),
            )


if __name__ == "__main__":
    run_sections(__doc__, calls, loops, on_a_chip)
