import gc
import io
import json
import os
import socket
import sys
from dataclasses import dataclass

import pytest
from fake_leap import AUTHORITY, TOKEN, FakeLeap
from hypothesis import HealthCheck, settings
from processes import hear_ctrl_c

from qimplicant._cli import main

# Tests of time limits should not meet an interpreted kernel. Those of the first run unset this.
os.environ.setdefault("QIMPLICANT_KERNELS", "compiled")

#: `--quick` leaves these out, as most of their tests start processes or work on a whole chip.
SLOW_FILES = {
    "test_filling.py",
    "test_first_run.py",
    "test_hardware_study.py",
    "test_large.py",
    "test_local_weights.py",
    "test_manual.py",
    "test_stored.py",
    "test_studies.py",
}

# At Python's usual pace, the collector takes a tenth of the time.
gc.set_threshold(100_000)

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="Run one case of each short test.")


def pytest_ignore_collect(collection_path, config):
    return (config.getoption("quick") and collection_path.name in SLOW_FILES) or None


def pytest_collection_modifyitems(config, items):
    if config.getoption("quick"):
        firsts = {}
        for item in items:
            if not item.get_closest_marker("slow"):
                firsts.setdefault((item.path, item.originalname), item)
        items[:] = firsts.values()
    # The longest go first, so that the workers end together.
    items.sort(key=lambda item: item.path.name not in ("test_manual.py", "test_studies.py"))
    gc.freeze()  # or every full collection would go through all the imported libraries


@pytest.fixture(scope="session", autouse=True)
def audible_ctrl_c():
    hear_ctrl_c()


@pytest.fixture(scope="session", autouse=True)
def private_environment(tmp_path_factory):
    """Keep the tests out of the user's folders, and every cloud client on our own loopback port."""
    config = tmp_path_factory.mktemp("ocean") / "dwave.conf"
    config.write_text("[defaults]\n")
    with pytest.MonkeyPatch.context() as patch, socket.socket() as closed_port:
        closed_port.bind(("127.0.0.1", 0))
        patch.setenv("QIMPLICANT_CACHE", str(tmp_path_factory.mktemp("cache")))
        patch.setenv("QIMPLICANT_DATA", str(tmp_path_factory.mktemp("data")))
        original = dict(os.environ)
        for name in [name for name in os.environ if name.startswith("DWAVE_")]:
            patch.delenv(name)
        patch.setenv("DWAVE_CONFIG_FILE", str(config))
        for name in ("API", "METADATA_API", "LEAP_API"):
            patch.setenv(
                f"DWAVE_{name}_ENDPOINT", f"http://127.0.0.1:{closed_port.getsockname()[1]}/"
            )
        for name in ("NO_PROXY", "no_proxy"):
            patch.setenv(name, "127.0.0.1")
        yield original


@dataclass
class Finished:
    code: int
    out: str
    err: str

    @property
    def objects(self):
        return [json.loads(line) for line in self.out.splitlines()]

    @property
    def json(self):
        (only,) = self.objects
        return only


@pytest.fixture
def cli(capsys, monkeypatch):
    """Run the command line in this process."""

    def run(*arguments, stdin=b""):
        data = stdin.encode() if isinstance(stdin, str) else stdin
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))
        capsys.readouterr()
        code = main([str(argument) for argument in arguments])
        return Finished(code, *capsys.readouterr())

    return run


@pytest.fixture
def write(tmp_path):
    """Write text, bytes, or clauses as DIMACS, and return the path."""

    def write_file(content, name="formula.cnf"):
        if not isinstance(content, str | bytes):
            clauses = list(getattr(content, "clauses", content))
            count = getattr(content, "num_variables", 0) or max(abs(x) for c in clauses for x in c)
            lines = [" ".join(map(str, [*clause, 0])) for clause in clauses]
            content = "\n".join([f"p cnf {count} {len(clauses)}", *lines, ""])
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write_file


@pytest.fixture
def leap(monkeypatch, tmp_path):
    """A loopback Leap, with every cloud client pointed at it."""
    server = FakeLeap()
    server.records = tmp_path / "data" / "jobs"
    server.config = tmp_path / "dwave.conf"
    server.config.write_text("[defaults]\n")
    AUTHORITY.cert_pem.write_to_path(tmp_path / "authority.pem")
    environment = {
        "DWAVE_API_ENDPOINT": server.url,
        "DWAVE_LEAP_API_ENDPOINT": server.url,
        "DWAVE_METADATA_API_ENDPOINT": server.metadata_url,
        "DWAVE_CONFIG_FILE": server.config,
        "DWAVE_CACHE_HOME": tmp_path / "ocean",
        "DWAVE_API_TOKEN": TOKEN,
        "REQUESTS_CA_BUNDLE": tmp_path / "authority.pem",
        "QIMPLICANT_DATA": tmp_path / "data",
    }
    for name, value in environment.items():
        monkeypatch.setenv(name, str(value))
    # Where Ocean goes when it has no endpoint, or cannot look a region up.
    for module in ("dwave.cloud.regions", "dwave.cloud.config.constants"):
        for name in ("SOLVER", "LEAP"):
            monkeypatch.setattr(f"{module}.DEFAULT_{name}_API_ENDPOINT", server.url)
    with server:
        yield server
