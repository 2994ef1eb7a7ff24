"""Short, checked implicants of Boolean formulas, by annealing a dual-rail QUBO.

The names in `__all__` are the public interface. Modules that begin with an underscore are not.
"""

from importlib import import_module as _import_module
from pkgutil import extend_path as _extend_path
from typing import TYPE_CHECKING as _TYPE_CHECKING

if _TYPE_CHECKING:
    from qimplicant._api.check import check
    from qimplicant._api.covers import Cover, enumerate
    from qimplicant._api.embed import embed
    from qimplicant._api.encoding import Encoding, decode, encode
    from qimplicant._api.experiment import sample
    from qimplicant._api.pictures import draw
    from qimplicant._api.probabilities import Probability, probability
    from qimplicant._api.results import CheckResult, Result
    from qimplicant._api.shrinker import Shrinker
    from qimplicant._api.solve import shrink, solve
    from qimplicant._base.errors import BackendError, InputError, QimplicantError, QimplicantWarning
    from qimplicant._formula.formula import Formula
    from qimplicant._readers.formulas import parse, read
    from qimplicant._readers.networks.graphs import network
    from qimplicant._studies.families import generate
    from qimplicant._studies.sweep import sweep
    from qimplicant._studies.sweep_result import Sweep

# Python started in a checkout must still find the installed embedding and samplers folders.
__path__ = _extend_path(__path__, __name__)

__version__ = "0.4.0"
__all__ = [
    "BackendError",
    "CheckResult",
    "Cover",
    "Encoding",
    "Formula",
    "InputError",
    "Probability",
    "QimplicantError",
    "QimplicantWarning",
    "Result",
    "Shrinker",
    "Sweep",
    "check",
    "decode",
    "draw",
    "embed",
    "encode",
    "enumerate",
    "generate",
    "network",
    "parse",
    "probability",
    "read",
    "sample",
    "shrink",
    "solve",
    "sweep",
]

# Loaded on first use, as Numba and Ocean take a second that `check` and `--help` do not need.
_HOMES = {
    "_api.check": "check",
    "_api.covers": "Cover enumerate",
    "_api.embed": "embed",
    "_api.encoding": "Encoding decode encode",
    "_api.experiment": "sample",
    "_api.pictures": "draw",
    "_api.probabilities": "Probability probability",
    "_api.results": "CheckResult Result",
    "_api.shrinker": "Shrinker",
    "_api.solve": "shrink solve",
    "_base.errors": "BackendError InputError QimplicantError QimplicantWarning",
    "_formula.formula": "Formula",
    "_readers.formulas": "parse read",
    "_readers.networks.graphs": "network",
    "_studies.families": "generate",
    "_studies.sweep": "sweep",
    "_studies.sweep_result": "Sweep",
}


def __getattr__(name: str) -> object:
    for module, names in _HOMES.items():
        if name in names.split():
            globals()[name] = getattr(_import_module(f"{__name__}.{module}"), name)
            return globals()[name]
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
