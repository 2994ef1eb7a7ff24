"""From a path to text: standard input, compression, character encodings and line ends."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import sys
import zlib
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import IO, Any, Literal
from unicodedata import normalize

from qimplicant._base.errors import InputError, QimplicantWarning, located, warn
from qimplicant._base.files import note_input
from qimplicant._base.limits import MAX_FILE_BYTES

PathLike = str | os.PathLike[str]

_DECOMPRESSORS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ\x00": lzma.open,
    b"\x5d\x00\x00": lzma.open,
}
_ARCHIVES = {b"PK\x03\x04": "a zip archive", b"\x28\xb5\x2f\xfd": "compressed with zstd"}
_WORKBOOK = re.compile(rb"xl/workbook|opendocument\.spreadsheet")
# The UTF-32 marks come first, as one of them begins with a UTF-16 mark.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# What word processors and web pages put in place of spaces and minus signs.
_TYPOGRAPHY = {0xA0: " ", 0x2009: " ", 0x202F: " ", 0x3000: " ", 0x2212: "-"}
_INVISIBLE = {0xFEFF: None, 0x200B: None}
# Windows-1252 has letters and signs where Latin-1 has control codes.
_WINDOWS = {code: bytes([code]).decode("cp1252", "ignore") or chr(code) for code in range(128, 160)}
_XML_ENCODING = re.compile(
    rb"<\?xml[^>]{0,80}?encoding\s*=\s*.((?:ISO|WIN|CP|KOI|SHIFT|EUC|GB|BIG)[\w-]+)", re.I
)
_FORMS: tuple[Literal["NFC", "NFD"], ...] = ("NFC", "NFD")
_CHUNK_BYTES = 1 << 22
_KEPT_UNMEASURED_BYTES = 1 << 26


@dataclass(frozen=True)
class Source:
    """The content of a file, and its name for messages."""

    name: str
    data: bytes
    #: Where it lies, with links resolved. None for text and for a pipe.
    path: Path | None = None

    @property
    def is_workbook(self) -> bool:
        return self.data.startswith(b"PK\x03\x04") and b"xl/workbook.xml" in self.data

    @cached_property
    def text(self) -> str:
        """The content decoded, with "\\n" for every line end."""
        if self.is_workbook:
            raise self.error(None, "it is a workbook, which is read only as a table of values")
        text = self._decoded()
        if "\0" in text:
            raise self.error(None, "this is a binary file of an unknown kind; give a text file")
        if not text.isascii():
            text = text.translate(_TYPOGRAPHY | _INVISIBLE)
        if "\r" in text:
            text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
        return text.removesuffix("\x1a")  # the end-of-file mark of DOS

    def _decoded(self) -> str:
        wide = [name for mark, name in _BYTE_ORDER_MARKS.items() if self.data.startswith(mark)]
        head = self.data[:64]
        for zeros, name in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
            if zeros.count(0) > 0.75 * len(zeros):
                wide.append(name)
        try:
            return self.data.decode(wide[0] if wide else "utf-8")
        except UnicodeDecodeError:
            if wide:
                raise self.error(None, f"it is not valid {wide[0]}; save it as UTF-8") from None
        if declared := _XML_ENCODING.match(self.data):
            with suppress(LookupError, ValueError):
                return self.data.decode(declared[1].decode())
        return decoded(self.data.removeprefix(codecs.BOM_UTF8))

    def line_at(self, offset: int) -> int:
        return self.text.count("\n", 0, offset) + 1

    def error(self, line: int | None, message: str) -> InputError:
        return InputError(located(self.name, line, message))

    def warn(self, line: int | None, message: str) -> None:
        warn(located(self.name, line, message))

    def remark(self, line: int | None, message: str) -> None:
        """Say how a sound file was read. That stops no program that makes errors of warnings."""
        with suppress(QimplicantWarning):
            self.warn(line, message)


def decoded(data: bytes) -> str:
    """UTF-8 if it is that, and else Windows-1252."""
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode("latin-1").translate(_WINDOWS)


def from_text(name: str, text: str) -> Source:
    return Source(name, text.encode(errors="replace"))


def load(path: PathLike) -> Source:
    """Read a file, or standard input for "-", and decompress it if its content is compressed.

    No output may then replace it.
    """
    name = "<stdin>" if path == "-" else os.fspath(path)
    try:
        if path == "-":
            with suppress(io.UnsupportedOperation):  # a stream in memory
                note_input(sys.stdin.fileno())
            data = _read_limited(sys.stdin.buffer, name)
        else:
            with open(path, "rb") as file:
                note_input(file.fileno())
                data = _read_limited(file, name)
    except InputError:
        raise
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or str(error)
        raise InputError(located(name, None, f"cannot be read ({cause}); check the path")) from None
    for magic, decompressor in _DECOMPRESSORS.items():
        if data.startswith(magic):
            try:
                data = _read_limited(decompressor(io.BytesIO(data)), name)
            except (OSError, EOFError, lzma.LZMAError, zlib.error) as error:
                cause = f"the compressed data is damaged or cut short ({error}); fetch it again"
                raise InputError(located(name, None, cause)) from None
            break
    is_file = path != "-" and os.path.isfile(path)
    source = Source(name, data, Path(os.path.realpath(path)) if is_file else None)
    if source.is_workbook:
        return source
    if data.startswith(b"\xd0\xcf\x11\xe0") or (data[:2] == b"PK" and _WORKBOOK.search(data)):
        cause = "this kind of workbook is not read; save it as .xlsx or CSV, without a password"
        raise source.error(None, cause)
    kinds = [kind for magic, kind in _ARCHIVES.items() if data.startswith(magic)]
    if kinds or data[257:263] in (b"ustar\0", b"ustar "):
        cause = f"it is {kinds[0] if kinds else 'a tar archive'}; unpack it first"
        raise InputError(located(name, None, cause))
    return source


def _read_limited(stream: IO[bytes], name: str) -> bytes:
    """A long stream is measured before it is kept, so that a bomb never fills the memory."""
    chunks: list[bytes] = []
    size = 0
    can_rewind = stream.seekable() and stream.tell() == 0
    # One first chunk holds nearly any file, which then needs no joining.
    while chunk := stream.read(_CHUNK_BYTES if size else _KEPT_UNMEASURED_BYTES):
        size += len(chunk)
        if size > MAX_FILE_BYTES:
            cause = f"it holds over {MAX_FILE_BYTES >> 20} MiB, the limit; split or simplify it"
            raise InputError(located(name, None, cause))
        if size <= _KEPT_UNMEASURED_BYTES or not can_rewind:
            chunks.append(chunk)
    if size > sum(map(len, chunks)):
        stream.seek(0)
        return stream.read(size)
    return b"".join(chunks)


def whole_number(token: str) -> int | None:
    """The value of a plain decimal integer, or None. Absurdly long ones are cut to 18 digits."""
    digits = token[1:] if token[:1] in "+-" else token
    if not (digits.isascii() and digits.isdigit()):
        return None
    magnitude = int(digits.lstrip("0")[:18] or "0")
    return -magnitude if token[0] == "-" else magnitude


def variables_by_name(names: dict[int, str]) -> dict[str, int]:
    """A name is found however its accents are stored, as macOS and Windows differ in that."""
    accented = [(variable, name) for variable, name in names.items() if not name.isascii()]
    aliases = {normalize(form, name): v for v, name in accented for form in _FORMS}
    return aliases | {name: variable for variable, name in names.items()}


def distinct_names(names: dict[int, str], num_variables: int) -> dict[int, str]:
    """Mark a name with its variable's number where it would otherwise stand for two variables."""
    taken: set[str] = set()
    result = {}
    for variable, name in names.items():
        number = 0 if name[:1] > "9" else whole_number(name) or 0
        while name in taken or (0 < number <= num_variables and number not in names):
            name, number = f"{name}#{variable}", 0
        taken.add(name)
        result[variable] = name
    return result
