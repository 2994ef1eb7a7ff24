"""From a report's measurements to its verdict and its advice."""

from dataclasses import replace

from qimplicant._base.options import Options
from qimplicant.embedding._diagnostics.report import EmbeddingReport
from qimplicant.embedding._jobs.resolution import lost_cost

_GOOD_VALID_RATE = 0.2
_LONG_CHAIN = 7


def judged(report: EmbeddingReport, options: Options) -> tuple[EmbeddingReport, str | float]:
    """The report with its verdict, and the chain strength to go on with."""
    advice, verdict, strength = [], report.verdict, options.chain_strength
    if report.sweep:
        best = min(report.sweep, key=lambda point: point["score"])
        measure, margin, excess = "size", 1.0, "long"
        if report.after is not None:
            measure, margin, excess = "cost", report.cheapest_cost or 0.0, "dear"
        found, classical = best[f"best_{measure}"], getattr(report, f"classical_{measure}")
        if best["valid_rate"] >= _GOOD_VALID_RATE and _is_within(margin, found, classical):
            verdict = "good"
            advice.append(
                f"Whole reads are often valid, and the best is within {margin:g} of classical."
            )
        else:
            verdict = "marginal" if best["valid_rate"] else "poor"
            fault = f"are seldom valid or are {excess}" if best["valid_rate"] else "are never valid"
            advice.append(
                f"Whole reads {fault}; without --embedding, 'solve' does better in pieces."
            )
        strength, sentences = _on_strength(report, options.chain_strength)
        advice += sentences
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
    return replace(report, verdict=verdict, advice=advice), strength


def _on_strength(report: EmbeddingReport, chosen: str | float) -> tuple[str | float, list[str]]:
    """The strength in use stays unless the reads show that another is better."""
    tied = [point for point in report.sweep if point["leads"]]
    names = ", ".join(f"{point['chain_strength']:.3g}" for point in tied)
    finding = f"Of the chain strengths tried, {names} clearly gave the most hits."
    if len(tied) > 1:
        finding = f"These reads do not tell the chain strengths {names} apart; 'study sweep' may."
    findings = [finding] * (len(report.sweep) > 1)
    if any(point["chain_strength"] == report.chain_strength for point in tied):
        return chosen, findings
    best = max(tied, key=lambda point: point["hit_rate"])
    return "calibrated" if best["per_chain"] else round(best["chain_strength"], 9), findings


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
