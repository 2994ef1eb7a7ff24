"""Gates listed in any order, as netlists and fault trees have them, and the choice of outputs."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import NamedTuple

from qimplicant._base.errors import excerpt, listing
from qimplicant._formula.circuit import CircuitBuilder
from qimplicant._formula.formula import Formula, from_circuit
from qimplicant._readers.source import Source, distinct_names

ChosenOutputs = Mapping[str, bool] | None

LATCHES = (
    "sequential circuits are not read; unroll it, or turn each latch into an input and an output"
)


class Gate(NamedTuple):
    line: int | None
    operands: Sequence[Hashable]
    #: From the operands' edges to the gate's own.
    build: Callable[[list[int]], int]
    #: The file in which it stands, if the netlist has several.
    source: Source | None = None


class Netlist:
    """Signals by name, each turned into an edge when it is first needed."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.builder = CircuitBuilder(source.name)
        self.edges: dict[Hashable, int] = {}
        self._gates: dict[Hashable, Gate] = {}

    def __contains__(self, signal: Hashable) -> bool:
        return signal in self.edges or signal in self._gates

    def define(self, line: int | None, signal: Hashable, gate: Gate | None = None) -> None:
        """Add a gate, or else an input."""
        if signal in self:
            raise self.source.error(line, f"{excerpt(signal)} is defined twice; keep one")
        if gate is None:
            self.edges[signal] = self.builder.new_input()
        else:
            self._gates[signal] = gate

    def edge(self, line: int | None, signal: Hashable) -> int:
        stack = [(line, signal)]
        entered = set()
        while stack:
            used_on, current = stack[-1]
            if current in self.edges:
                stack.pop()
                continue
            if current not in self._gates:
                cause = f"{excerpt(current)} is used but not defined; add its gate or input"
                raise self.source.error(used_on, cause)
            gate = self._gates[current]
            missing = [operand for operand in gate.operands if operand not in self.edges]
            if not missing:
                self.edges[current] = gate.build([self.edges[each] for each in gate.operands])
            elif current in entered:
                cause = f"{excerpt(current)} depends on itself; break the cycle"
                raise (gate.source or self.source).error(gate.line, cause)
            entered.add(current)
            stack += [(gate.line, operand) for operand in missing]
        return self.edges[signal]

    def formula(
        self,
        inputs: list[str],
        outputs: list[tuple[str, int]],
        chosen: ChosenOutputs,
        *,
        constraints: Sequence[int] = (),
        inner: Mapping[str, int] | None = None,
    ) -> Formula:
        """The formula that gives the chosen outputs their values; by default, all true.

        Args:
            constraints: Edges that must be true whatever is chosen.
            inner: Signals that are no outputs, but may be chosen as if they were.
        """
        if not outputs and not constraints:
            raise self.source.error(None, "the circuit has no output; declare one")
        edges = [edge for _, edge in outputs]
        if chosen is not None:
            by_name = {f"o{index}": edge for index, edge in enumerate(edges)}
            by_name |= {**(inner or {}), **dict(outputs)}
            for name in chosen.keys() - by_name.keys():
                known = listing(list({**dict(outputs), **(inner or {})}))
                cause = f"there is no output {excerpt(name)}; choose from {known}"
                raise self.source.error(None, cause)
            for index, (name, edge) in enumerate(outputs):
                if name in chosen and edge != by_name[name]:
                    cause = f"two outputs are called {excerpt(name)}; choose by place, as o{index}"
                    raise self.source.error(None, cause)
            edges = [by_name[name] if value else -by_name[name] for name, value in chosen.items()]
        circuit = self.builder.finish(self.builder.conjunction([*edges, *constraints]))
        return from_circuit(circuit, distinct_names(dict(enumerate(inputs, 1)), len(inputs)))
