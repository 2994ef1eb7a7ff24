"""An Open-PSA model as a formula. The basic events are the variables, and true means occurred."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from qimplicant._base.errors import excerpt, listing, located
from qimplicant._formula.formula import Formula
from qimplicant._readers.circuits.netlist import ChosenOutputs, Gate, Netlist
from qimplicant._readers.fault_trees.common_cause import Cause, common_causes
from qimplicant._readers.fault_trees.expressions import Evaluator, Outcome, Value
from qimplicant._readers.fault_trees.gates import Gates
from qimplicant._readers.fault_trees.markup import Element
from qimplicant._readers.fault_trees.model import Model
from qimplicant._readers.fault_trees.units import HOURS_A_YEAR
from qimplicant._readers.source import Source


class _Variable(NamedTuple):
    name: str
    definition: Element
    probability: Outcome


class FaultTree:
    """`gates` has the edge of each gate by name, and `top_gates` those that no other uses."""

    def __init__(self, sources: Sequence[Source], mission_time: float | None) -> None:
        self._source, self._model = source, model = sources[0], Model(sources)
        gates = model.defined("gate")
        if not gates:
            raise source.error(None, "there is no gate; give the file with the fault tree")
        self._is_time_given = mission_time is not None
        self._hours = HOURS_A_YEAR if mission_time is None else float(mission_time)
        evaluator = Evaluator(model, self._hours)
        causes = common_causes(model, evaluator)
        self._netlist = netlist = Netlist(source)
        wiring = Gates(model, netlist)
        self._variables = _add_inputs(model, netlist, evaluator, wiring.events, causes)
        self._has_data = bool(causes) or any(event.content() for event in wiring.events)
        self.gates = {model.names[gate]: netlist.edge(gate.line, gate) for gate in gates}
        self._tops = [gate for gate in gates if gate not in wiring.used]
        self.top_gates = [model.names[gate] for gate in self._tops]

    def formula(self, chosen: ChosenOutputs) -> Formula:
        """By default, that all top gates occur."""
        if chosen is None:
            _explain_the_default(self._source, self._model, self._tops)
        else:
            chosen = _by_gate(self._source, self._model, self._tops, chosen)
        return self._formulas([chosen])[0]

    def each_top_gate(self) -> dict[str, Formula]:
        if len(self.top_gates) == 1:
            return {self.top_gates[0]: self.formula(None)}
        formulas = self._formulas([{name: True} for name in self.top_gates])
        return dict(zip(self.top_gates, formulas, strict=True))

    def _formulas(self, choices: Sequence[ChosenOutputs]) -> list[Formula]:
        names = [each.name for each in self._variables]
        outputs = [(name, self.gates[name]) for name in self.top_gates]
        formulas = [self._netlist.formula(names, outputs, c, inner=self.gates) for c in choices]
        for formula in formulas:
            formula.is_fault_tree, formula.source = True, self._source.name
            _add_probabilities(formula, self._variables, self._hours)
            if not self._has_data:
                formula.counting_weights = {}
        if self._is_time_given and all(each.mission_time is None for each in formulas):
            cause = "no probability here depends on the mission time, so it is not used"
            self._source.warn(None, cause)
        return formulas


def _add_inputs(
    model: Model, netlist: Netlist, evaluator: Evaluator, events: list[Element], causes: list[Cause]
) -> list[_Variable]:
    """The plain events, and then the common causes, of which each member is the disjunction."""
    causes_of: dict[Element, list[int]] = {}
    for index, cause in enumerate(causes):
        for member in cause.members:
            causes_of.setdefault(member, []).append(index)
    variables = []
    for event in events:
        if event in causes_of:
            if event.content():
                why = "is in a common-cause group, whose distribution replaces its probability"
                event.warn(f"{excerpt(event)} {why}")
            gate = Gate(event.line, causes_of[event], netlist.builder.disjunction)
            netlist.define(event.line, event, gate)
        else:
            netlist.define(event.line, event)
            probability = evaluator.probability(event, model.scopes[event])
            variables.append(_Variable(model.names[event], event, probability))
    for index, (group, members, probability) in enumerate(causes):
        netlist.define(group.line, index)
        name = " ".join(model.names[member] for member in members)
        variables.append(_Variable(f"[{name}]", group, probability))
    return variables


def _explain_the_default(source: Source, model: Model, tops: list[Element]) -> None:
    listed = listing([model.names[gate] for gate in tops])
    if len(tops) > 1:
        cause = f"the top gates {listed} must all occur; choose among them with --outputs"
        source.warn(None, cause)
    elif model.event_tree_parts:
        cause = f"event trees are not evaluated, so the top event is the gate {listed}"
        source.warn(None, f"{cause}; --outputs chooses a gate")


def _by_gate(
    source: Source, model: Model, tops: list[Element], chosen: Mapping[str, bool]
) -> dict[str, bool]:
    """A gate may also be called by its path, and a tree's only top gate by the tree's name."""
    result: dict[str, bool] = {}
    for name, value in chosen.items():
        inside = [gate for gate in tops if ".".join(model.scopes[gate]) == name]
        gate = model.event_called(name) or (inside[0] if len(inside) == 1 else None)
        if gate is None and any(str(part) == name for part in model.event_tree_parts):
            cause = f"{excerpt(name)} belongs to an event tree, whose sequences are not evaluated"
            remedy = f"choose a gate, such as {listing([model.names[top] for top in tops])}"
            raise source.error(None, f"{cause}; {remedy}")
        if result.setdefault(model.names[gate] if gate else name, value) != value:
            raise source.error(None, f"{excerpt(name)} is both true and false; keep one value")
    return result


def _add_probabilities(formula: Formula, variables: list[_Variable], hours: float) -> None:
    occurring = set(np.abs(formula.clauses.literals).tolist())
    weights, unread = {}, {}
    for variable, (name, definition, outcome) in enumerate(variables, 1):
        if isinstance(outcome, Value):
            weights[variable] = (outcome.number, 1 - outcome.number)
            if outcome.is_timed and variable in occurring:
                formula.mission_time = hours
        elif variable in occurring:
            weights[variable] = (math.nan, math.nan)
            remedy = "give it a <float>, or a value with --probabilities"
            cause = f"the basic event {excerpt(name)} {outcome}; {remedy}"
            unread[variable] = located(definition.source.name, definition.line, cause)
    formula.counting_weights, formula.unread_probabilities = weights, unread
