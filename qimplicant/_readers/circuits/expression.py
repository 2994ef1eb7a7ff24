"""Expressions such as `(a & b) | ~c`, read with an explicit stack."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, pairwise

from qimplicant._base.errors import InputError, excerpt
from qimplicant._base.limits import MAX_NESTING
from qimplicant._formula.circuit import FALSE, TRUE, CircuitBuilder
from qimplicant._formula.formula import Formula, from_circuit
from qimplicant._formula.gates import OPERATORS
from qimplicant._readers.source import Source

# From the loosest binding to the tightest. Words may be in any case.
_LEVELS = [
    {"(": "("},
    {"iff": "<-> <=> <--> <==> ↔ ⇔ ⟷ ⟺ ≡ iff", "==": "=="},
    {"!=": "!= ≠"},
    {"implies": "-> => --> ==> → ⇒ ⟶ ⟹ ⊃ implies", "follows": "<- ← ⇐ ⟵ ⟸"},
    {"or": r"| || + \/ ∨ or", "nor": "⊽ nor"},
    {"xor": "^ ⊕ ⊻ xor"},
    {"xnor": "⊙ xnor"},
    {"and": "& && * /\\ ∧ · ⋅ and", "nand": "⊼ nand"},
    {"C's ==": ""},
    {"C's !=": ""},
    {"not": "~ ! ¬ \u223c not"},
]
_STRENGTH = {name: strength for strength, level in enumerate(_LEVELS) for name in level}
_SPELLINGS = {word: name for level in _LEVELS for name in level for word in level[name].split()}
_MEANINGS = {"==": "iff", "!=": "xor", "C's ==": "iff", "C's !=": "xor", "follows": "implies"}
_COMPARISONS = ("==", "!=", "C's ==", "C's !=")
_PRIMES = ("'", "\u2032", "\u2019")
_CONSTANTS = {"true": TRUE, "1": TRUE, "\u22a4": TRUE, "false": FALSE, "0": FALSE, "⊥": FALSE}
# Every other word is an operator only where a name cannot stand, so that OR may be Oregon.
_RESERVED = ("and", "or", "xor", "not")
_HINT = "join names with ~ & ^ | -> <-> and parentheses"

_SYMBOL = "|".join(
    re.escape(word) for word in sorted(_SPELLINGS, key=len, reverse=True) if not word.isalpha()
)
_WORD = "|".join(word for word in _SPELLINGS if word.isalpha() and word != "not")
_PLAIN_NAME = r"[^\W\d][\w.\u0300-\u036f]*+(?>\[\d+\])*+"
# A '#' that touches a name belongs to it, unless prose follows.
_MARKED = (
    rf"(?>#[\w.]*+(?>\[\d+\])*+)++"
    rf"(?=[^\S\n]*+(?:$|[)#{''.join(_PRIMES)}]|(?![(~]|![^=])(?:{_SYMBOL})|(?i:{_WORD})\b))"
)
_NAME = re.compile(rf"{_PLAIN_NAME}(?:{_MARKED})?", re.M)
_TOKEN = re.compile(rf"#.*|{_NAME.pattern}|\d+|{_SYMBOL}|\S", re.M)


@dataclass(slots=True)
class _Pending:
    """An operator that waits for its last operand. A run such as a | b | c is one operator."""

    operator: str
    offset: int
    count: int


def _leading_tokens(text: str) -> set[str]:
    """Up to the hundredth operand, however many parentheses and negations come between."""
    tokens, operands = set(), 0
    for match in _TOKEN.finditer(text):
        if (token := match[0].lower())[0] != "#":
            tokens.add(token)
            operands += token not in _SPELLINGS and token != ")" and token not in _PRIMES
            if operands == 100:
                break
    return tokens


def has_operator(text: str) -> bool:
    tokens = _leading_tokens(text)
    return len(tokens) > 1 and any(token in _SPELLINGS or token in _PRIMES for token in tokens)


def looks_like_expression(text: str) -> bool:
    """Whether the text is names and operators only, with at least one operator."""
    tokens = _leading_tokens(text) - {"(", ")"}
    operands = tokens - _SPELLINGS.keys() - set(_PRIMES)
    only_names = all(each in _CONSTANTS or _NAME.match(each) for each in operands)
    return only_names and operands < tokens and len(tokens) > 1


def read_expression(source: Source) -> Formula:
    return _Parser(source).formula()


class _Parser:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.builder = CircuitBuilder(source.name)
        self.inputs: dict[str, int] = {}
        self.edges: list[int] = []
        self.pending: list[_Pending] = []
        tokens = (match[0] for match in _TOKEN.finditer(source.text))
        may_be_c = "&&" in source.text or "||" in source.text
        self.is_like_c = may_be_c and any(token in ("&&", "||") for token in tokens)
        self.doubt: int | None = None
        self.has_free_words = False

    def formula(self) -> Formula:
        wants_operand = True
        for (token, offset), (following, _) in pairwise(chain(self._tokens(), [(")", 0)])):
            if wants_operand:
                wants_operand = self._at_operand(token, offset, following)
            else:
                wants_operand = self._at_operator(token, offset)
        if wants_operand:
            raise self._error(len(self.source.text.rstrip()), f"an operand is missing; {_HINT}")
        self._reduce_above("(")
        if self.pending:
            raise self._error(self.pending[-1].offset, "this '(' is never closed; add a ')'")
        for name in self.inputs if self.has_free_words else ():
            if name.lower() in _SPELLINGS:
                cause = f"a name belongs where {excerpt(name)} is; {_HINT}"
                raise self._error(self.source.text.rfind(name), cause)
        if self.doubt is not None:
            reading = "first, as in C" if self.is_like_c else "last, like <->"
            cause = f"== and != are applied {reading}; add parentheses to say what you mean"
            self.source.warn(self.source.line_at(self.doubt), cause)
        return from_circuit(self.builder.finish(self.edges[0]), dict(enumerate(self.inputs, 1)))

    def _tokens(self) -> Iterator[tuple[str, int]]:
        text = self.source.text
        for match in _TOKEN.finditer(text):
            start = match.start()
            if match[0][0] != "#":
                yield match[0], start
            elif start and (text[start - 1].isalnum() or text[start - 1] in "_]"):
                cause = (
                    f"{excerpt(match[0])} is taken for a comment; if it is, put a space before it"
                )
                self.source.warn(self.source.line_at(start), cause)

    def _error(self, offset: int, message: str) -> InputError:
        column = offset - self.source.text.rfind("\n", 0, offset)
        return self.source.error(self.source.line_at(offset), f"column {column}: {message}")

    def _at_operand(self, token: str, offset: int, following: str) -> bool:
        operator = _SPELLINGS.get(token.lower())
        is_name = token not in _RESERVED and bool(_NAME.match(token))
        if operator == "not" and is_name:
            next_operator = None if following.isalpha() else _SPELLINGS.get(following)
            is_name = next_operator not in (None, "(", "not") or following in (")", *_RESERVED[:3])
            self.has_free_words |= not is_name
        if token.lower() in _CONSTANTS:
            self.edges.append(_CONSTANTS[token.lower()])
        elif is_name:
            if token not in self.inputs:
                self.inputs[token] = self.builder.new_input()
            self.edges.append(self.inputs[token])
        elif operator in ("(", "not"):
            self.pending.append(_Pending(operator, offset, 1))
            if len(self.pending) > MAX_NESTING:
                raise self._error(offset, f"nesting is past the limit of {MAX_NESTING:,}")
            return True
        else:
            raise self._error(offset, f"a name belongs where {excerpt(token)} is; {_HINT}")
        return False

    def _at_operator(self, token: str, offset: int) -> bool:
        if token in _PRIMES:
            self.edges[-1] *= -1
            return False
        if token == ")":
            self._reduce_above("(")
            if not self.pending:
                raise self._error(offset, "this ')' closes nothing; remove it")
            self.pending.pop()
            return False
        operator = _SPELLINGS.get(token.lower())
        if operator is None or operator in ("(", "not"):
            raise self._error(offset, f"an operator belongs where {excerpt(token)} is; {_HINT}")
        self.has_free_words |= token.isalpha() and token not in _RESERVED
        if self.is_like_c and operator in _COMPARISONS:
            operator = f"C's {operator}"
        self._note_doubt(operator, offset)
        self._reduce_above(operator)
        last = self.pending[-1].operator if self.pending else "("
        if _STRENGTH[last] != _STRENGTH[operator]:
            self.pending.append(_Pending(operator, offset, 2))
        elif {last, operator} <= {"iff", "=="} or (
            last == operator and last not in ("nand", "nor")
        ):
            self.pending[-1].count += 1
        else:
            raise self._error(offset, f"the order matters at {excerpt(token)}; add parentheses")
        return True

    def _note_doubt(self, operator: str, offset: int) -> None:
        """Languages differ on whether a == b & c compares a with b, or with b & c."""
        for waiting in reversed(self.pending):
            if waiting.operator == "(":
                return
            pair = {waiting.operator, operator}
            others = pair - {*_COMPARISONS, "not", "iff"}
            if others and not pair.isdisjoint(_COMPARISONS) and self.doubt is None:
                self.doubt = offset

    def _reduce_above(self, operator: str) -> None:
        while self.pending and _STRENGTH[self.pending[-1].operator] > _STRENGTH[operator]:
            top = self.pending.pop()
            edges = self.edges[-top.count :][:: -1 if top.operator == "follows" else 1]
            meaning = "iff" if top.operator == "xnor" else _MEANINGS.get(top.operator, top.operator)
            self.edges[-top.count :] = [OPERATORS[meaning](self.builder, edges)]
