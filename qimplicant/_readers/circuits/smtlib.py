"""The Boolean part of SMT-LIB 2. Nothing here recurses, as real files nest very deeply."""

import math
from collections.abc import Generator
from contextlib import suppress
from itertools import pairwise
from typing import Any

from qimplicant._base.errors import InputError, excerpt
from qimplicant._base.limits import MAX_GATES
from qimplicant._formula.circuit import FALSE, TRUE, CircuitBuilder
from qimplicant._formula.formula import Formula, from_circuit
from qimplicant._formula.gates import OPERATORS, between
from qimplicant._readers.circuits.sexpressions import Node, top_level
from qimplicant._readers.source import Source, whole_number

_IGNORED = ("set-", "get-")
# With these, a script states a transition system (VMT) or soft constraints.
_ANNOTATIONS = (":init", ":trans", ":next", ":invar-property", ":live-property", ":weight")
_ONLY_BOOLEAN = "only Boolean formulas are read; bit-blast or abstract other theories first"
# For each operator: its meaning, and the fewest and the most operands.
_OPERATORS = {
    "and": ("and", 0, math.inf),
    "or": ("or", 0, math.inf),
    "xor": ("xor", 1, math.inf),
    "=>": ("implies", 2, math.inf),
    "implies": ("implies", 2, math.inf),
    "=": ("equal", 2, math.inf),
    "iff": ("equal", 2, math.inf),
    "distinct": ("distinct", 2, math.inf),
    "not": ("not", 1, 1),
    "ite": ("ite", 3, 3),
    "if": ("ite", 3, 3),
}
# z3's counting operators: whether the bound is a lower one, and whether it is an upper one.
_COUNTERS = {
    "at-least": (True, False),
    "at-most": (False, True),
    "pbge": (True, False),
    "pble": (False, True),
    "pbeq": (True, True),
}
# z3 prints an and, or an or, of nothing as the bare word.
_EMPTY = {"and": TRUE, "or": FALSE}

#: For each bound name, its values from the outermost binding to the innermost.
_Scope = dict[str, list[int]]
#: Yields the terms whose edges it needs, and returns its own.
_Evaluation = Generator[tuple[Node, _Scope], int, int]


def read_smtlib(source: Source) -> Formula:
    script = _Script(source)
    for command in (commands := top_level(source)):
        if command.items and command.items[0].symbol == "exit":
            with suppress(InputError):  # whatever follows need not be SMT-LIB
                if any(each.items and each.items[0].symbol == "assert" for each in commands):
                    cause = "(exit) ends the script, so the asserts after it are not read"
                    source.remark(source.line_at(command.offset), cause)
            break
        script.run(command)
    circuit = script.builder.finish(script.builder.conjunction(script.question()))
    return from_circuit(circuit, dict(enumerate(script.inputs, 1)))


class _Script:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.builder = CircuitBuilder(source.name)
        self.inputs: list[str] = []
        self.assertions: list[int] = []
        # For each check-sat: the command, how many assertions precede it, and its assumptions.
        self._checks: list[tuple[Node, int, tuple[int, ...]]] = []
        self._constants = {"true": TRUE, "false": FALSE}
        self._unnamed_annotations = set(_ANNOTATIONS)
        self._functions: dict[str, tuple[list[str], Node]] = {}
        self._calls: dict[tuple[str, tuple[int, ...]], int] = {}

    def _error(self, node: Node, message: str) -> InputError:
        return self.source.error(self.source.line_at(node.offset), message)

    def question(self) -> list[int]:
        """What must hold: every assertion, and the assumptions of the last check-sat."""
        assumptions: tuple[int, ...] = ()
        if self._checks:
            command, asserted, assumptions = self._checks[-1]
            line = self.source.line_at(command.offset)
            if len({check[1:] for check in self._checks}) > 1:
                self.source.warn(line, "the script asks several questions, and the last is read")
            if asserted < len(self.assertions):
                self.source.warn(line, "the asserts after this check-sat are read too")
        if not self.assertions and not assumptions:
            self.source.warn(None, "there is no assert, so the formula is true")
        return [*self.assertions, *assumptions]

    def run(self, command: Node) -> None:
        if command.symbol is not None:
            cause = f"{excerpt(command.symbol)} stands outside any command; check the parentheses"
            raise self._error(command, cause)
        word = (command.items[0].symbol or "") if command.items else ""
        match word, command.items[1:]:
            case "assert", [term]:
                self.assertions.append(self._edge(term, {}))
            case ("declare-const", [name, sort]) | (
                "declare-fun",
                [name, Node(_, None, []), sort],
            ):
                self._require_boolean(sort)
                self.inputs.append(self._new_name(name))
                self._constants[self.inputs[-1]] = self.builder.new_input()
            case "declare-fun", [_, _, _]:
                raise self._error(command, f"this is an uninterpreted function: {_ONLY_BOOLEAN}")
            case ("define-const", [name, sort, body]) | (
                "define-fun",
                [name, Node(_, None, []), sort, body],
            ):
                self._require_boolean(sort)
                self._constants[self._new_name(name)] = self._edge(body, {})
            case "define-fun", [name, parameters, sort, body]:
                self._define_function(name, parameters, sort, body)
            case ("check-sat", terms) | ("check-sat-assuming", [Node(_, None, terms)]):
                assumptions = tuple(self._edge(term, {}) for term in terms)
                self._checks.append((command, len(self.assertions), assumptions))
            case "check-sat-using", _:  # its arguments are a tactic
                self._checks.append((command, len(self.assertions), ()))
            case _ if word != "echo" and not word.startswith(_IGNORED):
                raise self._error(
                    command,
                    f"the command {excerpt(word)} is malformed or not supported; "
                    "use declare-const, declare-fun, define-fun and assert, on Bool",
                )

    def _require_boolean(self, sort: Node) -> None:
        if sort.symbol != "Bool":
            name = sort.symbol or " ".join(item.symbol or "..." for item in sort.items)
            raise self._error(sort, f"the sort {excerpt(name)} is not Bool: {_ONLY_BOOLEAN}")

    def _new_name(self, node: Node) -> str:
        if node.symbol is None:
            raise self._error(node, "a name belongs here; check the parentheses")
        if node.symbol in self._constants or node.symbol in self._functions:
            raise self._error(node, f"{excerpt(node.symbol)} is declared twice; rename one")
        return node.symbol

    def _pairs(self, node: Node) -> dict[str, Node]:
        pairs = {}
        for pair in node.items or [node]:
            name = pair.items[0].symbol if len(pair.items) == 2 else None
            if name is None or name in pairs:
                raise self._error(pair, "write a list of (name value) pairs with distinct names")
            pairs[name] = pair.items[1]
        return pairs

    def _define_function(self, name: Node, parameters: Node, sort: Node, body: Node) -> None:
        sorts = self._pairs(parameters)
        for each in (*sorts.values(), sort):
            self._require_boolean(each)
        # Evaluating the body now finds its errors, and rules out recursion.
        self._edge(body, {parameter: [TRUE] for parameter in sorts})
        self._functions[self._new_name(name)] = (list(sorts), body)

    def _edge(self, term: Node, scope: _Scope) -> int:
        stack = [self._evaluate(term, scope)]
        edge: Any = None  # what the top of the stack asked for; None starts a generator
        while stack:
            try:
                stack.append(self._evaluate(*stack[-1].send(edge)))
                edge = None
            except StopIteration as finished:
                stack.pop()
                edge = finished.value
        return edge

    def _evaluate(self, term: Node, scope: _Scope) -> _Evaluation:
        if term.symbol is not None:
            if scope.get(term.symbol):
                return scope[term.symbol][-1]
            if term.symbol not in self._constants:
                if term.symbol in _EMPTY:
                    return _EMPTY[term.symbol]
                cause = f"{excerpt(term.symbol)} is not a declared Boolean; declare it before use"
                raise self._error(term, cause)
            return self._constants[term.symbol]

        operator = (term.items[0].symbol or "(") if term.items else "()"
        operands = term.items[1:]
        if operator == "let" and len(operands) == 2:
            return (yield from self._let(operands[0], operands[1], scope))
        if operator == "!" and operands:
            edge = yield operands[0], scope
            for key, value in pairwise(operands):
                if key.symbol == ":named":
                    self._constants[self._new_name(value)] = edge
                elif key.symbol in self._unnamed_annotations:
                    self._unnamed_annotations.remove(key.symbol)
                    cause = f"the annotation {key.symbol} is not applied; only the term is read"
                    self.source.warn(self.source.line_at(key.offset), cause)
            return edge
        if operator != "(":
            self._check_operator(term, operator, len(operands))
        edges = []
        for operand in operands:
            edges.append((yield operand, scope))
        if operator == "(":
            return self._count(term.items[0], edges)
        if operator not in self._functions:
            return OPERATORS[_OPERATORS[operator][0]](self.builder, edges)
        call = (operator, tuple(edges))
        if call not in self._calls:
            if len(self._calls) > MAX_GATES:
                raise self._error(term, f"functions expand past the limit of {MAX_GATES:,} calls")
            parameters, body = self._functions[operator]
            bound = {name: [edge] for name, edge in zip(parameters, edges, strict=True)}
            self._calls[call] = yield body, bound
        return self._calls[call]

    def _let(self, bindings: Node, body: Node, scope: _Scope) -> _Evaluation:
        values = {}
        for name, term in self._pairs(bindings).items():  # in parallel: none sees another
            values[name] = yield term, scope
        for name, edge in values.items():
            scope.setdefault(name, []).append(edge)
        edge = yield body, scope
        for name in values:
            scope[name].pop()
        return edge

    def _check_operator(self, term: Node, operator: str, count: int) -> None:
        if operator in self._functions:
            fits = count == len(self._functions[operator][0])
        elif operator in _OPERATORS:
            fits = _OPERATORS[operator][1] <= count <= _OPERATORS[operator][2]
        elif operator in ("forall", "exists"):
            raise self._error(term, f"the quantifier {operator} is not read; use a projection")
        else:
            raise self._error(term, f"{excerpt(operator)} is no Boolean operator: {_ONLY_BOOLEAN}")
        if not fits:
            cause = f"{excerpt(operator)} cannot take {count} operands; check the parentheses"
            raise self._error(term, cause)

    def _count(self, operator: Node, edges: list[int]) -> int:
        """((_ at-most k) a b), or with a weight for each operand, ((_ pble k 2 3) a b)."""
        words = [item.symbol or "..." for item in operator.items]
        if len(words) < 2 or words[0] != "_" or words[1] not in _COUNTERS:
            cause = f"{excerpt(' '.join(words))} is no Boolean operator: {_ONLY_BOOLEAN}"
            raise self._error(operator, cause)
        numbers = [n for n in map(_integer, operator.items[2:]) if n is not None]
        has_weights = words[1].startswith("pb")
        if not len(numbers) == len(words) - 2 == 1 + has_weights * len(edges):
            wanted = "a bound, and a weight for each operand" if has_weights else "one bound"
            raise self._error(
                operator, f"{words[1]} takes {wanted}; give whole numbers below 10^17"
            )
        least, most = (numbers[0] if applies else None for applies in _COUNTERS[words[1]])
        return between(self.builder, edges, least, most, numbers[1:] if has_weights else None)


def _integer(node: Node) -> int | None:
    words = [node.symbol] if node.symbol else [item.symbol or "?" for item in node.items]
    text = "".join(words) if len(words) == 1 or words[:-1] == ["-"] else ""
    number = whole_number(text)
    return number if number is not None and abs(number) < 10**17 else None
