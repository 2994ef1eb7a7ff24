"""Back ends. They are chosen by name, as in `qimplicant.solve(formula, sampler="mock")`."""

from typing import TYPE_CHECKING as _TYPE_CHECKING

if _TYPE_CHECKING:
    from qimplicant.samplers._mock.reference import ReferenceMock
    from qimplicant.samplers._mock.schedule import ScheduleMock

__all__ = ["ReferenceMock", "ScheduleMock"]


def __getattr__(name: str) -> object:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    # Late, as dwave.system is slow to load.
    from qimplicant.samplers._mock.reference import ReferenceMock
    from qimplicant.samplers._mock.schedule import ScheduleMock

    return ReferenceMock if name == "ReferenceMock" else ScheduleMock
