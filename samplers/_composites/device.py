"""A caller's composites as a device. Each job that they send goes to the device at their end."""

import threading
from collections.abc import Callable, Collection, Iterator
from concurrent.futures import Future
from contextlib import suppress
from functools import partial
from types import SimpleNamespace
from typing import Any, TypeAlias

import dimod
import numpy as np
from dwave.cloud.exceptions import ProblemStructureError

from qimplicant._base.clock import Clock, Stopped, StopReason
from qimplicant._base.errors import BackendError, QimplicantError, warn
from qimplicant._base.options import Options
from qimplicant._encoding.qubo import Qubo
from qimplicant.embedding._chip import Hardware, structure_of
from qimplicant.embedding._jobs.device import Device
from qimplicant.embedding._jobs.job import Job, Quote, Readout
from qimplicant.embedding._strength.rules import strengths_under
from qimplicant.samplers._composites.stack import Stack, is_a
from qimplicant.samplers._composites.trace import Trace
from qimplicant.samplers._composites.twins import twins_of
from qimplicant.samplers._leap.strays import refusing_strays
from qimplicant.samplers._local import checked_sample, listed_by, takes

Model: TypeAlias = dimod.BinaryQuadraticModel
_Send = Callable[[Job], dimod.SampleSet]

# A composite may go on until it likes an answer, which a dry run never gives it.
_MOST_JOBS_OF_A_DRY_RUN = 1000


class Composites(Device):
    """The caller's layers still do the sampling, so that their overrides all act."""

    def __init__(self, stack: Stack, end: Device, options: Options) -> None:
        super().__init__(end.name, end.ledger)
        self._stack, self._end, self._options = stack, end, options
        self.is_chip = end.is_chip
        self.embeds = end.is_chip and stack.embeds
        self.keeps_chains = stack.keeper is not None
        self._graph: Hardware | None = None
        #: The prices of the last call's jobs.
        self._last: list[float] = []
        #: The chains that composites have found, by their ids, once they are to be kept.
        self._kept: dict[int, Any] | None = None

    def connect(self, clock: Clock) -> None:
        self._end.connect(clock)
        self.solver, self.properties = self._end.solver, self._end.properties

    @property
    def hardware(self) -> Hardware | None:
        stack, chip = self._stack, self._end.hardware
        layer = stack.keeper if self.embeds else stack.front
        if chip is None or not getattr(
            layer, "edgelist", None
        ):  # a lazy composite has none at first
            return None
        if self._graph is None:
            is_the_chips = not self.embeds and len(layer.edgelist) == len(chip.couplers)
            # A composite's nodes need not be qubits, so limits on a qubit's couplings do not apply.
            limits = {k: v for k, v in chip.properties.items() if "coupling_range" not in k}
            self._graph = (
                chip if is_the_chips else Hardware(chip.solver, structure_of(layer), limits)
            )
        return self._graph

    @property
    def listed_parameters(self) -> Collection[str]:
        return listed_by(self._stack.top)

    def takes(self, parameter: str) -> bool:
        return takes(self._stack.top, parameter)

    def ignores(self, parameter: str) -> bool:
        is_the_chips = parameter == "spin_reversals" or self._end.takes(parameter)
        return is_the_chips and self._end.ignores(parameter)

    def parameters(self, qubo: Qubo, reads: int, seed: int) -> dict[str, Any]:
        ours, options = super().parameters(qubo, reads, seed), self._options
        if self._polishes and self.takes("answer_mode"):  # it would count equal reads as one
            ours["answer_mode"] = "raw"
        # Unless a strength is asked for, the composite's own default holds.
        if self.embeds and "chain_strength" in options.stated and self.takes("chain_strength"):
            strengths = strengths_under(qubo, options.chain_strength).tolist()
            ours["chain_strength"] = strengths if len(set(strengths)) > 1 else strengths[0]
        return ours

    @property
    def _polishes(self) -> bool:
        return any(is_a(layer, "SteepestDescentComposite") for layer in self._stack.path)

    def repeat_from(self, seed: int) -> None:
        self._kept = self._kept or {}

    def facts(self) -> dict[str, Any]:
        # That composite's gains are in the reads, and are none of the chip's.
        return self._end.facts() | ({"polished": True} if self._polishes else {})

    def price(self, job: Job, clock: Clock) -> list[Quote]:
        """Each job gets a blank answer."""
        quotes: list[Quote] = []

        def pretend(sent: Job) -> dimod.SampleSet:
            quotes.extend(self._end.price(sent, clock))
            if len(quotes) == _MOST_JOBS_OF_A_DRY_RUN:
                raise Stopped(StopReason.JOB_LIMIT)
            return dimod.SampleSet.from_samples_bqm(
                dict.fromkeys(sent.model.variables, 1), sent.model
            )

        with suppress(Stopped):
            self._through(job, pretend)
        return quotes

    def run(self, job: Job, clock: Clock) -> Iterator[Readout]:
        if len(self._last) > 1:  # so as not to pay for half a call
            self.ledger.budget.require(self._last)
        self._last, readouts = [], list[Readout]()

        def send(sent: Job) -> dimod.SampleSet:
            self._last += [quote.seconds for quote in self._end.price(sent, clock)]
            readouts.extend(self._end.run(sent, clock))
            return readouts[-1].samples.copy()  # a composite may undo its gauge in place

        try:
            samples = self._through(job, send)
        except (Stopped, BackendError):
            # The composites will not hand over what they had by then.
            yield from (each for each in readouts if each.job.embeddings)
            if self.ledger.is_paid and not all(each.job.embeddings for each in readouts):
                warn(f"{self.name} was stopped before it handed over a paid answer; see its record")
            raise
        if not readouts:  # it found its reads elsewhere, which must still count towards a limit
            self.ledger.complete(
                self.ledger.begin(Quote(job, 0.0), sampler=self.name, solver=None), samples
            )
        yield Readout(job, self._with_origins(samples, readouts))

    def _through(self, call: Job, send: _Send) -> dimod.SampleSet:
        stack, trace = self._stack, Trace(self._stack, call, self._end.hardware, self._kept)
        tap = _Tap(lambda model, parameters: send(trace.job_for(model, parameters)))
        changes = trace.watchers()
        for layer in stack.paid:
            changes.setdefault(id(layer), {})["solver"] = _StandIn(layer.solver, tap)
        if stack.local_chip is not None and (chip := self._end.hardware) is not None:
            changes[id(stack.local_chip)] = {"sample": partial(tap.on_chip, chip)}
        try:
            with twins_of(stack, changes) as top, refusing_strays(stack.top):
                samples = checked_sample(top, *self._as_they_take_it(call))
        except BackendError:
            if tap.ending is None:
                raise
        if tap.ending is not None:  # even if a composite caught it
            raise tap.ending
        return samples

    def _as_they_take_it(self, call: Job) -> tuple[Model, dict[str, Any]]:
        model, parameters, graph = call.model, dict(call.parameters), self.hardware
        if self.keeps_chains:  # one of them gets the units of a QUBO's chains wrong
            model = model.change_vartype(dimod.SPIN, inplace=False)
        if "initial_state" in parameters and graph is not None:  # they look up every node
            parameters["initial_state"] = (
                dict.fromkeys(graph.graph, 1) | parameters["initial_state"]
            )
        if isinstance(strengths := parameters.get("chain_strength"), list):
            chains = call.embeddings[0].items()
            parameters["chain_strength"] = {n: strengths[k] for k, nodes in chains for n in nodes}
        return model, parameters

    def _with_origins(self, samples: dimod.SampleSet, readouts: list[Readout]) -> dimod.SampleSet:
        """Add each row's job, copy and broken chains, which Ocean's composites drop."""
        path = self._stack.path
        if not self.is_chip or not readouts or not all(each.job.embeddings for each in readouts):
            return samples
        blocks = {
            (job, copy): _breaks(readout, chains) if self.embeds else np.zeros(len(readout.samples))
            for job, readout in enumerate(readouts)
            for copy, chains in enumerate(readout.job.embeddings[: None if self.embeds else 1])
        }
        # Each of the two joins its parts one after another, so the outer one varies slowest.
        joiners = ("ParallelEmbeddingComposite", "SpinReversalTransformComposite")
        outer = next((layer for layer in path if is_a(layer, *joiners)), None)
        keys = sorted(blocks, key=lambda key: key[::-1] if is_a(outer, joiners[0]) else key)
        counts = [len(blocks[key]) for key in keys]
        if sum(counts) != len(samples) or any(is_a(layer, "TruncateComposite") for layer in path):
            return samples
        job, copy = np.repeat(keys, counts, axis=0).T
        breaks = np.concatenate([blocks[key] for key in keys])
        vectors = samples.data_vectors | {"job": job, "copy": copy, "chain_break_fraction": breaks}
        rows = samples.record.sample, samples.variables
        return dimod.SampleSet.from_samples(rows, samples.vartype, sort_labels=False, **vectors)

    def close(self) -> None:
        self._end.close()


def _breaks(readout: Readout, chains: dict[int, list[int]]) -> np.ndarray:
    """The share of one copy's chains that is broken in each read."""
    job, samples = readout
    is_up = (samples.record.sample > 0) ^ np.isin(list(samples.variables), job.flipped)
    columns = ([samples.variables.index(qubit) for qubit in chain] for chain in chains.values())
    return np.mean([is_up[:, each].any(axis=1) > is_up[:, each].all(axis=1) for each in columns], 0)


class _Tap:
    """Takes the composites' jobs, one at a time."""

    def __init__(self, send: Callable[[Model, dict[str, Any]], dimod.SampleSet]) -> None:
        self._send, self._lock = send, threading.Lock()
        #: What stopped a job. It stops every later one, so that no composite can try again.
        self.ending: Exception | None = None

    def __call__(self, model: Model, parameters: dict[str, Any]) -> dimod.SampleSet:
        with self._lock:
            if self.ending is None:
                try:
                    return self._send(model, parameters)
                except (Stopped, QimplicantError) as error:
                    self.ending = error
            raise self.ending

    def on_chip(self, chip: Hardware, bqm: Model, **parameters: Any) -> dimod.SampleSet:
        graph = chip.graph
        if not all(map(graph.has_node, bqm.variables)) or not all(
            graph.has_edge(*pair) for pair in bqm.quadratic
        ):
            # On this, AutoEmbeddingComposite embeds.
            raise dimod.exceptions.BinaryQuadraticModelStructureError("the model is not embedded")
        return self(bqm, parameters)


class _StandIn:
    """What a sampler of Ocean's sees as its solver on Leap."""

    def __init__(self, solver: Any, tap: _Tap) -> None:
        # Having no client, this can describe the solver but not send to it.
        self._described, self._tap = type(solver)(client=None, data=solver.data), tap

    def __getattr__(self, name: str) -> Any:
        return getattr(self._described, name)

    def upload_bqm(self, model: Any) -> Future[Model]:
        """Hand the model back in place of its id. It is uploaded once it fits the budget."""
        held: Future[Model] = Future()
        held.set_result(Model.from_file(model) if hasattr(model, "read") else model)
        return held

    def sample_bqm(self, model: Model, label: str | None = None, **parameters: Any) -> Any:
        """The label is dropped, as ours is what a lost job is found by."""
        if not self._described.check_problem(model.linear, model.quadratic):
            raise ProblemStructureError
        return SimpleNamespace(sampleset=self._tap(model, parameters))
