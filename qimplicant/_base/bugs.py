"""What users are told of an exception that was not raised on purpose."""

import traceback
from pathlib import Path

from qimplicant._base.errors import InternalError, QimplicantError, excerpt


def unforeseen(error: Exception) -> InternalError:
    """One line in place of a traceback."""
    cause = f"{type(error).__name__} {excerpt(error, 200)}"
    for frame in traceback.extract_tb(error.__traceback__)[-1:]:
        cause += f" at {Path(frame.filename).name}:{frame.lineno}"
    return InternalError(cause)


def explained(error: Exception) -> QimplicantError:
    """A lack of memory or of disk is no bug."""
    if isinstance(error, MemoryError):
        return QimplicantError("out of memory; use a smaller formula or fewer --reads")
    if isinstance(error, OSError):
        return QimplicantError(f"{error.strerror or error}; check the disk and the output")
    return error if isinstance(error, QimplicantError) else unforeseen(error)
