"""Measuring an embedding by a sweep of the chain strength, and judging it."""

import os
import shlex
from collections import Counter
from dataclasses import asdict, replace
from typing import Any

import dimod
import numpy as np

from qimplicant._base.clock import Clock, Stopped
from qimplicant._base.errors import BackendError, printable
from qimplicant._base.options import Options, spelled
from qimplicant._encoding.qubo import Qubo
from qimplicant.embedding._calibration import score
from qimplicant.embedding._chip import Chains, Chip, qubit_temperature
from qimplicant.embedding._physical import physical_model, scale_factor
from qimplicant.embedding._placement import Placer, logical_graph
from qimplicant.embedding._report import EmbeddingReport, Picture
from qimplicant.embedding._session import Session
from qimplicant.embedding._store import stored_or_placed
from qimplicant.embedding._strength import RULES, chain_strength

_SWEPT_KAPPAS = (0.35, 0.7, 0.25, 1.0)
# The error on h that D-Wave published for the 2X.
_CONTROL_ERROR = 0.02
_GOOD_VALID_RATE = 0.2
_LONG_CHAIN = 7
_REPEATED_OPTIONS = ("topology", "solver", "dead_qubits", "project", "outputs", "annealing_time")


def diagnose(
    file: str,
    qubo: Qubo | None,
    chip: Chip,
    options: Options,
    clock: Clock,
    classical_size: int | None,
    model: object,
) -> EmbeddingReport:
    """`qubo` is None for a formula that is unsatisfiable."""
    if qubo is None:
        return EmbeddingReport(file=file, verdict="unsatisfiable")
    if not len(qubo.problem.clauses):
        advice = ["Unit propagation settles this formula, so it needs no chip."]
        return EmbeddingReport(file=file, verdict="trivial", advice=advice)
    session, source = Session(chip, options, clock), logical_graph(qubo)
    hardware = session.hardware
    clock.activity = "embedding"
    try:
        chains = stored_or_placed(source, Placer(hardware), clock, options.embedding)
    except Stopped as stop:
        raise BackendError(
            f"no embedding before the {stop} for a QUBO of {len(source)} variables and "
            f"{source.number_of_edges()} couplers; allow more time, or let 'solve' cut it in pieces"
        ) from None
    strength = chain_strength(qubo, options.chain_strength)
    rules = {name: rule(qubo) for name, rule in RULES.items()}
    physical = physical_model(qubo.bqm, chains, hardware.graph, strength)
    factor = scale_factor(physical, hardware.graph, hardware.properties)
    sweep = _Sweep(qubo, chains, session, options, clock)
    sweep.run([strength, *rules.values(), *(k * qubo.weights.clause for k in _SWEPT_KAPPAS)])
    chosen = sweep.points[0] if sweep.points else {}
    lengths = Counter(len(chain) for chain in chains.values())
    report = EmbeddingReport(
        file=file,
        verdict="not sampled",
        solver=hardware.solver,
        simulated=chip.simulated,
        topology=hardware.topology,
        chip_qubits=len(hardware.graph),
        logical_variables=len(source),
        logical_couplers=source.number_of_edges(),
        qubits=len(physical),
        longest_chain=max(lengths),
        chain_lengths=dict(sorted(lengths.items())),
        weights=asdict(qubo.weights),
        chain_strengths=rules,
        chain_strength=strength,
        scale_factor=factor,
        literal_energy=qubo.weights.literal / factor,
        control_error=_CONTROL_ERROR,
        temperature=qubit_temperature(hardware.topology),
        chain_break_rate=chosen.get("chain_break_rate"),
        valid_rate=chosen.get("valid_rate"),
        best_size=chosen.get("best_size"),
        classical_size=classical_size,
        sweep=sorted(sweep.points, key=lambda point: point["chain_strength"]),
        sampling=session.report() | {"sampler": chip.name, "chain_strength": strength},
        stopped=sweep.stopped,
        seed=options.seed,
        _picture=Picture(
            hardware,
            source,
            len(qubo.rail_literals),
            chains,
            np.abs(list(physical.linear.values())) / factor,
            np.abs(list(physical.quadratic.values())) / factor,
            sweep.breaks / max(1, len(sweep.points)),
        ),
    )
    report = _judged(report, options, model)
    if sweep.failure is not None:
        sweep.failure.result = report
        raise sweep.failure
    return report


class _Sweep:
    def __init__(
        self, qubo: Qubo, chains: Chains, session: Session, options: Options, clock: Clock
    ) -> None:
        self._qubo, self._chains, self._session = qubo, chains, session
        self._options, self._clock = options, clock
        self.points: list[dict[str, Any]] = []
        self.breaks = np.zeros(len(chains))
        self.stopped: str | None = None
        self.failure: BackendError | None = None

    def run(self, strengths: list[float]) -> None:
        """The most telling strengths come first, as a limit may cut the sweep."""
        has_chains = any(len(chain) > 1 for chain in self._chains.values())
        strengths = list(dict.fromkeys(strengths))[: self._options.max_jobs if has_chains else 1]
        reads = self._options.reads or 1
        if self._options.dry_run:
            self._session.estimate(self._chains, [reads] * len(strengths))
            return
        try:
            for index, strength in enumerate(strengths):
                self._clock.activity, self._clock.progress = "sampling", index / len(strengths)
                seed = self._options.seed + index
                jobs = self._session.run(self._qubo, self._chains, strength, reads, seed)
                self._measure(strength, dimod.concatenate(list(jobs)))
        except Stopped as stop:
            self.stopped = str(stop)
        except KeyboardInterrupt:
            self.stopped = "interrupt"
        except BackendError as error:
            self.stopped, self.failure = "back end failure", error

    def _measure(self, strength: float, samples: dimod.SampleSet) -> None:
        problem, reads = self._qubo.problem, self._qubo.read(samples)
        breaks = np.average(samples.record.broken, axis=0, weights=reads.repeats)
        self.breaks += breaks
        sizes = [problem.size(state) for state in reads.states[reads.faults == 0]]
        mean = np.average(sizes, weights=reads.repeats[reads.faults == 0]) if sizes else None
        self.points.append(
            {
                "chain_strength": strength,
                "reads": reads.num_reads,
                "chain_break_rate": float(breaks.mean()),
                "valid_rate": reads.num_valid / reads.num_reads,
                "best_size": min(sizes, default=None),
                "mean_size": None if mean is None else float(mean),
                "score": score(self._qubo, samples),
            }
        )


def _judged(report: EmbeddingReport, options: Options, model: object) -> EmbeddingReport:
    advice, verdict, strength = [], report.verdict, None
    if report.sweep:
        best = min(report.sweep, key=lambda point: point["score"])
        is_short = best["best_size"] is not None and best["best_size"] <= 1 + (
            best["best_size"] if report.classical_size is None else report.classical_size
        )
        if best["valid_rate"] >= _GOOD_VALID_RATE and is_short:
            verdict = "good"
            advice.append("Whole reads are often valid, and the best is within 1 of classical.")
        else:
            verdict = "marginal" if best["valid_rate"] else "poor"
            fault = "are seldom valid or are long" if best["valid_rate"] else "are never valid"
            advice.append(f"Whole reads {fault}; 'solve' does better, as it samples small pieces.")
        if verdict == "good":
            strength = best["chain_strength"]
            advice.append(f"Of the chain strengths tried, {strength:.3g} gave the best implicants.")
    drowned = (report.literal_energy or 0) < 2 * (report.temperature or 0)
    if drowned:
        advice.append("After scaling, one literal is lost in the noise; use calibrated settings.")
    if report.longest_chain >= _LONG_CHAIN:
        other = (
            "" if report.topology == "zephyr" or options.solver else ", as does --topology zephyr"
        )
        advice.append(f"Chains are long; shrinking a model gives shorter ones{other}.")
    if report.simulated:
        advice.append("These figures are from a classical simulation.")
    command = _command(report, options, model, strength)
    return replace(report, verdict=verdict, advice=advice, command=command)


def _command(
    report: EmbeddingReport, options: Options, model: object, strength: float | None
) -> str:
    words = ["qimplicant", "solve" if model is None else "shrink"]
    words.append(report.file if os.path.exists(report.file) else "FILE")
    if model is not None:
        words.append(os.fspath(model) if isinstance(model, str | os.PathLike) else "MODEL")
    words += ["--sampler", "mock" if report.simulated else "leap"]
    for name in _REPEATED_OPTIONS:
        if value := getattr(options, name):
            text = ",".join(map(str, value)) if isinstance(value, list | tuple | range) else value
            words += [spelled(name), str(text)]
    if options.no_project:
        words.append("--no-project")
    if strength is not None:
        if options.weights != "calibrated":
            words += ["--weights", "{clause:g},{conflict:g},{literal:g}".format(**report.weights)]
        if options.gadget != "tree":
            words += ["--gadget", options.gadget]
        words += ["--chain-strength", f"{strength:.3g}"]
    return printable(shlex.join(words))
