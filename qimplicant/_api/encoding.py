"""`encode` and `decode`."""

import os
import re
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from qimplicant._api.answers import checked_result
from qimplicant._api.costs import exact_costs
from qimplicant._api.given import given_facts
from qimplicant._api.inputs import costs_read_once, formula_from, model_from
from qimplicant._api.maxsat import MaxSatEncoding
from qimplicant._api.results import Consequences, Result
from qimplicant._base.clock import Clock
from qimplicant._base.declarations import shows_options
from qimplicant._base.display import html_table
from qimplicant._base.errors import InputError, located
from qimplicant._base.files import write_atomically
from qimplicant._base.options import (
    CHOICES,
    ENCODING,
    FORMULA,
    EncodeOptions,
    Options,
    options_for,
    require_choice,
)
from qimplicant._check.effort import Effort
from qimplicant._check.verdict import Checker
from qimplicant._encoding import export
from qimplicant._encoding.annotation import Annotation, annotation_of
from qimplicant._encoding.problem import prepare
from qimplicant._encoding.qubo import Qubo
from qimplicant._formula.costs import ONE
from qimplicant._formula.formula import Formula
from qimplicant._readers.assignments import AssignmentLike
from qimplicant._readers.formulas import FormulaLike
from qimplicant._readers.maxsat_output import is_maxsat_output
from qimplicant._readers.samples import as_samples
from qimplicant._readers.source import Source, load
from qimplicant._search.whole import whole_qubo

if TYPE_CHECKING:
    import dimod

_FORMAT_OF_SUFFIX = {".qubo": "qubo", ".txt": "qubo", ".wcnf": "wcnf", ".coo": "coo", ".lp": "lp"}
# Another program would take a file of such a name for what it is not.
_FOREIGN_SUFFIX = re.compile(
    r"\.(aag|aig|bench|blif|cnf|csv|dimacs|fzn|gms|h5|mat|mps|mtx|mzn|nl|npy|npz|opb|parquet|pickle"
    r"|pkl|pla|qasm|qplib|qps|smt2|tsv|wbo|xlsx|xml|ya?ml|bz2|gz|xz|zip|zst|pdf|png|svg)"
)


@shows_options
def encode(
    formula: FormulaLike, *, model: AssignmentLike | None = None, **options: Unpack[EncodeOptions]
) -> "Encoding":
    """Build the dual-rail QUBO, for any Ising solver.

    The paper's model is `weights="paper", gadget="paper"`. A chip gets `weights="chip"`.

    Args:
        model: Encode the shrinking of this model.

    Example:
        >>> len(encode([[1, -2, 3]], weights="paper", gadget="paper").bqm)
        7
    """
    return Encoding(*_inputs("encode", formula, model, options))


def file_text(
    formula: FormulaLike, format: str, *, model: AssignmentLike | None, **options: Any
) -> tuple[str | None, Consequences]:
    """What `Encoding.save` writes, or None if there is no QUBO or the given literals clash."""
    inputs = _inputs("encode", formula, model, options)
    facts = Consequences(**given_facts(inputs[0]))
    if format == "wcnf" and facts.conflict is None:  # which needs no QUBO
        return MaxSatEncoding(*inputs).text(), facts
    encoding = Encoding(*inputs)
    return None if encoding.unsatisfiable else encoding._text(format), facts


@shows_options
def decode(
    formula: FormulaLike,
    samples: Any,
    *,
    model: AssignmentLike | None = None,
    **options: Unpack[EncodeOptions],
) -> Result:
    """Decode and check another solver's samples of `encode(formula, model=model, **options)`.

    The weights do not matter, and the gadget is recognised by the number of variables.

    Args:
        samples: As for `Encoding.decode`.
    """
    parsed, settings, within = _inputs("decode", formula, model, options)
    answer = _read_answer(samples)
    if isinstance(answer, Source):
        return MaxSatEncoding(parsed, settings, within).decode(answer)
    bits, name = answer
    for gadget in [settings.gadget] if options.get("gadget") else CHOICES["gadget"][::-1]:
        chosen = replace(settings, gadget=gadget, weights="calibrated")
        encoding = Encoding(parsed, chosen, within)
        if len(encoding.bqm) == len(bits.variables):
            break
    return encoding._decode(bits, name)


def _inputs(
    function: str, formula: FormulaLike, model: AssignmentLike | None, options: Mapping[str, Any]
) -> tuple[Formula, Options, np.ndarray | None]:
    settings = options_for(function, (*ENCODING, *FORMULA), options)
    settings.costs = costs_read_once(settings.costs)
    parsed = formula_from(formula, settings)
    return parsed, settings, within_from(parsed, model)


def _read_answer(samples: Any) -> "Source | tuple[dimod.SampleSet, str]":
    """A MaxSAT solver's output, or samples and their name. A pipe can be read only once."""
    if not isinstance(samples, str | os.PathLike):
        return as_samples(samples)
    source = load(samples)
    return source if is_maxsat_output(source) else as_samples(source)


def format_for(path: str | os.PathLike[str], format: str | None) -> str:
    suffix, formats = os.path.splitext(path)[1].lower(), (*export.WRITERS, "wcnf")
    if format is None and _FOREIGN_SUFFIX.fullmatch(suffix):
        endings = ", ".join(f".{each}" for each in formats)
        cause = (
            f"{suffix} is a format that is not written; use {endings}, or name one with --format"
        )
        raise InputError(located(os.fspath(path), None, cause))
    format = format or _FORMAT_OF_SUFFIX.get(suffix, "json")
    require_choice("format", format, formats)
    return format


def within_from(formula: Formula, model: AssignmentLike | None) -> np.ndarray | None:
    if model is None:
        return None
    return model_from(formula, model, Checker(formula, "witness", Effort(Clock())))


def qubo_for(formula: Formula, within: np.ndarray | None, options: Options) -> Qubo | None:
    """None if the formula turns out to be unsatisfiable."""
    costs = exact_costs(formula, options)
    problem = prepare(formula, costs=costs, within=within, every_rail=options.gadget == "paper")
    return None if problem is None else whole_qubo(problem, options.gadget, options.weights)


class Encoding:
    """A formula's QUBO, made by `encode`.

    Attributes:
        bqm: A binary dimod model labelled 0, 1, 2... With its auxiliaries at their best, a valid
            sample's energy is γ times the size of its implicant.
        rails: The label for each literal that has a rail. All other labels are auxiliaries.
        forced: Literals that propagation put into every answer, any given ones among them.
        given, conflict: As in `Result`.
        weights: "clause" (λ), "conflict" (M), "literal" (γ), their "regime", and whether ground
            states are "proved" to be minimum implicants.
        unsatisfiable: Whether that was proved on the way. The model then has no variable.
    """

    def __init__(self, formula: Formula, options: Options, within: np.ndarray | None) -> None:
        import dimod

        self._formula, self._options, self._within = formula, options, within
        self._qubo = qubo = qubo_for(formula, within, options)
        self.unsatisfiable = qubo is None
        self.bqm: dimod.BinaryQuadraticModel = dimod.BQM(dimod.BINARY) if qubo is None else qubo.bqm
        self.weights: dict[str, Any] = {} if qubo is None else qubo.weights.as_dict()
        self.forced: list[int] = [] if qubo is None else qubo.problem.forced.tolist()
        self._facts = given_facts(formula)
        self.given: list[int] | None = self._facts.get("given")
        self.conflict: list[int] | None = self._facts.get("conflict")

    @cached_property
    def rails(self) -> dict[int, int]:
        if self._qubo is None:
            return {}
        local = self._qubo.rail_literals
        literals = np.sign(local) * self._qubo.problem.variables[np.abs(local) - 1]
        return {literal: label for label, literal in enumerate(literals.tolist())}

    @cached_property
    def _maxsat(self) -> MaxSatEncoding:
        return MaxSatEncoding(self._formula, self._options, self._within)

    def certifies(self, energy: float) -> bool:
        """Whether a sample of this energy must be valid. One that is higher may be valid too."""
        return self._qubo is not None and self._qubo.certifies(energy)

    def annotate(self, samples: Any) -> "dimod.SampleSet":
        """The samples, in their order and with all that they hold, and with three more vectors.

        "valid" says whether a row is an implicant. "size" counts its `literals`, and "cost", which
        is there only if the encoding has costs, adds them up.

        Args:
            samples: A dimod SampleSet of bits or spins that has at least the rails, or anything
                else that `decode` takes for samples.
        """
        import dimod

        if not isinstance(samples, dimod.SampleSet):
            samples, _ = as_samples(samples)
            if len(samples.variables) == len(self.bqm):
                samples.record.energy[:] = self.bqm.energies(samples)
        qubo, rows = self._qubo, samples.record.sample
        found = Annotation(np.zeros(len(rows), bool), *np.zeros((2, len(rows)), int))
        if qubo is not None and len(rows):
            found = annotation_of(qubo, rows, self._rail_columns(samples.variables))
        vectors = samples.data_vectors | {"valid": found.is_valid, "size": found.sizes}
        if self._options.costs is not None:
            vectors["cost"] = found.costs * float(qubo.problem.unit if qubo else ONE) / ONE
        return dimod.SampleSet.from_samples(
            (rows, samples.variables),
            samples.vartype,
            info=dict(samples.info),
            sort_labels=False,
            **vectors,
        )

    def _rail_columns(self, labels: Any) -> np.ndarray:
        """Where each rail is. Labels come back from some files as text."""
        places = {str(label).removeprefix("x"): place for place, label in enumerate(labels)}
        foreign = places.keys() - set(map(str, range(len(self.bqm))))
        if foreign or any(str(label) not in places for label in range(len(self.rails))):
            raise InputError(
                f"these samples have {len(places)} variables, which are not this encoding's labels "
                f"0 to {len(self.bqm) - 1}; give reads of its bqm, with any chains resolved"
            )
        return np.array([places[str(label)] for label in range(len(self.rails))], int)

    def literals(self, row: Any) -> list[int]:
        """The visible literals of one sample, forced ones included, whether it is valid or not.

        Args:
            row: Bits or spins: a mapping from the labels, a list in their order, or what
                `SampleSet.first` and `SampleSet.data` give.
        """
        row = row.sample if isinstance(row, tuple | np.record) and hasattr(row, "sample") else row
        pairs = dict(row.items() if hasattr(row, "items") else enumerate(row))
        values = list(pairs.values())
        on = (
            x for x, at in zip(self.rails, self._rail_columns(pairs), strict=True) if values[at] > 0
        )
        visible = self._formula.visible
        return sorted((x for x in (*self.forced, *on) if visible[abs(x)]), key=abs)

    def decode(self, samples: Any) -> Result:
        """The shortest valid sample, checked. Only needless literals that cost 0 are dropped.

        Args:
            samples: A dimod SampleSet, rows of bits or spins, or a file of either. Or a file
                with a MaxSAT solver's output for the "wcnf" that `save` wrote.
        """
        answer = _read_answer(samples)
        return self._maxsat.decode(answer) if isinstance(answer, Source) else self._decode(*answer)

    def _decode(self, samples: "dimod.SampleSet", name: str) -> Result:
        formula, qubo, width = self._formula, self._qubo, len(samples.variables)
        if qubo is None:
            known: dict[str, Any] = {"visible": formula.num_visible, "semantics": "witness"}
            return Result(status="unsatisfiable", **known | self._facts)
        if len(samples) and width not in (len(self.bqm), len(self.rails)):
            cause = (
                f"a sample has {width} variables, and this encoding {len(self.bqm)}; "
                "give the formula, --model, --given and --project that encode was given"
            )
            raise InputError(located(name, None, cause))
        costs = None if self._options.costs is None else exact_costs(formula, self._options)
        reads = qubo.read(samples) if len(samples) else None
        best = None if reads is None else reads.best_valid
        size = None if best is None else qubo.problem.size(best)
        total, valid = (0, 0) if reads is None else (reads.num_reads, reads.num_valid)
        counts: dict[str, Any] = {
            "jobs": 1,
            "reads": total,
            "valid_reads": valid,
            "best_raw_size": size,
        }
        stage: dict[str, Any] = {"name": "sample", "size": size, "saved": 0, "seconds": 0.0}
        if costs is not None:
            cost = None if best is None else qubo.problem.energy(qubo.problem.cost(best))
            counts["best_raw_cost"] = stage["cost"] = cost
        return checked_result(
            formula,
            [] if best is None else [qubo.problem.lift(best)],
            semantics="witness",
            costs=costs,
            lower_bound=qubo.problem.lower_bound,
            bound_from=None if best is None else "model",
            clock=Clock(),
            stages=[stage],
            sampling={"sampler": "external", **counts},
        )

    def save(self, path: str | os.PathLike[str], *, format: str | None = None) -> None:
        """Write dimod's "json", "coo" or "lp", a plain text "qubo", or "wcnf" for a MaxSAT solver.

        By default the file's ending decides. That is "qubo" for .txt, and "json" for one that
        stands for no format.
        """
        write_atomically(path, self._text(format_for(path, format)))

    def _text(self, format: str) -> str:
        if format == "wcnf":
            return self._maxsat.text()
        if self.unsatisfiable:
            raise InputError(located(self._formula.source, None, "it is unsatisfiable: no QUBO"))
        description: dict[str, Any] = {"gadget": self._options.gadget, "weights": self.weights}
        description |= {"rails": list(self.rails), "forced": self.forced}
        description |= {} if self.given is None else {"given": self.given}
        return export.WRITERS[format](self.bqm, description)

    def __repr__(self) -> str:
        return f"<Encoding: {len(self.bqm)} variables, {self.bqm.num_interactions} couplers>"

    def _repr_html_(self) -> str:
        size = f"{len(self.rails)} rails, {len(self.bqm) - len(self.rails)} auxiliaries"
        weights = ", ".join(f"{name} {value}" for name, value in self.weights.items())
        return html_table({"variables": size, "gadget": self._options.gadget, "weights": weights})
