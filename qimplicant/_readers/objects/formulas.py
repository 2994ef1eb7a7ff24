"""From clauses in lists, or from another library's formula, to a `Formula`."""

import sys
from collections.abc import Hashable, Iterable, Mapping
from itertools import count
from typing import Any

from qimplicant._base.errors import InputError, excerpt
from qimplicant._formula.circuit import CircuitBuilder
from qimplicant._formula.formula import Formula, from_circuit, projected
from qimplicant._readers.clauses.constraints import Bound
from qimplicant._readers.clauses.dimacs_notes import Notes
from qimplicant._readers.objects.frames import collected, is_frame
from qimplicant._readers.objects.libraries import Gate, Term, describe, is_term, library_of
from qimplicant._readers.source import distinct_names, from_text

_TAKEN = (
    "give a path, an expression, a Formula, a list of clauses such as [[1, -2], [2]], or a "
    "formula of PySAT, SymPy, z3, PySMT or PyEDA"
)


def from_object(given: Any) -> Formula:
    if hasattr(given, "soft"):
        raise InputError("soft clauses are not read; pass a plain CNF, or the list of hard clauses")
    if hasattr(given, "clauses") and (hasattr(given, "nv") or hasattr(given, "nvars")):
        return _from_cnf(given)
    if is_term(given):
        try:
            describe(given)
        except InputError as error:
            raise InputError(f"{error}. In general, {_TAKEN}") from None
        return _from_term(given)
    if is_frame(given) and library_of(given) == "polars":  # it would iterate over its columns
        given = [[x for x in row if x is not None] for row in collected(given).iter_rows()]
    is_list = isinstance(given, Iterable) and not isinstance(given, Mapping | bytes | bytearray)
    if is_list and getattr(given, "ndim", None) != 0:
        items = list(given)
        if set(map(type, items)) <= {list, tuple}:  # the usual case, which needs no closer look
            return Formula(items)
        if any(map(is_term, items)):
            return _from_term(Gate("and", items))
        if all(isinstance(row, Iterable) and not isinstance(row, str | Mapping) for row in items):
            return Formula(items)
    raise InputError(f"this {type(given).__name__} is no formula; {_TAKEN}")


def _from_cnf(cnf: Any) -> Formula:
    """PySAT keeps a file's comments, and with them its projection, names and weights."""
    notes = Notes(from_text(Formula.source, ""))
    for line, comment in enumerate(getattr(cnf, "comments", ()), 1):
        if str(comment).lstrip().startswith("c"):
            notes.read(line, str(comment))
    plain, bounds = Formula(cnf.clauses), getattr(cnf, "atmosts", [])
    Formula([bound[0] for bound in bounds])  # refuses what is no literal
    notes.constraints += [Bound(row, None, most, *weights) for row, most, *weights in bounds]
    declared = cnf.nv if hasattr(cnf, "nv") else cnf.nvars
    return notes.formula(plain.clauses, max(plain.num_variables, declared, notes.highest_variable))


def _from_term(root: Any) -> Formula:
    terms = _operands_first(root)
    variables = [term for term, _ in terms if term.build is None]
    numbers = _numbers(variables)
    size = max([0, *numbers.values(), _highest_pysat_label(root)])
    builder = CircuitBuilder()
    builder.require_room(size)
    inputs = [builder.new_input() for _ in range(size)]
    edges: dict[Hashable, int] = {}
    for term, operands in terms:
        if term.build is None:
            edges[term.identity] = inputs[numbers[term.name] - 1]
        else:
            edges[term.identity] = term.build(builder, [edges[each] for each in operands])
    names = {number: name for name, number in numbers.items() if isinstance(name, str)}
    circuit = builder.finish(edges[terms[-1][0].identity])
    return projected(from_circuit(circuit, distinct_names(names, size)), numbers.values())


def _operands_first(root: Any) -> list[tuple[Term, list[Hashable]]]:
    """Each node once, with its operands' identities. The terms keep all those nodes alive."""
    done: dict[Hashable, tuple[Term, list[Hashable]]] = {}
    stack: list[tuple[Term, list[Term] | None]] = [(describe(root), None)]
    while stack:
        term, operands = stack.pop()
        if operands is not None:
            done[term.identity] = term, [operand.identity for operand in operands]
        elif term.identity not in done:
            operands = [describe(operand) for operand in term.operands]
            stack += [(term, operands), *((operand, None) for operand in reversed(operands))]
    return list(done.values())


def _numbers(variables: list[Term]) -> dict[str | int, int]:
    """In order of appearance. PySAT's own numbers are kept, so that its models fit."""
    by_name: dict[str | int, Term] = {}
    for term in variables:
        if by_name.setdefault(term.name, term) is not term:
            raise InputError(f"two variables are called {excerpt(term.name)}; rename one")
    owners = {term.number: name for name, term in by_name.items() if term.number}
    owners |= {name: name for name in by_name if isinstance(name, int)}
    free = (number for number in count(1) if number not in owners)
    return {
        name: term.number if term.number and owners[term.number] == name else next(free)
        for name, term in by_name.items()
    }


def _highest_pysat_label(root: Any) -> int:
    """A PySAT solver's model also has values for the labels of PySAT's conversion."""
    parts = root.operands if isinstance(root, Gate) else [root]
    if not any(
        library_of(part) == "pysat" and part.clauses and not hasattr(part, "object")
        for part in parts
    ):
        return 0
    return int(sys.modules["pysat.formula"].Formula.export_vpool().top)
