import os

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def private_environment(tmp_path_factory):
    """Keep the tests out of the user's folders and Leap account."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("QIMPLICANT_CACHE", str(tmp_path_factory.mktemp("cache")))
        patch.setenv("QIMPLICANT_DATA", str(tmp_path_factory.mktemp("data")))
        if not os.environ.get("QIMPLICANT_LIVE_TEST"):
            for name in [name for name in os.environ if name.startswith("DWAVE_")]:
                patch.delenv(name)
        yield
