"""Measuring an embedding by a sweep of the chain strength."""

from collections import Counter
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from qimplicant._base.clock import Clock, Stopped
from qimplicant._base.errors import BackendError, warn
from qimplicant._base.options import Options
from qimplicant._encoding.qubo import Qubo
from qimplicant._encoding.weights import Weights
from qimplicant.embedding._chains.placer import logical_graph
from qimplicant.embedding._chains.store import cached_copy
from qimplicant.embedding._chip import CONTROL_ERROR, qubit_temperature
from qimplicant.embedding._diagnostics.coefficients import Scaled, scaled
from qimplicant.embedding._diagnostics.command import command_for
from qimplicant.embedding._diagnostics.report import EmbeddingReport, Picture
from qimplicant.embedding._diagnostics.trial import SAMPLES, Trial
from qimplicant.embedding._diagnostics.verdict import judged
from qimplicant.embedding._jobs.job import qubits_in
from qimplicant.embedding._jobs.pipeline import Pipeline
from qimplicant.embedding._jobs.resolution import lost_cost
from qimplicant.embedding._strength.rules import RULES

_OF_READS = ("reads", "chain_break_rate", "valid_rate", "best_cost", "mean_cost")


class Baseline(NamedTuple):
    """What the chip's reads are held against."""

    #: Of the classical answer.
    size: int | None
    cost: float | None
    #: One λ and one M for all, if costs give each clause its own.
    weights: Weights | None


def diagnose(
    qubo: Qubo,
    start: np.ndarray | None,
    pipeline: Pipeline,
    options: Options,
    clock: Clock,
    baseline: Baseline,
    arguments: tuple[object, object],
) -> EmbeddingReport:
    """`start` is that of a reverse anneal. `arguments` are the formula and the model, as given."""
    chip, clock.activity = pipeline.device, "embedding"
    try:
        copies = pipeline.place(qubo, options.reads or 1)
    except Stopped as stop:
        raise BackendError(
            f"no embedding before the {stop} for a QUBO of {len(qubo.bqm)} variables and "
            f"{qubo.bqm.num_interactions} couplers; allow more time, or use 'solve'"
        ) from None
    hardware, source, stored = chip.hardware, logical_graph(qubo), pipeline.embedder.first
    assert copies is not None and hardware is not None and stored is not None
    chains = stored.chains
    after, before = scaled(qubo, chains, hardware, options.chain_strength), None
    if baseline.weights is not None:  # weights do not change the graph, so the chains serve both
        even = replace(qubo, weights=baseline.weights).for_chip()
        before = scaled(even, chains, hardware, options.chain_strength)
    sweep = Trial(qubo, before.qubo if before else None, copies, options)
    sweep.run(pipeline, start, baseline.size if baseline.cost is None else baseline.cost, clock)
    controls, qubits = pipeline.controls, qubits_in(copies)
    seconds = sum(controls.seconds(qubits, reads) for reads in controls.split(SAMPLES, qubits))
    chosen = sweep.points[0] if sweep.points else {}
    lengths = Counter(len(chain) for chain in chains.values())
    report = EmbeddingReport(
        file=qubo.problem.formula.source,
        embedding=chains,
        verdict="not sampled",
        solver=hardware.solver,
        simulated=chip.ledger.simulated,
        topology=hardware.topology,
        chip_qubits=len(hardware.graph),
        logical_variables=len(source),
        logical_couplers=source.number_of_edges(),
        qubits=len(after.fields),
        copies=len(copies),
        chip_share=qubits / len(hardware.graph),
        sample_seconds=seconds / (SAMPLES * len(copies)),
        longest_chain=max(lengths),
        chain_lengths=dict(sorted(lengths.items())),
        weights=qubo.weights.as_dict(),
        chain_strengths={name: rule(qubo) for name, rule in RULES.items()},
        chain_strength=after.strength,
        scale_factor=after.factor,
        literal_energy=qubo.weights.literal / after.factor,
        control_error=CONTROL_ERROR,
        temperature=qubit_temperature(hardware.topology),
        chain_break_rate=chosen.get("chain_break_rate"),
        valid_rate=chosen.get("valid_rate"),
        best_size=chosen.get("best_size"),
        classical_size=baseline.size,
        sweep=sorted(sweep.points, key=lambda point: point["chain_strength"]),
        sampling=pipeline.report() | {"sampler": chip.name, "chain_strength": after.strength},
        stopped=sweep.stopped,
        seed=options.seed,
        _picture=Picture(
            hardware,
            source,
            len(qubo.rail_literals),
            chains,
            copies,
            after,
            before,
            sweep.breaks / max(1, len(sweep.points)),
        ),
    )
    if options.costs is not None:
        report = replace(
            report,
            cheapest_cost=after.cheapest_cost,
            literal_energy=after.literal_energy,
            best_cost=chosen.get("best_cost"),
            classical_cost=baseline.cost,
            before=_side(before, sweep.before) if before else None,
            after=_side(after, chosen),
        )
    if lost := lost_cost(report.cheapest_cost, after.literal_energy):
        warn(f"a {lost}")
    report, strength = judged(report, options)
    file = stored.path or (cached_copy(chains) if stored.is_users else None)
    report = replace(report, command=command_for(report, options, *arguments, strength, file))
    if sweep.failure is not None:
        sweep.failure.result = report
        raise sweep.failure
    return report


def _side(sent: Scaled, point: dict[str, Any]) -> dict[str, Any]:
    return sent.figures() | {name: point.get(name) for name in _OF_READS}
