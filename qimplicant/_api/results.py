"""What the public functions return."""

import json
from dataclasses import dataclass, field, fields
from decimal import Decimal
from typing import Any

from qimplicant._base.display import html_table, sampling_summary, sent_summary, usage_summary
from qimplicant._base.errors import InputError
from qimplicant._formula.costs import Costs, as_decimal, float_below

FORMAT = 1

_LITERALS_SHOWN = 60


@dataclass(frozen=True, kw_only=True)
class Consequences:
    """What a result says of `given` literals. Without that option, all of it is None.

    Attributes:
        given, forced, chosen: The three parts of an implicant. The checker has confirmed that every
            model with the given literals has the forced ones.
        forced_is_complete: False if the effort ran out, so that a chosen literal may be forced too.
        conflict: Given literals that cannot hold together, although they can without any one of
            them. It is empty if the formula has no model at all.
        conflict_assignment: The same by name.
    """

    given: list[int] | None = field(default=None, repr=False)
    forced: list[int] | None = field(default=None, repr=False)
    chosen: list[int] | None = field(default=None, repr=False)
    forced_is_complete: bool | None = field(default=None, repr=False)
    conflict: list[int] | None = field(default=None, repr=False)
    conflict_assignment: dict[str, bool] | None = field(default=None, repr=False)


@dataclass(frozen=True, kw_only=True)
class Result(Consequences):
    """The outcome of `solve`, `shrink` or `decode`. Every implicant here passed the checker.

    Attributes:
        status: "implicant", "unsatisfiable" or "unknown".
        literals: The visible literals in order of variable, or None if there is no implicant.
        assignment: The same by name; a variable with no name has its number, as text.
        size: How many literals there are.
        visible: How many visible variables the formula has.
        semantics: "witness" or "entailment".
        prime, minimum: True or False only where established, else None.
        lower_bound: No implicant is shorter, or with `costs`, cheaper.
        bound_from: The step that the lower bound rests on. If that is "relax" and the answer is
            minimum, the checker has verified the bound too.
        cost: The total cost, if `costs` were given.
        stages: For each step, the best "size" that it produced itself, the literals that it
            "saved" on the best answer before it, and its "seconds". The shortest comes last.
        sampling: The sampler, its "jobs", "reads", "valid_reads" and "best_raw_size". For a
            MaxSAT solver's output, "solver_says" has that solver's verdict, which is not ours.
        stopped: What cut the work short, if anything did.
        hint: Advice on getting a shorter answer, if there is any.
        given, forced, chosen: With `given`, the three parts of `literals`.
        conflict: If the given literals cannot all hold, a minimal set of them that cannot.
    """

    status: str
    literals: list[int] | None = None
    assignment: dict[str, bool] | None = field(default=None, repr=False)
    size: int | None = None
    visible: int
    semantics: str
    prime: bool | None = None
    minimum: bool | None = None
    lower_bound: float | None = None
    cost: float | None = None
    stages: list[dict[str, Any]] = field(default_factory=list, repr=False)
    sampling: dict[str, Any] = field(default_factory=dict, repr=False)
    stopped: str | None = None
    hint: str | None = field(default=None, repr=False)
    seed: int | None = None
    seconds: float = field(default=0.0, repr=False)
    file: str | None = field(default=None, repr=False)
    bound_from: str | None = field(default=None, repr=False)
    #: Large totals have more digits than a float holds. These are for printing.
    _digits: dict[str, str] = field(default_factory=dict, repr=False, compare=False)

    def to_json(self) -> str:
        """One line, as `--json` prints it."""
        return _to_json(self)

    @classmethod
    def from_json(cls, text: str) -> "Result":
        """Open what `to_json` or `--json` wrote, in this or any earlier release."""
        try:
            stored = json.loads(text)
            if stored["format"] == FORMAT:
                return cls(**{f.name: stored[f.name] for f in fields(cls) if f.name in stored})
        except (ValueError, TypeError, KeyError):
            raise InputError("this is not a result; give one line of --json output") from None
        raise InputError("this result has a newer format; upgrade qimplicant")

    def _repr_html_(self) -> str:
        rows = {"status": self.status}
        if self.assignment is not None:
            rows["literals"] = _cube_text(self.assignment)
            cost = "" if self.cost is None else f", cost {digits(self, 'cost')}"
            bound = digits(self, "lower_bound")
            rows["size"] = f"{self.size} of {self.visible}{cost} (lower bound {bound})"
            rows["claims"], rows["hint"] = claims(self), self.hint or ""
        if self.conflict_assignment:
            rows["conflict"] = _cube_text(self.conflict_assignment)
        rows["stages"] = " → ".join(f"{s['name']} {s['size']}" for s in self.stages if s["size"])
        if self.sampling:
            rows["sampling"] = sampling_summary(self.sampling)
            rows["sent"] = sent_summary(self.sampling)
            rows["usage"] = usage_summary(self.sampling)
            rows["solver"] = solvers_word(self)
        return html_table(rows)


@dataclass(frozen=True, kw_only=True)
class CheckResult(Consequences):
    """The outcome of `check`. It is true exactly when the cube is an implicant.

    Attributes:
        status: "implicant", "not_implicant", "unknown" at the time limit, or "unsatisfiable" if
            the `given` literals cannot all hold.
        reason: Why the cube is no implicant, or is not prime or minimum.
        counterexample: A completion over the visible variables that falsifies the formula.
        clause: One that the counterexample falsifies, so that its other values do not matter. It is
            a clause of the formula, or else follows from them.
        proof: With `prove=True`, whether the cube's being minimum was "confirmed" or "refuted",
            or was "undecided" at the time limit or Ctrl-C. None for a cube that is no implicant.
        decided_by: "RC2" or "CP-SAT"; or "inspection" where the check for primality settled it:
            the cube is not prime, or is a prime of at most one literal.

    The other attributes are those of `Result`.
    """

    status: str
    literals: list[int]
    size: int
    visible: int
    semantics: str
    prime: bool | None = None
    minimum: bool | None = None
    lower_bound: float | None = None
    cost: float | None = None
    reason: str | None = None
    counterexample: list[int] | None = None
    clause: list[int] | None = field(default=None, repr=False)
    proof: str | None = None
    decided_by: str | None = None
    seconds: float = field(default=0.0, repr=False)
    _digits: dict[str, str] = field(default_factory=dict, repr=False, compare=False)

    def __bool__(self) -> bool:
        return self.status == "implicant"

    def to_json(self) -> str:
        """One line, as `--json` prints it."""
        return _to_json(self)

    def _repr_html_(self) -> str:
        rows = {"status": self.status, "size": f"{self.size} of {self.visible}"}
        rows["claims"] = claims(self) if self else ""
        rows["proof"], rows["reason"] = proof_summary(self), self.reason or ""
        if self.clause is not None:
            rows["counterexample"] = _cube_text({str(abs(x)): x < 0 for x in self.clause})
        return html_table(rows)


def amounts(costs: Costs | None, cost: int, bound: int | None) -> dict[str, Any]:
    """The fields of a result for a cost and a lower bound, which are in the units of `costs`."""
    if costs is None:
        return {"lower_bound": bound}
    total = as_decimal(cost, costs.unit)
    given: dict[str, Any] = {"cost": float(total), "_digits": {"cost": f"{total:f}"}}
    if bound is not None:
        least = as_decimal(bound, costs.unit)
        given["_digits"]["lower_bound"] = f"{least:f}"
        rounded = int(least) if least == int(least) else float_below(least)
        given["lower_bound"] = float(total) if bound == cost else rounded
    return given


def digits(result: Result | CheckResult, name: str) -> str:
    """The "cost" or the "lower_bound" as the user would write it."""
    return result._digits.get(name) or f"{Decimal(str(getattr(result, name) or 0)).normalize():f}"


def _to_json(result: Result | CheckResult) -> str:
    values = {f.name: getattr(result, f.name) for f in fields(result) if f.name != "_digits"}
    about_given = {f.name: values.pop(f.name) for f in fields(Consequences)}
    values |= {} if result.given is None else about_given
    texts = {name: json.dumps(value) for name, value in ({"format": FORMAT} | values).items()}
    for name, exact in result._digits.items():
        if float(exact) == values[name] and Decimal(exact) != Decimal(texts[name]):
            texts[name] = exact
    return "{" + ", ".join(f'"{name}": {text}' for name, text in texts.items()) + "}"


def _cube_text(assignment: dict[str, bool]) -> str:
    names = [name if value else f"¬{name}" for name, value in assignment.items()]
    more = " …" if len(names) > _LITERALS_SHOWN else ""
    return " ∧ ".join(names[:_LITERALS_SHOWN]) + more or "(the empty cube)"


def claims(result: Result | CheckResult) -> str:
    words = {True: "yes", False: "no", None: "not established"}
    return f"prime: {words[result.prime]}, minimum: {words[result.minimum]} ({result.semantics})"


def proof_summary(result: CheckResult) -> str:
    if result.decided_by is not None:
        return f"minimum {result.proof} by {result.decided_by}"
    return "minimum undecided: stopped before a proof either way" if result.proof else ""


def solvers_word(result: Result) -> str:
    """What a MaxSAT solver said, and how that stands with the checker."""
    if (says := result.sampling.get("solver_says")) is None:
        return ""
    established = {"OPTIMUM FOUND": result.minimum, "UNSATISFIABLE": result.status != "unknown"}
    caveat = "" if established.get(says, True) else "; that is its word, not confirmed here"
    return f"the MaxSAT solver says {says}{caveat}"
