"""What SMT solvers print for get-model and get-value."""

import re
from collections.abc import Iterator, Mapping

from qimplicant._base.errors import excerpt
from qimplicant._readers.circuits.sexpressions import Node, top_level
from qimplicant._readers.source import Source

_START = re.compile(
    r"(?>\s|;.*+|(?:success|unsupported|(?:un)?sat|unknown)\b)*+"
    r"\(\s*+(?:[(;]|(?:model|error|define-fun|declare-\w+|set-\w+|objectives|=)[\s)])"
    r"|\s*+sat\s*+\(\s*+\)"
)
_SIGNS = {"true": 1, "false": -1}


def is_smt_output(text: str) -> bool:
    return bool(_START.match(text))


def read_smt_model(source: Source, by_name: Mapping[str, int]) -> list[int]:
    literals, foreign = [], []
    for node, name, sign in _values(source):
        if name in by_name and sign is None:
            cause = f"{excerpt(name)} is not plainly true or false; ask for it with get-value"
            raise source.error(source.line_at(node.offset), cause)
        if name in by_name and sign is not None:
            literals.append(sign * by_name[name])
        elif sign is not None:  # z3 also repeats the script's own definitions, which say nothing
            foreign.append((node, name))
    for node, name in foreign[:1]:
        line = source.line_at(node.offset)
        if not literals:
            cause = f"no variable is called {excerpt(name)}; is this model for another formula?"
            raise source.error(line, cause)
        others = f" and {len(foreign) - 1} more" * (len(foreign) > 1)
        source.warn(line, f"ignored, as no variable of the formula: {excerpt(name)}{others}")
    return literals


def _values(source: Source) -> Iterator[tuple[Node, str, int | None]]:
    verdicts = 0
    for node in top_level(source):
        words = [item.symbol for item in node.items]
        verdicts += node.symbol == "sat"
        cause = None
        if node.symbol in ("unsat", "unknown"):
            cause = f"the solver said {node.symbol}, so there is no assignment; give a model"
        elif verdicts > 1:
            cause = "there are several models, and a second begins here; keep only one"
        elif node.symbol not in (None, "sat", "success", "unsupported"):
            cause = f"{excerpt(node.symbol)} is no part of a model; remove it"
        elif words[:1] == ["error"]:
            cause = f"the solver reported {excerpt(words[-1], 200)}; mend that first"
        elif words and words[0] and words[0].startswith(("declare-", "set-", "assert")):
            cause = "this is a formula; give the formula first, then the model"
        if cause:
            raise source.error(source.line_at(node.offset), cause)
        if words[:1] in (["define-fun"], ["="]):
            yield _value(source, node)
        elif words[:1] != ["objectives"]:
            yield from (_value(source, item) for item in node.items[words[:1] == ["model"] :])


def _value(source: Source, entry: Node) -> tuple[Node, str, int | None]:
    match entry.items:
        case (
            [Node(_, "define-fun"), term, _, _, value] | [Node(_, "="), term, value] | [term, value]
        ):
            sign = _SIGNS.get(value.symbol or "")
            while sign and len(term.items) == 2 and term.items[0].symbol == "not":
                term, sign = term.items[1], -sign
            return entry, "(...)" if term.symbol is None else term.symbol, sign
    cause = "this is no value; give the output of (get-model) or (get-value ...)"
    raise source.error(source.line_at(entry.offset), cause)
