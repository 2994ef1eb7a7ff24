"""The step `entail`: make the best cube prime, and walk among the primes around it."""

import math
from collections.abc import Generator, Iterator
from functools import cached_property

import numpy as np

from qimplicant._encoding.problem import literals_in, rails_of
from qimplicant._search.entailment.cubes import Cubes, Finding, without_labels
from qimplicant._search.entailment.oracle import Oracle
from qimplicant._search.step import Step

# A literal whose removal takes more conflicts stays for now, so that a turn ends in time.
_CONFLICTS = 500
# Banning more, or more heat (in mean costs), leads further from the best cube.
_MOST_BANNED = 3
_TEMPERATURE = 0.3
# Trimming by cores is quicker than making a cube prime, up to about here.
_TRIMMING_WORK = 30_000_000


class PrimeWalk(Step):
    """It starts from the best witnesses, with any choices that they make, and from a given cube."""

    name = "entail"

    def __init__(self, cubes: Cubes) -> None:
        starts = [without_labels(cubes.formula, each) for each in cubes.run.best.pool]
        starts += [] if cubes.within is None else [cubes.within]
        self._cubes, self._starts = cubes, starts
        self._rng = np.random.default_rng(cubes.run.new_seed())
        self._moments = self._search()
        self._found: Finding | None = None
        self._is_done = not starts

    @cached_property
    def _oracle(self) -> Oracle:
        return self._cubes.new_oracle()

    def next_work(self, offered: float) -> float:
        return math.inf if self._is_done else offered

    def advance(self, work: float) -> float:
        started = self._oracle.work
        for _ in self._moments:
            if self._oracle.work >= started + work or self._cubes.run.clock.expired:
                break
        else:
            self._is_done = True
        return self._oracle.work - started

    def publish(self) -> None:
        # Cubes that are too hard for the checker are of no use, and shorter ones are harder.
        if self._found is not None and not self._cubes.offer(self.name, self._oracle, self._found):
            self._is_done = True
        self._found = None

    def _search(self) -> Iterator[None]:
        """Yields after each SAT call, where a turn may end."""
        cubes, oracle, walker = self._cubes, self._oracle, None
        for start in self._starts:
            oracle.add_copy(start)
            cube = self._shuffled(oracle.local(start))
            if walker is None:
                while not oracle.entails(cube, _CONFLICTS):
                    yield
                walker = yield from self._made_prime(self._core(), 1)
            elif found := (yield from self._trimmed(cube)):
                walker = min(found, walker, key=lambda each: cubes.cost(each.cube))
        assert walker is not None
        tries, next_try = 1, 0
        while len(walker.cube):
            best = cubes.best
            if best is not None and not best.is_prime and oracle.work >= next_try:
                for defaults in best.defaults:
                    oracle.add_copy(literals_in(defaults))
                tries, started = 2 * tries, oracle.work
                walker = yield from self._made_prime(best, tries)
                next_try = oracle.work + (oracle.work - started) // 2
            elif (
                best is not None
                and cubes.cost(best.cube) < cubes.cost(walker.cube) - 3 * cubes.mean_cost
            ):
                walker = best
            if len(walker.cube) and (found := (yield from self._neighbour(walker.cube))):
                slack = self._rng.exponential(_TEMPERATURE * cubes.mean_cost)
                if cubes.cost(found.cube) <= cubes.cost(walker.cube) + slack:
                    walker = found
            yield

    def _shuffled(self, cube: np.ndarray) -> np.ndarray:
        """The dearest literals come last, and so are dropped first."""
        cube = self._rng.permutation(cube)
        return cube[np.argsort(self._cubes.costs[rails_of(cube)], kind="stable")]

    def _core(self) -> Finding:
        return Finding(self._oracle.core(), self._oracle.defaults_used())

    def _note(self, found: Finding) -> None:
        if self._found is None or self._cubes.cost(found.cube) <= self._cubes.cost(
            self._found.cube
        ):
            self._found = found

    def _neighbour(self, cube: np.ndarray) -> Generator[None, None, Finding | None]:
        """Find a model without a few of the cube's literals, and keep what it can of the rest."""
        oracle, rng = self._oracle, self._rng
        cube = rng.permutation(cube)
        banned, kept = np.split(cube, [rng.integers(1, _MOST_BANNED + 1)])
        if self._cubes.within is not None:
            model = oracle.local(self._cubes.within)
        else:
            free = np.setdiff1d(np.arange(1, len(oracle.variables) + 1), np.abs(cube))
            others = rng.permutation(free) * rng.choice([-1, 1], len(free))
            kept = kept[: rng.integers(3 * len(kept) + 1)]
            # The other value of a banned variable leads elsewhere; the same one, to a swap.
            preferred = np.concatenate([banned * rng.choice([-1, 1]), kept, others])
            if (found := oracle.model(preferred, _CONFLICTS)) is None:
                return None
            model = found
        is_kept, is_banned = np.isin(model, kept), np.isin(model, banned)
        parts = (model[is_kept], model[~is_kept & ~is_banned], model[is_banned])
        kept, fresh, banned = map(self._shuffled, parts)
        cut = rng.integers(min(len(fresh), 2 * _MOST_BANNED) + 1)
        return (yield from self._trimmed(np.concatenate([fresh[:cut], kept, fresh[cut:], banned])))

    def _trimmed(self, cube: np.ndarray) -> Generator[None, None, Finding | None]:
        """A short part of an implicant, its early literals preferred. A gain is made prime."""
        if not (self._oracle.entails(cube, _CONFLICTS) or self._oracle.entails(cube, _CONFLICTS)):
            return None
        self._oracle.trim(_CONFLICTS, _TRIMMING_WORK)
        found = self._core()
        yield
        if self._cubes.is_gain(found.cube):
            return (yield from self._made_prime(found, 1, is_urgent=False))
        return found

    def _made_prime(
        self, found: Finding, tries: int, *, is_urgent: bool = True
    ) -> Generator[None, None, Finding]:
        """Try each literal's removal so many times. If it `is_urgent`, each gain is handed in."""
        oracle, refutations = self._oracle, dict(found.refutations)
        if is_urgent:
            self._note(found)
        refutations |= dict.fromkeys(oracle.plainly_needed(found.cube), found.cube[:0])
        for literal in found.cube[::-1].tolist():
            if literal in refutations or literal not in found.cube:
                continue
            if is_urgent:
                self._note(Finding(found.cube, found.defaults, dict(refutations)))
            rest = found.cube[found.cube != literal]
            for _ in range(tries):
                outcome = oracle.entails(rest, _CONFLICTS)
                if outcome:
                    found = self._core()
                elif outcome is not None:
                    refutations[literal] = oracle.completion()
                yield
                if outcome is not None:
                    break
        self._note(found := Finding(found.cube, found.defaults, refutations))
        return found
