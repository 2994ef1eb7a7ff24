"""Every option, spelled once for Python and the command line, and checked on arrival."""

import difflib
import math
import os
import secrets
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, fields
from numbers import Integral, Real
from typing import Any

from qimplicant._base.errors import InputError, excerpt

CHOICES = {
    "sampler": ("fast", "neal", "mock", "leap"),
    "strategy": ("auto", "basic", "iter"),
    "weights": ("calibrated", "certified", "paper"),
    "gadget": ("tree", "paper"),
    "semantics": ("witness", "entailment"),
    "chain_strength": ("calibrated", "certified", "torque"),
    "topology": ("pegasus", "zephyr"),
}
_WHOLE_NUMBERS = {
    "reads": (1, 1_000_000),
    "seed": (0, 2**63 - 1),
    "max_jobs": (1, math.inf),
    "spin_reversals": (0, 1000),
    "dead_qubits": (0, math.inf),
}

# Which options each function takes.
FORMULA = ("project", "no_project", "outputs")
ENCODING = ("weights", "gadget", "costs")
EFFORT = ("time_limit", "reads", "seed", "progress")
HARDWARE = (
    "chain_strength",
    "topology",
    "solver",
    "embedding",
    "dead_qubits",
    "annealing_time",
    "spin_reversals",
    "reverse_anneal",
    "max_qpu_seconds",
    "dry_run",
)
SAMPLING = ("sampler", *EFFORT, *ENCODING, *FORMULA, "max_jobs", *HARDWARE)
SEARCH = ("strategy", "raw", "semantics", "prove", "target", *SAMPLING)
ENUMERATION = tuple(name for name in SAMPLING if name not in ("costs", "dry_run"))
DIAGNOSIS = tuple(name for name in SAMPLING if name != "costs")
CHECKING = ("semantics", "prove", "costs", "time_limit", "progress", *FORMULA)


@dataclass
class Options:
    """docs/reference.md says what each means. None leaves the choice to the strategy."""

    sampler: Any = None
    strategy: str = "auto"
    weights: Any = None
    gadget: str = ""
    raw: bool = False
    project: str | Iterable[int | str] | None = None
    no_project: bool = False
    outputs: str | Mapping[str, bool] | None = None
    costs: str | os.PathLike[str] | Mapping[Any, float] | None = None
    semantics: str = "witness"
    prove: bool = False
    time_limit: float | None = None
    target: float | None = None
    reads: int | None = None
    seed: int = field(default_factory=lambda: secrets.randbits(31))
    progress: bool = False
    max_jobs: int | None = None
    chain_strength: str | float = "calibrated"
    topology: str | None = None
    solver: str | None = None
    embedding: str | os.PathLike[str] | None = None
    dead_qubits: int = 0
    annealing_time: float | None = None
    spin_reversals: int = 0
    reverse_anneal: bool = False
    max_qpu_seconds: float | None = None
    dry_run: bool = False

    def __post_init__(self) -> None:
        is_paper = self.strategy in ("basic", "iter")
        if self.sampler is None:
            self.sampler = "neal" if is_paper else "fast"
        if self.weights is None:
            self.weights = "paper" if is_paper else "calibrated"
        self.gadget = self.gadget or ("paper" if is_paper else "tree")
        if self.weights not in CHOICES["weights"] if isinstance(self.weights, str) else True:
            self.weights = _explicit_weights(self.weights)
        if self.chain_strength not in CHOICES["chain_strength"]:
            self.chain_strength = _chain_strength(self.chain_strength)
        if isinstance(self.sampler, type) or not hasattr(self.sampler, "sample"):
            require_choice("sampler", self.sampler, CHOICES["sampler"], ", or a dimod sampler")
        for name in ("strategy", "gadget", "semantics", "topology"):
            if getattr(self, name) is not None:
                require_choice(name, getattr(self, name), CHOICES[name])
        for name, (least, most) in _WHOLE_NUMBERS.items():
            if getattr(self, name) is not None:
                setattr(self, name, require_whole(name, getattr(self, name), least, most))
        for name in ("time_limit", "target", "annealing_time", "max_qpu_seconds"):
            value = getattr(self, name)
            if value is not None and not (isinstance(value, Real) and float(value) >= 0):
                raise InputError(f"{spelled(name)} is {excerpt(value)}; give a number, 0 or more")
        if self.time_limit == math.inf:
            self.time_limit = None
        if self.project is not None and self.no_project:
            raise InputError("--project and --no-project contradict each other; drop one")

    def hardware_in_use(self) -> list[str]:
        """The hardware options that differ from their defaults."""
        defaults = {each.name: each.default for each in fields(self)}
        return [name for name in HARDWARE if getattr(self, name) != defaults[name]]


def options_for(function: str, allowed: Collection[str], given: Mapping[str, Any]) -> Options:
    """Check keyword arguments. None stands for the default."""
    for name in given.keys() - set(allowed):
        close = difflib.get_close_matches(name, allowed, 1)
        hint = f"did you mean {close[0]!r}?" if close else f"it takes {', '.join(allowed)}"
        raise TypeError(f"{function}() has no option {name!r}; {hint}")
    return Options(**{name: value for name, value in given.items() if value is not None})


def spelled(name: str) -> str:
    return "--" + name.replace("_", "-")


def require_choice(name: str, value: Any, choices: Collection[str], other: str = "") -> None:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{spelled(name)} is {excerpt(value)}; choose {', '.join(choices)}{other}")


def require_whole(name: str, value: Any, least: int, most: float = math.inf) -> int:
    if not isinstance(value, Integral) or not least <= int(value) <= most:
        span = f"{least} or more" if most == math.inf else f"from {least} to {most:,}"
        raise InputError(f"{spelled(name)} is {excerpt(value)}; give a whole number {span}")
    return int(value)


def _positive_numbers(values: Any) -> list[float]:
    try:
        numbers = [float(value) for value in values]
    except (TypeError, ValueError):
        return []
    return numbers if all(1e-9 <= number <= 1e12 for number in numbers) else []


def _explicit_weights(value: Any) -> tuple[float, ...]:
    numbers = _positive_numbers(value.split(",") if isinstance(value, str) else value)
    if len(numbers) not in (2, 3):
        require_choice("weights", value, CHOICES["weights"], ", or positive numbers LAMBDA,M,GAMMA")
    return (*numbers, 1.0)[:3]


def _chain_strength(value: Any) -> float:
    numbers = _positive_numbers([value])
    if not numbers:
        require_choice("chain_strength", value, CHOICES["chain_strength"], ", or a positive number")
    return numbers[0]
