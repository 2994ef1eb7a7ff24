"""The experiments of the paper's section 7, as tasks that each give a few rows."""

import hashlib
from dataclasses import asdict, dataclass
from itertools import product
from typing import Any

import neal
import numpy as np
from pysat.solvers import Minisat22

from qimplicant._api.results import Result
from qimplicant._api.solve import shrink, solve
from qimplicant._base.clock import StopReason
from qimplicant._formula.formula import Formula, projected
from qimplicant._studies.families import generate
from qimplicant._studies.table import Row

COLUMNS = (
    *("family", "n", "instance", "mode", "projection", "strategy", "seed"),
    *("visible", "hidden", "size", "valid", "prime", "minimum", "minimum_size"),
    *("reads", "valid_reads", "rounds", "seconds"),
)
#: As in the paper, minimum size is established up to here.
LARGEST_PROVED = 100

_VISIBLE_SHARE = 0.75
_SECONDS_TO_PROVE = 120


@dataclass(frozen=True)
class Design:
    sizes: tuple[int, ...]
    noncnf_sizes: tuple[int, ...]
    instances: int
    depth: int = 6


PRESETS = {
    "full": Design(tuple(range(8, 201, 4)), tuple(range(20, 61, 4)), instances=10),
    "quick": Design((8, 20, 40, 60), (20, 40), instances=3),
}


@dataclass(frozen=True)
class Case:
    family: str
    n: int
    instance: int
    mode: str
    projection: str


def cases(design: Design) -> list[Case]:
    instances = range(design.instances)
    settings = product(design.sizes, instances, ("full", "shrink"), ("standard", "projected"))
    return [Case("3sat", *setting) for setting in settings] + [
        Case("noncnf", n, instance, "full", "projected")
        for n, instance in product(design.noncnf_sizes, instances)
    ]


def seed_for(*identity: object) -> int:
    return int.from_bytes(hashlib.sha256(repr(identity).encode()).digest()[:4]) >> 1


class _FirstRunKept(neal.SimulatedAnnealingSampler):
    """Iter begins with Basic's very run, which is most of the study's time. It is made once."""

    first: Any = None

    def sample(self, bqm: Any, **parameters: Any) -> Any:
        key = (parameters["seed"], parameters["num_reads"], bqm)
        if self.first is None:
            self.first = (key, super().sample(bqm, **parameters))
        return self.first[1] if self.first[0] == key else super().sample(bqm, **parameters)


def _minisat_model(formula: Formula) -> list[int]:
    """The model is a part of the experiment, so it must not change with our own solver."""
    last = formula.num_variables
    with Minisat22(bootstrap_with=[[last, -last], *formula.clauses]) as solver:
        # expect_interrupt keeps PySAT's own Ctrl-C handler, which jumps out of C++, away.
        is_satisfiable = solver.solve_limited(expect_interrupt=True)
        assert is_satisfiable, "as every generated formula is"
        return list(solver.get_model())


def run_case(case: Case, study_seed: int, depth: int) -> list[Row] | None:
    """One row for each strategy, or None if Ctrl-C spoilt any of them."""
    seed = seed_for(study_seed, case.family, case.n, case.instance)
    formula = generate(case.family, case.n, seed=seed, depth=depth)
    if case.family == "3sat" and case.projection == "projected":
        chosen = np.random.default_rng(seed).permutation(case.n)[: round(_VISIBLE_SHARE * case.n)]
        formula = projected(formula, (chosen + 1).tolist())
    model = _minisat_model(formula) if case.mode == "shrink" else None

    def run(**options: Any) -> Result:
        if model is None:
            return solve(formula, seed=seed, **options)
        return shrink(formula, model, seed=seed, **options)

    sampler = _FirstRunKept()
    settings: dict[str, dict[str, Any]] = {
        "basic": {"strategy": "basic", "sampler": sampler},
        "iter": {"strategy": "iter", "sampler": sampler},
        "auto": {},
    }
    if case.n <= LARGEST_PROVED:
        settings["proof"] = {"prove": True, "time_limit": _SECONDS_TO_PROVE}
    results = {}
    for name, options in settings.items():
        results[name] = run(**options)
        if results[name].stopped == StopReason.INTERRUPT:
            return None
    proof = results.pop("proof", None)
    least = proof.size if proof is not None and proof.minimum else None
    return [
        asdict(case)
        | {
            "strategy": name,
            "seed": seed,
            "visible": formula.num_visible,
            "hidden": formula.num_variables - formula.num_visible,
            "size": result.size,
            "valid": result.status == "implicant",
            "prime": result.prime,
            "minimum": None if least is None else result.size == least,
            "minimum_size": least,
            "reads": result.sampling["reads"],
            "valid_reads": result.sampling["valid_reads"],
            "rounds": result.sampling.get("rounds", 0) if name == "iter" else None,
            "seconds": round(result.seconds + results["basic"].seconds * (name == "iter"), 3),
        }
        for name, result in results.items()
    ]
