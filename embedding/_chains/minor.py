"""The calls to minorminer. They run in child processes, so this module imports little."""

from typing import NamedTuple

Edges = list[tuple[int, int]]


class Attempt(NamedTuple):
    #: Sorted, as a seed repeats only for the same order. A lone variable has a self-loop.
    source: Edges
    target: Edges
    seed: int
    #: Enough effort for the shortest chains, or only for good ones.
    thorough: bool


def attempt_all(attempts: list[Attempt], seconds_each: float) -> list[dict[int, list[int]]]:
    """An empty result is a failure. minorminer's own timeout is only a request."""
    import minorminer

    return [
        minorminer.find_embedding(
            each.source,
            each.target,
            random_seed=each.seed,
            timeout=seconds_each,
            tries=3 if each.thorough else 1,
            chainlength_patience=16 if each.thorough else 3,
        )
        for each in attempts
    ]
