"""Results in words and tables, for the terminal and for Jupyter."""

import html
from collections.abc import Mapping
from typing import Any

from qimplicant._base.errors import printable


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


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
    return text


def usage_summary(sampling: dict[str, Any]) -> str:
    """What the jobs cost or would cost, in a phrase."""
    if plan := sampling.get("dry_run"):
        cut = ", cut by --max-qpu-seconds" if plan["cut_by_budget"] else ""
        jobs = counted(plan["jobs"], "job")
        return (
            f"dry run, nothing submitted: {plan['qubits']} qubits, about {jobs}, "
            f"estimated {plan['estimated_qpu_seconds']:.3f} s of QPU time{cut}"
        )
    if "qpu_seconds" in sampling:
        ids = " ".join(sampling["problem_ids"]) or "none"
        solver = sampling.get("solver", "Leap")
        return (
            f"{sampling['qpu_seconds']:.3f} s of QPU time charged on {solver}; problem ids: {ids}"
        )
    if seconds := sampling.get("estimated_qpu_seconds"):
        jobs = counted(sampling["jobs"], "job")
        return f"{jobs}, for which a QPU would charge about {seconds:.3f} s"
    return ""
