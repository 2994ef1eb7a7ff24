"""What the hardware study samples: whole problems or pieces, each with its proved minimum."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from qimplicant._api.inputs import formula_from
from qimplicant._base.clock import Clock
from qimplicant._base.errors import InputError, located, warn
from qimplicant._base.options import Options, require_choice, require_whole
from qimplicant._encoding.problem import Problem, prepare
from qimplicant._encoding.qubo import Qubo
from qimplicant._encoding.weights import Weights
from qimplicant._formula.costs import Costs
from qimplicant._formula.formula import Formula
from qimplicant._sat.models import first_model
from qimplicant._search.pieces.cutter import Cutter
from qimplicant._search.proofs.cp_sat import minimise
from qimplicant._search.pruner import pruned
from qimplicant._search.simplification.rules import simplify
from qimplicant._search.whole import whole_qubo
from qimplicant._studies.families import FAMILIES, SET_COVER, generate, set_cover
from qimplicant._studies.paper import seed_for
from qimplicant._studies.portable import digest_of

#: In QUBO variables: the largest problem that is sampled whole, and the size of a piece.
WHOLE, PIECE = 200, 100


_SIZES = {"3sat": (8, 16, 24, 32, 40), "noncnf": (20, 40), SET_COVER: (8, 16, 24, 32, 40)}
_INSTANCES, _DEPTH = 3, 6
_CUTS_TO_CHOOSE_FROM = 8


class Setting(NamedTuple):
    """How each case is sent in one of its jobs."""

    weights: str | tuple[float, float, float]
    chain_strength: str | float
    annealing_time: float | None

    @property
    def name(self) -> str:
        weights = self.weights
        return weights if isinstance(weights, str) else ",".join(f"{each:g}" for each in weights)


def settings_for(options: Options, times: list[float]) -> list[Setting]:
    """By default the paper's weights, at Ocean's strength as the paper names none, beside ours."""
    choices = [options.weights] if "weights" in options.stated else ["paper", "calibrated"]
    strength = options.chain_strength if "chain_strength" in options.stated else None
    return [
        Setting(weights, strength or ("torque" if weights == "paper" else "calibrated"), time)
        for weights, time in product(choices, [*times] or [options.annealing_time])
    ]


@dataclass(frozen=True)
class Instance:
    #: A family, or a file.
    group: str
    n: int
    number: int
    formula: Formula
    costs: Costs | None = None


def _drawn(family: str, n: int, number: int, study_seed: int) -> Instance:
    seed = seed_for(study_seed, family, n, number)
    if family == SET_COVER:
        formula, costs = set_cover(n, seed)
        return Instance(family, n, number, formula, Costs.exact(costs))
    return Instance(family, n, number, generate(family, n, seed=seed, depth=_DEPTH))


def from_families(
    family: str | None, sizes: tuple[int, ...] | None, count: int | None, options: Options
) -> tuple[list[Instance], dict[str, Any]]:
    """The instances, and what the study's plan says of them."""
    if family is not None:
        require_choice("family", family, _SIZES)
    if options.project or options.no_project or options.outputs:
        raise InputError("--project, --no-project and --outputs are for files; name some")
    count = _INSTANCES if count is None else require_whole("instances", count, 1)
    # Stored studies of the default design resume only while it has just the paper's families.
    names = [family or "3sat"] if family or sizes else FAMILIES
    design = {name: sizes or _SIZES[name] for name in names}
    instances = [
        _drawn(name, n, k, options.seed)
        for name in design
        for n, k in product(design[name], range(count))
    ]
    return instances, {"sizes": design, "instances": count}


def from_files(files: list[str], options: Options) -> tuple[list[Instance], dict[str, Any]]:
    formulas = {file: formula_from(file, options) for file in files}
    instances = [Instance(file, each.num_visible, 0, each) for file, each in formulas.items()]
    return instances, {"files": {file: digest_of(file) for file in formulas}}


@dataclass(frozen=True, eq=False)
class Case:
    problem: Problem
    #: Counts from 1, and is None for a whole problem.
    piece: int | None
    #: In the problem's units.
    minimum: int

    def qubo(self, choice: str | tuple[float, float, float]) -> Qubo:
        problem = self.problem
        if choice == "paper" and self.piece is not None:
            penalty = problem.energy(int(problem.costs.sum())) + 1  # the piece's own n
            return Qubo(problem, "paper", Weights(penalty, penalty, 1.0, "paper", proved=True))
        gadget = "paper" if choice == "paper" else "tree"
        qubo = whole_qubo(problem, gadget, "chip" if choice == "calibrated" else choice)
        assert qubo is not None, "a case has a minimum"
        return qubo


def cases_of(instance: Instance, pieces: int, seed: int, clock: Clock) -> Iterator[Case]:
    """The same arguments give the same cases, as no read goes into them. Raises `Stopped`."""
    formula = instance.formula
    problem = prepare(formula, costs=instance.costs)
    model = None if problem is None else first_model(problem.clauses, len(problem), clock)
    if problem is None or model is None:
        warn(located(formula.source, None, "it is unsatisfiable, and so is left out"))
        return
    found = [problem] if len(problem.clauses) else []
    if problem.qubo_size > WHOLE:
        found = _pieces_of(problem, problem.on_rails(model), pieces, seed, clock)
    if not found:
        warn(located(formula.source, None, "nothing is left for a chip to choose; it is left out"))
    for number, each in enumerate(found, 1):
        state, bound = minimise(each, None, clock, seed)
        clock.check()
        assert state is not None
        assert each.cost(state) == bound, "only the clock stops the proof"
        yield Case(each, number if each.is_bundle else None, each.cost(state))


def _pieces_of(
    problem: Problem, state: np.ndarray, count: int, seed: int, clock: Clock
) -> list[Problem]:
    """The largest of some pieces that `solve` would cut from a prime implicant."""
    smaller, carried = simplify(problem, state, clock)
    if len(smaller.clauses):
        problem, state = smaller, carried
    state = problem.on_rails(pruned(problem, state, clock))
    cutter, pieces = Cutter(problem, np.random.default_rng(seed), clock), []
    for _ in range(_CUTS_TO_CHOOSE_FROM * count):
        bundle = cutter.cut(state, PIECE, PIECE).bundle
        if bundle is not None:
            pieces.append(bundle.part(bundle.components == np.bincount(bundle.components).argmax()))
    return sorted(pieces, key=lambda piece: -piece.qubo_size)[:count]
