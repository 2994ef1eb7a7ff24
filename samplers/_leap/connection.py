"""Ocean's cloud client, made to send a job at most once and never to hold up the caller."""

import threading
from typing import Any

from dwave.cloud.client import Client
from dwave.cloud.config.models import ClientConfig, dump_config_v1
from dwave.cloud.utils.http import PretimedHTTPAdapter

from qimplicant._base.errors import warn
from qimplicant.samplers._leap.cloud import guard_token, quoted
from qimplicant.samplers._leap.settings import NO_CACHE, timeouts


class Notices:
    """Leap's announcements of what it will retire. They arrive in Ocean's threads."""

    def __init__(self) -> None:
        self._heard: list[Any] = []
        self._told: set[str] = set()

    def listen_to(self, session: Any) -> None:
        session.set_on_deprecation(warn=False, store=True)
        request = session.request

        def request_and_listen(*arguments: Any, **keywords: Any) -> Any:
            response = request(*arguments, **keywords)
            self._heard += response.deprecations
            return response

        session.request = request_and_listen

    def tell(self) -> None:
        """Warn of each once, in the caller's thread."""
        while self._heard:
            notice = self._heard.pop(0)
            link = f"; see {quoted(notice.link)}" if notice.link else ""
            text = f"Leap says: {quoted(notice.message)} (ends {notice.sunset:%Y-%m-%d}{link})"
            if text not in self._told:
                self._told.add(text)
                warn(text)


class _Transport:
    """A requests adapter that gives each kind of request its own retries and timeout."""

    def __init__(self, config: ClientConfig) -> None:
        retry, (to_connect, to_reply) = config.request_retry, timeouts(config)
        # urllib3 repeats even a POST after an "other" error, such as a damaged TLS record.
        # Only a failure to connect may be retried, as nothing has been sent by then.
        once = retry.model_copy(update={"other": 0, "read": 0, "status": 0})
        held = getattr(config.polling_schedule, "wait_time", None) or 0
        self._submitting, self._polling, self._reading = (
            PretimedHTTPAdapter((to_connect, seconds), max_retries=policy.to_urllib3_retry())
            for policy, seconds in (
                (once, to_reply),
                (retry, None if to_reply is None else to_reply + held),
                (retry, to_reply),
            )
        )

    def send(self, request: Any, **settings: Any) -> Any:
        if request.method == "POST":
            return self._submitting.send(request, **settings)
        is_long_poll = "&timeout=" in request.url
        return (self._polling if is_long_poll else self._reading).send(request, **settings)

    def close(self) -> None:
        for adapter in (self._submitting, self._polling, self._reading):
            adapter.close()


class Connection(Client):
    """The configuration must have its endpoint, so that making one contacts nobody."""

    def __init__(self, config: ClientConfig) -> None:
        guard_token(config.token)
        self.notices = Notices()
        # As text, the headers would not survive a colon in a value.
        settings = dump_config_v1(config) | NO_CACHE | {"headers": config.headers}
        super().__init__(**settings)
        self.config.polling_timeout = None  # the gate knows how long each job should take
        self.notices.listen_to(self.solvers_session.session)

    def create_session(self) -> Any:
        session, transport = super().create_session(), _Transport(self.config)
        for scheme in ("http://", "https://"):
            session.mount(scheme, transport)
        self.notices.listen_to(session)
        return session

    def abandon(self) -> None:
        """Close in the background. Even without `wait`, Ocean joins a long poll."""
        threading.Thread(target=self.close, kwargs={"wait": False}, daemon=True).start()
