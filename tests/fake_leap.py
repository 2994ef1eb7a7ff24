"""A loopback server that speaks Leap's protocol, enforces its limits, and fails on request.

Like the real service it uses TLS, keeps connections open, holds a long poll until the job is done,
and keeps each job in the one region to which it was sent.
"""

import json
import os
import pickle
import select
import socket
import ssl
import threading
import time
import zlib
from functools import cache
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, unquote, urlparse

import fake_hybrid
import fake_qpu
import trustme

TOKEN = "DEV-0123456789abcdef-secret"
REGIONS = ("na-west-1", "eu-central-1")
AUTHORITY = trustme.CA()

_DAMAGED_RECORD = b"\x17\x03\x03\x00\x20" + bytes(32)
_FAILURES = {"offline later": "Solver is offline", "job failed": "The QPU lost its calibration"}
_REFUSALS = {
    "quota": (403, f"Project of {TOKEN} has insufficient remaining solver access time"),
    "refused": (400, "The parameter num_reads is not allowed today"),
}
_HTTP_ERRORS = {
    "rate limit": (429, "Too many requests"),
    "forbidden": (403, "The project has expired"),
    "new graph": (409, "The graph_id is out of date"),
    "maintenance": (503, "Down for maintenance"),
}


@cache
def _pickled_solvers():
    """Built once. Each server gets a copy, as tests change them."""
    return pickle.dumps([*fake_qpu.solvers(), *fake_hybrid.solvers()])


class _Server(ThreadingHTTPServer):
    def __init__(self, handler):
        super().__init__(("127.0.0.1", 0), handler)
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def handle_error(self, *_):
        """Clients hang up on purpose."""

    def server_close(self):
        self.shutdown()
        super().server_close()


class FakeLeap(_Server):
    """`fault` applies from submission number `fault_from` on. `held` keeps jobs pending.

    `notices` maps a method to the X-Deprecation header of its replies.
    """

    def __init__(self):
        self._tls = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
        AUTHORITY.issue_cert("127.0.0.1").configure_cert(self._tls)
        self.solvers = pickle.loads(_pickled_solvers())
        self.uploads = fake_hybrid.Uploads()
        self.fault, self.fault_from, self.held, self.notices = None, 0, False, {}
        self.submissions, self.jobs, self.on_submit = [], {}, lambda job: None
        self.regions, self.requests, self.open_polls = {}, [], []
        super().__init__(_Handler)
        self.url, self.metadata_url = self.url_of(REGIONS[0]), self.url_of("metadata")

    def url_of(self, region):
        return f"https://127.0.0.1:{self.server_port}/{region}/"

    def get_request(self):
        plain, address = super().get_request()
        secure = self._tls.wrap_socket(plain, server_side=True, do_handshake_on_connect=False)
        return secure, address

    def server_close(self):
        self.held = False
        super().server_close()

    @property
    def charged_seconds(self):
        """Of the QPUs."""
        answers = [job["answer"] for job in self.jobs.values() if job["type"] != "bqm"]
        return sum(answer["timing"]["qpu_access_time"] for answer in answers) / 1e6

    @property
    def hybrid_seconds(self):
        answers = [job["answer"] for job in self.jobs.values() if job["type"] == "bqm"]
        return sum(answer["data"]["info"]["charge_time"] for answer in answers) / 1e6

    def accept(self, job, region):
        (properties,) = (s["properties"] for s in self.solvers if s["identity"] == job["solver"])
        if job["type"] == "bqm":
            solver, model = fake_hybrid, self.uploads.models[job["data"]["data"]]
        else:
            solver, model = fake_qpu, fake_qpu.decoded_model(job["data"], properties, job["type"])
        if complaint := solver.complaint(model, job["params"], properties):
            return {"error_code": 400, "error_msg": complaint}
        identifier = f"id-{len(self.jobs)}"
        answer = solver.answer(model, job["params"], properties, len(self.jobs))
        known = {key: job[key] for key in ("type", "solver", "label") if key in job}
        self.regions[identifier] = region
        self.jobs[identifier] = known | {
            "id": identifier,
            "submitted_on": "2026-01-01T00:00:00Z",
            "answer": answer,
        }
        return self.status(identifier) | {"status": "PENDING"}

    def status(self, identifier, *, with_answer=False):
        job = dict(self.jobs[identifier], status="PENDING" if self.held else "COMPLETED")
        if self.fault in _FAILURES:
            job |= {"status": "FAILED", "error_message": _FAILURES[self.fault]}
        if not with_answer or job["status"] != "COMPLETED":
            del job["answer"]
        return job

    def hold_poll(self, seconds):
        deadline = time.monotonic() + seconds
        self.open_polls.append(deadline)
        while self.held and time.monotonic() < deadline:
            time.sleep(0.01)
        self.open_polls.remove(deadline)


class _QuietHandler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def log_message(self, *_):
        pass


class _Handler(_QuietHandler):
    def _reply(self, kind, content, code=200, version="3.0.0"):
        body = json.dumps(content).encode()
        version = "4.0.0" if self.server.fault == "new version" else version
        self.send_response(code)
        self.send_header("Content-Type", f"application/vnd.dwave.{kind}+json; version={version}")
        self.send_header("Content-Length", str(len(body)))
        if self.close_connection:  # or the client may reuse it just as it closes
            self.send_header("Connection", "close")
        if notice := self.server.notices.get(self.command):
            self.send_header("X-Deprecation", notice)
        self.end_headers()
        self.wfile.write(body)

    def _refuse(self, code, message):
        self._reply("sapi.problems", {"error_code": code, "error_msg": message}, code)

    def _hang_up(self, last_bytes=b""):
        os.write(self.connection.fileno(), last_bytes)  # beneath TLS
        self.close_connection = True

    def do_GET(self):
        server, url = self.server, urlparse(self.path)
        region, resource, *rest = map(unquote, url.path.strip("/").split("/"))
        query = {key: value for key, (value,) in parse_qs(url.query).items()}
        server.requests.append((region, resource))
        if region == "metadata":
            self._list_regions()
        elif self.headers["X-Auth-Token"] != TOKEN:
            self._refuse(401, f"Invalid token {self.headers['X-Auth-Token']}")
        elif server.fault == "silent":
            time.sleep(3)
            self._hang_up()
        elif resource == "solvers":
            self._describe_solvers(*rest[1:])
        elif resource == "bqm":
            self._upload(b"")
        else:
            self._describe_jobs(region, query, *rest)

    def _list_regions(self):
        if self.server.fault == "no regions":
            self._refuse(503, "Down for maintenance")
        else:
            url_of = self.server.url_of
            regions = [{"code": code, "name": code, "endpoint": url_of(code)} for code in REGIONS]
            self._reply("metadata.regions", regions, version="1.0.0")

    def _describe_solvers(self, name=None):
        status = "OFFLINE" if self.server.fault == "offline" else "ONLINE"
        solvers = [solver | {"status": status} for solver in self.server.solvers]
        if name is None:
            self._reply("sapi.solver-definition-list", solvers)
        elif named := [solver for solver in solvers if solver["identity"]["name"] == name]:
            self._reply("sapi.solver-definition", named[0])
        else:
            self._refuse(404, "no such solver")

    def _describe_jobs(self, region, query, identifier=None):
        server = self.server
        here = [key for key in list(server.jobs) if server.regions[key] == region]
        if "timeout" in query:
            server.hold_poll(int(query["timeout"]))
        if server.fault == "damaged poll":
            server.fault = None
            self._hang_up(_DAMAGED_RECORD)
        elif identifier is None:
            field = "id" if "id" in query else "label"
            found = [key for key in here if server.jobs[key].get(field) in query[field].split(",")]
            self._reply("sapi.problems", [server.status(key) for key in found])
        elif identifier not in here:
            self._refuse(404, "Problem does not exist or apitoken does not have access")
        elif server.fault == "answer lost":
            self._refuse(500, "internal error")
        else:
            self._reply("sapi.problem", server.status(identifier, with_answer=True))

    def _upload(self, body):
        if self.server.fault == "upload refused":
            self._refuse(403, "Uploads are closed")
        else:
            steps = self.path.partition("/bqm/multipart")[2].split("/")[1:]
            self._reply("sapi.upload", self.server.uploads.handle(steps, body, self.headers))

    def _body(self):
        return self.rfile.read(int(self.headers["Content-Length"]))

    def do_PUT(self):
        self._upload(self._body())

    def do_POST(self):
        (self._upload if "/bqm/" in self.path else self._submit)(self._body())

    def _submit(self, body):
        server = self.server
        (job,) = json.loads(zlib.decompress(body) if self.headers["Content-Encoding"] else body)
        fault = server.fault if len(server.submissions) >= server.fault_from else None
        server.submissions.append(job)
        server.on_submit(job)
        if fault in _REFUSALS:
            code, message = _REFUSALS[fault]
            self._reply("sapi.problems", [{"error_code": code, "error_msg": message}])
        elif fault in _HTTP_ERRORS:
            self._refuse(*_HTTP_ERRORS[fault])
        elif fault == "request lost":
            self._hang_up()
        else:
            status = server.accept(job, self.path.split("/")[1])
            time.sleep(3 * (fault == "slow reply"))
            if fault in ("reply lost", "reply damaged"):
                self._hang_up(_DAMAGED_RECORD if fault == "reply damaged" else b"")
            else:
                self._reply("sapi.problems", [status])


class Proxy(_Server):
    """An HTTP proxy whose every tunnel leads to one loopback Leap."""

    def __init__(self, leap):
        self.leap, self.tunnels = leap, 0
        super().__init__(_Tunnel)
        self.url = f"http://127.0.0.1:{self.server_port}"


class _Tunnel(_QuietHandler):
    def do_CONNECT(self):
        self.server.tunnels += 1
        self.send_response(200)
        self.end_headers()
        self.close_connection = True
        with socket.create_connection(self.server.leap.server_address) as far:
            other = {far: self.connection, self.connection: far}
            while data := (end := select.select(list(other), [], [])[0][0]).recv(1 << 16):
                other[end].sendall(data)
