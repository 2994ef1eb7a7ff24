"""The report of `qimplicant.embed`."""

import json
import os
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any

import networkx as nx
import numpy as np

from qimplicant._base.display import html_table, usage_summary
from qimplicant.embedding._chip import Chains, Hardware

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMAT = 1


@dataclass(frozen=True, eq=False)
class Picture:
    """What only the plots need."""

    hardware: Hardware
    source: nx.Graph
    num_rails: int
    chains: Chains
    copies: list[Chains]
    #: Magnitudes after scaling, at the chosen chain strength.
    fields: np.ndarray
    couplings: np.ndarray
    #: For each label, the share of reads with its chain broken, over the whole sweep.
    breaks: np.ndarray


@dataclass(frozen=True, kw_only=True)
class EmbeddingReport:
    """How a formula sits on a chip. Energies are in Ising units.

    Attributes:
        verdict: "good", "marginal" or "poor"; "not sampled" after a dry run; "trivial" if
            propagation leaves nothing to embed; or "unsatisfiable".
        advice: What to do about it, in sentences.
        command: The command that the measurements recommend.
        qubits: Of one copy. `copies` fit side by side, and take `chip_share` of the chip.
        sample_seconds: The QPU time for one read of one copy, in a job of 100 reads.
        chain_lengths: How many chains have each length.
        chain_strengths: What each rule gives, before scaling. `chain_strength` is the chosen one.
        scale_factor: What auto-scaling divides the model by.
        literal_energy: The cost of one literal after scaling. It has to stand out against
            `control_error` and `temperature`, which are published figures, not measurements.
        chain_break_rate, valid_rate, best_size: Of the raw reads at the chosen strength.
        classical_size: What `solve` reaches with no chip.
        sweep: The same measurements for each strength that was tried, weakest first. Where
            "per_chain" is true, chains of another load than the usual one got more or less.
        sampling: Jobs, QPU seconds and problem ids, as in `Result`.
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
    sweep: list[dict[str, Any]] = field(default_factory=list, repr=False)
    sampling: dict[str, Any] = field(default_factory=dict, repr=False)
    stopped: str | None = None
    seed: int | None = None
    _picture: Picture | None = field(default=None, repr=False, compare=False)

    def to_json(self) -> str:
        """One line, as `--json` prints it."""
        public = {f.name: getattr(self, f.name) for f in fields(self) if f.name[0] != "_"}
        return json.dumps({"format": FORMAT} | public)

    def plot(self, *panels: str, path: str | os.PathLike[str] | None = None) -> "Figure":
        """Draw, and save to `path` if it is given. This needs the `plot` extra.

        Args:
            panels: Any of "graph", "chip", "copies", "chains", "coefficients", "breaks" and
                "sweep". By default: all but the graph and the breaks.
        """
        from qimplicant.embedding._diagnostics.plots import draw_report

        return draw_report(self, self._picture, panels, path)

    def _rows(self) -> dict[str, str]:
        rows = {}
        if self._picture is not None:
            simulated = " (simulated, not hardware)" if self.simulated else ""
            rules = ", ".join(f"{name} {value:.3g}" for name, value in self.chain_strengths.items())
            rows = {
                "chip": f"{self.solver}{simulated}, {self.chip_qubits} qubits",
                "logical": f"{self.logical_variables} variables, {self.logical_couplers} couplers",
                "physical": f"{self.qubits} qubits, longest chain {self.longest_chain}",
                "copies": f"{self.copies}, on {self.chip_share:.0%} of the chip",
                "cost": f"{1e6 * (self.sample_seconds or 0):.3g} QPU microseconds for a read of "
                "one copy, in a job of 100 reads",
                "chains x length": ", ".join(f"{n} x {k}" for k, n in self.chain_lengths.items()),
                "weights": "lambda {clause:g}, M {conflict:g}, gamma {literal:g} ({regime})".format(
                    **self.weights
                ),
                "chain strength": f"{self.chain_strength:.3g} ({rules})",
                "auto-scale": f"divides by {self.scale_factor:.3g}",
                "one literal": f"{self.literal_energy:.3g} after scaling; control error "
                f"{self.control_error:g}, temperature {self.temperature:g}",
            }
        if self.valid_rate is not None:
            rows["reads"] = (
                f"{self.valid_rate:.0%} valid, {self.chain_break_rate:.1%} of chains broken"
            )
            rows["best read"] = f"{self.best_size}; {self.classical_size} with no chip"
        rows |= {"usage": usage_summary(self.sampling), "stopped": self.stopped or ""}
        rows |= {"verdict": self.verdict, "advice": " ".join(self.advice)}
        return {key: text for key, text in (rows | {"run": self.command}).items() if text}

    def _repr_html_(self) -> str:
        return html_table(self._rows())
