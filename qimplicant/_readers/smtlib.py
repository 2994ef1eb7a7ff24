"""The Boolean part of SMT-LIB 2. Nothing here recurses, as real files nest very deeply."""

import re
from collections.abc import Generator, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from qimplicant._base.errors import InputError, excerpt
from qimplicant._base.limits import MAX_GATES, MAX_NESTING
from qimplicant._formula.circuit import FALSE, TRUE, CircuitBuilder
from qimplicant._formula.formula import Formula, from_circuit
from qimplicant._readers.source import Source

_TOKEN = re.compile(r';.*|[()]|\|[^|]*+\||"(?:[^"]|"")*+"|[^\s();|"]++|[|"]')
_IGNORED = ("set-", "get-", "echo", "check-sat")
_ONLY_BOOLEAN = "only Boolean formulas are read; bit-blast or abstract other theories first"
_FEWEST_OPERANDS = {"and": 0, "or": 0, "xor": 1, "=>": 2, "=": 2, "distinct": 2}
_EXACT_OPERANDS = {"not": 1, "ite": 3}


@dataclass(slots=True)
class _Node:
    """A symbol, or else a parenthesised list."""

    offset: int
    symbol: str | None
    items: list["_Node"]


#: For each bound name, its values from the outermost binding to the innermost.
_Scope = dict[str, list[int]]
#: Yields the terms whose edges it needs, and returns its own.
_Evaluation = Generator[tuple[_Node, _Scope], int, int]


def read_smtlib(source: Source) -> Formula:
    script = _Script(source)
    for command in _commands(source):
        if command.items and command.items[0].symbol == "exit":
            break
        script.run(command)
    if not script.assertions:
        source.warn(None, "there is no assert, so the formula is true")
    circuit = script.builder.finish(script.builder.conjunction(script.assertions))
    return from_circuit(circuit, dict(enumerate(script.inputs, 1)))


def _commands(source: Source) -> Iterator[_Node]:
    open_lists: list[_Node] = []
    for match in _TOKEN.finditer(source.text):
        token, cause = match[0], None
        if token[0] == ";":
            continue
        if token == "(":
            open_lists.append(_Node(match.start(), None, []))
            if len(open_lists) > MAX_NESTING:
                cause = f"nesting is past the limit of {MAX_NESTING:,}; use define-fun for parts"
        elif token in '|"':
            cause = f"this {token} is never closed; close it"
        elif not open_lists:
            cause = f"{excerpt(token)} stands outside any command; check the parentheses"
        elif token != ")":
            open_lists[-1].items.append(_Node(match.start(), token.strip("|"), []))
        elif len(open_lists) > 1:
            open_lists[-2].items.append(open_lists.pop())
        else:
            yield open_lists.pop()
        if cause:
            raise source.error(source.line_at(match.start()), cause)
    if open_lists:
        line = source.line_at(open_lists[0].offset)
        raise source.error(line, "this command is never closed; is the file complete?")


class _Script:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.builder = CircuitBuilder(source.name)
        self.inputs: list[str] = []
        self.assertions: list[int] = []
        self._constants = {"true": TRUE, "false": FALSE}
        self._functions: dict[str, tuple[list[str], _Node]] = {}
        self._calls: dict[tuple[str, tuple[int, ...]], int] = {}

    def _error(self, node: _Node, message: str) -> InputError:
        return self.source.error(self.source.line_at(node.offset), message)

    def run(self, command: _Node) -> None:
        word = (command.items[0].symbol or "") if command.items else ""
        match word, command.items[1:]:
            case "assert", [term]:
                self.assertions.append(self._edge(term, {}))
            case ("declare-const", [name, sort]) | (
                "declare-fun",
                [name, _Node(_, None, []), sort],
            ):
                self._require_boolean(sort)
                self.inputs.append(self._new_name(name))
                self._constants[self.inputs[-1]] = self.builder.new_input()
            case "declare-fun", [_, _, _]:
                raise self._error(command, f"this is an uninterpreted function: {_ONLY_BOOLEAN}")
            case ("define-const", [name, sort, body]) | (
                "define-fun",
                [name, _Node(_, None, []), sort, body],
            ):
                self._require_boolean(sort)
                self._constants[self._new_name(name)] = self._edge(body, {})
            case "define-fun", [name, parameters, sort, body]:
                self._define_function(name, parameters, sort, body)
            case _ if word == "check-sat-assuming" or not word.startswith(_IGNORED):
                raise self._error(
                    command,
                    f"the command {excerpt(word)} is malformed or not supported; "
                    "use declare-const, declare-fun, define-fun and assert, on Bool",
                )

    def _require_boolean(self, sort: _Node) -> None:
        if sort.symbol != "Bool":
            name = sort.symbol or " ".join(item.symbol or "..." for item in sort.items)
            raise self._error(sort, f"the sort {excerpt(name)} is not Bool: {_ONLY_BOOLEAN}")

    def _new_name(self, node: _Node) -> str:
        if node.symbol is None:
            raise self._error(node, "a name belongs here; check the parentheses")
        if node.symbol in self._constants or node.symbol in self._functions:
            raise self._error(node, f"{excerpt(node.symbol)} is declared twice; rename one")
        return node.symbol

    def _pairs(self, node: _Node) -> dict[str, _Node]:
        pairs = {}
        for pair in node.items or [node]:
            name = pair.items[0].symbol if len(pair.items) == 2 else None
            if name is None or name in pairs:
                raise self._error(pair, "write a list of (name value) pairs with distinct names")
            pairs[name] = pair.items[1]
        return pairs

    def _define_function(self, name: _Node, parameters: _Node, sort: _Node, body: _Node) -> None:
        sorts = self._pairs(parameters)
        for each in (*sorts.values(), sort):
            self._require_boolean(each)
        # Evaluating the body now finds its errors, and rules out recursion.
        self._edge(body, {parameter: [TRUE] for parameter in sorts})
        self._functions[self._new_name(name)] = (list(sorts), body)

    def _edge(self, term: _Node, scope: _Scope) -> int:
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

    def _evaluate(self, term: _Node, scope: _Scope) -> _Evaluation:
        if term.symbol is not None:
            if scope.get(term.symbol):
                return scope[term.symbol][-1]
            if term.symbol not in self._constants:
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
            return edge
        self._check_operator(term, operator, len(operands))
        edges = []
        for operand in operands:
            edges.append((yield operand, scope))
        if operator not in self._functions:
            return self._apply(operator, edges)
        call = (operator, tuple(edges))
        if call not in self._calls:
            if len(self._calls) > MAX_GATES:
                raise self._error(term, f"functions expand past the limit of {MAX_GATES:,} calls")
            parameters, body = self._functions[operator]
            bound = {name: [edge] for name, edge in zip(parameters, edges, strict=True)}
            self._calls[call] = yield body, bound
        return self._calls[call]

    def _let(self, bindings: _Node, body: _Node, scope: _Scope) -> _Evaluation:
        values = {}
        for name, term in self._pairs(bindings).items():  # in parallel: none sees another
            values[name] = yield term, scope
        for name, edge in values.items():
            scope.setdefault(name, []).append(edge)
        edge = yield body, scope
        for name in values:
            scope[name].pop()
        return edge

    def _check_operator(self, term: _Node, operator: str, count: int) -> None:
        if operator in self._functions:
            fits = count == len(self._functions[operator][0])
        elif operator in _EXACT_OPERANDS:
            fits = count == _EXACT_OPERANDS[operator]
        elif operator in _FEWEST_OPERANDS:
            fits = count >= _FEWEST_OPERANDS[operator]
        elif operator in ("forall", "exists"):
            raise self._error(term, f"the quantifier {operator} is not read; use a projection")
        else:
            raise self._error(term, f"{excerpt(operator)} is no Boolean operator: {_ONLY_BOOLEAN}")
        if not fits:
            cause = f"{excerpt(operator)} cannot take {count} operands; check the parentheses"
            raise self._error(term, cause)

    def _apply(self, operator: str, edges: list[int]) -> int:
        builder = self.builder
        match operator:
            case "not":
                return -edges[0]
            case "and":
                return builder.conjunction(edges)
            case "or":
                return builder.disjunction(edges)
            case "xor":
                return builder.parity(edges)
            case "=>":
                return builder.implication(edges)
            case "=":
                return builder.conjunction([-builder.xor(*pair) for pair in pairwise(edges)])
            case "distinct":
                return builder.xor(*edges) if len(edges) == 2 else FALSE
            case _:
                return builder.if_then_else(*edges)
