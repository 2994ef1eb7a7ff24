"""Small jobs that together call every kernel, with every type of argument that it meets.

`qimplicant compile` runs them to fill the cache. The tests run them on several seeds, and compare
the two forms of the kernel at each call. So they must be small enough to interpret.
"""

from collections.abc import Callable
from itertools import combinations
from random import Random
from typing import Any

import numpy as np

import qimplicant
from qimplicant._base.clock import Clock
from qimplicant._covers.splitter import _MANY_CLAUSES
from qimplicant._encoding.problem import Problem
from qimplicant._formula.clauses import Clauses
from qimplicant._sat.local_search import _TURNS_OF_THE_CLOSER, LocalSearch
from qimplicant._sat.solver import Solver
from qimplicant._search.clause_weights import moves
from qimplicant._search.clause_weights.state import new_weighter
from qimplicant._search.pieces.cutter import Cutter
from qimplicant._search.relaxation.dual import cheapest_of_each_clause
from qimplicant._search.relaxation.volume import Volume
from qimplicant._search.repair import mended
from qimplicant.embedding._chains.packer import Packer, connected_parts, neighbours_in
from qimplicant.embedding._chip import Hardware
from qimplicant.samplers._fast.anneal import HOT, Anneal, Model
from qimplicant.samplers._fast.kernel import MOST_LANES
from qimplicant.samplers._protocol import Request

WORKLOADS: list[Callable[[Random], None]] = []

# One short round of the sampler, which is the slowest kernel to interpret.
_BRIEFLY: dict[str, Any] = {"reads": 2, "max_jobs": 1}


def workload(function: Callable[[Random], None]) -> Callable[[Random], None]:
    WORKLOADS.append(function)
    return function


def _clauses(rng: Random, variables: int, count: int, widths: tuple[int, ...]) -> list[list[int]]:
    """Random ones, but for a planted model."""
    model = [rng.choice((-v, v)) for v in range(1, variables + 1)]
    rows = [rng.sample(model, rng.choice(widths)) for _ in range(count)]
    return [[first, *(rng.choice((-x, x)) for x in rest)] for first, *rest in rows]


def _costs(rng: Random, variables: int) -> dict[int, float]:
    """Over the whole allowed range, with both its ends."""
    values = [1e6, 1e-6, *(round(10 ** rng.uniform(-6, 6), 6) for _ in range(variables - 2))]
    return dict(enumerate(values, 1))


def _qubo(clauses: list[list[int]], **options: Any) -> Any:
    return qimplicant.encode(clauses, **options)._qubo


def _first_state(clauses: list[list[int]], problem: Problem) -> np.ndarray:
    """A whole model, which leaves much to improve."""
    count = problem.formula.num_variables
    solver = Solver(Clauses.from_rows(clauses), count, Clock())
    solver.solve()
    return problem.state_from(solver.model() * np.arange(1, count + 1))


@workload
def solving(rng: Random) -> None:
    clauses = _clauses(rng, 30, 70, (2, 3, 3, 3))
    qimplicant.solve(clauses, seed=rng.getrandbits(30), **_BRIEFLY)
    qimplicant.solve(clauses, costs="~*=0,+1-3=0", seed=rng.getrandbits(30), **_BRIEFLY)
    qimplicant.solve(clauses, costs=_costs(rng, 30), seed=rng.getrandbits(30), **_BRIEFLY)


@workload
def hidden_variables(rng: Random) -> None:
    clauses = [*_clauses(rng, 14, 24, (2, 3)), [1, -15], [15, -16], [16, -1], [15, 16, 2]]
    formula = qimplicant.Formula(clauses, projection=range(1, 9))
    qimplicant.solve(formula, costs=_costs(rng, 8), seed=rng.getrandbits(30), **_BRIEFLY)


@workload
def entailment(rng: Random) -> None:
    circuit = qimplicant.generate("noncnf", 8, depth=4, seed=rng.getrandbits(30))
    for formula in (circuit, qimplicant.Formula(circuit.clauses, projection=circuit.projection)):
        qimplicant.solve(formula, semantics="entailment", seed=0, **_BRIEFLY)


@workload
def annealing(rng: Random) -> None:
    """Even costs get narrow lanes and uneven ones wide lanes. A large problem gets fewer."""
    clauses = _clauses(rng, 12, 20, (2, 3))
    for qubo in (_qubo(clauses), _qubo(clauses, costs=_costs(rng, 12))):
        for lanes in (MOST_LANES, MOST_LANES // 2):
            for reads in (1, 2):
                model, request = Model(qubo.problem), Request(reads, rng.getrandbits(30), Clock())
                model.lanes = lanes
                Anneal(model, qubo.weights, request, 2, np.inf, HOT).run(0)
        mended(qubo.problem, np.zeros(len(qubo.problem), np.int8), rng.getrandbits(30))


@workload
def following_a_schedule(rng: Random) -> None:
    """Biases far beyond a chip's, and a first sweep that is hotter than a lane can hold."""
    import dimod

    from qimplicant.samplers._mock.metropolis import Spins

    generator = np.random.default_rng(rng.getrandbits(30))
    for largest in (2, 200):
        model = dimod.generators.uniform(6, "SPIN", -largest, largest, seed=rng.getrandbits(30))
        Spins(model).annealed(np.ones(6), np.array([1e-3, 1, 10]), generator)


@workload
def decoding(rng: Random) -> None:
    clauses, costs = _clauses(rng, 8, 10, (1, 2, 3)), _costs(rng, 8)
    labels = qimplicant.encode(clauses, costs=costs).bqm.variables
    samples = [{label: rng.getrandbits(1) for label in labels} for _ in range(3)]
    qimplicant.decode(clauses, samples, costs=costs)


@workload
def long_refutations(rng: Random) -> None:
    """Six pigeons in five holes, with the first clean-up of learnt clauses brought forward."""
    clauses = [[5 * pigeon + hole for hole in range(1, 6)] for pigeon in range(6)]
    for one, other in combinations(range(6), 2):
        clauses += [[-5 * one - hole, -5 * other - hole] for hole in range(1, 6)]
    rng.shuffle(clauses)
    solver = Solver(Clauses.from_rows(clauses), 30, Clock())
    solver.state.last_clean_up = -950
    solver.solve()


@workload
def local_search_for_a_model(rng: Random) -> None:
    local = LocalSearch(Clauses.from_rows(_clauses(rng, 40, 160, (3,))), 40)
    for _ in range(_TURNS_OF_THE_CLOSER + 1):  # so that both rules get one
        local.take_turn()


@workload
def weighting_and_pricing(rng: Random) -> None:
    clauses = _clauses(rng, 30, 60, (2, 3, 10))
    problem = _qubo(clauses, costs=_costs(rng, 30)).problem
    start = _first_state(clauses, problem)
    for judges_swaps in (False, True):
        weighter = new_weighter(problem, 10, rng.getrandbits(30), judges_swaps=judges_swaps)
        moves.jump(weighter, start)
        moves.search(weighter, 10_000)
    Volume(problem).advance(1, problem.cost(start))
    cheapest_of_each_clause(problem, problem.rail_costs, 2)


@workload
def covers(rng: Random) -> None:
    clauses = _clauses(rng, 9, 14, (2, 3))
    chances = {v: rng.choice((1e-6, 0.3, 0.999999)) for v in range(1, 10)}
    list(qimplicant.enumerate(clauses, probabilities=chances))
    list(qimplicant.enumerate(clauses, overlap=True))
    list(qimplicant.enumerate(clauses, primes=True, costs=_costs(rng, 9)))
    list(qimplicant.enumerate([[abs(x) for x in each] for each in clauses], primes=True))
    list(qimplicant.enumerate(_clauses(rng, 60, 2 * _MANY_CLAUSES, (8,)), max_cubes=1))


@workload
def one_model_after_another(rng: Random) -> None:
    clauses = _clauses(rng, 20, 30, (3, 4, 5))
    solver = Solver(Clauses.from_rows(clauses), 20, Clock())
    solver.solve()
    model = solver.model() * np.arange(1, 21)
    shrinker = qimplicant.Shrinker(
        clauses, costs=_costs(rng, 20), effort=3, seed=rng.getrandbits(30)
    )
    shrinker.add_clause(model[2:5])
    shrinker.shrink(model, given=model[:2])
    qimplicant.Shrinker("(a & b) | ~(c | a)").shrink("a b c")


@workload
def cutting_pieces(rng: Random) -> None:
    clauses = _clauses(rng, 30, 70, (2, 3, 3))
    problem = _qubo(clauses, costs=_costs(rng, 30)).problem
    state = _first_state(clauses, problem)
    Cutter(problem, np.random.default_rng(rng.getrandbits(30)), Clock()).cut(state, 20, 60)


@workload
def routing_chains(rng: Random) -> None:
    """A wheel, whose hub needs a long chain, on a small chip."""
    import dwave.graphs

    spokes = [(0, node) for node in range(1, 16)]
    graph = neighbours_in(np.array(spokes + [(node, node % 15 + 1) for _, node in spokes]), 16)
    packer = Packer(Hardware("small", dwave.graphs.pegasus_graph(3), {}))
    packer.pack(graph, connected_parts(graph), Clock(), seed=rng.getrandbits(30))
