"""One clear message for each fault of Leap or the network, with whatever reason Leap gave."""

import ssl

from dwave.cloud import exceptions
from dwave.cloud.api.exceptions import ResourceBadResponseError
from dwave.cloud.utils.exception import exception_chain

from qimplicant._base.errors import BackendError
from qimplicant.samplers._leap.cloud import TOKEN_ADVICE, quoted

_TIMEOUTS = (TimeoutError, exceptions.RequestTimeout, exceptions.PollingTimeout, exceptions.Timeout)


def explained(error: BaseException, afterwards: str = "") -> BackendError:
    diagnosis = str(error) if isinstance(error, BackendError) else _diagnosis(_unwrapped(error))
    return BackendError(f"{diagnosis}. {afterwards}".rstrip(". "))


def was_refused(error: BaseException, *, is_accepted: bool) -> bool:
    """Whether the job is known not to be running or waiting. After a 5xx it may be."""
    final = (exceptions.SolverFailureError, exceptions.SolverOfflineError)
    code = getattr(error, "error_code", None) or 0
    is_final = isinstance(error, (*final, exceptions.CanceledFutureError))
    return is_final or (400 <= code < 500 and not is_accepted)


def _unwrapped(error: BaseException) -> BaseException:
    """An upload relabels every error."""
    is_relabelled = isinstance(error, exceptions.ProblemUploadError)
    return error.__cause__ if is_relabelled and error.__cause__ else error


def _diagnosis(error: BaseException) -> str:
    if isinstance(error, _TIMEOUTS):
        return "timeout: Leap could not be reached or did not answer in time; check the network"
    if isinstance(error, exceptions.CanceledFutureError):
        return "the job was cancelled on Leap"
    # This comes first, as Ocean derives the errors of Leap's API from OSError.
    if isinstance(error, exceptions.SAPIError):
        return _what_leap_said(error)
    if isinstance(error, OSError):
        return _what_the_network_did(error)
    return f"Ocean reported an error ({type(error).__name__}: {quoted(error) or 'no details'})"


def _what_leap_said(error: exceptions.SAPIError) -> str:
    code, detail = error.error_code, quoted(error) or "no details"
    if isinstance(error, exceptions.SolverAuthenticationError) or code == 401:
        return f"Leap rejected the token; {TOKEN_ADVICE}"
    if code == 429:
        return f"Leap's rate limit was reached ({detail}); wait a minute and try again"
    if "quota" in detail.lower() or "insufficient remaining" in detail.lower():
        return f"the Leap quota is used up ({detail}); see your dashboard, or use --sampler mock"
    if code == 403:
        return f"Leap denies this token access ({detail}); check its project on your dashboard"
    if isinstance(error, exceptions.SolverOfflineError):
        return f"the solver is offline ({detail}); try later, or choose another with --solver"
    if isinstance(error, exceptions.SolverFailureError):
        return f"Leap refused or failed the job: {detail}"
    if isinstance(error, ResourceBadResponseError):
        return f"Ocean cannot read Leap's reply: {detail}"
    return f"Leap reported an error{f' (HTTP {code})' if code else ''}: {detail}"


def _what_the_network_did(error: OSError) -> str:
    causes = list(exception_chain(error))
    for cause in causes:
        if isinstance(cause, ssl.SSLCertVerificationError):
            return (
                f"Leap's TLS certificate is not trusted ({quoted(cause.verify_message)}); behind "
                "a proxy, set REQUESTS_CA_BUNDLE to its authority's certificate"
            )
    if len(causes) == 1 or isinstance(error, ValueError):  # a missing certificate, or a bad URL
        return f"no connection to Leap can be made ({quoted(error)}); check Ocean's configuration"
    return (
        f"the connection to Leap was dropped or refused ({quoted(causes[-1])}); "
        "check the network and any proxy"
    )
