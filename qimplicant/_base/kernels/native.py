"""A routine's native form, which Numba compiles. Importing this imports Numba."""

import importlib
import threading
from typing import Any

from qimplicant._base.kernels import numba_private
from qimplicant._base.kernels.routines import Intrinsic, Routine

_forms: dict[Routine, Any] = {}
_building = threading.RLock()


def native_form(routine: Routine) -> Any:
    """Nothing is compiled until it is called."""
    if isinstance(routine, Intrinsic):
        return getattr(importlib.import_module(routine.home), routine.function.__name__)
    with _building:
        if routine not in _forms:
            names: dict[str, Any] = {}
            function = routine.copy(routine.function.__code__, names)
            _forms[routine] = numba_private.dispatcher_of(function, **routine.numba_options)
            routine.adopt(_forms[routine])
            try:
                for name, value in routine.references.items():
                    names[name] = native_form(value) if isinstance(value, Routine) else value
            except BaseException:
                del _forms[routine]
                raise
        return _forms[routine]
