"""From a report's measurements to its verdict, its advice and the command that it recommends."""

import os
import shlex
from dataclasses import replace
from typing import Any

from qimplicant._base.errors import printable
from qimplicant._base.options import TABLE_CHOICES, Options, spelled
from qimplicant.embedding._diagnostics.report import EmbeddingReport
from qimplicant.embedding._jobs.resolution import lost_cost

_GOOD_VALID_RATE = 0.2
_LONG_CHAIN = 7
_REPEATED_OPTIONS = (
    *("topology", "solver", "dead_qubits", "copies", "project", "outputs", "annealing_time"),
    *TABLE_CHOICES,
)


def judged(report: EmbeddingReport, options: Options, model: object) -> EmbeddingReport:
    advice, verdict, strength = [], report.verdict, None
    if report.sweep:
        best = min(report.sweep, key=lambda point: point["score"])
        measure, margin, excess = "size", 1.0, "long"
        if report.after is not None:
            measure, margin, excess = "cost", report.cheapest_cost or 0.0, "dear"
        found, classical = best[f"best_{measure}"], getattr(report, f"classical_{measure}")
        if best["valid_rate"] >= _GOOD_VALID_RATE and _is_within(margin, found, classical):
            verdict, tried = "good", f"{best['chain_strength']:.3g}"
            strength = "calibrated" if best["per_chain"] else tried
            advice += [
                f"Whole reads are often valid, and the best is within {margin:g} of classical.",
                f"Of the chain strengths tried, {tried} gave the best implicants.",
            ]
        else:
            verdict = "marginal" if best["valid_rate"] else "poor"
            fault = f"are seldom valid or are {excess}" if best["valid_rate"] else "are never valid"
            advice.append(f"Whole reads {fault}; 'solve' does better, as it samples small pieces.")
        if report.before is not None and report.before["reads"] is None:
            advice.append("The comparison with one lambda needs a second job, which was not run.")
    advice += _on_noise(report)
    if report.longest_chain >= _LONG_CHAIN:
        other = (
            "" if report.topology == "zephyr" or options.solver else ", as does --topology zephyr"
        )
        advice.append(f"Chains are long; shrinking a model gives shorter ones{other}.")
    if report.simulated:
        advice.append("These figures are from a classical simulation.")
    command = _command(report, options, model, strength)
    return replace(report, verdict=verdict, advice=advice, command=command)


def _is_within(margin: float, found: float, classical: float | None) -> bool:
    return classical is None or round(found - classical, 6) <= margin  # costs have six decimals


def _on_noise(report: EmbeddingReport) -> list[str]:
    if lost := lost_cost(report.cheapest_cost, report.literal_energy or 0):
        return [f"A {lost}."]
    if (report.literal_energy or 0) >= 2 * (report.temperature or 0):
        return []
    if report.after is None:
        return ["After scaling, one literal is lost in the noise; use calibrated settings."]
    if report.cheapest_cost is None:
        return []
    return [
        f"After scaling, a cost of {report.cheapest_cost:g} is under twice the temperature, so "
        "some reads will keep such literals needlessly."
    ]


def _path_or(placeholder: str, given: Any) -> str:
    return os.fspath(given) if isinstance(given, str | os.PathLike) else placeholder


def _command(report: EmbeddingReport, options: Options, model: object, strength: str | None) -> str:
    words = ["qimplicant", "solve" if model is None else "shrink"]
    words.append(report.file if os.path.exists(report.file) else "FILE")
    if model is not None:
        words.append(_path_or("MODEL", model))
    words += ["--sampler", "mock" if report.simulated else "leap"]
    if options.costs is not None:
        words += ["--costs", _path_or("COSTS", options.costs)]
    for name in _REPEATED_OPTIONS:
        if value := getattr(options, name):
            text = ",".join(map(str, value)) if isinstance(value, list | tuple | range) else value
            words += [spelled(name), str(text)]
    included = options.include if isinstance(options.include, list | tuple) else [options.include]
    words += [word for path in filter(None, included) for word in ("--include", os.fspath(path))]
    if options.no_project:
        words.append("--no-project")
    if strength is not None:
        if options.weights == "local":  # three numbers cannot say what each clause has
            words += ["--weights", "local"]
        elif options.weights != "calibrated":
            words += ["--weights", "{clause:g},{conflict:g},{literal:g}".format(**report.weights)]
        if options.gadget != "tree":
            words += ["--gadget", options.gadget]
        words += ["--chain-strength", strength]
    return printable(shlex.join(words))
