"""What a sweep found: a row for each setting, and which of them the data tell apart."""

import html
import math
import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from qimplicant._api.results import Result
from qimplicant._base.clock import StopReason
from qimplicant._base.display import html_table, usage_summary
from qimplicant._base.errors import InputError, printable, warn
from qimplicant._base.figures import rendered_as, require_plotting, save_figure
from qimplicant._base.files import write_atomically, write_unless_present
from qimplicant._studies.sweep_figure import figure_of, in_words
from qimplicant._studies.table import Row, rendered
from qimplicant.embedding._diagnostics.rates import Rate, Tally, hit_rate, leaders, seconds_to_a_hit

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PRODUCTS = ("summary.csv", "sweep.png")

_FIGURES = (
    *("hit_rate", "hit_rate_low", "hit_rate_high", "chain_break_rate"),
    *("anneal_seconds_to_99", "charged_seconds_to_99"),
)


class Repeat(NamedTuple):
    """One of a setting's jobs. The times are None where there is no chip, or no charge."""

    tally: Tally
    anneals: int
    anneal_microseconds: float | None
    seconds: float | None


@dataclass(frozen=True, kw_only=True)
class Sweep:
    """The outcome of `sweep`.

    Attributes:
        rows: A plain dict for each setting, with its values, and "jobs", "reads", "valid_reads",
            "hits", "hit_rate", its 95% interval "hit_rate_low" and "hit_rate_high",
            "chain_break_rate", and the time until a hit is 99% certain, as "anneal_seconds_to_99"
            and "charged_seconds_to_99". What is unknown is None. Reads count every copy, so a
            setting of `reads` is called "anneals".
        best: The setting with the highest rate of hits, if it is clearly above every other one.
        ties: The setting with the highest rate, and then all that the data do not tell from it.
        target: The size, or with costs the cost, that makes a valid read a hit.
        target_is_minimum: True if that was proved, and otherwise None.
        sampling: The jobs of this call, and the charge of the whole sweep, as in `Result`.
        info: The seed, options, formula's hash, date and versions, as `sample` gives them.
        stopped: What cut the sweep short, if anything did.
    """

    rows: list[Row]
    best: dict[str, Any] | None
    ties: list[dict[str, Any]]
    target: float | None
    target_is_minimum: bool | None
    sampling: dict[str, Any] = field(repr=False)
    info: dict[str, Any] = field(repr=False)
    stopped: str | None
    _axes: list[str] = field(repr=False)

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        """Write the rows."""
        write_atomically(path, rendered(self.rows))

    def plot(self, path: str | os.PathLike[str] | None = None) -> "Figure":
        """Curves with error bars, and for two axes a heat map. This needs the `plot` extra."""
        figure = figure_of(self.rows, self._axes, self._origin())
        if path is not None:
            save_figure(figure, path)
        return figure

    def _write_to(self, folder: Path) -> None:
        table, picture = (folder / name for name in PRODUCTS)
        write_unless_present(table, rendered(self.rows).encode())
        try:
            require_plotting()
        except InputError as error:
            warn(f"{error}, and the same command then draws the figure")
        else:
            write_unless_present(picture, rendered_as(self.plot(), "png"))

    def _origin(self) -> str:
        simulated = " (simulated, not hardware)" if self.sampling.get("simulated") else ""
        names = dict.fromkeys(row.get("sampler", self.sampling["sampler"]) for row in self.rows)
        return f"{', '.join(names)}{simulated}"

    def _summary(self) -> dict[str, str]:
        lines = {"sampler": self._origin()}
        if self.target is not None:
            lines["target"] = f"{self.target:.15g}" + ", the minimum" * bool(self.target_is_minimum)
        if self.best is not None:
            lines["best"] = in_words(self.best)
        elif self.ties:
            lines["tied"] = "; ".join(map(in_words, self.ties))
        lines |= {"usage": usage_summary(self.sampling), "stopped": self.stopped or ""}
        return {heading: text for heading, text in lines.items() if text}

    def _cells(self) -> list[list[str]]:
        """The rows as a table, with its headings first."""

        def cell(name: str, value: Any) -> str:
            return "-" if value is None else f"{value:.3g}" if name in _FIGURES else str(value)

        return [list(self.rows[0]), *([cell(*pair) for pair in row.items()] for row in self.rows)]

    def _repr_html_(self) -> str:
        rows = ("</td><td>".join(html.escape(printable(c)) for c in row) for row in self._cells())
        table = "".join(f"<tr><td>{row}</td></tr>" for row in rows)
        plain = 'class="tex2jax_ignore mathjax_ignore"'
        return f"{html_table(self._summary())}<table {plain}>{table}</table>"


def summarised(
    settings: list[dict[str, Any]],
    jobs: list[list[Repeat]],
    target: float | None,
    known: Result | None,
    sampling: dict[str, Any],
    info: dict[str, Any],
    stopped: StopReason | None,
) -> Sweep:
    """`known` is the classical answer, which gives the target if the user has given none."""
    if target is None:
        costs = [cost for each in jobs for job in each for cost in job.tally.costs]
        if known is not None and known.size is not None:
            costs.append(known.size if known.cost is None else known.cost)
        target = min(costs, default=None)
    goal = -math.inf if target is None else target
    rates = [hit_rate([job.tally for job in each], goal) if each else None for each in jobs]
    ties = []
    if any(rates):  # a setting that has had no job could be any good
        ties = [settings[at] for at in leaders([rate or Rate(0, 0, 1) for rate in rates])]
    named = [{"anneals" if k == "reads" else k: v for k, v in each.items()} for each in settings]
    return Sweep(
        rows=[s | _row(each, goal, rate) for s, each, rate in zip(named, jobs, rates, strict=True)],
        best=ties[0] if len(ties) == 1 else None,
        ties=ties,
        target=target,
        target_is_minimum=True if known is not None and known.minimum else None,
        sampling=sampling,
        info=info,
        stopped=stopped and stopped.value,
        _axes=list(named[0]),
    )


def _row(jobs: list[Repeat], target: float, rate: Rate | None) -> Row:
    reads = sum(job.tally.reads for job in jobs)
    counts = {
        "jobs": len(jobs),
        "reads": reads,
        "valid_reads": sum(job.tally.costs.total() for job in jobs),
        "hits": sum(job.tally.hits(target) for job in jobs),
    }
    if rate is None:
        return counts | dict.fromkeys(_FIGURES)
    broken = annealing = charged = None
    if (microseconds := jobs[0].anneal_microseconds) is not None:
        broken = sum(job.tally.broken for job in jobs) / reads
        copies = reads / sum(job.anneals for job in jobs)
        annealing = seconds_to_a_hit(rate.value, copies, microseconds / 1e6)
    if jobs[0].seconds is not None:
        a_job = sum(job.seconds or 0 for job in jobs) / len(jobs)
        charged = seconds_to_a_hit(rate.value, reads / len(jobs), a_job)
    figures = (None if each == math.inf else each for each in (*rate, broken, annealing, charged))
    return counts | dict(zip(_FIGURES, figures, strict=True))
