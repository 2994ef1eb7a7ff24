"""Every option, declared once with its type, default and help.

To add one, add an entry to the group of the functions that take it. Its attribute of `Options`,
its check, its flag, and what `help`, editors and type checkers show all follow from that entry.
None always stands for the default.
"""

import difflib
import json
import math
import os
import secrets
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import make_dataclass
from functools import partial
from numbers import Real
from typing import Annotated, Any, Literal, Protocol, TypedDict

from qimplicant._base.declarations import Option, declared_in
from qimplicant._base.declarations import require_choice as require_choice
from qimplicant._base.declarations import require_whole as require_whole
from qimplicant._base.declarations import spelled as spelled
from qimplicant._base.errors import InputError, excerpt, warn

_Path = str | os.PathLike[str]
_formula = partial(Option, panel="Formula")
_encoding = partial(Option, panel="Encoding")
_chip = partial(Option, panel="Chips and Leap")
_cover = partial(Option, panel="Cover")
_chance = partial(Option, panel="Probability")


class DimodSampler(Protocol):
    def sample(self, *args: Any, **kwargs: Any) -> Any: ...


class Pairs(Protocol):
    """Numbers by variable or name: a mapping, or a pandas Series."""

    def items(self) -> Iterable[tuple[Any, Any]]: ...


#: Those, a frame of pandas or polars, or a list or array with a number for each variable.
Table = Pairs | Iterable[Any]


def _sampler(value: Any) -> Any:
    if isinstance(value, type) or not hasattr(value, "sample"):
        require_choice("sampler", value, CHOICES["sampler"], ", or a dimod sampler")
    return value


def _positive_numbers(values: Any) -> list[float]:
    try:
        numbers = [float(value) for value in values]
    except (TypeError, ValueError):
        return []
    return numbers if all(1e-9 <= number <= 1e12 for number in numbers) else []


def _weights(value: Any) -> str | tuple[float, ...]:
    numbers = _positive_numbers(value.split(",") if isinstance(value, str) else value)
    if len(numbers) in (2, 3):
        return (*numbers, 1.0)[:3]
    require_choice("weights", value, CHOICES["weights"], ", or positive numbers LAMBDA,M,GAMMA")
    return value


def _chain_strength(value: Any) -> str | float:
    if numbers := _positive_numbers([value]):
        return numbers[0]
    require_choice("chain_strength", value, CHOICES["chain_strength"], ", or a positive number")
    return value


def _mission_time(value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) < math.inf:
        raise InputError(f"--mission-time is {excerpt(value)}; give a number of hours, 0 or more")
    return float(value)


def _scale(value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < math.inf:
        raise InputError(f"--scale is {excerpt(value)}; give a number above 0, such as 1 or 0.01")
    return float(value)


def _solver(value: Any) -> Any:
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def _embedding(value: Any) -> Any:
    if not isinstance(value, str | os.PathLike | Mapping):
        cause = "give a file, or a mapping from encode's labels to chains"
        raise InputError(f"--embedding is {excerpt(value)}; {cause}")
    return value


def _anneal_schedule(value: Any) -> list[list[float]]:
    try:
        points = json.loads(value) if isinstance(value, str) else value
        return [[float(time), float(s)] for time, s in points]
    except (TypeError, ValueError, RecursionError):
        example = "[[0, 0], [10, 0.4], [60, 0.4], [75, 1]]"
        cause = f"give pairs of microseconds and s, such as {example}"
        raise InputError(f"--anneal-schedule is {excerpt(value)}; {cause}") from None


def named_value(flag: str, text: Any) -> tuple[str, Any]:
    """Read NAME=JSON. A bare word is text, and Python's True and False are understood too."""
    name, _, value = (part.strip() for part in str(text).partition("="))
    try:
        return name, json.loads(value.lower() if value in ("True", "False") else value)
    except (ValueError, RecursionError):
        if name and value.isidentifier():
            return name, value
    raise InputError(f"{flag} is {excerpt(text)}; give NAME=JSON, such as num_sweeps=500")


def _parameters(value: Any) -> dict[str, Any] | None:
    if isinstance(value, Mapping):
        return {str(name): each for name, each in value.items()} or None
    texts = value if isinstance(value, list | tuple) else [value]
    parameters = dict(named_value("--parameter", text) for text in texts)
    if len(parameters) < len(texts):
        raise InputError("--parameter names one parameter twice; keep one value")
    return parameters or None


class NetworkOptions(TypedDict, total=False):
    """Of `draw`."""

    terminals: Annotated[
        str | Iterable[Hashable] | None,
        _formula("A network's nodes that must stay connected. Default: all.", "NODE,..."),
    ]
    event: Annotated[
        Literal["fails", "works"] | None,
        _formula("What a network's formula says: that it fails (default), or works.", "NAME"),
    ]


class FormulaOptions(NetworkOptions, total=False):
    """Of every function."""

    project: Annotated[
        str | Iterable[int | str] | None,
        _formula("The variables that count, such as 1,4-9 or names.", "VARIABLES"),
    ]
    no_project: Annotated[bool | None, _formula("Ignore the file's projection.")]
    outputs: Annotated[
        str | Iterable[str] | Mapping[str, bool] | None,
        _formula(
            "A circuit's outputs or top gates, and their values. Default: all true.", "NAME=1,..."
        ),
    ]
    include: Annotated[
        _Path | Sequence[_Path] | None,
        _formula("A further file of the same Open-PSA model. There may be several.", "FILE"),
    ]


class _TableChoices(TypedDict, total=False):
    column: Annotated[
        str | int | None,
        _formula("The table's column of costs or probabilities, by heading or number.", "NAME"),
    ]
    decimal_mark: Annotated[
        Literal["point", "comma", ".", ","] | None,
        _formula("What marks decimals in that table: point or comma.", "MARK"),
    ]
    scale: Annotated[
        float | None,
        _formula(
            "Multiply that table's numbers by this, and by no scale that it states.",
            "FACTOR",
            check=_scale,
        ),
    ]


class _Costs(_TableChoices, total=False):
    costs: Annotated[
        _Path | Table | None,
        _formula("Minimise cost, not size: pairs such as 1-4=2,x=0.5, or a table.", "V=COST,..."),
    ]


class _Question(_Costs, total=False):
    given: Annotated[
        _Path | object | None,
        _formula("Literals that the answer must hold, such as 1,-3 or 'a ~b', or a file.", "CUBE"),
    ]


class _Qubo(TypedDict, total=False):
    weights: Annotated[
        str | Iterable[float] | Literal["calibrated", "chip", "local", "certified", "paper"] | None,
        _encoding(
            "calibrated, chip, local, certified, paper, or numbers LAMBDA,M,GAMMA.",
            "NAME",
            check=_weights,
        ),
    ]
    gadget: Annotated[
        Literal["tree", "paper"] | None,
        _encoding("How a clause becomes quadratic: tree or paper.", "NAME"),
    ]


class _Clock(TypedDict, total=False):
    time_limit: Annotated[
        float | None, Option("Stop by then, with the best answer so far.", "SECONDS")
    ]
    progress: Annotated[bool | None, Option("Show a progress bar.", is_flag=False)]


class _Semantics(TypedDict, total=False):
    semantics: Annotated[
        Literal["witness", "entailment"] | None,
        Option(
            "witness (default): one hidden assignment serves all completions; entailment: each "
            "may have its own, which gives shorter cubes.",
            "NAME",
            default="witness",
        ),
    ]


class _Claims(_Semantics, total=False):
    prove: Annotated[
        bool | None, Option("Go on until the minimum size is proved, or the time limit.")
    ]


class _Sampler(TypedDict, total=False):
    sampler: Annotated[
        Literal["fast", "neal", "mock", "schedule-mock", "leap", "hybrid"] | DimodSampler | None,
        Option(
            "fast (local; the default of solve), neal, mock or schedule-mock (simulated chips), "
            "leap (QPU) or hybrid (Leap's hybrid solver).",
            "NAME",
            check=_sampler,
        ),
    ]
    reads: Annotated[int | None, Option("Samples in each round.", span=(1, 1_000_000))]
    parameters: Annotated[
        Mapping[str, Any] | Sequence[str] | None,
        Option(
            "Any parameter that the sampler lists, such as num_sweeps. There may be several.",
            "NAME=JSON",
            check=_parameters,
        ),
    ]
    keep_jobs: Annotated[
        _Path | None, Option("Store a record of every job there, with its reads.", "FOLDER")
    ]
    seed: Annotated[
        int | None,
        Option(
            "The same seed gives the same answer, unless the clock cuts it.", span=(0, 2**63 - 1)
        ),
    ]


class _Chip(TypedDict, total=False):
    """What a sampler without a chip ignores, with a warning."""

    chain_strength: Annotated[
        Literal["calibrated", "certified", "torque"] | float | None,
        _chip(
            "calibrated (default), certified, torque, or a number in Ising units.",
            "RULE",
            default="calibrated",
            check=_chain_strength,
        ),
    ]
    topology: Annotated[
        Literal["pegasus", "zephyr"] | None,
        _chip("pegasus (Advantage) or zephyr (Advantage2).", "NAME"),
    ]
    solver: Annotated[
        _Path | None,
        _chip(
            "A Leap QPU by name; with a mock, a file of a solver's properties.",
            "NAME",
            check=_solver,
        ),
    ]
    embedding: Annotated[
        _Path | Mapping[Any, Any] | None,
        _chip(
            "Chains for encode's labels. A file that does not exist yet gets ours.",
            "FILE",
            check=_embedding,
        ),
    ]
    copies: Annotated[
        int | None,
        _chip("Copies of the problem in each job. Default: as many as fit.", span=(1, 10_000)),
    ]
    dead_qubits: Annotated[int | None, _chip("Remove so many of the mock's qubits.", default=0)]
    annealing_time: Annotated[float | None, _chip("The length of one anneal.", "MICROSECONDS")]
    anneal_schedule: Annotated[
        str | Iterable[Iterable[float]] | None,
        _chip("Pairs of microseconds and s, as a list in JSON.", "POINTS", check=_anneal_schedule),
    ]
    spin_reversals: Annotated[
        int | None,
        _chip("Spread the reads over N jobs, each in other gauges.", default=0, span=(0, 1000)),
    ]
    reverse_anneal: Annotated[bool | None, _chip("Anneal in reverse, from an implicant.")]
    max_qpu_seconds: Annotated[
        float | None, _chip("The budget of the whole command. Leap: 1.", "SECONDS")
    ]


class _OneQuestion(TypedDict, total=False):
    """What makes no sense for the many problems of an enumeration."""

    initial_state: Annotated[
        _Path | object | None, _chip("Anneal in reverse from this model or cube.", "MODEL")
    ]
    dry_run: Annotated[bool | None, _chip("Submit nothing; print the size and the charge.")]


class _Jobs(_Sampler, _Qubo, _Chip, total=False):
    max_jobs: Annotated[
        int | None, _chip("At most so many jobs, pilots included.", span=(1, math.inf))
    ]
    max_hybrid_seconds: Annotated[
        float | None,
        _chip("The budget of the whole command on a hybrid solver. Default: 10.", "SECONDS"),
    ]


class _Sampling(_Sampler, _Clock, FormulaOptions, _Jobs, total=False):
    pass


class EncodeOptions(FormulaOptions, _Question, _Qubo, total=False):
    """Of `encode` and `decode`."""


class CheckOptions(_Claims, _Clock, FormulaOptions, _Question, total=False):
    """Of `check`."""


class EmbedOptions(_Sampling, _OneQuestion, _Question, total=False):
    """Of `embed`."""


class SampleOptions(EmbedOptions, total=False):
    """Of `sample`."""


class SolveOptions(_Sampling, _OneQuestion, _Claims, _Question, total=False):
    """Of `solve` and `shrink`."""

    strategy: Annotated[
        Literal["auto", "basic", "iter"] | None,
        Option("auto (default), or the paper's basic or iter, unaided.", "NAME", default="auto"),
    ]
    raw: Annotated[
        bool | None, Option("Never repair or shorten a read: show what the sampler achieves.")
    ]
    target: Annotated[
        float | None, Option("Search until this size, or the time limit (else 60 s).", "SIZE")
    ]


class _Chances(TypedDict, total=False):
    tolerance: Annotated[
        float | None,
        _chance("Stop once the probability's bounds are this close, relative to the lower.", "R"),
    ]
    probabilities: Annotated[
        float | _Path | Table | None,
        _chance(
            "The chance that a variable is true: one number, pairs such as 1-4=0.9,x=0.5, or a "
            "table. Default: the file's own, and else 0.5.",
            "P",
        ),
    ]
    mission_time: Annotated[
        float | None,
        _chance(
            "The time at which a fault tree's failure laws are taken. Default: 8760, a year.",
            "HOURS",
            check=_mission_time,
        ),
    ]


class EnumerateOptions(_Sampling, _Semantics, _Question, _Chances, total=False):
    """Of `enumerate`."""

    overlap: Annotated[bool | None, _cover("Give prime cubes that may overlap; they are fewer.")]
    no_count: Annotated[
        bool | None, _cover("Leave out the count of models, which --overlap may not need.")
    ]
    primes: Annotated[
        bool | None,
        _cover("List prime implicants (minimal cut sets), the likeliest or cheapest first."),
    ]
    max_cubes: Annotated[int | None, _cover("Stop after so many cubes.")]
    cut_off: Annotated[
        float | None, _cover("Leave out the primes that are less likely than this.", "P")
    ]
    max_order: Annotated[
        int | None, _cover("Leave out the primes with more literals than this.", "K")
    ]
    rank_by: Annotated[
        Literal["probability", "order", "cost"] | None,
        _cover("Which primes come first: by probability, order (size) or cost.", "NAME"),
    ]


class ProbabilityOptions(FormulaOptions, _TableChoices, _Clock, _Chances, total=False):
    """Of `probability`."""

    importance: Annotated[
        bool | None, _chance("Also give five measures of importance for each variable.")
    ]
    memory_limit: Annotated[
        int | None,
        _chance("For the decision diagram. Default: 1536.", "MIB", default=1536, span=(1, 1 << 20)),
    ]


class ShrinkerOptions(FormulaOptions, _Question, _Semantics, _Jobs, total=False):
    """Of `Shrinker`."""

    effort: Annotated[
        int | None,
        Option(
            "Search each model so many times as long, for a cheaper cube.",
            default=1,
            span=(1, 1_000_000),
            is_flag=False,
        ),
    ]


OPTIONS = {
    name: option
    for group in (
        EnumerateOptions,
        ProbabilityOptions,
        SolveOptions,
        CheckOptions,
        EmbedOptions,
        EncodeOptions,
    )
    for name, option in declared_in(group).items()
} | declared_in(ShrinkerOptions)
CHOICES = {name: option.choices for name, option in OPTIONS.items() if option.choices}

# The names in each group.
FORMULA = tuple(declared_in(FormulaOptions))
TABLE_CHOICES = tuple(declared_in(_TableChoices))
ENCODING = tuple(name for name in declared_in(EncodeOptions) if name not in FORMULA)
HARDWARE = (*declared_in(_Chip), *declared_in(_OneQuestion))
#: Those that become a job's parameters.
CONTROLS = ("annealing_time", "anneal_schedule", "reverse_anneal", "initial_state")
SEARCH = tuple(declared_in(SolveOptions))
ENUMERATION = tuple(declared_in(EnumerateOptions))
PROBABILITY = tuple(declared_in(ProbabilityOptions))
NETWORK = tuple(declared_in(NetworkOptions))
DIAGNOSIS = tuple(declared_in(EmbedOptions))
EXPERIMENT = tuple(declared_in(SampleOptions))
CHECKING = tuple(declared_in(CheckOptions))
SHRINKING = tuple(declared_in(ShrinkerOptions))

_DEFAULTS = {name: option.default for name, option in OPTIONS.items()}
_Fields: Any = make_dataclass("Options", [(name, Any, None) for name in OPTIONS], kw_only=True)


class Options(_Fields):
    """A dataclass with the checked value of every option. None leaves the choice to a strategy."""

    def __init__(self, **given: Any) -> None:
        given["gadget"] = given.get("gadget") or None
        if given.get("time_limit") == math.inf:
            given["time_limit"] = None
        self.__dict__.update(_DEFAULTS)
        for name, value in given.items():
            setattr(self, name, OPTIONS[name].checked(name, value))
        #: The names of the options that the caller set.
        self.stated = {
            name for name, each in given.items() if each is not None and each is not False
        }
        #: Whether what cannot be honoured is refused. Released calls go on with a warning.
        self.is_strict = False
        if "num_reads" in (self.parameters or ()):
            if "reads" in self.stated:
                raise InputError("--reads and the parameter num_reads say the same; drop one")
            self.reads = OPTIONS["reads"].checked("reads", self.parameters.pop("num_reads"))
            self.stated.add("reads")
        is_paper = self.strategy in ("basic", "iter")
        implied = {
            "sampler": "neal" if is_paper else "fast",
            "weights": "paper" if is_paper else "calibrated",
            "gadget": "paper" if is_paper else "tree",
            "seed": secrets.randbits(31) if self.seed is None else self.seed,
        }
        self.__dict__.update(
            {name: each for name, each in implied.items() if self.__dict__[name] is None}
        )
        if self.project is not None and self.no_project:
            raise InputError("--project and --no-project contradict each other; drop one")

    def hardware_in_use(self) -> list[str]:
        """The hardware options that differ from their defaults."""
        values = {name: (getattr(self, name), OPTIONS[name].default) for name in HARDWARE}
        return [
            name
            for name, (value, default) in values.items()
            if value is not default and (default is None or value != default)
        ]

    def wants_a_sampler(self) -> bool:
        """For a function that has none by default. Refuses a sampler's options without one."""
        for name in declared_in(_Jobs) if "sampler" not in self.stated else ():
            if name in self.stated and name != "seed" and getattr(self, name) != _DEFAULTS[name]:
                raise InputError(f"{spelled(name)} applies to a sampler; choose one with --sampler")
        return "sampler" in self.stated

    def decline(self, cause: str, instead: str = "it is ignored") -> None:
        """For an option that cannot be honoured."""
        if self.is_strict:
            raise InputError(f"{cause}; change that, or choose another sampler")
        warn(f"{cause}, so {instead}")


def options_for(function: str, allowed: Collection[str], given: Mapping[str, Any]) -> Options:
    """Check keyword arguments."""
    for name in given.keys() - set(allowed):
        close = difflib.get_close_matches(name, allowed, 1)
        hint = f"did you mean {close[0]!r}?" if close else f"it takes {', '.join(allowed)}"
        raise TypeError(f"{function}() has no option {name!r}; {hint}")
    return Options(**given)
