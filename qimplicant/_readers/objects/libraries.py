"""One node of each library's formulas, told in common terms."""

import sys
from collections.abc import Callable, Hashable, Sequence
from functools import lru_cache, partial
from typing import Any, NamedTuple

from qimplicant._base.errors import InputError, excerpt
from qimplicant._formula.circuit import CircuitBuilder
from qimplicant._formula.gates import OPERATORS, between


class Term(NamedTuple):
    """A gate with its operands, or else a variable.

    Attributes:
        identity: Equal for nodes that are the same, and cheap to compare.
        name: The variable's name; in PySAT it may be its number.
        number: The variable's number, where the library has given it one.
    """

    identity: Hashable
    build: Callable[[CircuitBuilder, list[int]], int] | None = None
    operands: Sequence[Any] = ()
    name: str | int = ""
    number: int | None = None


class Gate(NamedTuple):
    """Stands in for a node that a library has in some other form."""

    operator: str
    operands: Sequence[Any]


_OF_FRAMES = ("pandas", "polars")


def library_of(value: Any) -> str | None:
    return _library_of_type(type(value))  # type: ignore[arg-type, unused-ignore]


@lru_cache(maxsize=256)
def _library_of_type(kind: type) -> str | None:
    packages = (str(base.__module__).partition(".")[0] for base in kind.__mro__)
    return next((name for name in packages if name in _DESCRIBERS or name in _OF_FRAMES), None)


def is_term(value: Any) -> bool:
    """Whether it belongs to a library of formulas, and is no mere number."""
    return library_of(value) in _DESCRIBERS and not getattr(value, "is_Integer", False)


def describe(node: Any) -> Term:
    if isinstance(node, Gate):
        return Term(id(node), OPERATORS[node.operator], node.operands)
    if isinstance(node, Term):
        return node
    if isinstance(node, bool):
        return _constant(node)
    describer = _DESCRIBERS.get(library_of(node) or "")
    if describer is None or (term := describer(node)) is None:
        raise InputError(
            f"{excerpt(node)} is not read, as it is no Boolean variable or operator; give a "
            "propositional formula, with any quantifiers and theories abstracted"
        )
    return term


def _constant(value: bool) -> Term:
    return Term(("constant", value), OPERATORS["and" if value else "or"])


def _at_most_one(builder: CircuitBuilder, edges: list[int]) -> int:
    return between(builder, edges, None, 1)


_SYMPY = {name: OPERATORS[name.lower()] for name in ("And", "Or", "Not", "Xor", "Nand", "Nor")}
_SYMPY |= {name: OPERATORS[name.lower()] for name in ("Xnor", "Implies", "ITE")}
_SYMPY |= {"Equivalent": OPERATORS["equal"], "Exclusive": _at_most_one}
_SYMPY |= {"BooleanTrue": OPERATORS["and"], "BooleanFalse": OPERATORS["or"]}


def _sympy(node: Any) -> Term | None:
    if getattr(node, "is_Symbol", False):
        return Term(node, name=str(node.name))
    is_logic = type(node).__module__ == "sympy.logic.boolalg"
    build = _SYMPY.get(type(node).__name__) if is_logic else None
    return None if build is None else Term(id(node), build, node.args)


_Z3 = {"AND": "and", "OR": "or", "NOT": "not", "XOR": "xor", "IMPLIES": "implies", "ITE": "ite"}
_Z3 |= {"EQ": "equal", "IFF": "equal", "DISTINCT": "distinct", "TRUE": "and", "FALSE": "or"}
# Whether the bound is a lower one, and whether it is an upper one.
_Z3_COUNTERS = {
    "PB_AT_LEAST": (True, False),
    "PB_AT_MOST": (False, True),
    "PB_GE": (True, False),
    "PB_LE": (False, True),
    "PB_EQ": (True, True),
}


@lru_cache(maxsize=1)
def _z3_kinds() -> dict[int, str]:
    z3 = sys.modules["z3"]
    return {getattr(z3, f"Z3_OP_{name}"): name for name in (*_Z3, *_Z3_COUNTERS, "UNINTERPRETED")}


def _z3(node: Any) -> Term | None:
    z3 = sys.modules["z3"]
    if isinstance(node, z3.FuncDeclRef):
        return Term(id(node), name=str(node.name())) if node.arity() == 0 else None
    if isinstance(node, z3.Optimize) and len(node.objectives()):
        raise InputError("objectives and soft constraints are not read; pass assertions()")
    if isinstance(node, z3.Solver | z3.Optimize):
        return Term(id(node), OPERATORS["and"], list(node.assertions()))
    if isinstance(node, z3.AstVector | z3.Goal):
        return Term(id(node), OPERATORS["and"], [node[i] for i in range(len(node))])
    if not z3.is_bool(node) or not z3.is_app(node):
        return None
    declaration, identity = node.decl(), ("z3", id(node.ctx), node.get_id())
    kind = _z3_kinds().get(declaration.kind())
    if kind == "UNINTERPRETED":
        return None if node.num_args() else Term(identity, name=str(declaration.name()))
    if kind in _Z3_COUNTERS:
        bound, *weights = (int(str(parameter)) for parameter in declaration.params())
        least, most = (bound if applies else None for applies in _Z3_COUNTERS[kind])
        counter = partial(between, least=least, most=most, weights=weights or None)
        return Term(identity, counter, node.children())
    return None if kind is None else Term(identity, OPERATORS[_Z3[kind]], node.children())


def _pysmt(node: Any) -> Term | None:
    if not hasattr(node, "node_id"):
        return None
    if node.is_symbol():
        is_boolean = node.symbol_type().is_bool_type()
        return Term(id(node), name=node.symbol_name()) if is_boolean else None
    if node.is_bool_constant():
        return _constant(bool(node.constant_value()))
    for operator in ("and", "or", "not", "implies", "iff", "ite"):
        if getattr(node, f"is_{operator}")():
            return Term(id(node), OPERATORS[operator], node.args())
    return None


_PYEDA = {"and": "and", "or": "or", "not": "not", "xor": "xor", "ite": "ite"}
_PYEDA |= {"eq": "equal", "impl": "implies"}


def _pyeda(node: Any) -> Term | None:
    if isinstance(node, sys.modules["pyeda.boolalg.boolfunc"].Variable):
        return Term(("pyeda", str(node)), name=str(node))
    if type(node).__module__ in ("pyeda.boolalg.bdd", "pyeda.boolalg.table"):
        return _pyeda_function(node)
    if not hasattr(node, "ASTOP"):
        return None
    if node.is_zero() or node.is_one():
        return _constant(node.is_one())
    identity = ("pyeda", node.node.id())
    if node.ASTOP == "lit":
        return Term(identity, OPERATORS["not"], [~node])
    return Term(identity, OPERATORS[_PYEDA[node.ASTOP]], node.xs)


def _pyeda_function(node: Any) -> Term | None:
    """A BDD or a truth table, split on its top variable. Equal BDDs are one object."""
    if not hasattr(node, "restrict") or (hasattr(node, "pcdata") and 3 in set(node.pcdata)):
        return None
    if node.is_zero() or node.is_one():
        return _constant(node.is_one())
    top = node.top
    return Term(id(node), OPERATORS["ite"], [top, node.restrict({top: 1}), node.restrict({top: 0})])


_PYSAT = {"AND": "and", "OR": "or", "EQ": "equal", "XOR": "xor"}


def _pysat(node: Any) -> Term | None:
    kind = getattr(getattr(node, "type", None), "name", None)
    if kind == "ATOM" and isinstance(node.object, bool):
        return _constant(node.object)
    if kind == "ATOM" and isinstance(node.object, int):
        return _numbered(node.object)
    if kind == "ATOM":
        return Term(id(node), name=str(node.object), number=node.name)
    if kind == "CNF" and not getattr(node, "atmosts", None):
        clauses = [Gate("or", [*map(_literal, clause)]) for clause in node.clauses]
        return Term(id(node), OPERATORS["and"], clauses)
    if kind in _PYSAT:
        return Term(id(node), OPERATORS[_PYSAT[kind]], node.subformulas)
    if kind == "NEG":
        return Term(id(node), OPERATORS["not"], [node.subformula])
    if kind == "IMPL":
        return Term(id(node), OPERATORS["implies"], [node.left, node.right])
    if kind == "ITE":
        return Term(id(node), OPERATORS["ite"], [node.cond, node.cons1, node.cons2])
    return None


def _numbered(variable: int) -> Term:
    return Term(("numbered", variable), name=variable, number=variable)


def _literal(literal: int) -> Term | Gate:
    return _numbered(literal) if literal > 0 else Gate("not", [_numbered(-literal)])


_DESCRIBERS: dict[str, Callable[[Any], Term | None]] = {
    "pysat": _pysat,
    "sympy": _sympy,
    "z3": _z3,
    "pysmt": _pysmt,
    "pyeda": _pyeda,
}
