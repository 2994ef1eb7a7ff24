"""A routine's checked form: its own source, with a test at every index and every sum.

It computes on Python's numbers and on memory views, which refuse an index that is too high and a
value that does not fit. Where Python's arithmetic differs from the processor's, it follows the
processor.
"""

import ast
import copy
import inspect
import itertools
import linecache
import math
import textwrap
import threading
from collections.abc import Callable
from types import CodeType, SimpleNamespace
from typing import Any

import numpy as np

from qimplicant._base.kernels.routines import Intrinsic, Routine

_LOOPS_BETWEEN_POLLS = 64
_NUMPY_NAMES = {"pow": "power", "acos": "arccos", "asin": "arcsin", "atanh": "arctanh"}

_forms: dict[Routine, Callable[..., Any]] = {}
_building = threading.RLock()
#: Loops call its `poll` now and then, which may raise to end the thread's kernel. Its `is_strict`
#: asks intrinsics for their slow checks too.
this_thread = threading.local()


class NoSource(Exception):
    """The routine's text cannot be found, so it has no checked form."""


def checked_form(routine: Routine) -> Callable[..., Any]:
    if isinstance(routine, Intrinsic):
        return routine.function
    with _building:
        if routine not in _forms:
            names = dict(_HELPERS)
            _forms[routine] = routine.copy(_checked_code(routine), names)
            try:
                names.update({name: _stand_in(each) for name, each in routine.references.items()})
            except BaseException:
                del _forms[routine]
                raise
        return _forms[routine]


def _stand_in(value: Any) -> Any:
    if isinstance(value, Routine):
        return checked_form(value)
    if isinstance(value, np.ndarray):
        return memoryview(value).toreadonly()  # type: ignore[arg-type]
    if value is math:
        return SimpleNamespace(**{name: _stand_in(each) for name, each in vars(math).items()})
    return _without_errors(value) if getattr(value, "__module__", None) == "math" else value


def _without_errors(function: Any) -> Callable[..., Any]:
    """As in C, log(0) is minus infinity and exp(1000) is infinity."""

    def call(*arguments: float) -> Any:
        try:
            return function(*arguments)
        except (ValueError, OverflowError):
            with np.errstate(all="ignore"):
                name = _NUMPY_NAMES.get(function.__name__, function.__name__)
                return float(getattr(np, name)(*map(float, arguments)))

    return call


def _checked_code(routine: Routine) -> CodeType:
    code = routine.function.__code__
    lines = linecache.getlines(code.co_filename)[code.co_firstlineno - 1 :]
    if not lines or code.co_freevars or code.co_name == "<lambda>":
        raise NoSource(f"{routine.name} is not a plain `def` in a file, so it cannot be checked")
    # The padding keeps the line numbers of a traceback right.
    text = "\n" * (code.co_firstlineno - 1) + textwrap.dedent("".join(inspect.getblock(lines)))
    module = _Checks().visit(ast.parse(text))
    constants = compile(ast.fix_missing_locations(module), code.co_filename, "exec").co_consts
    return next(c for c in constants if isinstance(c, CodeType) and c.co_name == code.co_name)


def _call(helper: Callable[..., Any], *arguments: ast.expr) -> ast.expr:
    call = ast.Call(ast.Name(f"_{helper.__name__}", ast.Load()), list(arguments), [])
    return ast.copy_location(call, arguments[0]) if arguments else call


class _Checks(ast.NodeTransformer):
    def generic_visit(self, node: ast.AST) -> ast.AST:
        """Annotations are dropped: `list[int]` is no index, and they may not hold a `:=`."""
        if isinstance(node, ast.FunctionDef):
            node.returns = None
        elif isinstance(node, ast.arg | ast.AnnAssign):
            node.annotation = ast.Constant(None)
        return super().generic_visit(node)

    def visit_Subscript(self, node: ast.Subscript) -> ast.expr:
        self.generic_visit(node)
        if isinstance(node.slice, ast.Slice):
            parts = (node.slice.lower, node.slice.upper, node.slice.step)
            node.slice = _call(_slice, node.value, *(part or ast.Constant(None) for part in parts))
        elif isinstance(node.slice, ast.Tuple):
            node.slice.elts = [self._not_negative(each) for each in node.slice.elts]
        else:
            node.slice = self._not_negative(node.slice)
        return node

    @staticmethod
    def _not_negative(index: ast.expr) -> ast.expr:
        """`i if (i := index) >= 0 else _negative(i)`, which is much quicker than a call."""
        if isinstance(index, ast.Constant):
            return index
        kept, named = (
            ast.Name("__i", ast.Load()),
            ast.NamedExpr(ast.Name("__i", ast.Store()), index),
        )
        test = ast.Compare(named, [ast.GtE()], [ast.Constant(0)])
        return ast.IfExp(test, kept, _call(_negative, ast.copy_location(kept, index)))

    def visit_BinOp(self, node: ast.BinOp) -> ast.expr:
        self.generic_visit(node)
        if isinstance(node.op, ast.Div):
            return _call(_quotient, node.left, node.right)
        may_overflow = isinstance(node.op, ast.Add | ast.Sub | ast.Mult | ast.LShift | ast.Pow)
        return _call(_in_64_bits, node) if may_overflow else node

    def visit_UnaryOp(self, node: ast.UnaryOp) -> ast.expr:
        self.generic_visit(node)
        return _call(_inverted, node.operand) if isinstance(node.op, ast.Invert) else node

    def visit_AugAssign(self, node: ast.AugAssign) -> ast.AST:
        if isinstance(node.target, ast.Subscript):  # the array checks what is stored
            return self.generic_visit(node)
        old = copy.copy(node.target)
        old.ctx = ast.Load()
        value = self.visit(ast.copy_location(ast.BinOp(old, node.op, node.value), node))
        return ast.copy_location(ast.Assign([node.target], value), node)

    def visit_For(self, node: ast.For | ast.While) -> ast.AST:
        self.generic_visit(node)
        is_due = ast.Call(ast.Name("__is_poll_due", ast.Load()), [], [])
        node.body.insert(0, ast.If(is_due, [ast.Expr(_call(_poll))], []))
        return node

    visit_While = visit_For


def _negative(index: int) -> None:
    raise IndexError(f"the index {index} is negative")


def _slice(array: Any, start: int | None, stop: int | None, step: int | None) -> slice:
    if not all(0 <= (end or 0) <= len(array) for end in (start, stop)):
        raise IndexError(f"the slice {start}:{stop} is outside an array of {len(array)}")
    return slice(start, stop, step)


def _in_64_bits(value: Any) -> Any:
    if type(value) is int and not -(1 << 63) <= value < 1 << 63:
        raise OverflowError(f"{value} does not fit in 64 bits")
    return value


def _quotient(dividend: float, divisor: float) -> float:
    if divisor:
        return float(dividend) / float(divisor)
    return dividend * math.copysign(math.inf, divisor)


def _inverted(value: int) -> int:
    return not value if isinstance(value, bool) else ~value


def _poll() -> None:
    this_thread.poll()


_HELPERS: dict[str, Any] = {
    "__is_poll_due": itertools.cycle([False] * (_LOOPS_BETWEEN_POLLS - 1) + [True]).__next__,
    **{f"_{f.__name__}": f for f in (_negative, _slice, _in_64_bits, _quotient, _inverted, _poll)},
}
