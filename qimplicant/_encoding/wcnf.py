"""A MaxSAT problem as a file, in the format of the MaxSAT Evaluations since 2022."""

import numpy as np

from qimplicant._formula.clauses import Clauses
from qimplicant._formula.costs import as_decimal

FORMAT = 1


def as_wcnf(hard: Clauses, pairs: np.ndarray, costs: np.ndarray, unit: int) -> str:
    """Each row of `pairs` has a visible variable's two rails, and rail r costs `costs[r]` units."""
    rails = np.sort(pairs[costs[pairs] > 0])
    lines = [
        f"c qimplicant WCNF, format {FORMAT}",
        "c Its optimum is a minimum implicant under witness semantics.",
        "c A rail is a variable that is true if the implicant holds the rail's literal.",
        "c Any other variable is the formula's hidden variable of the same number.",
        "c The implicant's size or cost is the solver's cost times the unit, plus the offset.",
        f"c unit {as_decimal(1, unit):f}",
        "c offset 0",
        *(f"c rail {true} literal {true}" for true in pairs[:, 0].tolist()),
        *(f"c rail {false} literal {-true}" for true, false in pairs.tolist()),
        *(" ".join(["h", *map(str, clause), "0"]) for clause in hard),
        *map("{} -{} 0".format, costs[rails].tolist(), rails.tolist()),
    ]
    return "\n".join(lines) + "\n"
