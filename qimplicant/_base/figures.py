"""Matplotlib figures that need no display and touch no global state."""

import io
import os
from pathlib import Path
from typing import TYPE_CHECKING

from qimplicant._base.errors import InputError, located
from qimplicant._base.files import write_atomically

if TYPE_CHECKING:
    from matplotlib.figure import Figure

#: Each series differs in marker and dash as well, so that figures read without colour.
STYLES = [
    {"color": "#000000", "marker": "o", "linestyle": "-"},
    {"color": "#0072B2", "marker": "s", "linestyle": "--"},
    {"color": "#D55E00", "marker": "^", "linestyle": "-."},
    {"color": "#009E73", "marker": "D", "linestyle": ":"},
]

_SUFFIXES = (".png", ".svg", ".pdf")


def require_plotting(path: str | os.PathLike[str] | None = None) -> None:
    """Fail before the work whose picture could not be drawn or saved."""
    if path is not None and Path(path).suffix.lower() not in _SUFFIXES:
        cause = f"name a picture that ends in {', '.join(_SUFFIXES)}"
        raise InputError(located(os.fspath(path), None, cause))
    try:
        import matplotlib  # noqa: F401
    except ImportError:
        raise InputError('plots need Matplotlib; in the checkout, pip install ".[plot]"') from None


def new_figure(width: float, height: float) -> "Figure":
    require_plotting()
    from matplotlib.figure import Figure

    figure = Figure((width, height), layout="constrained")
    # Without pyplot, Jupyter would show only the figure's name.
    vars(figure)["_repr_png_"] = lambda: rendered_as(figure, "png", dpi=80)
    return figure


def save_figure(figure: "Figure", path: str | os.PathLike[str]) -> None:
    require_plotting(path)
    write_atomically(path, rendered_as(figure, Path(path).suffix[1:].lower()))


def rendered_as(figure: "Figure", format: str, dpi: int = 100) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format=format, dpi=dpi)
    return buffer.getvalue()
