"""Tables for Jupyter."""

import html
from collections.abc import Mapping

from qimplicant._base.errors import printable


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
