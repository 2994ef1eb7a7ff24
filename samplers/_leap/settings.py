"""Ocean's configuration: the token, the timeouts, the region and the choice of a solver."""

from collections.abc import Mapping
from typing import Any

from dwave.cloud.config import constants, load_config, validate_config_v1
from dwave.cloud.config.models import ClientConfig
from dwave.cloud.regions import get_regions, resolve_endpoints

from qimplicant._base.errors import BackendError, excerpt
from qimplicant.samplers._leap.cloud import PATIENCE_SECONDS, TOKEN_ADVICE, guard_token

# Ocean's defaults allow 60 s and ten retries for each request, and poll for ever.
_DEFAULTS = {
    "request_timeout": 20,
    "polling_timeout": PATIENCE_SECONDS,
    "poll_strategy": "long-polling",
    "poll_wait_time": 5,
    "poll_pause": 0.05,
    "http_retry_total": 1,
}
# A cached solver may show a working graph that is out of date.
NO_CACHE = {"cache_enabled": False, "cache_home": "off"}
_INSPECT = "check it with 'dwave config inspect'"


def configured() -> ClientConfig:
    """Ocean's own configuration, with our timeouts wherever the user has set none."""
    guard_token(None)
    try:
        settings = load_config()
    except Exception as error:
        # The message may quote a line of the file, and so the token.
        cause = f"Ocean's configuration cannot be read ({type(error).__name__})"
        raise BackendError(f"{cause}; {_INSPECT}") from None
    token = (settings.get("token") or "").strip()
    if not token:
        raise BackendError(f"there is no Leap token; {TOKEN_ADVICE}. --sampler mock needs none")
    guard_token(token)
    if not (token.isascii() and token.isprintable()):
        raise BackendError(f"the Leap token has stray characters; {TOKEN_ADVICE}")
    given = {name: value for name, value in settings.items() if value not in (None, "")}
    settings = _DEFAULTS | given | {"token": token} | NO_CACHE
    if not _is_valid(settings):
        faulty = [name for name in given if not _is_valid(_DEFAULTS | {name: given[name]})]
        raise BackendError(f"Ocean's configuration has an invalid {', '.join(faulty)}; {_INSPECT}")
    return validate_config_v1(settings)


def _is_valid(settings: dict[str, Any]) -> bool:
    try:
        validate_config_v1(settings)
    except (ValueError, SyntaxError, TypeError):
        return False
    return True


def timeouts(config: ClientConfig) -> tuple[float | None, float | None]:
    """The seconds to connect and to wait for a reply. None is no limit."""
    given = config.request_timeout
    return given if isinstance(given, tuple) else (given, given)


def names_an_endpoint(config: ClientConfig) -> bool:
    return bool(config.endpoint or config.leap_api_endpoint)


def resolved(config: ClientConfig) -> ClientConfig:
    """The configuration with its endpoint filled in. This may ask Leap."""
    is_default = (
        config.region in (None, constants.DEFAULT_REGION)
        and config.metadata_api_endpoint == constants.DEFAULT_METADATA_API_ENDPOINT
    )
    if names_an_endpoint(config) or is_default:
        return resolve_endpoints(config)
    return in_region(config, config.region or constants.DEFAULT_REGION)


def in_region(config: ClientConfig, code: str) -> ClientConfig:
    regions = in_every_region(config)
    if code not in regions:
        cause = f"Leap has no region {excerpt(code)}"
        raise BackendError(f"{cause}; its regions are {excerpt(', '.join(regions), 200)}")
    return regions[code]


def in_every_region(config: ClientConfig) -> dict[str, ClientConfig]:
    """Where Ocean cannot look a region up, it quietly goes to North America. We do not."""
    try:
        regions = get_regions(config)
    except ValueError:
        raise BackendError(
            "Leap's list of regions cannot be fetched; try again later, "
            "or set DWAVE_API_ENDPOINT to your region's address"
        ) from None
    return {
        each.code: config.model_copy(update={"region": each.code, "endpoint": each.endpoint})
        for each in regions
    }


def solver_filters(config: ClientConfig, name: str | None) -> Mapping[str, Any]:
    """The named solver, or else the configured one. Of several that fit, the largest is first."""
    wanted = validate_config_v1({"solver": name}).solver if name else config.solver
    return {"order_by": "-num_active_qubits", **wanted}
