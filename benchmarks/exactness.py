"""Answers, bounds and orders with decimal costs, against exhaustive search in exact arithmetic."""

import sys
from pathlib import Path

from common import row, run_sections

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from exact_cases import assert_exact

CASES = 5000


def decimal_costs(seed):
    wrong = []
    for each in range(seed, seed + CASES):
        try:
            assert_exact(each)
        except AssertionError:
            wrong.append(each)
    row("cases", CASES, "wrong", len(wrong), "their seeds", wrong[:20])


if __name__ == "__main__":
    run_sections(__doc__, decimal_costs)
