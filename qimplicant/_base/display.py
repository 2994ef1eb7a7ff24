"""Results in words and tables, for the terminal and for Jupyter."""

import html
import json
from collections.abc import Mapping
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from typing import Any

from qimplicant._base.errors import printable

_USUAL_PARAMETERS = ("num_reads", "seed", "initial_state")
_STARTS = {
    "initial_state": "reverse anneals began at --initial-state",
    "model": "reverse anneals began at the given model",
    "classical": "reverse anneals began at an implicant that classical steps found",
}


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def rounded_outward(bounds: tuple[float, float], digits: int) -> tuple[str, str]:
    """A lower and an upper bound in so many digits, each of which still holds."""
    low, high = (
        Context(digits, rounding).create_decimal(repr(bound))
        for bound, rounding in zip(bounds, (ROUND_FLOOR, ROUND_CEILING), strict=True)
    )
    return f"{float(low):.{digits}g}", f"{float(high):.{digits}g}"


def html_table(rows: Mapping[str, str]) -> str:
    """Headings beside plain text, leaving out empty rows."""
    cells = (
        f'<tr><th style="text-align:right">{html.escape(heading)}</th>'
        # The classes keep MathJax away from dollar signs in a user's names.
        '<td style="text-align:left" class="tex2jax_ignore mathjax_ignore">'
        f"{html.escape(printable(text))}</td></tr>"
        for heading, text in rows.items()
        if text
    )
    return f"<table>{''.join(cells)}</table>"


def sampling_summary(sampling: dict[str, Any]) -> str:
    simulated = " (simulated, not hardware)" if sampling.get("simulated") else ""
    prefix = "piece_" if "piece_reads" in sampling else ""
    valid = f"{sampling[f'valid_{prefix}reads']} of {sampling[f'{prefix}reads']}"
    jobs = counted(sampling["jobs"], "job")
    text = f"{sampling['sampler']}{simulated}: {jobs}, {valid} "
    text += "reads of pieces valid" if prefix else "reads valid"
    if sampling["best_raw_size"] is not None:
        text += f", best {sampling['best_raw_size']}"
    if sampling.get("best_raw_cost") is not None:
        text += f" at cost {sampling['best_raw_cost']:.15g}"
    return text


def sent_summary(sampling: dict[str, Any]) -> str:
    """The last job's parameters, but for the usual ones, and where its start came from."""
    sent = sampling.get("parameters", {}).items()
    unusual = [(name, each) for name, each in sent if name not in _USUAL_PARAMETERS]
    words = [
        ", ".join(f"{name}={json.dumps(each, separators=(',', ':'))}" for name, each in unusual)
    ]
    words += [_STARTS[sampling["start"]]] if "start" in sampling else []
    words += ["steepest descent polished the reads"] * sampling.get("polished", False)
    return "; ".join(filter(None, [words[0] and f"sent {words[0]}", *words[1:]]))


def usage_summary(sampling: dict[str, Any]) -> str:
    """What the jobs cost or would cost, in a phrase."""
    kind, time = ("hybrid", "hybrid") if "hybrid_seconds" in sampling else ("qpu", "QPU")
    if plan := sampling.get("dry_run"):
        cut = f", cut by --max-{kind}-seconds" if plan["cut_by_budget"] else ""
        size = f"{plan.get('qubits')} qubits"
        if kind == "hybrid":
            size = f"{plan['variables']} QUBO variables, {plan['job_seconds']:.3f} s a job"
        return (
            f"dry run, nothing submitted: {size}, about {counted(plan['jobs'], 'job')}, "
            f"estimated {plan[f'estimated_{kind}_seconds']:.3f} s of {time} time{cut}"
        )
    if (charge := sampling.get(f"{kind}_seconds")) is not None:
        text = f"{charge:.3f} s of {time} time charged on {sampling.get('solver', 'Leap')}"
        if pending := sampling.get("pending_seconds"):
            text += f", and perhaps {pending:.3f} s for a job with no answer yet"
        return f"{text}; problem ids: {' '.join(sampling['problem_ids']) or 'none'}"
    if seconds := sampling.get("estimated_qpu_seconds"):
        jobs = counted(sampling["jobs"], "job")
        return f"{jobs}, for which a QPU would charge about {seconds:.3f} s"
    return ""
