"""`check --prove` on known minima: it must confirm each, and refute a dearer cube."""

import random

from common import LARGE, row, run_sections, shared, shared_rows
from pysat.solvers import Glucose4

import qimplicant

SECONDS = 60
TRIES = 3


def _value(result):
    return result.size if result.cost is None else result.cost


def _planted(formula, best, seed, **options):
    """A dearer prime, so that only a solver can refute it; failing that, one literal too many."""
    rng, solver = random.Random(seed), Glucose4(bootstrap_with=formula.clauses)
    for _ in range(TRIES):
        solver.set_phases([rng.choice((v, -v)) for v in range(1, formula.num_variables + 1)])
        solver.solve()
        model = solver.get_model()[: formula.num_inputs]
        found = qimplicant.shrink(formula, model, seed=seed, time_limit=2, **options)
        if found.prime and _value(found) > _value(best):
            return found.literals
    visible = formula.projection or range(1, formula.num_variables + 1)
    free = set(visible) - set(map(abs, best.literals))
    return [*best.literals, min(free)] if free else None


def _compare(cases, seed):
    row("file", "minimum", "proof", "by", "seconds", "planted", "prime", "proof", "by", "seconds")
    confirmed = refuted = planted = 0
    for path, minimum, options in cases:
        formula, limit = qimplicant.read(path), {"time_limit": SECONDS, **options}
        best = qimplicant.solve(formula, target=minimum, seed=seed, **limit)
        true = qimplicant.check(formula, best, prove=True, **limit)
        confirmed += true.proof == "confirmed" and _value(true) == minimum
        cells = [path.name, _value(true), true.proof, true.decided_by, true.seconds]
        if (cube := _planted(formula, best, seed, **options)) is not None:
            false = qimplicant.check(formula, cube, prove=True, **limit)
            planted, refuted = planted + 1, refuted + (false.proof == "refuted")
            cells += [_value(false), false.prime, false.proof, false.decided_by, false.seconds]
        row(*cells)
    row("confirmed", f"{confirmed}/{len(cases)}", "refuted", f"{refuted}/{planted}")


def large(seed):
    proved = [each for each in shared_rows("large") if each["proved"] == "yes"]
    _compare([(LARGE / each["file"], int(each["best"]), {}) for each in proved], seed)


def covers(seed):
    folder, names = shared("classic"), ("scp41.costs.json", "scpa1.costs.json")
    cases = [
        (folder / each["file"], int(each["best"]), {"costs": folder / each["costs"]})
        for each in shared_rows("classic")
        if each["costs"] in names
    ]
    _compare(cases, seed)


def entailment(seed):
    known = [each for each in shared_rows("corpus") if each["entailment_minimum"]]
    folder, options = shared("corpus"), {"semantics": "entailment"}
    _compare([(folder / e["file"], int(e["entailment_minimum"]), options) for e in known], seed)


if __name__ == "__main__":
    run_sections(__doc__, large, covers, entailment)
