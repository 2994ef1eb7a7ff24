"""Measuring an embedding by a sweep of the chain strength."""

from collections import Counter
from copy import copy
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from qimplicant._base.clock import Clock, Stopped
from qimplicant._base.errors import BackendError, warn
from qimplicant._base.options import Options
from qimplicant._encoding.qubo import Qubo
from qimplicant._encoding.weights import Weights
from qimplicant.embedding._chip import CONTROL_ERROR, Chip, qubit_temperature
from qimplicant.embedding._diagnostics.judging import judged
from qimplicant.embedding._diagnostics.report import EmbeddingReport, Picture
from qimplicant.embedding._diagnostics.scaling import Scaled, scaled
from qimplicant.embedding._diagnostics.sweep import SAMPLES, Sweep
from qimplicant.embedding._jobs.resolution import lost_cost
from qimplicant.embedding._jobs.session import Session, qubits_in
from qimplicant.embedding._placing.copies import filled
from qimplicant.embedding._placing.placement import Placer, logical_graph
from qimplicant.embedding._placing.store import stored_or_placed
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
    file: str,
    qubo: Qubo | None,
    chip: Chip,
    options: Options,
    clock: Clock,
    baseline: Baseline,
    model: object,
) -> EmbeddingReport:
    """`qubo` is None for a formula that is unsatisfiable."""
    if qubo is None:
        return EmbeddingReport(file=file, verdict="unsatisfiable")
    if not len(qubo.problem.clauses):
        advice = ["Unit propagation settles this formula, so it needs no chip."]
        return EmbeddingReport(file=file, verdict="trivial", advice=advice)
    qubo = qubo.for_chip()
    # A session that knows of costs would warn of the settings that are tried only for contrast.
    unwarned = copy(options)
    unwarned.costs = None
    session = Session(chip, unwarned, clock)
    hardware, placer = session.hardware, Placer(session.hardware)
    # Before the graph is built, which on a huge QUBO would outlast a time limit.
    couplers = np.count_nonzero(qubo.bqm.to_numpy_vectors().quadratic.biases)
    placer.require_room(len(qubo.bqm), int(couplers))
    source = logical_graph(qubo)
    clock.activity = "embedding"
    try:
        chains = stored_or_placed(source, placer, clock, options.embedding)
        copies = filled(placer, source, chains, options.copies, options.reads or 1, clock)
    except Stopped as stop:
        raise BackendError(
            f"no embedding before the {stop} for a QUBO of {len(source)} variables and "
            f"{source.number_of_edges()} couplers; allow more time, or let 'solve' cut it in pieces"
        ) from None
    after, before = scaled(qubo, chains, hardware, options.chain_strength), None
    if baseline.weights is not None:  # weights do not change the graph, so the chains serve both
        even = replace(qubo, weights=baseline.weights).for_chip()
        before = scaled(even, chains, hardware, options.chain_strength)
    sweep = Sweep(qubo, before.qubo if before else None, copies, session, options, clock)
    sweep.run()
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
        qubits=len(after.fields),
        copies=len(copies),
        chip_share=qubits_in(copies) / len(hardware.graph),
        sample_seconds=sum(session.job_costs(copies, [SAMPLES])) / (SAMPLES * len(copies)),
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
        sampling=session.report() | {"sampler": chip.name, "chain_strength": after.strength},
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
    report = judged(report, options, model)
    if sweep.failure is not None:
        sweep.failure.result = report
        raise sweep.failure
    return report


def _side(sent: Scaled, point: dict[str, Any]) -> dict[str, Any]:
    return sent.figures() | {name: point.get(name) for name in _OF_READS}
