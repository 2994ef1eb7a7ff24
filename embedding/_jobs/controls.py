"""What the user asks of a sampler besides the model, checked against what that sampler can do."""

import math
from numbers import Real
from typing import Any

import numpy as np

from qimplicant._base.errors import InputError, excerpt, listing, warn
from qimplicant._base.options import Options, spelled
from qimplicant.embedding._jobs.device import Device
from qimplicant.embedding._jobs.job import Job
from qimplicant.embedding._jobs.limits import (
    TICKS_IN_A_MICROSECOND,
    anneal_microseconds,
    require_within_limits,
)
from qimplicant.embedding._jobs.price import job_seconds

# A reverse anneal goes back to this point of the schedule and pauses there for half its time.
# The second serves where the time is too short for the first.
_REVERSE_DEPTH, _SHALLOW_DEPTH = 0.4, 0.45
_RESERVED = {
    "initial_state": "it must follow the chains and the gauge; give a model to --initial-state",
    "initial_states": "it must follow the QUBO's labels; give a model to --initial-state",
    "label": "a job on Leap is found again by the label that we give it",
    "fast_anneal": "a fast anneal needs every h to be 0, and a literal's cost is an h",
}
# These have a value for each qubit. Only a flux bias turns with its qubit's spin.
_OF_EACH_QUBIT = ("flux_biases", "anneal_offsets")


class Controls:
    """Made for a device that is connected. Raises `InputError` for what it cannot do."""

    def __init__(self, device: Device, options: Options) -> None:
        self._device, self._options = device, options
        self._solver = device.solver or device.name
        self._lacks_reads = False
        #: The same for every job.
        self._asked: dict[str, Any] = dict(options.parameters or {})
        for name, value in self._asked.items():
            self._check_parameter(name, value)
        for name in ("annealing_time", "anneal_schedule"):
            if (value := getattr(options, name)) is None:
                continue
            if name in self._asked:
                raise InputError(f"{name} is given both as an option and as a parameter; drop one")
            if self._honours(name, name):
                self._asked[name] = value
        if "reads" in options.stated and not device.takes("num_reads"):
            options.decline(f"--reads: {self._solver} decides itself how many reads it returns")
        #: Whether every job needs a state to start from.
        self.reverses = self._plan_reverse()
        if device.is_chip:
            self._check_limits()
        #: The options and parameters that a simulation is sent and does not model.
        self.unmodelled = self._unmodelled()
        for name in self.unmodelled:
            warn(f"the mock does not model {_named(name, options)}; it is sent all the same")

    def _check_parameter(self, name: str, value: Any) -> None:
        device = self._device
        if not device.takes(name):
            raise InputError(
                f"{self._solver} has no parameter {excerpt(name)}; its own are "
                f"{listing(sorted(device.listed_parameters), 40) or 'none'}"
            )
        if name in _RESERVED and value is not False and (name != "label" or device.ledger.is_paid):
            raise InputError(f"the parameter {name} cannot be passed on, as {_RESERVED[name]}")
        if not device.is_chip:
            return
        qubits = device.properties.get("num_qubits")
        is_row = isinstance(value, list | tuple | np.ndarray) and len(value) == qubits
        if name in _OF_EACH_QUBIT:
            if qubits and not (is_row and all(isinstance(each, Real) for each in value)):
                raise InputError(f"{name} needs a list of {qubits} numbers, one for each qubit")
        elif is_row and "schedule" not in name.split("_"):
            raise InputError(
                f"{excerpt(name)} has a value for each qubit, and how that should follow a job's "
                "gauge is not known; drop it"
            )

    def _honours(self, option: str, *parameters: str) -> bool:
        device = self._device
        if all(map(device.takes, parameters)):
            return True
        cause = f"{spelled(option)}: {self._solver} takes no {' with '.join(parameters)}"
        is_qpu = device.is_chip and device.ledger.is_paid and not device.embeds
        if is_qpu or option in ("anneal_schedule", "initial_state"):
            raise InputError(f"{cause}; drop it, or choose another sampler")
        self._options.decline(cause)
        return False

    def _plan_reverse(self) -> bool:
        options, asked = self._options, self._asked
        option = "reverse_anneal" if options.initial_state is None else "initial_state"
        is_wanted = options.reverse_anneal or options.initial_state is not None
        if (schedule := asked.get("anneal_schedule")) is not None:
            begins_at_one = np.ravel(np.array(schedule, object))[1:2].tolist() == [1]
            if is_wanted and not begins_at_one:
                raise InputError(f"{spelled(option)} needs an anneal_schedule that begins at s = 1")
            option, is_wanted = "anneal_schedule", begins_at_one
        if not is_wanted or not self._honours(option, "initial_state", "anneal_schedule"):
            return False
        if schedule is None:
            asked["anneal_schedule"] = self._reverse_schedule(asked.pop("annealing_time", None))
        if self._device.takes("reinitialize_state"):
            asked.setdefault("reinitialize_state", True)
        return True

    def _reverse_schedule(self, microseconds: float | None) -> list[list[float]]:
        """In whole ticks. A ramp is never right at the limit, where floating point would decide."""
        properties = self._device.properties
        if properties.get("max_anneal_schedule_points", 4) < 4:
            raise InputError(f"{self._solver} cannot anneal in reverse; drop --reverse-anneal")
        shortest, longest = properties.get("annealing_time_range", (0.5, 2000.0))
        if microseconds is None:
            microseconds = anneal_microseconds({}, properties)
        four_ramps = 4 * shortest  # as a ramp takes a quarter of the time
        self._require_time(microseconds, round(four_ramps * (1 - _SHALLOW_DEPTH), 9), longest)
        has_time = microseconds >= four_ramps * (1 - _REVERSE_DEPTH)
        depth = _REVERSE_DEPTH if has_time else _SHALLOW_DEPTH
        fastest_ramp = shortest * (1 - depth)
        end = round(microseconds * TICKS_IN_A_MICROSECOND)
        too_fast = math.floor(round(fastest_ramp * TICKS_IN_A_MICROSECOND, 6))
        ramp = max(round(end / 4), too_fast + 1)
        points = ((0, 1.0), (ramp, depth), (end - ramp, depth), (end, 1.0))
        return [[ticks / TICKS_IN_A_MICROSECOND, s] for ticks, s in points]

    def _require_time(self, microseconds: Any, shortest: float, longest: float) -> None:
        if not (isinstance(microseconds, Real) and shortest <= float(microseconds) <= longest):
            raise InputError(
                f"--annealing-time is {excerpt(microseconds)}, and {self._solver} needs "
                f"{shortest:g} to {longest:g} microseconds; choose a time in that range"
            )

    def _check_limits(self) -> None:
        asked, properties = self._asked, self._device.properties
        if "annealing_time" in asked and "annealing_time_range" in properties:
            self._require_time(asked["annealing_time"], *properties["annealing_time_range"])
        start = {"initial_state": "to come"} if self.reverses else {}
        require_within_limits(asked | start, properties, self._solver)

    def _unmodelled(self) -> list[str]:
        options, ignores = self._options, self._device.ignores
        sent_as = {name: name for name in ("annealing_time", "anneal_schedule", "initial_state")}
        sent_as |= {"reverse_anneal": "initial_state", "spin_reversals": "spin_reversals"}
        used = {name: sent for name, sent in sent_as.items() if name in options.hardware_in_use()}
        used |= {name: name for name in options.parameters or ()}
        return [name for name, sent in used.items() if ignores(sent)]

    def parameters(self, job: Job) -> dict[str, Any]:
        """The job's own, and what was asked for, in the job's gauge."""
        parameters = job.parameters | self._asked
        if "beta_schedule" in self._asked:  # which takes the place of these two defaults
            for name in {"beta_range", "num_sweeps"} - self._asked.keys():
                parameters.pop(name, None)
        if self.reverses:
            parameters["initial_state"] = job.initial_state()
        if "flux_biases" in parameters and not self._device.embeds:
            parameters["flux_biases"] = in_gauge(parameters["flux_biases"], job.flipped)
        return parameters

    def seconds(self, qubits: int, reads: int) -> float:
        """The price of one job on a chip."""
        return job_seconds(self._device.properties, qubits, self._asked | {"num_reads": reads})

    def split(self, reads: int, qubits: int) -> list[int]:
        """Reads for each of as few jobs as the gauges and a chip's limits allow."""
        if not self._device.is_chip or not self._device.takes("num_reads"):
            return [reads]
        properties = self._device.properties
        a_read = self.seconds(qubits, 2) - self.seconds(qubits, 1)
        a_read = max(a_read, anneal_microseconds(self._asked, properties) / 1e6)
        longest_run = properties.get("problem_run_duration_range", (0, 1e6))[1]
        cooling = properties.get("default_programming_thermalization", 1000.0)
        longest_run -= self._asked.get("programming_thermalization", cooling)
        most = int(0.95 * longest_run / 1e6 / a_read)
        most = min(most, int(properties.get("num_reads_range", (1, 10_000))[1]))
        if most < 1:
            raise InputError(f"one read exceeds {self._solver}'s run limit; lower --annealing-time")
        if reads < self._options.spin_reversals and not self._lacks_reads:
            self._lacks_reads = True
            cause = f"--spin-reversals is {self._options.spin_reversals}, for only {reads} reads"
            self._options.decline(cause, "there are fewer gauges")
        jobs = min(reads, max(self._options.spin_reversals, math.ceil(reads / most)))
        return [reads // jobs + (index < reads % jobs) for index in range(jobs)]


def in_gauge(flux_biases: Any, flipped: list[int]) -> list[float]:
    biases = np.array(flux_biases, float)
    biases[flipped] = 0 - biases[flipped]
    return biases.tolist()


def _named(name: str, options: Options) -> str:
    return excerpt(name) if name in (options.parameters or ()) else spelled(name)
