"""How long a search goes on."""

from enum import Enum, auto

from qimplicant._base.options import Options


class Until(Enum):
    """Every search also ends at the time limit, and when the bound meets the best answer."""

    #: Nothing has been gained for a while.
    STALLED = auto()
    #: The same, with far more patience, so that a time limit is put to use.
    TIME_LIMIT = auto()
    TARGET = auto()
    PROOF = auto()

    @classmethod
    def asked_by(cls, options: Options) -> "Until":
        if options.prove:
            return cls.PROOF
        if options.target is not None:
            return cls.TARGET
        return cls.STALLED if options.time_limit is None else cls.TIME_LIMIT
