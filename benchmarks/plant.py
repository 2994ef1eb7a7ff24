"""The likeliest cut sets of every top gate of a public reactor model, beside RC2's."""

import math
from itertools import pairwise

import numpy as np
from common import row, run_sections, shared, timed
from pysat.examples.rc2 import RC2Stratified
from pysat.formula import WCNF
from pysat.solvers import Solver

import qimplicant
from qimplicant._readers.circuits.netlist import Netlist
from qimplicant._readers.fault_trees.gates import Gates
from qimplicant._readers.fault_trees.model import Model
from qimplicant._readers.source import load

CUT_SETS, SECONDS_A_GATE = 100, 60
UNITS_A_NAT, IMPOSSIBLE = 10**6, 10**10


def _weights(formula):
    """RC2 takes whole numbers, so each event weighs its rounded negative logarithm."""
    chances = {event: pair[0] for event, pair in formula.counting_weights.items()}
    return {e: round(-math.log(p) * UNITS_A_NAT) if p else IMPOSSIBLE for e, p in chances.items()}


def _ours(formula):
    cover = qimplicant.enumerate(
        formula, primes=True, max_cubes=CUT_SETS, time_limit=SECONDS_A_GATE
    )
    return list(cover), cover.complete


def _confirmed(formula, cut_sets, is_complete):
    """Each set is a minimal cut set, they are in order, and RC2 finds no likelier one left."""
    weights = _weights(formula)
    costs = [sum(weights[event] for event in cut_set) for cut_set in cut_sets]
    slack = max(map(len, cut_sets), default=0)  # for rounding
    ranks = [min(cost, IMPOSSIBLE) for cost in costs]
    if any(later < earlier - slack for earlier, later in pairwise(ranks)):
        return False
    with Solver(bootstrap_with=formula.clauses) as solver:

        def occurs(events):
            return solver.solve([e if e in events else -e for e in formula.projection])

        for events in map(set, cut_sets):
            if not occurs(events) or any(occurs(events - {event}) for event in events):
                return False
        solver.append_formula([[-event for event in cut_set] for cut_set in cut_sets])
        if not solver.solve():
            return len(set(map(frozenset, cut_sets))) == len(cut_sets)
    if is_complete or len(set(map(frozenset, cut_sets))) < CUT_SETS:
        return False
    wcnf = WCNF()
    wcnf.extend(formula.clauses)
    wcnf.extend([-event for event in cut_set] for cut_set in cut_sets)
    for event in set(np.abs(formula.clauses.literals).tolist()) & weights.keys():
        if weights[event]:
            wcnf.append([-event], weight=weights[event])
    with RC2Stratified(wcnf, exhaust=True, minz=True) as peer:
        peer.compute()
        return peer.cost >= ranks[-1] - 2 * slack


def _top_gates(path):
    source = load(path)
    model = Model([source])
    used = Gates(model, Netlist(source)).used
    return [model.names[gate] for gate in model.defined("gate") if gate not in used]


def cut_sets(_):
    row("file", "read (s)", "top gates", "coherent", "confirmed", "all gates (s)", "slowest (s)")
    for path in sorted(shared("plant").glob("*.xml*")):
        gates, reading, searching, confirmed = _top_gates(path), [], [], 0
        for gate in gates:
            formula, seconds = timed(qimplicant.read, path, outputs=gate)
            reading.append(seconds)
            literals = formula.clauses.literals
            if ((literals < 0) & (literals >= -formula.num_inputs)).any():
                continue
            answer, seconds = timed(_ours, formula)
            searching.append(seconds)
            if _confirmed(formula, *answer):
                confirmed += 1
            else:
                row(path.name, gate, "not confirmed", len(answer[0]), seconds)
        counts = len(gates), len(searching), confirmed
        row(path.name.split(".")[0], max(reading), *counts, sum(searching), max(searching))


if __name__ == "__main__":
    run_sections(__doc__, cut_sets)
