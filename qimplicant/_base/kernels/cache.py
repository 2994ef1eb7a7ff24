"""Compiled kernels on disk. The cache is welcome but never required.

Each signature has a file of its own, named for all that its code depends on. There is no index for
two processes to fight over, a file appears whole or not at all, and a checksum finds damage.
"""

import contextlib
import hashlib
import os
import sys
from functools import cached_property
from pathlib import Path

from qimplicant._base.errors import InputError
from qimplicant._base.files import cache_folder, write_atomically
from qimplicant._base.kernels.routines import Routine, digest, module_digest

_SUFFIX = ".nbk"
_CHECKSUM_BYTES = 32
#: They shape the code of every kernel.
_CODE_GENERATORS = ("native", "native_structs", "numba_private")


class KernelCache:
    """A `key` stands for the types of the arguments, the processor and Numba's version."""

    def __init__(self, kernel: Routine) -> None:
        self._kernel = kernel
        self._source = Path(kernel.function.__code__.co_filename).absolute()
        name = kernel.function.__name__.strip("<>")
        self._family = f"{self._source.stem}.{name}.{sys.implementation.cache_tag}."
        #: Whether some signature was compiled but could not be kept.
        self.has_failed_to_save = False

    @cached_property
    def _prefix(self) -> str:
        generators = [module_digest(f"{__package__}.{name}") for name in _CODE_GENERATORS]
        return f"{self._family}{digest([self._kernel.fingerprint, generators])}."

    @cached_property
    def _folders(self) -> list[Path]:
        """All are read, and the first that can be written to takes new files."""
        own = digest(str(self._source.parent))
        if chosen := os.environ.get("NUMBA_CACHE_DIR"):
            return [Path(chosen, "qimplicant", own)]
        return [self._source.parent / "__pycache__", cache_folder() / "kernels" / own]

    def is_empty(self) -> bool:
        """Whether it is not worth importing Numba to look for a key."""
        return not any(n.startswith(self._prefix) for f in self._folders for n in _names_in(f))

    def load(self, key: str) -> bytes | None:
        for folder in self._folders:
            path = folder / self._name(key)
            with contextlib.suppress(OSError):
                content = path.read_bytes()
                checksum, code = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
                if checksum == _checksum(path.name, code):
                    return code
                path.unlink()
        return None

    def save(self, key: str, code: bytes) -> None:
        name = self._name(key)
        for folder in self._folders:
            for old in _names_in(folder):
                if old.startswith(self._family) and not old.startswith(self._prefix):
                    with contextlib.suppress(OSError):
                        (folder / old).unlink()
            with contextlib.suppress(InputError):
                write_atomically(folder / name, _checksum(name, code) + code)
                return
        self.has_failed_to_save = True

    def _name(self, key: str) -> str:
        return f"{self._prefix}{digest(key)}{_SUFFIX}"


def _checksum(name: str, code: bytes) -> bytes:
    return hashlib.sha256(name.encode() + code).digest()


def _names_in(folder: Path) -> list[str]:
    try:
        return os.listdir(folder)
    except OSError:
        return []
