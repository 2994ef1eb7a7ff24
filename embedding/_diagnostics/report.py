"""The report of `qimplicant.embed`."""

import json
import os
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any

import networkx as nx
import numpy as np

from qimplicant._base.display import html_table, sent_summary, usage_summary
from qimplicant.embedding._chip import Chains, Hardware
from qimplicant.embedding._diagnostics.coefficients import Scaled

if TYPE_CHECKING:
    from matplotlib.figure import Figure

ABOUT_GIVEN = ("given", "forced", "conflict", "conflict_assignment")
FORMAT = 1

# The rows of the comparison. A list is a least and a greatest value.
_COMPARED = {
    "clause_weights": ("lambda", "{:.4g}"),
    "conflict_weights": ("M", "{:.4g}"),
    "chain_strengths": ("chain strengths", "{:.3g}"),
    "literal_energy": ("cheapest cost, scaled", "{:.2g}"),
    "coefficient_range": ("range of coefficients", "{:.0f} to 1"),
    "resolved_range": ("range the chip resolves", "{:.0f} to 1"),
    "chain_break_rate": ("broken chains", "{:.1%}"),
    "valid_rate": ("valid reads", "{:.0%}"),
    "mean_cost": ("mean cost of those", "{:.4g}"),
    "best_cost": ("best read's cost", "{:.15g}"),
}


@dataclass(frozen=True, eq=False)
class Picture:
    """What only the plots need."""

    hardware: Hardware
    source: nx.Graph
    num_rails: int
    chains: Chains
    copies: list[Chains]
    #: At the chosen chain strength: with the weights in use, and with one λ for all clauses.
    after: Scaled
    before: Scaled | None
    #: For each label, the share of reads with its chain broken, over the whole sweep.
    breaks: np.ndarray


@dataclass(frozen=True, kw_only=True)
class EmbeddingReport:
    """How a formula sits on a chip. Energies are in Ising units.

    Attributes:
        verdict: "good", "marginal" or "poor"; "not sampled" after a dry run; "trivial" if
            propagation leaves nothing to embed; or "unsatisfiable".
        advice: What to do about it, in sentences.
        command: Runs the same QUBO on the same qubits, at the strength that is recommended.
        embedding: The qubits of each of `encode`'s labels, as `embedding=` takes them.
        qubits: Of one copy. `copies` fit side by side, and take `chip_share` of the chip.
        sample_seconds: The QPU time for one read of one copy, in a job of 100 reads.
        chain_lengths: How many chains have each length.
        chain_strengths: What each rule gives, before scaling. `chain_strength` is the chosen one.
        scale_factor: What auto-scaling divides the model by.
        literal_energy: The cost of one literal after scaling; with costs, of `cheapest_cost`. It
            has to stand out against `control_error` and `temperature`, which are published
            figures, not measurements.
        cheapest_cost: With costs, the one that scaling leaves smallest, among the literals that
            the chip decides on.
        chain_break_rate, valid_rate, best_size, best_cost: Of the raw reads at the chosen
            strength. The shortest read need not be the cheapest.
        classical_size, classical_cost: Of the answer that `solve` reaches with no chip.
        after: With costs, the figures of the weights in use. "clause_weights", "conflict_weights"
            and "chain_strengths" are the least and the greatest that are sent, with None for
            M if no variable has both rails. The largest coefficient is "coefficient_range" times
            "literal_energy", and "resolved_range" times the control error. There are also
            "scale_factor", "reads", "chain_break_rate", "valid_rate", "best_cost" and "mean_cost".
        before: The same with one λ and one M for all, on the same qubits. None if the weights
            in use are of that kind.
        sweep: The same measurements for each strength that was tried, weakest first. Where
            "per_chain" is true, chains of another load than the usual one got more or less.
            "hit_rate" is the share of the reads that reach "target", which is the classical answer
            or else the best read. "hit_rate_low" and "hit_rate_high" are its 95% interval, from the
            scatter between copies, and "leads" marks the highest rate and all that tie with it.
        sampling: Jobs, QPU seconds and problem ids, as in `Result`.
        given, forced, conflict, conflict_assignment: As in `Result`.
    """

    file: str
    verdict: str
    advice: list[str] = field(default_factory=list)
    command: str | None = None
    solver: str | None = None
    simulated: bool | None = None
    topology: str | None = None
    chip_qubits: int | None = None
    logical_variables: int = 0
    logical_couplers: int = 0
    qubits: int = 0
    copies: int = 0
    chip_share: float | None = None
    sample_seconds: float | None = None
    longest_chain: int = 0
    chain_lengths: dict[int, int] = field(default_factory=dict)
    weights: dict[str, Any] = field(default_factory=dict)
    chain_strengths: dict[str, float] = field(default_factory=dict)
    chain_strength: float | None = None
    scale_factor: float | None = None
    literal_energy: float | None = None
    control_error: float | None = None
    temperature: float | None = None
    chain_break_rate: float | None = None
    valid_rate: float | None = None
    best_size: int | None = None
    classical_size: int | None = None
    cheapest_cost: float | None = None
    best_cost: float | None = None
    classical_cost: float | None = None
    before: dict[str, Any] | None = field(default=None, repr=False)
    after: dict[str, Any] | None = field(default=None, repr=False)
    sweep: list[dict[str, Any]] = field(default_factory=list, repr=False)
    sampling: dict[str, Any] = field(default_factory=dict, repr=False)
    stopped: str | None = None
    seed: int | None = None
    embedding: dict[int, list[int]] = field(default_factory=dict, repr=False)
    given: list[int] | None = field(default=None, repr=False)
    forced: list[int] | None = field(default=None, repr=False)
    conflict: list[int] | None = field(default=None, repr=False)
    conflict_assignment: dict[str, bool] | None = field(default=None, repr=False)
    _picture: Picture | None = field(default=None, repr=False, compare=False)

    def to_json(self) -> str:
        """One line, as `--json` prints it."""
        public = {f.name: getattr(self, f.name) for f in fields(self) if f.name[0] != "_"}
        return json.dumps({"format": FORMAT} | public)

    def plot(self, *panels: str, path: str | os.PathLike[str] | None = None) -> "Figure":
        """Draw, and save to `path` if it is given. This needs the `plot` extra.

        Args:
            panels: Any of "graph", "chip", "copies", "chains", "coefficients", "breaks", "sweep"
                and "costs", which is before and after. By default: all that apply but the graph
                and the breaks.
        """
        from qimplicant.embedding._diagnostics.plots import draw_report

        return draw_report(self, self._picture, panels, path)

    def _rows(self) -> dict[str, str]:
        rows = {}
        if self._picture is not None:
            simulated = " (simulated, not hardware)" if self.simulated else ""
            which = f", for a cost of {self.cheapest_cost:g}" if self.cheapest_cost else ""
            rules = ", ".join(f"{name} {value:.3g}" for name, value in self.chain_strengths.items())
            rows = {
                "chip": f"{self.solver}{simulated}, {self.chip_qubits} qubits",
                "logical": f"{self.logical_variables} variables, {self.logical_couplers} couplers",
                "physical": f"{self.qubits} qubits, longest chain {self.longest_chain}",
                "copies": f"{self.copies}, on {self.chip_share:.0%} of the chip",
                "cost": f"{1e6 * (self.sample_seconds or 0):.3g} QPU microseconds for a read of "
                "one copy, in a job of 100 reads",
                "chains x length": ", ".join(f"{n} x {k}" for k, n in self.chain_lengths.items()),
                "weights": self._weights_in_words(),
                "chain strength": f"{self.chain_strength:.3g} ({rules})",
                "auto-scale": f"divides by {self.scale_factor:.3g}",
                "one literal": f"{self.literal_energy:.3g} after scaling{which}; control error "
                f"{self.control_error:g}, temperature {self.temperature:g}",
            }
        if self.valid_rate is not None:
            rows["reads"] = (
                f"{self.valid_rate:.0%} valid, {self.chain_break_rate:.1%} of chains broken"
            )
            rows["best read"] = f"{self.best_size}; {self.classical_size} with no chip"
            if self.after is not None:
                best, classical = (
                    _cell(c, "{:.15g}") for c in (self.best_cost, self.classical_cost)
                )
                rows["best cost"] = f"{best}; {classical} with no chip"
        rows["parameters"] = sent_summary(self.sampling)
        rows |= {"usage": usage_summary(self.sampling), "stopped": self.stopped or ""}
        rows |= {"verdict": self.verdict, "advice": " ".join(self.advice)}
        return {key: text for key, text in (rows | {"run": self.command}).items() if text}

    def _weights_in_words(self) -> str:
        weights = self.weights
        clause, conflict = (
            _cell([weights.get(f"least_{name}", weights[name]), weights[name]], "{:g}")
            for name in ("clause", "conflict")
        )
        if self.after is not None:  # as they are sent
            clause, conflict = (
                _cell(self.after[f"{n}_weights"], "{:.4g}") for n in ("clause", "conflict")
            )
        return f"lambda {clause}, M {conflict}, gamma {weights['literal']:g} ({weights['regime']})"

    def _comparison(self) -> list[list[str]]:
        """A table with its headings first. It is empty without costs."""
        if self.after is None:
            return []
        sides = {"after: in use": self.after}
        if self.before is not None:
            sides = {"before: one lambda": self.before} | sides
        return [["with costs", *sides]] + [
            [heading, *(_cell(side[name], form) for side in sides.values())]
            for name, (heading, form) in _COMPARED.items()
        ]

    def _repr_html_(self) -> str:
        # No text of the user's is in the comparison.
        rows = "".join(
            f"<tr><th>{heading}</th><td>{'</td><td>'.join(cells)}</td></tr>"
            for heading, *cells in self._comparison()
        )
        return html_table(self._rows()) + (rows and f"<table>{rows}</table>")


def _cell(value: float | list[float] | None, form: str) -> str:
    if value is None:
        return "-"
    ends = value if isinstance(value, list) else [value]
    return " to ".join(dict.fromkeys(map(form.format, ends)))
