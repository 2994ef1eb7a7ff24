"""The QPUs behind the loopback Leap: their properties, their limits and their answers."""

import base64

import dimod
import numpy as np
from dwave.cloud.testing import mocks
from dwave.samplers import SimulatedAnnealingSampler, SteepestDescentSampler

_PARAMETERS = (
    "num_reads annealing_time anneal_schedule initial_state reinitialize_state auto_scale "
    "answer_mode"
)
_PROGRAMMING, _READOUT = 15_000, 120


def solvers():
    """The smaller a QPU is, the less it is loaded."""
    per_qubit = {"per_qubit_coupling_range": [-18, 15]}
    per_group = {"per_group_coupling_range": [-13, 10]}
    return [
        _solver("Advantage_fake", mocks.qpu_pegasus_solver_data(5, avg_load=0.9), **per_qubit),
        _solver("Advantage2_fake", mocks.qpu_zephyr_solver_data(2, avg_load=0.5), **per_group),
        _solver("Advantage2_small", mocks.qpu_zephyr_solver_data(1, avg_load=0.1), **per_group),
    ]


def _solver(name, data, **limits):
    data["identity"] = {"name": name, "version": {"graph_id": "first"}}
    properties = data["properties"]
    dead = set(properties["qubits"][::17])
    properties |= {
        "chip_id": name,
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


def decoded_model(data, properties, kind="ising"):
    linear, quadratic = (
        np.frombuffer(base64.b64decode(data[key]), "<f8") for key in ("lin", "quad")
    )
    fields = {q: h for q, h in zip(properties["qubits"], linear, strict=True) if not np.isnan(h)}
    edges = [tuple(edge) for edge in properties["couplers"] if set(edge) <= fields.keys()]
    vartype = "SPIN" if kind == "ising" else "BINARY"
    return dimod.BQM(fields, dict(zip(edges, quadratic, strict=True)), 0, vartype)


def _microseconds(parameters):
    schedule = parameters.get("anneal_schedule")
    return schedule[-1][0] if schedule else parameters.get("annealing_time", 20)


def complaint(model, parameters, properties):
    """Stricter than Leap: an Ising model, as our own jobs are, is scaled only on request."""

    def within(values, name):
        return all(properties[name][0] <= value <= properties[name][1] for value in values)

    schedule = np.array(parameters.get("anneal_schedule", [[0, 0], [20, 1]]))
    schedule[:, 0] = schedule[:, 0].round(2)  # the resolution of Leap's clock
    slopes = np.abs(np.diff(schedule[:, 1]) / np.diff(schedule[:, 0]))
    run_time = parameters["num_reads"] * (_microseconds(parameters) + _READOUT)
    is_scaled = parameters.get("auto_scale", model.vartype is dimod.BINARY)
    rules = {
        "h": is_scaled or within(model.linear.values(), "h_range"),
        "J": is_scaled or within(model.quadratic.values(), "extended_j_range"),
        "num_reads": within([parameters["num_reads"]], "num_reads_range"),
        "annealing_time": within([_microseconds(parameters)], "annealing_time_range"),
        "run duration": within([run_time], "problem_run_duration_range"),
        "schedule": slopes.max() <= 2
        and not {"anneal_schedule", "annealing_time"} <= parameters.keys(),
        "initial_state": (schedule[0, 1] == 1) == ("initial_state" in parameters),
    }
    return next((f"{name} is out of range" for name, holds in rules.items() if not holds), None)


def answer(model, parameters, properties, seed):
    qubits, reads = sorted(model.variables), parameters["num_reads"]
    if "initial_state" in parameters:
        start = {qubit: parameters["initial_state"][qubit] for qubit in qubits}
        samples = SteepestDescentSampler().sample(model, initial_states=start)
    else:
        samples = SimulatedAnnealingSampler().sample(
            model, num_reads=min(reads, 25), num_sweeps=200, seed=seed
        )
    bits = samples.record.sample[:, [samples.variables.index(qubit) for qubit in qubits]] > 0
    rows = np.arange(reads) % len(bits)
    if parameters.get("answer_mode", "raw" if "initial_state" in parameters else "") == "raw":
        counts = {}
    else:
        rows, counts = np.unique(rows), {"num_occurrences": _packed(np.bincount(rows), "<i4")}
    return counts | {
        "format": "qp",
        "num_variables": properties["num_qubits"],
        "active_variables": _packed(qubits, "<i4"),
        "energies": _packed(samples.record.energy[rows], "<f8"),
        "solutions": _packed(np.packbits(bits[rows], axis=1), "u1"),
        "timing": {
            "qpu_access_time": _PROGRAMMING + reads * (_microseconds(parameters) + _READOUT)
        },
    }
