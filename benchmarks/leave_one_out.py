"""What each part of the search earns: the same runs with the part, and with it patched out.

A part is left out only of the runs in which it acted. Runs are kept in build/, so this resumes.
"""

import argparse
import hashlib
import json
import math
import os
import pkgutil
import random
import time
import warnings
from collections.abc import Callable
from contextlib import ExitStack, contextmanager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean
from unittest import mock

from common import load_kernels, row, shared, shared_rows

import qimplicant
from qimplicant._base.clock import Clock
from qimplicant._search import first_answer, schedule
from qimplicant._search.clause_weights.weight import Weight
from qimplicant._search.simplification import rules

FIRST_ANSWER_SECONDS = 10
ENTAILED = ("qs-77", "qs-login", "qs-s", "pmc-23-4", "c5315", "bench8")
NOISE = "Nothing, but on the next seed"
EFFORTS = ("_MOST_PATIENCE", "_MOST_WORK", "_PATIENCE_FOR_A_GAP", "_WORK_FOR_A_GAP")


@dataclass
class Function:
    """`path` names a function. It acted if `acts` holds of its value and its arguments."""

    path: str
    substitute: Callable
    acts: Callable = lambda value, *_: True

    def removed(self):
        return mock.patch(f"qimplicant.{self.path}", self.substitute)

    def watched(self, note):
        function = pkgutil.resolve_name(f"qimplicant.{self.path}")

        def call(*arguments, **options):
            if self.acts(value := function(*arguments, **options), *arguments):
                note()
            return value

        return mock.patch(f"qimplicant.{self.path}", call)


@dataclass
class Step:
    """It acted if a turn of it gained on the answer or on the bound."""

    path: str

    def removed(self):
        idle = {"next_work": _idle, "advance": lambda *_: 0}
        return mock.patch.multiple(f"qimplicant._search.{self.path}", **idle)

    def watched(self, note):
        kind = pkgutil.resolve_name(f"qimplicant._search.{self.path}")
        name = "advance" if kind.runs_alone else "publish"
        method = getattr(kind, name)

        def call(step, *arguments):
            best = step._task.run.best
            before, value = (best.cost, best.bound), method(step, *arguments)
            if (best.cost, best.bound) != before:
                note()
            return value

        return mock.patch.object(kind, name, call)


@dataclass
class Rule:
    rule: Callable

    def _replaced(self, substitute):
        return mock.patch.object(
            rules, "RULES", [substitute if each is self.rule else each for each in rules.RULES]
        )

    def removed(self):
        return self._replaced(lambda *_: False)

    def watched(self, note):
        def call(*arguments):
            if has_changed := self.rule(*arguments):
                note()
            return has_changed

        return self._replaced(call)


@dataclass
class Setting:
    """An attribute, and the value that switches its part off. It is left out of every run."""

    path: str
    value: object = 0

    def removed(self):
        return mock.patch(f"qimplicant._search.{self.path}", self.value)

    def watched(self, _):
        return nullcontext()


def _nothing(*_):
    return None


def _idle(*_):
    return math.inf


def _until_prime(step, offered):
    best = step._cubes.best
    return math.inf if step._is_done or (best is not None and best.is_prime) else offered


def _without_the_twin(step, task, twin=0, begin=Weight.__init__):
    begin(step, task, twin)
    if twin:
        step.next_work = _idle


def _is_something(value, *_):
    return value is not None


def _gains(state, problem, before, _):
    return problem.cost(state) < problem.cost(before)


def _only_flipper(index):
    take_turn = pkgutil.resolve_name("qimplicant._sat.local_search.LocalSearch.take_turn")

    def substitute(search):
        search._flippers = [search._flippers[index]] * 2
        return take_turn(search)

    return Function("_sat.local_search.LocalSearch.take_turn", substitute, _is_something)


PARTS = {
    "`sample`": Step("reads.rounds.Rounds"),
    "`repair` by a walk": Function("_search.reads.polish.mended", _nothing, _is_something),
    "`repair` by SAT": Function("_search.pruner.Pruner.near", _nothing, _is_something),
    "`merge`": Function("_search.reads.polish.crossed", lambda _, state, __: state, _gains),
    "Shortlists for `sample`": Function(
        "_search.reads.shortlists.Shortlists.drawn",
        lambda self, _: self._problem,
        lambda value, self, _: value is not self._problem,
    ),
    "`walk`": Step("moves.walk.Walk"),
    "`restart`": Step("moves.restart.Restart"),
    "`weight`": Step("clause_weights.weight.Weight"),
    "The second `weight`": Setting("clause_weights.weight.Weight.__init__", _without_the_twin),
    "Shortlists for `weight`": Function(
        "_search.clause_weights.weight.restricted",
        lambda problem, *_: problem,
        lambda value, problem, *_: value is not problem,
    ),
    "`relax`": Step("relaxation.relax.Relax"),
    "`cores`": Step("proofs.cores.Cores"),
    "Cliques in `cores`": Function(
        "_sat.maxsat.oll.CoreSearch._relax_cliques", _nothing, lambda _, self: self.lower_bound > 0
    ),
    "Equivalences": Rule(rules.merge_equivalents),
    "Probing": Rule(rules.probe),
    "Subsumption": Rule(rules.subsume),
    "Domination": Rule(rules.drop_dominated),
    "Elimination": Rule(rules.eliminate),
    "Components": Function(
        "_search.simplification.rules.without_small_components",
        lambda problem, _: problem,
        lambda value, problem, _: value is not problem,
    ),
    "Credit for the latest gains": Setting("schedule._CREDIT_A_GAIN"),
    "A share for catching up": Setting("step.Step.is_catching_up", property(_nothing, _nothing)),
}
#: These are judged by the first answer alone, which is the same on every seed.
FIRST_PARTS = {
    "The guess": Function("_search.first_answer.guessed", _nothing, _is_something),
    "probSAT": _only_flipper(1),
    "Novelty": _only_flipper(0),
}
#: This is judged by the time that a small formula takes to reach its default answer.
TARGET_PARTS = {"Short rounds": Setting("reads.short_rounds._SMALL")}
#: These take part only under `--prove`, and only under entailment.
PROOF_PARTS = {"`prove`": Setting("proofs.cp_sat.CpSat.next_work", _idle)}
ENTAILMENT_PARTS = {
    "Hitting sets under entailment": Setting(
        "entailment.hitting_sets.HittingSets.next_work", _idle
    ),
    "The walk of `entail`": Setting("entailment.prime_walk.PrimeWalk.next_work", _until_prime),
    "Witnesses of a recovered circuit": Setting("entailment.search._LEAST_GATE_SHARE", 2),
}


def cases():
    """A name, a function from a seed to the formula, and the costs."""
    for n in (200, 1000, 10_000):
        yield f"random {n}", lambda seed, n=n: qimplicant.generate("3sat", n, seed=seed), None
    for folder in ("large", "classic"):
        for entry in shared_rows(folder):
            formula, costs = qimplicant.read(shared(folder) / entry["file"]), entry.get("costs")
            costs = json.loads((shared(folder) / costs).read_text()) if costs else None
            costs = costs and {int(variable): cost for variable, cost in costs.items()}
            yield entry["file"] + " with costs" * bool(costs), lambda _, f=formula: f, costs


def _seconds():
    return sum(os.times()[2:4]) + time.process_time()


def _solved(formula, watched, **options):
    acted = set()
    with ExitStack() as stack:
        for name, part in watched.items():
            stack.enter_context(part.watched(lambda name=name: acted.add(name)))
        started, result = _seconds(), qimplicant.solve(formula, **options)
    facts = {"cost": result.cost or result.size, "bound": result.lower_bound}
    return facts | {"seconds": _seconds() - started, "acted": sorted(acted)}


@contextmanager
def _one_first_model():
    """It takes up to ten seconds, and no later part changes it."""
    models, find = {}, first_answer.first_model

    def known(clauses, count, _):
        if (key := hash(clauses.literals.tobytes())) not in models:
            models[key] = find(clauses, count, Clock())
        return models[key]

    with mock.patch.object(first_answer, "first_model", known):
        yield


class Runs:
    def __init__(self, effort):
        sources = sorted(Path(qimplicant.__file__).parent.glob("_s[ea]*/**/*.py"))
        digest = hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:8]
        self._path = Path(__file__).parents[1] / "build" / f"leave_one_out.{digest}.{effort}.jsonl"
        self._path.parent.mkdir(exist_ok=True)
        self._path.touch()
        self._known = dict(map(json.loads, self._path.read_text().splitlines()))

    def pairs(self, case, formula, parts, **options):
        """For each part that acted: its name, the run with it, and the run without it."""
        whole = self.get(case, formula, parts, **options)
        for name in (n for n in parts if n in whole["acted"] or isinstance(parts[n], Setting)):
            with parts[name].removed():
                yield name, whole, self.get(f"{case}, {name}", formula, {}, **options)

    def get(self, case, formula, watched, **options):
        if (key := f"{case}, {options['seed']}, {options.get('target')}") not in self._known:
            self._known[key] = _solved(formula, watched, **options)
            with self._path.open("a") as file:
                print(json.dumps([key, self._known[key]]), file=file)
        return self._known[key]


def _first_answers(runs, every_case):
    # Near the threshold, where only local search finds a model.
    hard = "hard random", lambda _: qimplicant.Formula(_random_3sat(5000, 4.15)), None
    at_once = {"target": 10**12, "time_limit": FIRST_ANSWER_SECONDS, "seed": 0}
    for case, make, costs in (*every_case, hard):
        yield from runs.pairs(case, make(0), FIRST_PARTS, costs=costs, **at_once)


def _random_3sat(n, ratio):
    rng = random.Random(0)
    rows = (rng.sample(range(1, n + 1), 3) for _ in range(int(ratio * n)))
    return [[v * rng.choice((1, -1)) for v in variables] for variables in rows]


def _searches(runs, every_case, seeds):
    last = {}
    for seed in seeds:
        for case, make, costs in every_case:
            qimplicant.solve(formula := make(seed), costs=costs, target=10**12)  # for its model
            yield from runs.pairs(case, formula, PARTS, costs=costs, seed=seed)
            whole = runs.get(case, formula, PARTS, costs=costs, seed=seed)
            if case in last and not case.startswith("random"):
                yield NOISE, last[case], whole
            last[case] = whole


def _targets(runs, seeds):
    for instance in seeds:
        formula = qimplicant.generate("3sat", 200, seed=instance)
        target = qimplicant.solve(formula, seed=instance).size
        for seed in range(20):
            yield from runs.pairs(
                f"small {instance}", formula, TARGET_PARTS, target=target, seed=seed
            )


def _other_questions(runs, every_case, seeds):
    projected = [case for case in every_case if case[0].startswith(ENTAILED)]
    for seed in seeds:
        formula, limit = (
            qimplicant.generate("3sat", 200, seed=seed),
            {"time_limit": 5, "seed": seed},
        )
        yield from runs.pairs("proof", formula, PROOF_PARTS, prove=True, **limit)
        for case, make, _ in projected:
            options = {"semantics": "entailment", "time_limit": 2, "seed": seed}
            yield from runs.pairs(f"{case} entailed", make(seed), ENTAILMENT_PARTS, **options)


def _summary(pairs):
    def both_ways(measure):
        changes = [measure(without) - measure(whole) for whole, without in pairs]
        return f"{sum(x > 0 for x in changes)} : {sum(x < 0 for x in changes)}"

    answered = [(whole, without) for whole, without in pairs if without["cost"]]
    excess = fmean([without["cost"] / whole["cost"] - 1 for whole, without in answered] or [0])
    with_it, without_it = (sum(pair[k]["seconds"] for pair in pairs) for k in (0, 1))
    return (
        len(pairs),
        both_ways(lambda run: run["cost"] or math.inf),
        f"{excess:+.2%}",
        both_ways(lambda run: -(run["bound"] or 0)),
        both_ways(lambda run: not run["cost"] or run["cost"] != run["bound"]),
        f"{without_it / with_it:.2f}",
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=900_000, help="the first seed")
    parser.add_argument("--seeds", type=int, default=3, help="how many")
    parser.add_argument("--effort", type=float, default=0.125, help="a share of the default's")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", qimplicant.QimplicantWarning)
    load_kernels()
    for name in EFFORTS:
        setattr(schedule, name, arguments.effort * getattr(schedule, name))
    runs, every_case = Runs(arguments.effort), list(cases())
    seeds = range(arguments.seed, arguments.seed + arguments.seeds)
    found = [*_first_answers(runs, every_case), *_targets(runs, seeds)]
    with _one_first_model():
        found += _searches(runs, every_case, seeds)
        found += _other_questions(runs, every_case, seeds)
    row("Left out", "Runs", "Answers", "Mean change", "Bounds", "Proofs", "Processor time")
    for name in (NOISE, *PARTS, *FIRST_PARTS, *TARGET_PARTS, *PROOF_PARTS, *ENTAILMENT_PARTS):
        pairs = [pair for part, *pair in found if part == name]
        row(name, *_summary(pairs) if pairs else [0])


if __name__ == "__main__":
    main()
