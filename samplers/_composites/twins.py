"""Running a caller's composites over something else, without rewiring the caller's own objects."""

from collections.abc import Iterator
from contextlib import contextmanager
from types import MethodType
from typing import Any

from qimplicant.samplers._composites.stack import Stack


@contextmanager
def twins_of(stack: Stack, changes: dict[int, dict[str, Any]]) -> Iterator[Any]:
    """Yield a shallow copy of the stack, whose layers have these attributes changed, by id.

    What a layer notes while it samples, such as a lazy composite's chains, is handed back to it.
    """
    layers = stack.path
    twins = {id(layer): object.__new__(type(layer)) for layer in layers}
    for layer in layers:
        state = dict(vars(layer))
        if isinstance(getattr(type(layer), "children", None), list | tuple):
            state.setdefault("children", layer.children)
        wired = {name: _replaced(value, twins) for name, value in state.items()}
        vars(twins[id(layer)]).update(wired | changes.get(id(layer), {}))
    before = {key: dict(vars(twin)) for key, twin in twins.items()}
    try:
        yield twins[id(stack.top)]
    finally:
        originals = {id(twins[id(layer)]): layer for layer in layers}
        for layer in layers:
            for name, value in vars(twins[id(layer)]).items():
                if value is not before[id(layer)].get(name, before):
                    vars(layer)[name] = _replaced(value, originals)


def _replaced(value: Any, others: dict[int, Any]) -> Any:
    """A container that holds none of them stays the same object, so that both sides share it."""
    if isinstance(value, MethodType) and id(value.__self__) in others:
        return lambda *given, **named: getattr(others[id(value.__self__)], value.__name__)(
            *given, **named
        )
    if type(value) in (list, tuple) and any(id(each) in others for each in value):
        return type(value)(others.get(id(each), each) for each in value)
    if type(value) is dict and any(id(each) in others for each in value.values()):
        return {key: others.get(id(each), each) for key, each in value.items()}
    return others.get(id(value), value)
