"""A loopback server that speaks Leap's protocol, enforces its limits, and fails on request."""

import base64
import json
import threading
import time
import zlib
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, unquote, urlparse

import dimod
import numpy as np
from dwave.cloud.testing import mocks
from dwave.samplers import SimulatedAnnealingSampler, SteepestDescentSampler

TOKEN = "DEV-0123456789abcdef-secret"

_PARAMETERS = "num_reads annealing_time anneal_schedule initial_state reinitialize_state auto_scale"
_PROGRAMMING, _READOUT = 15_000, 120


def _solver(name, data, **limits):
    data["identity"] = {"name": name, "version": {"graph_id": "first"}}
    properties = data["properties"]
    dead = set(properties["qubits"][::17])
    properties |= {
        "num_qubits": max(properties["qubits"]) + 1,
        "qubits": [qubit for qubit in properties["qubits"] if qubit not in dead],
        "couplers": [edge for edge in properties["couplers"] if dead.isdisjoint(edge)],
        "parameters": dict.fromkeys(_PARAMETERS.split(), ""),
        "h_range": [-4.0, 4.0],
        "annealing_time_range": [0.5, 2000.0],
        "default_annealing_time": 20.0,
        "max_anneal_schedule_points": 12,
        "problem_run_duration_range": [0.0, 1e6],
        "problem_timing_data": mocks.qpu_problem_timing_data("advantage"),
        **limits,
    }
    return data


def _packed(array, dtype):
    return base64.b64encode(np.asarray(array, dtype).tobytes()).decode()


class FakeLeap(ThreadingHTTPServer):
    """`fault` applies from submission number `fault_from` on. `held` keeps jobs pending."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.solvers = [
            _solver(
                "Advantage_fake",
                mocks.qpu_pegasus_solver_data(5),
                per_qubit_coupling_range=[-18, 15],
            ),
            _solver(
                "Advantage2_fake",
                mocks.qpu_zephyr_solver_data(2),
                per_group_coupling_range=[-13, 10],
            ),
        ]
        self.url = f"http://127.0.0.1:{self.server_port}/"
        self.fault, self.fault_from, self.held = None, 0, False
        self.submissions, self.jobs, self.on_submit = [], {}, lambda job: None
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def handle_error(self, *_):
        """Clients hang up on purpose."""

    @property
    def charged_seconds(self):
        return sum(job["answer"]["timing"]["qpu_access_time"] for job in self.jobs.values()) / 1e6

    def accept(self, job):
        (solver,) = (s for s in self.solvers if s["identity"] == job["solver"])
        model, parameters = _model(job["data"], solver["properties"]), job["params"]
        if complaint := _complaint(model, parameters, solver["properties"]):
            return {"error_code": 400, "error_msg": complaint}
        identifier = f"id-{len(self.jobs)}"
        answer = _answer(model, parameters, solver["properties"], len(self.jobs))
        known = {key: job[key] for key in ("type", "solver", "label")}
        self.jobs[identifier] = known | {
            "id": identifier,
            "submitted_on": "2026-01-01T00:00:00Z",
            "answer": answer,
        }
        return self.status(identifier) | {"status": "PENDING"}

    def status(self, identifier, *, with_answer=False):
        job = dict(self.jobs[identifier], status="PENDING" if self.held else "COMPLETED")
        if self.fault == "offline later":
            job |= {"status": "FAILED", "error_message": "Solver is offline"}
        if not with_answer or job["status"] != "COMPLETED":
            del job["answer"]
        return job


def _model(data, properties):
    linear, quadratic = (
        np.frombuffer(base64.b64decode(data[key]), "<f8") for key in ("lin", "quad")
    )
    fields = {q: h for q, h in zip(properties["qubits"], linear, strict=True) if not np.isnan(h)}
    edges = [tuple(edge) for edge in properties["couplers"] if set(edge) <= fields.keys()]
    return dimod.BQM(fields, dict(zip(edges, quadratic, strict=True)), 0, "SPIN")


def _microseconds(parameters):
    schedule = parameters.get("anneal_schedule")
    return schedule[-1][0] if schedule else parameters.get("annealing_time", 20)


def _complaint(model, parameters, properties):
    def within(values, name):
        return all(properties[name][0] <= value <= properties[name][1] for value in values)

    schedule = np.array(parameters.get("anneal_schedule", [[0, 0], [20, 1]]))
    slopes = np.abs(np.diff(schedule[:, 1]) / np.diff(schedule[:, 0]))
    run_time = parameters["num_reads"] * (_microseconds(parameters) + _READOUT)
    rules = {
        "h": within(model.linear.values(), "h_range"),
        "J": within(model.quadratic.values(), "extended_j_range"),
        "num_reads": within([parameters["num_reads"]], "num_reads_range"),
        "annealing_time": within([_microseconds(parameters)], "annealing_time_range"),
        "run duration": within([run_time], "problem_run_duration_range"),
        "schedule": slopes.max() <= 2
        and not {"anneal_schedule", "annealing_time"} <= parameters.keys(),
        "initial_state": (schedule[0, 1] == 1) == ("initial_state" in parameters),
    }
    return next((f"{name} is out of range" for name, holds in rules.items() if not holds), None)


def _answer(model, parameters, properties, seed):
    qubits, reads = sorted(model.variables), parameters["num_reads"]
    if "initial_state" in parameters:
        start = {qubit: parameters["initial_state"][qubit] for qubit in qubits}
        samples = SteepestDescentSampler().sample(model, initial_states=start)
    else:
        samples = SimulatedAnnealingSampler().sample(
            model, num_reads=min(reads, 25), num_sweeps=200, seed=seed
        )
    bits = samples.record.sample[:, [samples.variables.index(qubit) for qubit in qubits]] > 0
    return {
        "format": "qp",
        "num_variables": properties["num_qubits"],
        "active_variables": _packed(qubits, "<i4"),
        "num_occurrences": _packed(np.bincount(np.arange(reads) % len(bits)), "<i4"),
        "energies": _packed(samples.record.energy, "<f8"),
        "solutions": _packed(np.packbits(bits, axis=1), "u1"),
        "timing": {
            "qpu_access_time": _PROGRAMMING + reads * (_microseconds(parameters) + _READOUT)
        },
    }


class _Handler(BaseHTTPRequestHandler):
    def log_message(self, *_):
        pass

    def _reply(self, kind, content, code=200):
        body = json.dumps(content).encode()
        self.send_response(code)
        self.send_header("Content-Type", f"application/vnd.dwave.sapi.{kind}+json; version=3.0.0")
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)

    def _refuse(self, code, message):
        self._reply("problems", {"error_code": code, "error_msg": message}, code)

    def do_GET(self):
        server, url = self.server, urlparse(self.path)
        parts, query = unquote(url.path).strip("/").split("/"), parse_qs(url.query)
        if self.headers["X-Auth-Token"] != TOKEN:
            self._refuse(401, f"Invalid token {self.headers['X-Auth-Token']}")
        elif server.fault == "silent":
            time.sleep(3)
        elif parts[0] == "solvers":
            status = "OFFLINE" if server.fault == "offline" else "ONLINE"
            solvers = [solver | {"status": status} for solver in server.solvers]
            if len(parts) == 2:
                self._reply("solver-definition-list", solvers)
            elif named := [s for s in solvers if s["identity"]["name"] == parts[2]]:
                self._reply("solver-definition", named[0])
            else:
                self._refuse(404, "no such solver")
        elif len(parts) == 2 and server.fault == "answer lost":
            self._refuse(500, "internal error")
        elif len(parts) == 2:
            self._reply("problem", server.status(parts[1], with_answer=True))
        else:
            labelled = [
                key for key, job in server.jobs.items() if [job["label"]] == query.get("label")
            ]
            time.sleep(0.05 * server.held)
            self._reply("problems", [server.status(key) for key in query.get("id", labelled)])

    def do_POST(self):
        server = self.server
        (job,) = json.loads(zlib.decompress(self.rfile.read(int(self.headers["Content-Length"]))))
        fault = server.fault if len(server.submissions) >= server.fault_from else None
        server.submissions.append(job)
        server.on_submit(job)
        if fault == "quota":
            message = f"Project of {TOKEN} has insufficient remaining solver access time"
            self._reply("problems", [{"error_code": 403, "error_msg": message}])
        elif fault == "rate limit":
            self._refuse(429, "Too many requests")
        elif fault != "request lost":
            status = server.accept(job)
            time.sleep(3 * (fault == "slow reply"))
            if fault != "reply lost":
                self._reply("problems", [status])
