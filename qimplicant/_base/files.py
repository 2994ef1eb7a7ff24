"""Where files are kept, which were read, and how one is written without damaging any."""

import os
import secrets
import shutil
import stat
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from qimplicant._base.errors import InputError, located, warn

_Path = str | os.PathLike[str]

#: The inputs, by device and inode so that every link counts. Each is guarded while it has the
#: size and the date that it was read with, as an inode may be used again.
_inputs: dict[tuple[int, int], tuple[int, int]] = {}
#: What the running command is going to write.
_outputs: list[_Path] = []
# On Windows a file cannot be replaced while it is open, as it briefly is for a virus scanner.
_SECONDS_BETWEEN_TRIES = (0.01, 0.05, 0.2, 0.5)


def cache_folder() -> Path:
    """The folder for what can be computed again. It may be missing or read-only."""
    import platformdirs

    return Path(os.environ.get("QIMPLICANT_CACHE") or platformdirs.user_cache_dir("qimplicant"))


def data_folder() -> Path:
    """The folder for what cannot be computed again, such as records of paid jobs."""
    import platformdirs

    return Path(os.environ.get("QIMPLICANT_DATA") or platformdirs.user_data_dir("qimplicant"))


@contextmanager
def one_command() -> Iterator[None]:
    """A command answers for its own inputs. A Python program answers for all that it has read."""
    _inputs.clear()
    try:
        yield
    finally:
        _outputs.clear()


def note_input(descriptor: int) -> None:
    """Keep this open file from being replaced."""
    status = os.fstat(descriptor)
    if stat.S_ISREG(status.st_mode):
        _inputs[status.st_dev, status.st_ino] = status.st_size, status.st_mtime_ns
        for output in _outputs:
            _require_no_input(output)


def note_output(path: _Path | None) -> None:
    """Let a command that cannot write there fail early, and not after work that is paid for."""
    if path is None or path == "-":
        return
    _outputs.append(path)
    whole = Path(os.path.abspath(path))
    folder = next(each for each in whole.parents if os.path.exists(each))
    can_be_made = folder.is_dir() and os.access(folder, os.W_OK)
    if os.path.isdir(whole) or not (can_be_made or os.path.exists(whole)):
        raise InputError(located(os.fspath(path), None, "cannot be written; check the path"))


def _require_no_input(path: _Path) -> None:
    try:
        status = os.stat(path)
    except (OSError, ValueError):
        return
    if _inputs.get((status.st_dev, status.st_ino)) == (status.st_size, status.st_mtime_ns):
        cause = "this is an input too; choose another output"
        raise InputError(located(os.fspath(path), None, cause))


def write_unless_present(path: Path, content: bytes) -> None:
    """For a file whose name the user did not choose, so that one of that name may be theirs."""
    if not os.path.lexists(path):
        write_atomically(path, content)
    elif not path.is_file() or path.read_bytes() != content:
        warn(located(str(path), None, "this is kept as it is; to have it made anew, remove it"))


def write_atomically(path: _Path, content: str | bytes, *, is_update: bool = False) -> None:
    """Replace the file whole or not at all, creating its folder if need be.

    Args:
        is_update: It is a file of ours that was read, and all that it held is in the new content.

    Raises:
        InputError: If it cannot be written, or is an input. An existing file is then unchanged.
    """
    if not is_update:
        _require_no_input(path)
    data = content.encode() if isinstance(content, str) else content
    try:
        if Path(path).exists() and not Path(path).is_file():
            Path(path).write_bytes(data)  # a pipe or a device must not be replaced
        else:
            _replace(Path(os.path.realpath(path)), data)
    except OSError as error:
        remedy = "check the path and the free space, and close any program that has it open"
        cause = f"cannot be written ({error.strerror}); {remedy}"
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
        _rename(draft, target)
    finally:
        draft.unlink(missing_ok=True)


def _rename(draft: Path, target: Path) -> None:
    for seconds in _SECONDS_BETWEEN_TRIES:
        try:
            return os.replace(draft, target)
        except PermissionError:
            time.sleep(seconds)
    return os.replace(draft, target)
