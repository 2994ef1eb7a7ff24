"""The part of a job record that says what its reads stand for."""

from typing import Any

import numpy as np

from qimplicant._encoding.bundle import Bundle
from qimplicant._encoding.problem import Problem, literals_in, prepare, state_of
from qimplicant._encoding.qubo import Qubo
from qimplicant._encoding.reconstruction import Reconstruction
from qimplicant._encoding.weights import Weights
from qimplicant._formula.costs import ONE
from qimplicant._formula.formula import Formula


def described(qubo: Qubo) -> dict[str, Any]:
    problem, formula = qubo.problem, qubo.problem.formula
    cut_from = None
    if isinstance(problem, Bundle):
        cut_from = _described(problem.whole) | {"state": literals_in(problem.base).tolist()}
    return {
        "formula": {
            "clauses": list(formula.clauses),
            "num_variables": formula.num_variables,
            "projection": formula.projection,
            "names": formula.names,
        },
        "problem": _described(problem),
        "cut_from": cut_from,
        "gadget": qubo.gadget,
        "weights": qubo.weights.as_dict(),
        "model": qubo.bqm.to_serializable(),
    }


def _described(problem: Problem) -> dict[str, Any]:
    lifting = problem.reconstruction
    costs = problem.rail_energies.reshape(-1, 2) if problem.is_signed else problem.energies
    return {
        "clauses": list(problem.clauses),
        "variables": problem.variables.tolist(),
        "costs": costs.tolist(),
        "forced": problem.forced.tolist(),
        "forced_cost": problem.energy(problem.forced_cost),
        "free_rails": None if problem.free_rails is None else problem.free_rails.tolist(),
        "is_bundle": problem.is_bundle,
        "lifting": lifting
        and {"free": (-lifting.defaults).tolist(), "clauses": list(lifting.clauses)},
    }


def restored(data: dict[str, Any]) -> Qubo:
    """Raises `KeyError`, `TypeError`, `ValueError` or `IndexError` if the record is damaged."""
    names = {int(variable): name for variable, name in data["formula"]["names"].items()}
    formula = Formula(**data["formula"] | {"names": names})
    formula.source = data["file"]
    fields = _fields(formula, data["problem"])
    problem = Problem(**fields)
    if data["problem"]["is_bundle"]:
        whole, base = _cut_from(data, problem)
        if not whole.is_implicant(base) or not np.isin(problem.variables, whole.variables).all():
            raise ValueError("these are no pieces of an implicant")
        problem = Bundle(**fields, whole=whole, base=base)
    weights = {name: value for name, value in data["weights"].items() if "least" not in name}
    return Qubo(problem, data["gadget"], Weights(**weights))


def _cut_from(data: dict[str, Any], pieces: Problem) -> tuple[Problem, np.ndarray]:
    if data["format"] > 1:
        whole = Problem(**_fields(pieces.formula, data["cut_from"]))
        return whole, state_of(np.array(data["cut_from"]["state"], np.int32), len(whole))
    unsimplified = prepare(pieces.formula)
    if unsimplified is None:
        raise ValueError("the formula has no implicant")
    return unsimplified, unsimplified.state_from(pieces.forced)


def _fields(formula: Formula, stored: dict[str, Any]) -> dict[str, Any]:
    # Going through Formula checks the numbers, which compiled code then takes on trust.
    def numbers(literals: list[int]) -> np.ndarray:
        return Formula([literals], num_variables=formula.num_variables).clauses.literals

    variables, lifting = np.abs(numbers(stored["variables"])), stored.get("lifting")
    if lifting is not None:
        restoring = Formula(lifting["clauses"], num_variables=formula.num_variables).clauses
        if not restoring.widths.all():
            raise ValueError("a clause has no literal to restore")
        lifting = Reconstruction(-numbers(lifting["free"]), restoring)
    free_rails = stored["free_rails"]
    costs = np.array(stored["costs"], float)
    if costs.ndim == 1:  # both rails have the same
        costs = costs.repeat(2)
    return {
        "formula": formula,
        "clauses": Formula(stored["clauses"], num_variables=len(variables)).clauses,
        "variables": variables,
        "rail_costs": np.rint(ONE * costs.reshape(2 * len(variables))).astype(np.int64),
        "forced": numbers(stored["forced"]),
        "forced_cost": round(ONE * float(stored["forced_cost"])),
        "unit": 1,
        "free_rails": None if free_rails is None else np.array(free_rails, bool),
        "reconstruction": lifting,
    }
