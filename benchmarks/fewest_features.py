"""The fewest features on, with `--costs "~*=0"`, beside RC2. It takes up to three minutes."""

from common import in_process, row, run_sections, shared, timed
from pysat.examples.rc2 import RC2
from pysat.formula import WCNF

import qimplicant

OUR_SECONDS, PEER_SECONDS = 10, 60


def rc2_fewest(answers, path):
    """The peer: RC2 on the formula itself, with a soft clause against each feature."""
    formula, problem = qimplicant.read(path), WCNF()
    problem.extend(formula.clauses)
    count = formula.num_variables
    problem.extend([[-variable] for variable in range(1, count + 1)], weights=[1] * count)
    peer = RC2(problem, adapt=True, exhaust=True, minz=True)
    answers.put(None)
    _, seconds = timed(peer.compute)
    answers.put((peer.cost, seconds))


def feature_models(seed):
    """Our seconds include reading the file, and RC2's do not."""
    row("model", "RC2", "RC2 s", "ours", "lower bound", "prime", "ours s")
    for path in sorted(shared("large").glob("fm-*")):
        peer = in_process(rc2_fewest, path, seconds=PEER_SECONDS) or ("none", PEER_SECONDS)
        ours = qimplicant.solve(path, costs="~*=0", time_limit=OUR_SECONDS, seed=seed)
        row(path.name, *peer, int(ours.cost), int(ours.lower_bound), ours.prime, ours.seconds)


if __name__ == "__main__":
    run_sections(__doc__, feature_models)
