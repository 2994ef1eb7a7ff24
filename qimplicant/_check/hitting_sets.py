"""The minimum under entailment, by implicit hitting sets.

An implicant has a literal of every clause that the formula implies. So the cheapest cube that hits
those found so far gives a lower bound, and unless it entails the formula, another such clause.
"""

from collections import Counter
from collections.abc import Callable

import numpy as np

from qimplicant._check.effort import Effort
from qimplicant._check.entailment import EntailmentChecker
from qimplicant._check.maxsat import Minimiser
from qimplicant._check.rails import Rails

# More implicates at once mean fewer hitting sets to solve, but less pertinent ones.
_IMPLICATES_AT_ONCE, _LITERALS_AT_ONCE = 50, 20_000
# What Python takes for an implicate, in propagations.
_WORK_AN_IMPLICATE = 2000


def hit_implicates(
    minimiser: Minimiser,
    rails: Rails,
    checker: EntailmentChecker,
    effort: Effort,
    on_implicant: Callable[[np.ndarray], None],
) -> None:
    """Go on until a cheapest hitting set entails, or the minimiser's ceiling is reached."""
    uses: Counter[int] = Counter()
    costs = rails.literal_costs().tolist()

    def merit(literal: int) -> float:
        return float(uses[literal] / (costs[literal] or 0.5))

    while (true := minimiser.cheapest()) is not None:
        cube, width = rails.cube(true).tolist(), 0
        for added in range(_IMPLICATES_AT_ONCE):
            effort.spend(_WORK_AN_IMPLICATE)
            if (completion := checker.counterexample(cube)) is None:
                on_implicant(np.array(cube, np.int64))
                if not added:
                    return
                break
            # Implicates that share their literals settle the question with far fewer of them.
            implicate = checker.implicate(sorted(completion, key=lambda x: -uses[-x]))
            minimiser.add(rails.of(np.array(implicate, np.int64)).tolist())
            uses.update(implicate)
            width += len(implicate)
            options = set(implicate) - {-literal for literal in cube}
            if not options or width > _LITERALS_AT_ONCE:
                break
            cube.append(max(options, key=merit))
