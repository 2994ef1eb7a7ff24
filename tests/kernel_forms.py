"""Running both forms of the kernels side by side."""

import importlib
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest

from qimplicant._base.compiled import Kernel, Mode, kernel_mode
from qimplicant._base.kernels.checked import checked_form
from qimplicant._base.kernels.interpreted_call import Call
from qimplicant._base.kernels.routines import Routine
from qimplicant._base.structs import Struct

ROOT = Path(__file__).parents[1]
FOLDERS = {"qimplicant": "", "embedding": "qimplicant.", "samplers": "qimplicant."}


def source_modules():
    """The name and the path of every module of the package."""
    for folder, prefix in FOLDERS.items():
        for path in sorted((ROOT / folder).rglob("*.py")):
            parts = path.relative_to(ROOT).with_suffix("").parts
            yield prefix + ".".join(parts).removesuffix(".__init__"), path


def all_routines():
    """Every kernel, inner function and intrinsic of the package."""
    found = set()
    for name, path in source_modules():
        if any(f"qimplicant._base.{home}" in path.read_text() for home in ("compiled", "kernels")):
            values = vars(importlib.import_module(name)).values()
            found.update(value for value in values if isinstance(value, Routine))
    return found


@contextmanager
def side_by_side():
    """Make each call in both forms, and compare. Yields the routines that were interpreted."""
    reached = set()

    def note_first_call(patch, names, name, routine):
        def call(*arguments):
            reached.add(routine)
            names[name] = checked_form(routine)
            return names[name](*arguments)

        patch.setitem(names, name, call)

    def call_both(kernel, *arguments):
        reached.add(kernel)
        copies = {}
        twins = [_copy(each, copies) for each in arguments]
        lengths = {path: np.size(value) for path, value in _leaves(arguments)}
        expected, result = Call(kernel, twins).run(), kernel._run(*arguments)
        assert result == expected, kernel
        for (path, checked), (_, native) in zip(_leaves(twins), _leaves(arguments), strict=True):
            assert np.shape(checked) == np.shape(native), (kernel, path)
            if np.size(checked) > lengths[path]:  # compiled code does not clear what it allocates
                is_unset = (np.arange(len(checked)) >= lengths[path]) & (checked == 0)
                native = np.where(is_unset, 0, native)
            assert checked.tobytes() == native.tobytes(), (kernel, path)
        return result

    with pytest.MonkeyPatch.context() as patch, kernel_mode(Mode.COMPILED):
        for routine in all_routines():
            for name, value in routine.references.items():
                if isinstance(value, Routine):
                    note_first_call(patch, checked_form(routine).__globals__, name, value)
        patch.setattr(Kernel, "__call__", call_both)
        yield reached


def _copy(value, copies):
    if isinstance(value, np.ndarray):
        return copies.setdefault(id(value), value.copy())
    if isinstance(value, Struct) and value not in copies:
        fields = value.contents()
        owned = {name: each for name, each in fields.items() if isinstance(each, memoryview)}
        held = {name: _copy(getattr(value, name), copies) for name in fields.keys() - owned.keys()}
        twin = copies[value] = type(value)(**held)
        twin.take_changes(own := twin.contents(), own | owned)
    return copies[value] if isinstance(value, Struct) else value


def _leaves(values, path=""):
    for name, value in values.items() if isinstance(values, dict) else enumerate(values):
        if isinstance(value, Struct):
            yield from _leaves(value.contents(), f"{path}{name}.")
        else:
            yield f"{path}{name}", np.asarray(value)
