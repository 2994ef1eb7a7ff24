"""The hybrid solvers behind the loopback Leap, and the uploads by which they get a model."""

import base64
import hashlib
import json

import dimod
import numpy as np
from dwave.cloud.testing import mocks
from dwave.samplers import SimulatedAnnealingSampler

MINIMUM_TIMES = [[1, 3.0], [1024, 3.0], [4096, 10.0], [10_000, 40.0], [30_000, 200.0]]
MINIMUM_TIMES += [[100_000, 600.0], [1_000_000, 600.0]]
# A job ends a little before its limit, so that a charge can be told from its estimate.
CHARGED_SHARE = 0.998


def solvers():
    limits = {
        "minimum_time_limit": MINIMUM_TIMES,
        "maximum_number_of_variables": 1_000_000,
        "maximum_number_of_biases": 200_000_000,
    }
    return [
        mocks.hybrid_bqm_solver_data(name="hybrid_old", version="1.0", **limits),
        mocks.hybrid_bqm_solver_data(name="hybrid_fake", version="2.2", **limits),
        mocks.hybrid_cqm_solver_data(name="hybrid_constrained", version="3.0"),
    ]


class Uploads:
    """An upload is begun, gets its parts, and is combined, with a checksum at each step."""

    def __init__(self):
        self._sizes, self._parts, self.models = {}, {}, {}

    def handle(self, steps, body, headers):
        match steps:
            case []:
                name = f"upload-{len(self._sizes)}"
                self._sizes[name], self._parts[name] = json.loads(body)["size"], {}
                return {"id": name}
            case [name, "part", number]:
                assert base64.b64decode(headers["Content-MD5"]) == hashlib.md5(body).digest()
                self._parts[name][int(number)] = body
            case [name, "status"]:
                parts = [
                    {"part_number": number, "checksum": f'"{hashlib.md5(part).hexdigest()}"'}
                    for number, part in self._parts[name].items()
                ]
                status = "UPLOAD_COMPLETED" if name in self.models else "UPLOAD_IN_PROGRESS"
                return {"status": status, "parts": parts}
            case [name, "combine"]:
                parts = [part for _, part in sorted(self._parts[name].items())]
                digests = b"".join(hashlib.md5(part).digest() for part in parts)
                assert json.loads(body)["checksum"] == hashlib.md5(digests).hexdigest()
                assert sum(map(len, parts)) == self._sizes[name]
                self.models[name] = dimod.BQM.from_file(b"".join(parts))
        return {}


def complaint(model, parameters, properties):
    least = np.interp(len(model), *zip(*properties["minimum_time_limit"], strict=True))
    if parameters.keys() != {"time_limit"}:
        return "the only parameter is time_limit"
    return "time_limit is below the minimum" if parameters["time_limit"] < least else None


def answer(model, parameters, properties, seed):
    reads = SimulatedAnnealingSampler().sample(model, num_reads=10, num_sweeps=200, seed=seed)
    microseconds = round(CHARGED_SHARE * parameters["time_limit"] * 1e6)
    info = {"charge_time": microseconds, "run_time": microseconds, "qpu_access_time": 50_000}
    best = dimod.SampleSet.from_samples_bqm(reads.first.sample, model, info=info)
    return {"format": "bq", "data": best.to_serializable()}
