"""The statements of a BLIF file, gathered into its models."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from qimplicant._base.errors import excerpt
from qimplicant._readers.circuits.netlist import LATCHES
from qimplicant._readers.source import Source

_COMMENT = re.compile(r"(?<!\S)#.*")
# Timing and annotations, which leave the function as it is.
_HARMLESS = re.compile(
    r"\.(?:area|delay|wire\w*|(?:default_)?(?:max_)?(?:in|out)put_\w+|attr|cname|cycle|clock\w*)"
)
_REFUSED = {
    ".latch": f"this is a latch, and {LATCHES}",
    ".mlatch": f"this is a latch, and {LATCHES}",
    ".gate": "'.gate' needs a cell library; write the circuit unmapped, with .names",
    ".search": "'.search' names another file, which is not opened; put its models in this one",
}


class Cover(NamedTuple):
    line: int
    #: The inputs, and last the output.
    signals: list[str]
    rows: list[tuple[str, str]]


class Instance(NamedTuple):
    line: int
    model: str
    pins: list[str]
    parameters: dict[str, str]


@dataclass
class Model:
    inputs: list[tuple[int, str]] = field(default_factory=list)
    outputs: list[tuple[int, str]] = field(default_factory=list)
    covers: list[Cover] = field(default_factory=list)
    instances: list[Instance] = field(default_factory=list)
    is_blackbox: bool = False


def read_models(source: Source) -> dict[str, Model]:
    models: dict[str, Model] = {}
    model, cover = None, None
    for line, (word, *rest) in _statements(source):
        if cover is not None and word[0] != ".":
            cover.rows.append(_row(source, line, [word, *rest], cover))
            continue
        cover = None
        if word == ".model" or not models:
            name = " ".join(rest) if word == ".model" else ""
            if name in models:
                raise source.error(line, f"the model {excerpt(name)} is defined twice; keep one")
            model = models[name] = Model()
        if model is None:
            raise source.error(line, f"{excerpt(word)} follows '.end'; begin a '.model' first")
        match word, rest:
            case ((".inputs" | ".outputs"), names):
                ports = model.inputs if word == ".inputs" else model.outputs
                ports += [(line, name) for name in names]
            case ".names", [_, *_]:
                cover = Cover(line, rest, [])
                model.covers.append(cover)
            case ((".conn" | ".barbuf"), [_, _]):
                model.covers.append(Cover(line, rest, [("1", "1")]))
            case ((".subckt" | ".gate"), [kind, *pins]) if word == ".subckt" or kind[0] == "$":
                model.instances.append(Instance(line, kind, pins, {}))
            case ".param", _:
                if model.instances and len(rest) == 2:
                    model.instances[-1].parameters[rest[0]] = rest[1]
            case ".blackbox", _:
                model.is_blackbox = True
            case ".exdc", _:
                source.warn(line, "the don't-care network '.exdc' is not used")
                model = Model()
            case ".end", _:
                model = None
            case _ if word != ".model" and not _HARMLESS.fullmatch(word):
                cause = f"{excerpt(word)} is not understood here; use .inputs, .outputs and .names"
                raise source.error(line, _REFUSED.get(word, cause))
    return models


def _statements(source: Source) -> Iterator[tuple[int, list[str]]]:
    texts = [_COMMENT.sub("", text).rstrip() for text in [*source.text.split("\n"), ""]]
    if any("#" in text for text in texts):
        texts = _without_touching_comments(texts)
    words: list[str] = []
    for line, text in enumerate(texts, 1):
        if not words:
            first_line = line
        words += text.removesuffix("\\").split()
        if words and not text.endswith("\\"):
            yield first_line, words
            words = []


def _without_touching_comments(texts: list[str]) -> list[str]:
    """A word with # is a name, such as RESET#, if it recurs or what precedes the # does not."""
    counts = Counter(word for text in texts for word in re.split(r"[\s=]+", text))
    result = []
    for text in texts:
        for word in re.finditer(r"(?<![^\s=])([^\s=#]++)#[^\s=]*+", text):
            is_elsewhere = counts[word[1]] and word[1] not in text.split()
            is_lone = counts[word[0]] == 1 and (is_elsewhere or text.startswith(".model"))
            if is_lone or word[1][0] == "." or word[1] == "\\":
                text = text[: word.end(1)]
                break
        result.append(text)
    return result


def _row(source: Source, line: int, words: list[str], cover: Cover) -> tuple[str, str]:
    *parts, value = " ".join(words).partition("#")[0].split()
    cube, count = "".join(parts), len(cover.signals) - 1
    if len(cube) != count or cube.strip("01-") or value not in ("0", "1"):
        cause = f"is no row; write {count} of 0, 1 and -, and then 1 or 0"
        raise source.error(line, f"{excerpt(' '.join(words))} {cause}")
    if cover.rows and cover.rows[0][1] != value:
        raise source.error(line, "rows for 1 and rows for 0 are mixed; list only one kind")
    return cube, value
