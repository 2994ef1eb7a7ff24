"""Problems larger than the sampler: free a few variables of the best answer at a time."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np

from qimplicant._encoding.bundle import Bundle
from qimplicant._encoding.problem import COST_TOLERANCE, Problem, signs_under, simplified
from qimplicant._formula.clauses import Clauses
from qimplicant._search.improving.local import mended, thinned
from qimplicant._search.improving.pruning import pruned
from qimplicant._search.run import Run
from qimplicant.samplers._protocol import Room

_GROWTH = 1.15
# Most freed variables propagate away, but not without end.
_MOST_FREED_PER_QUBO_VARIABLE = 4
_TRIES_PER_PIECE = 4


def sample_neighbourhoods(
    run: Run, problem: Problem, room: Room, penalties: tuple[float, float], request: dict[str, Any]
) -> None:
    """Sample many neighbourhoods in one call, and take over what they improve."""
    assert run.state is not None
    with run.stage("split"):
        base, bundle = _cut(run, problem, run.state, room)
    run.offer_gain("split", problem, base)
    if bundle is None:
        return
    start = bundle.on_rails(bundle.state_from(bundle.forced))
    qubo = run.encode(bundle, start if bundle.is_implicant(start) else None, penalties)
    samples, reads = run.sample(qubo, start=start, **request)
    faults, costs = qubo.read_components(samples)
    placed = np.ones(faults.shape[1], bool)
    placed[samples.info.get("unplaced", [])] = False
    run.counts.update(
        piece_reads=reads.num_reads * int(placed.sum()),
        valid_piece_reads=int(reads.repeats @ (faults[:, placed] == 0).sum(axis=1)),
    )
    best, is_valid = best_by_component(bundle, reads.states, faults, costs, run.rng)
    run.offer_gain("sample", problem, merged(problem, base, bundle, best, is_valid & placed))
    if run.options.raw:
        return
    with run.stage("repair"):
        repaired = mended(bundle, best, run.new_seed())
        if repaired is not None:
            state = merged(problem, run.state, bundle, thinned(bundle, repaired), placed)
            run.offer_gain("repair", problem, state)
    with run.stage("prune"):
        run.offer_gain("prune", problem, pruned(problem, run.state, run.clock))


def best_by_component(
    problem: Problem,
    states: np.ndarray,
    faults: np.ndarray,
    costs: np.ndarray,
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray]:
    """A state with each component's best read, and for each component whether that is valid."""
    rows = np.lexsort((rng.random(costs.shape), costs, faults), axis=0)[0]
    state = states[rows[problem.components], np.arange(len(problem))]
    return state, faults.min(axis=0) == 0


def merged(
    problem: Problem, base: np.ndarray, bundle: Problem, values: np.ndarray, chosen: np.ndarray
) -> np.ndarray:
    """Take over each chosen component's values if the whole stays valid and gets no dearer.

    Neighbourhoods overlap and lean on one another's literals, so each is tried on the result of
    those before it, the most promising first.
    """
    state = base.copy()
    indices = np.searchsorted(problem.variables, bundle.variables)
    change = bundle.costs * ((values != 0).astype(int) - (base[indices] != 0))
    for component in np.argsort(np.bincount(bundle.components, change), kind="stable"):
        if not chosen[component]:
            continue
        members = bundle.components == component
        where, before = indices[members], state[indices[members]]
        state[where] = values[members]
        extra = problem.costs[where] @ ((values[members] != 0).astype(int) - (before != 0))
        touched = _touched(problem, where)
        if (
            extra > COST_TOLERANCE
            or not touched.tally(signs_under(state, touched.literals) > 0).all()
        ):
            state[where] = before
    return state


def _touched(problem: Problem, indices: np.ndarray) -> Clauses:
    rails = np.concatenate([2 * indices, 2 * indices + 1])
    return problem.clauses.take(np.unique(problem.occurrences.take(rails).literals))


def _cut(
    run: Run, problem: Problem, state: np.ndarray, room: Room
) -> tuple[np.ndarray, Problem | None]:
    """Return the state less the literals that cutting showed to be idle, and the bundle."""
    state = state.copy()
    pieces: list[tuple[np.ndarray, Problem]] = []
    unvisited = np.ones(len(problem), bool)
    for _ in range(_TRIES_PER_PIECE * room.pieces):
        run.clock.check()
        if not unvisited.any():
            unvisited[:] = True
        centre = int(run.rng.choice(np.flatnonzero(unvisited)))
        freed, piece = _largest_piece(problem, state, centre, room.piece, run.rng)
        unvisited[freed] = False
        idle = np.ones(len(freed), bool)
        idle[np.concatenate([piece.variables, np.abs(piece.forced)]) - 1] = False
        state[freed[idle]] = 0
        if len(piece):
            pieces.append((freed[piece.variables - 1], piece))
        if len(pieces) == room.pieces:
            break
    if not pieces:
        return state, None
    shifts = np.cumsum([0, *(len(piece) for _, piece in pieces)])
    clauses = [
        Clauses(each.clauses.literals + shift * np.sign(each.clauses.literals), each.clauses.starts)
        for (_, each), shift in zip(pieces, shifts, strict=False)
    ]
    indices = np.concatenate([members for members, _ in pieces])
    return state, Bundle(
        problem.formula,
        Clauses.joined(clauses),
        problem.variables[indices],
        problem.costs[indices],
        forced=problem.lift(state),
        forced_cost=0.0,
        whole=problem,
        base=state,
    )


def _largest_piece(
    problem: Problem, state: np.ndarray, centre: int, limit: int, rng: np.random.Generator
) -> tuple[np.ndarray, Problem]:
    """Free more and more variables around the centre while what they leave open still fits."""
    walk = islice(_outwards(problem, centre, rng), _MOST_FREED_PER_QUBO_VARIABLE * limit)
    order = [next(walk)]
    best = _piece(problem, state, order)
    while more := list(islice(walk, max(2, int(len(order) * (_GROWTH - 1))))):
        order += more
        larger = _piece(problem, state, order)
        if larger[1].qubo_size > limit:
            break
        best = larger
    return best


def _outwards(problem: Problem, centre: int, rng: np.random.Generator) -> Iterator[int]:
    """Variable indices breadth first, and on from a random one when a component is used up."""
    seen, queue = {centre}, [centre]
    for position, index in enumerate(queue):
        yield index
        neighbours = np.unique(np.abs(_touched(problem, np.array([index])).literals) - 1)
        fresh = [each for each in rng.permutation(neighbours).tolist() if each not in seen]
        if not fresh and position == len(queue) - 1:
            fresh = list({int(rng.integers(len(problem)))} - seen)
        seen.update(fresh)
        queue += fresh


def _piece(problem: Problem, state: np.ndarray, indices: list[int]) -> tuple[np.ndarray, Problem]:
    """The clauses that the other variables leave open, over the freed ones, propagated."""
    freed = np.sort(indices)
    touched = _touched(problem, freed)
    position = np.searchsorted(freed, np.abs(touched.literals) - 1).clip(max=len(freed) - 1)
    inside = freed[position] == np.abs(touched.literals) - 1
    is_open = touched.tally(~inside & (signs_under(state, touched.literals) > 0)) == 0
    local = Clauses((position + 1) * np.sign(touched.literals), touched.starts)
    clauses = local.keep_literals(inside).keep_clauses(is_open)
    piece = simplified(problem.formula, clauses, problem.costs[freed])
    assert piece is not None, "the state itself satisfies these clauses"
    return freed, piece
