"""Paid samplers that take the whole QUBO: the hybrid solver, or composites that embed it."""

from dataclasses import replace
from typing import Any

import dimod

from qimplicant._base.clock import Stopped, StopReason
from qimplicant._base.errors import BackendError
from qimplicant._base.options import Options
from qimplicant._encoding.problem import Problem
from qimplicant._encoding.qubo import Qubo
from qimplicant.embedding._jobs.budget import HYBRID, Meter
from qimplicant.samplers._dimod import accepted_parameters, usual_plan
from qimplicant.samplers._leap.gate import Gate
from qimplicant.samplers._leap.lending import GatedStack
from qimplicant.samplers._leap.records import Meaning
from qimplicant.samplers._leap.solvers import chosen_hybrid, priced
from qimplicant.samplers._leap.stacks import Stack
from qimplicant.samplers._protocol import Plan, Request


class WholeQuboSampler:
    def __init__(self, meter: Meter, options: Options) -> None:
        self._options, self._gate = options, Gate(meter, options)
        self._stack = None if options.sampler == "hybrid" else Stack(options.sampler)
        self._callers = None if self._stack is None else GatedStack(self._stack, self._gate)
        self.name = "hybrid" if self._stack is None else type(options.sampler).__name__
        self._dry_run: dict[str, Any] = {}

    def plan(self, problem: Problem) -> Plan:
        plan = usual_plan(problem)
        return replace(plan, reads=1) if self._gate.budget.meter is HYBRID else plan

    def sample(self, qubo: Qubo, request: Request) -> dimod.SampleSet:
        gate, clock, model = self._gate, request.clock, qubo.bqm.copy()
        if gate.solver is None and self._stack is not None:
            gate.open_like(self._stack.paid[0])
        elif gate.solver is None:
            gate.open(lambda connection, _: chosen_hybrid(connection, self._options.solver), clock)
        parameters = accepted_parameters(self._options.sampler, request.reads, request.seed)
        if self._options.dry_run:
            self._estimate(model, parameters, request)
            raise Stopped(StopReason.DRY_RUN)
        meaning = Meaning(qubo, [{label: [label] for label in model.variables}], [], request.seed)
        if self._callers is None:
            return gate.send(model, {}, meaning, clock)[0].wait_sampleset()
        try:
            return self._callers.sample(model, parameters, meaning, clock)
        except (Stopped, BackendError) as cause:
            # The composite will not hand over what it had by then, but the records do.
            paid = [each.decoded()[1] for each in self._callers.answered if each.is_decodable]
            if not paid:
                raise
            samples = dimod.concatenate(paid)
            samples.info["cut_short"] = cause
            return samples

    def _estimate(
        self, model: dimod.BinaryQuadraticModel, parameters: dict[str, Any], request: Request
    ) -> None:
        """Later rounds are taken to be like the first."""
        budget = self._gate.budget
        if self._callers is None:
            jobs = [(len(model), priced(self._gate.solver, model, {})[1])]
        else:
            jobs = self._callers.estimates(model, parameters, request.clock)
        size, longest = max(jobs, default=(0, 0.0))
        plan = budget.forecast([seconds for _, seconds in jobs] * (1 + len(request.later)))
        plan["variables" if budget.meter is HYBRID else "qubits"] = size
        self._dry_run = {"dry_run": plan | {"job_seconds": round(longest, 6)}}

    def report(self) -> dict[str, Any]:
        return {"simulated": False} | self._gate.report() | self._dry_run

    def close(self) -> None:
        self._gate.close()
