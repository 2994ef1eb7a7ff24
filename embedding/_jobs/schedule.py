"""Annealing parameters within a solver's limits, and what they will cost."""

import math
from typing import Any

from qimplicant._base.errors import InputError
from qimplicant._base.options import Options
from qimplicant.embedding._chip import Hardware
from qimplicant.embedding._jobs.price import job_seconds

# A reverse anneal goes back to this point of the schedule and pauses there for half its time.
_REVERSE_DEPTH = 0.45
# Leap rounds the times of a schedule to 0.01 microseconds, and only then checks its slopes.
_TICKS_IN_A_MICROSECOND = 100


class Schedule:
    """Raises `InputError` on construction if the options ask for what the solver cannot do."""

    def __init__(self, hardware: Hardware, options: Options) -> None:
        self._solver, self._properties = hardware.solver, hardware.properties
        self._chosen = options.annealing_time
        default = self._properties.get("default_annealing_time", 20.0)
        self._microseconds = float(default if self._chosen is None else self._chosen)
        shortest, longest = self._properties.get("annealing_time_range", (0.5, 2000.0))
        self._fastest_ramp = shortest * (1 - _REVERSE_DEPTH)
        if options.reverse_anneal:
            shortest = round(4 * self._fastest_ramp, 9)  # each ramp takes a quarter of the time
            points = self._properties.get("max_anneal_schedule_points", 4)
            offered = self._properties.get("parameters", ["initial_state"])
            if points < 4 or "initial_state" not in offered:
                raise InputError(f"{self._solver} cannot anneal in reverse; drop --reverse-anneal")
        if not shortest <= self._microseconds <= longest:
            raise InputError(
                f"--annealing-time is {self._microseconds:g}, and {self._solver} needs "
                f"{shortest:g} to {longest:g} microseconds; choose a time in that range"
            )

    def parameters(self, reads: int, start: dict[int, int] | None) -> dict[str, Any]:
        """With a start, in spins, the anneal runs in reverse from it."""
        parameters: dict[str, Any] = {"num_reads": reads}
        if start is not None:
            parameters["anneal_schedule"] = self._reverse_schedule()
            parameters |= {"initial_state": start, "reinitialize_state": True}
        elif self._chosen is not None:
            parameters["annealing_time"] = self._microseconds
        return parameters

    def _reverse_schedule(self) -> list[list[float]]:
        """In whole ticks. A ramp is never right at the limit, where floating point would decide."""
        end = round(self._microseconds * _TICKS_IN_A_MICROSECOND)
        too_fast = math.floor(round(self._fastest_ramp * _TICKS_IN_A_MICROSECOND, 6))
        ramp = max(round(end / 4), too_fast + 1)
        points = ((0, 1.0), (ramp, _REVERSE_DEPTH), (end - ramp, _REVERSE_DEPTH), (end, 1.0))
        return [[ticks / _TICKS_IN_A_MICROSECOND, s] for ticks, s in points]

    def seconds(self, qubits: int, parameters: dict[str, Any]) -> float:
        return job_seconds(self._properties, qubits, parameters)

    def split(self, reads: int, qubits: int, at_least: int) -> list[int]:
        """Reads for each of as few jobs as the limits on reads and run time allow."""
        one, two = (self.seconds(qubits, self.parameters(count, None)) for count in (1, 2))
        longest_run = self._properties.get("problem_run_duration_range", (0, 1e6))[1]
        longest_run -= self._properties.get("default_programming_thermalization", 1000.0)
        most = int(0.95 * longest_run / 1e6 / max(two - one, self._microseconds / 1e6))
        most = min(most, int(self._properties.get("num_reads_range", (1, 10_000))[1]))
        if most < 1:
            raise InputError(f"one read exceeds {self._solver}'s run limit; lower --annealing-time")
        jobs = min(reads, max(at_least, math.ceil(reads / most)))
        return [reads // jobs + (index < reads % jobs) for index in range(jobs)]
