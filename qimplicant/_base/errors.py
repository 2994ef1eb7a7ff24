"""The errors and the warning that users see."""

import warnings
from collections.abc import Sequence
from typing import Any


class QimplicantError(Exception):
    """Base class of every error that qimplicant raises on purpose."""


class InputError(QimplicantError, ValueError):
    """A file, formula, model or option cannot be used. The command line exits with 2."""


class BackendError(QimplicantError, RuntimeError):
    """A sampler failed: token, network, quota, no embedding. The command line exits with 4.

    Attributes:
        result: The best checked answer found before the failure, or None.
    """

    result: Any = None


class NoEmbedding(BackendError):
    """The problem could not be placed on the chip. A smaller one may fit."""


class InternalError(QimplicantError, AssertionError):
    """Two parts of qimplicant contradict each other. The command line exits with 70."""

    def __str__(self) -> str:
        return (
            f"internal error: {self.args[0]}. This is a bug in qimplicant, so no answer is given; "
            "please report it, with the input, the options and the seed"
        )


class QimplicantWarning(UserWarning):
    """The work goes on, but something deserves to be known."""


def printable(text: str) -> str:
    """Return text with control characters escaped, so that it cannot drive a terminal."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def listing(names: Sequence[str], most: int = 12) -> str:
    """Quote the first few of a user's names, each on its own."""
    return ", ".join([*map(excerpt, names[:most]), *["..."] * (len(names) > most)])


def excerpt(text: object, width: int = 60) -> str:
    """Quote a user's text for a message, escaped and cut to a readable length."""
    shown = str(text)
    return f"'{printable(shown[:width])}{'...' if len(shown) > width else ''}'"


def located(source: str, line: int | None, message: str) -> str:
    """Prefix a message with its place, as compilers do."""
    return f"{printable(source)}{'' if line is None else f':{line}'}: {message}"


def warn(message: str) -> None:
    warnings.warn(message, QimplicantWarning, stacklevel=2)
