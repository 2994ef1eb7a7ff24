"""Two precautions for any call to Leap: no endless wait, and no token shown."""

import logging
import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import TypeVar

from qimplicant._base.clock import Clock
from qimplicant._base.errors import printable

T = TypeVar("T")

POLL_SECONDS = 0.02
PATIENCE_SECONDS = 120.0
TOKEN_ADVICE = "set DWAVE_API_TOKEN to the token on your Leap dashboard, or run 'dwave setup'"

_LONGEST_QUOTE = 600
_tokens: set[str] = set()


def without_token(text: str) -> str:
    for token in _tokens:
        text = text.replace(token, "<token>")
    return text


def quoted(words: object) -> str:
    """What Leap or Ocean said, fit for one line of a message."""
    return printable(without_token(" ".join(str(words).split())))[:_LONGEST_QUOTE].rstrip(".")


def _is_safe(record: logging.LogRecord) -> bool:
    """Ocean logs its whole configuration at DEBUG, even before we know which token to hide."""
    if record.levelno < logging.INFO:
        return False
    record.msg, record.args, record.exc_info = without_token(record.getMessage()), (), None
    return True


def guard_token(token: str | None) -> None:
    """Filter the cloud client's loggers for good, as its threads may outlive a run."""
    import dwave.cloud.client.qpu  # noqa: F401  so that its loggers exist

    _tokens.update([token] if token else [])
    for name in list(logging.root.manager.loggerDict):
        if name.startswith("dwave.cloud"):
            logging.getLogger(name).addFilter(_is_safe)


def in_background(function: Callable[[], T], clock: Clock, seconds: float) -> T:
    """Call a function that blocks on the network, and give up on it if need be."""
    future: Future[T] = Future()

    def work() -> None:
        try:
            future.set_result(function())
        except Exception as error:
            future.set_exception(error)

    threading.Thread(target=work, daemon=True).start()
    limit = Clock(seconds)
    while not wait([future], POLL_SECONDS).done:
        if clock.interrupted:
            clock.check()
        if limit.expired or clock.expired:
            raise TimeoutError
    return future.result()
