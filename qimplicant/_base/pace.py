"""Long loops in Python that must not outlast a time limit."""

from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice
from typing import TypeVar

T = TypeVar("T")

# More would look at the clock less often, and overrun it further.
_ITEMS_AT_ONCE = 2000


def paced(items: Iterable[T], check: Callable[[], None]) -> Iterator[T]:
    """The same items, with a call of `check` between blocks. It may raise to end the loop."""
    rest = iter(items)

    def blocks() -> Iterator[list[T]]:
        while len(block := list(islice(rest, _ITEMS_AT_ONCE))) == _ITEMS_AT_ONCE:
            yield block
            check()
        yield block

    return chain.from_iterable(blocks())
