"""The files of one model. A file may include only those in or below its own folder."""

import os
from collections.abc import Iterator
from pathlib import Path

from qimplicant._base.errors import InputError, excerpt
from qimplicant._base.limits import MAX_FILE_BYTES, MAX_INCLUDE_DEPTH, MAX_MODEL_FILES
from qimplicant._readers.fault_trees.markup import Element, read_xml
from qimplicant._readers.source import Source, load

ROOTS = ("opsa-mef", "open-psa")
_WHOLE_MODEL = (None, "xpointer(/opsa-mef/*)")


class Files:
    """Each file is read once, however often it is named."""

    def __init__(self) -> None:
        self._seen: set[Path] = set()
        self._open: list[Path | None] = []
        self._bytes = 0

    def elements(self, source: Source) -> Iterator[Element]:
        """What the file defines. It counts as open until the last of them has been taken."""
        if source.path in self._seen:
            return
        if source.path is not None:
            self._seen.add(source.path)
        self._bytes += len(source.data)
        if self._bytes > MAX_FILE_BYTES or len(self._seen) > MAX_MODEL_FILES:
            limit = f"{MAX_MODEL_FILES:,} files or {MAX_FILE_BYTES >> 20} MiB"
            raise source.error(None, f"the model is past the limit of {limit}; split it")
        root = read_xml(source)
        if root.tag not in ROOTS and not self._open:
            raise root.error(f"the root is {excerpt(root.tag)}; a fault tree has 'opsa-mef'")
        self._open.append(source.path)
        yield from root.content() if root.tag in ROOTS else [root]
        self._open.pop()

    def included(self, include: Element) -> Iterator[Element]:
        """The same for the file that an <include> or an XInclude names."""
        name = include.attribute("href" if "href" in include.attributes else "file")
        path = _permitted_path(include, name)
        if include.attributes.get("xpointer") not in _WHOLE_MODEL:
            raise include.error("only whole files are included; remove the 'xpointer'")
        if path in self._open:
            raise include.error(f"{excerpt(name)} includes itself; break the cycle")
        if len(self._open) > MAX_INCLUDE_DEPTH:
            raise include.error(f"includes nest past the limit of {MAX_INCLUDE_DEPTH}")
        if path in self._seen:
            return iter(())
        try:
            data = load(path).data
        except InputError as error:
            raise include.error(str(error)) from None
        shown = os.path.join(os.path.dirname(include.source.name), name)
        return self.elements(Source(shown, data, path))


def _permitted_path(include: Element, name: str) -> Path:
    if include.source.path is None:
        cause = "no other file is opened for text or a pipe; give the model by its path"
        raise include.error(f"{excerpt(name)}: {cause}")
    if "://" in name:
        raise include.error(f"{excerpt(name)} is not fetched; save it beside this file")
    folder = include.source.path.parent
    path = Path(os.path.realpath(folder / name.replace("\\", "/")))
    if not path.is_relative_to(folder):
        remedy = "move it there, or remove this line and give it with --include"
        raise include.error(f"{excerpt(name)} lies outside this file's folder; {remedy}")
    if not os.path.isfile(path):
        raise include.error(f"there is no file {excerpt(name)} in this file's folder; add it")
    return path
