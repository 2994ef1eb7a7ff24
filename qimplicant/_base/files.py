"""Where files are kept, and how they are written without ever damaging an old one."""

import os
import secrets
import shutil
from pathlib import Path

from qimplicant._base.errors import InputError, located


def cache_folder() -> Path:
    """The folder for what can be computed again. It may be missing or read-only."""
    import platformdirs

    return Path(os.environ.get("QIMPLICANT_CACHE") or platformdirs.user_cache_dir("qimplicant"))


def data_folder() -> Path:
    """The folder for what cannot be computed again, such as records of paid jobs."""
    import platformdirs

    return Path(os.environ.get("QIMPLICANT_DATA") or platformdirs.user_data_dir("qimplicant"))


def refuse_to_overwrite(output: str, *inputs: str | None) -> None:
    for path in filter(None, inputs):
        if os.path.exists(output) and os.path.exists(path) and os.path.samefile(output, path):
            raise InputError(located(output, None, "this is an input too; choose another output"))


def write_atomically(path: str | os.PathLike[str], content: str | bytes) -> None:
    """Replace the file whole or not at all, creating its folder if need be.

    Raises:
        InputError: If it cannot be written. An existing file is then unchanged.
    """
    data = content.encode() if isinstance(content, str) else content
    try:
        if Path(path).exists() and not Path(path).is_file():
            Path(path).write_bytes(data)  # a pipe or a device must not be replaced
        else:
            _replace(Path(os.path.realpath(path)), data)
    except OSError as error:
        cause = f"cannot be written ({error.strerror}); check the path and the free space"
        raise InputError(located(os.fspath(path), None, cause)) from None


def _replace(target: Path, data: bytes) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = target.with_name(f".{secrets.token_hex(8)}.tmp")
    try:
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
