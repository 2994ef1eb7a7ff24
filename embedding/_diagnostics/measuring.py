"""Measuring an embedding by a sweep of the chain strength, and judging it."""

import os
import shlex
from collections import Counter
from dataclasses import replace

import numpy as np

from qimplicant._base.clock import Clock, Stopped
from qimplicant._base.errors import BackendError, printable
from qimplicant._base.options import Options, spelled
from qimplicant._encoding.qubo import Qubo
from qimplicant.embedding._chip import CONTROL_ERROR, Chip, qubit_temperature
from qimplicant.embedding._diagnostics.report import EmbeddingReport, Picture
from qimplicant.embedding._diagnostics.sweep import SAMPLES, Sweep
from qimplicant.embedding._jobs.programming import spread
from qimplicant.embedding._jobs.session import Session, qubits_in
from qimplicant.embedding._placing.copies import filled
from qimplicant.embedding._placing.placement import Placer, logical_graph
from qimplicant.embedding._placing.store import stored_or_placed
from qimplicant.embedding._strength.rules import RULES, chain_strength, strengths_under

_GOOD_VALID_RATE = 0.2
_LONG_CHAIN = 7
_REPEATED_OPTIONS = (
    "topology",
    "solver",
    "dead_qubits",
    "copies",
    "project",
    "outputs",
    "annealing_time",
)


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
    qubo = qubo.for_chip()
    session = Session(chip, options, clock)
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
    strength = chain_strength(qubo, options.chain_strength)
    rules = {name: rule(qubo) for name, rule in RULES.items()}
    program = spread(qubo.bqm, [chains], hardware, strengths_under(qubo, options.chain_strength))
    program = program.gauged(np.random.default_rng(0))
    factor, program = float(program.factors().max()), program.scaled()
    sweep = Sweep(qubo, copies, session, options, clock)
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
        qubits=len(program.rows),
        copies=len(copies),
        chip_share=qubits_in(copies) / len(hardware.graph),
        sample_seconds=sum(session.job_costs(copies, [SAMPLES])) / (SAMPLES * len(copies)),
        longest_chain=max(lengths),
        chain_lengths=dict(sorted(lengths.items())),
        weights=qubo.weights.as_dict(),
        chain_strengths=rules,
        chain_strength=strength,
        scale_factor=factor,
        literal_energy=qubo.weights.literal / factor,
        control_error=CONTROL_ERROR,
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
            copies,
            np.abs(program.fields),
            np.abs(program.couplings),
            sweep.breaks / max(1, len(sweep.points)),
        ),
    )
    report = _judged(report, options, model)
    if sweep.failure is not None:
        sweep.failure.result = report
        raise sweep.failure
    return report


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
            tried = f"{best['chain_strength']:.3g}"
            strength = "calibrated" if best["per_chain"] else tried
            advice.append(f"Of the chain strengths tried, {tried} gave the best implicants.")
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


def _command(report: EmbeddingReport, options: Options, model: object, strength: str | None) -> str:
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
        words += ["--chain-strength", strength]
    return printable(shlex.join(words))
