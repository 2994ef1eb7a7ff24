"""Talking to Leap safely: no endless wait, one clear message for each fault, and no token shown."""

import logging
import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import Any, TypeVar

from dwave.cloud import exceptions
from dwave.cloud.config import load_config

from qimplicant._base.clock import Clock
from qimplicant._base.errors import BackendError, printable

T = TypeVar("T")

POLL_SECONDS = 0.02
PATIENCE_SECONDS = 120.0

# Ocean's defaults allow 60 s and ten retries for each request, and poll for ever.
_DEFAULTS = {
    "request_timeout": 20,
    "polling_timeout": PATIENCE_SECONDS,
    "poll_wait_time": 5,
    "poll_pause": 0.05,
    "http_retry_total": 1,
}
_TOKEN_ADVICE = "set DWAVE_API_TOKEN to the token on your Leap dashboard, or run 'dwave setup'"
_tokens: set[str] = set()


def without_token(text: str) -> str:
    for token in _tokens:
        text = text.replace(token, "<token>")
    return text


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


def client_settings() -> dict[str, Any]:
    """Ocean's own configuration, with our timeouts wherever the user has set none."""
    guard_token(None)
    try:
        settings = load_config()
    except Exception as error:
        # The message may quote a line of the file, and so the token.
        cause = f"Ocean's configuration cannot be read ({type(error).__name__})"
        raise BackendError(f"{cause}; check it with 'dwave config inspect'") from None
    token = (settings.get("token") or "").strip()
    if not token:
        raise BackendError(f"there is no Leap token; {_TOKEN_ADVICE}. --sampler mock needs none")
    guard_token(token)
    if not (token.isascii() and token.isprintable()):
        raise BackendError(f"the Leap token has stray characters; {_TOKEN_ADVICE}")
    given = {name: value for name, value in settings.items() if value not in (None, "")}
    # A cached solver may show a working graph that is out of date.
    return _DEFAULTS | given | {"token": token, "cache_enabled": False, "client": "qpu"}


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


def explained(error: BaseException, afterwards: str = "") -> BackendError:
    detail = printable(without_token(" ".join(str(error).split())))[:300]
    return BackendError(f"{_diagnosis(error, detail)}. {afterwards}".rstrip(". "))


def was_refused(error: BaseException, *, is_accepted: bool) -> bool:
    """Whether the job is known not to be running or waiting. After a 5xx it may be."""
    final = (exceptions.SolverFailureError, exceptions.SolverOfflineError)
    code = getattr(error, "error_code", None) or 0
    is_final = isinstance(error, (*final, exceptions.CanceledFutureError))
    return is_final or (400 <= code < 500 and not is_accepted)


def _diagnosis(error: BaseException, detail: str) -> str:
    code, kind, words = getattr(error, "error_code", None), type(error).__name__, detail.lower()
    if isinstance(error, exceptions.SolverAuthenticationError) or code == 401:
        return f"Leap rejected the token; {_TOKEN_ADVICE}"
    if code == 429:
        return "Leap's rate limit was reached; wait a minute and try again"
    if "quota" in words or "insufficient" in words:
        return f"the Leap quota is used up ({detail}); see your dashboard, or use --sampler mock"
    if code == 403:
        return "Leap denies this token access; check its project and plan on your dashboard"
    if isinstance(error, exceptions.SolverNotFoundError):
        return "no such solver is online: it is offline, or unknown; 'dwave solvers' lists them"
    if isinstance(error, exceptions.SolverOfflineError):
        return "the solver is offline; try later, or choose another with --solver"
    if isinstance(error, exceptions.CanceledFutureError):
        return "the job was cancelled on Leap"
    if isinstance(error, TimeoutError) or "Timeout" in kind:
        return "timeout: Leap could not be reached or did not answer in time; check the network"
    if isinstance(error, OSError):
        return "the connection to Leap was dropped or refused; check the network and any proxy"
    return f"Leap reported an error ({kind}: {detail or 'no details'})"
