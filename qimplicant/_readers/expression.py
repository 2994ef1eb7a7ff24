"""Expressions such as `(a & b) | ~c`, read with an explicit stack."""

import re
from dataclasses import dataclass
from functools import reduce

from qimplicant._base.errors import InputError, excerpt
from qimplicant._base.limits import MAX_NESTING
from qimplicant._formula.circuit import FALSE, TRUE, CircuitBuilder
from qimplicant._formula.formula import Formula, from_circuit
from qimplicant._readers.source import Source

_NAME = re.compile(r"[^\W\d][\w.]*+(?:\[\d+\])*+")
_TOKEN = re.compile(rf"#.*|{_NAME.pattern}|\d+|<->|<=>|->|=>|==|&&|\|\||\S")
# From the loosest binding to the tightest.
_SPELLINGS = {
    "(": "(",
    "iff": "<-> <=> == ↔",
    "implies": "-> => →",
    "or": "| || ∨ or",
    "xor": "^ ⊕ xor",
    "and": "& && ∧ and",
    "not": "~ ! ¬ not",
}
_OPERATORS = {word: name for name, words in _SPELLINGS.items() for word in words.split()}
_STRENGTH = {name: strength for strength, name in enumerate(_SPELLINGS)}
_CONSTANTS = {"true": TRUE, "True": TRUE, "1": TRUE, "false": FALSE, "False": FALSE, "0": FALSE}
_HINT = "join names with ~ & ^ | -> <-> and parentheses"


@dataclass(slots=True)
class _Pending:
    """An operator that waits for its last operand. A run such as a | b | c is one operator."""

    operator: str
    offset: int
    count: int


def looks_like_expression(text: str) -> bool:
    """Whether the text is names and operators only, with at least one operator."""
    tokens = {token for token in _TOKEN.findall(text[:10_000])[:200] if token[0] != "#"}
    operands = tokens - _OPERATORS.keys() - {")"}
    has_operator = any(not token.isalpha() for token in tokens - operands - {"(", ")"})
    only_names = all(token in _CONSTANTS or _NAME.fullmatch(token) for token in operands)
    return only_names and (has_operator or bool(tokens & {"and", "or", "not", "xor"}))


def read_expression(source: Source) -> Formula:
    return _Parser(source).formula()


class _Parser:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.builder = CircuitBuilder(source.name)
        self.inputs: dict[str, int] = {}
        self.edges: list[int] = []
        self.pending: list[_Pending] = []

    def formula(self) -> Formula:
        wants_operand = True
        for match in _TOKEN.finditer(self.source.text):
            if match[0][0] != "#":
                step = self._at_operand if wants_operand else self._at_operator
                wants_operand = step(match[0], match.start())
        if wants_operand:
            raise self._error(len(self.source.text.rstrip()), f"an operand is missing; {_HINT}")
        self._reduce_above("(")
        if self.pending:
            raise self._error(self.pending[-1].offset, "this '(' is never closed; add a ')'")
        return from_circuit(self.builder.finish(self.edges[0]), dict(enumerate(self.inputs, 1)))

    def _error(self, offset: int, message: str) -> InputError:
        column = offset - self.source.text.rfind("\n", 0, offset)
        return self.source.error(self.source.line_at(offset), f"column {column}: {message}")

    def _at_operand(self, token: str, offset: int) -> bool:
        if _OPERATORS.get(token) in ("(", "not"):
            self.pending.append(_Pending(_OPERATORS[token], offset, 1))
            if len(self.pending) > MAX_NESTING:
                raise self._error(offset, f"nesting is past the limit of {MAX_NESTING:,}")
            return True
        if token in _CONSTANTS:
            self.edges.append(_CONSTANTS[token])
        elif token not in _OPERATORS and _NAME.fullmatch(token):
            if token not in self.inputs:
                self.inputs[token] = self.builder.new_input()
            self.edges.append(self.inputs[token])
        else:
            raise self._error(offset, f"a name belongs where {excerpt(token)} is; {_HINT}")
        return False

    def _at_operator(self, token: str, offset: int) -> bool:
        if token == ")":
            self._reduce_above("(")
            if not self.pending:
                raise self._error(offset, "this ')' closes nothing; remove it")
            self.pending.pop()
            return False
        operator = _OPERATORS.get(token)
        if operator is None or operator in ("(", "not"):
            raise self._error(offset, f"an operator belongs where {excerpt(token)} is; {_HINT}")
        self._reduce_above(operator)
        if self.pending and self.pending[-1].operator == operator:
            self.pending[-1].count += 1
        else:
            self.pending.append(_Pending(operator, offset, 2))
        return True

    def _reduce_above(self, operator: str) -> None:
        while self.pending and _STRENGTH[self.pending[-1].operator] > _STRENGTH[operator]:
            top = self.pending.pop()
            self.edges[-top.count :] = [self._apply(top.operator, self.edges[-top.count :])]

    def _apply(self, operator: str, edges: list[int]) -> int:
        match operator:
            case "not":
                return -edges[0]
            case "and":
                return self.builder.conjunction(edges)
            case "or":
                return self.builder.disjunction(edges)
            case "xor":
                return self.builder.parity(edges)
            case "implies":
                return self.builder.implication(edges)
            case _:
                return reduce(lambda left, right: -self.builder.xor(left, right), edges)
