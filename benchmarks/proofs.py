"""Proofs of the corpus's known minima, with PySAT's Primer beside those under entailment."""

from common import CORPUS, corpus_rows, in_process, row, run_sections, timed
from pysat.examples.primer import Primer
from pysat.formula import CNF

import qimplicant

SECONDS = 30


def _prove(entry, seed, semantics):
    formula = qimplicant.read(CORPUS / entry["file"])
    return qimplicant.solve(formula, prove=True, semantics=semantics, time_limit=SECONDS, seed=seed)


def witness(seed):
    runs = [(entry, _prove(entry, seed, "witness")) for entry in corpus_rows() if entry["minimum"]]
    proved = sum(bool(r.minimum) and r.size == int(entry["minimum"]) for entry, r in runs)
    slowest, result = max(runs, key=lambda run: run[1].seconds)
    row("proved", "slowest (s)", "file")
    row(f"{proved}/{len(runs)}", result.seconds, slowest["file"])


def _primer(answers, path):
    """Primer gets the same conversion as we use, for the circuit and for its negation."""
    circuit = qimplicant.read(path).circuit
    positive, negative = (CNF(from_clauses=c.to_cnf()[0]) for c in (circuit, circuit.negated()))
    positive.atoms = lambda: list(range(1, circuit.num_inputs + 1))  # so that labels are hidden
    answers.put(None)
    prime, seconds = timed(lambda: Primer(positive, negated=negative, implicates=False).compute())
    answers.put((None if prime is None else len(prime), seconds))


def entailment(seed):
    row("file", "expected", "proved", "seconds", "Primer's size", "Primer (s)")
    ours = theirs = 0.0
    for entry in corpus_rows():
        if entry["entailment_minimum"]:
            result = _prove(entry, seed, "entailment")
            peer = in_process(_primer, CORPUS / entry["file"], seconds=SECONDS) or ("-", SECONDS)
            proved = result.size if result.minimum else "no"
            row(entry["file"], entry["entailment_minimum"], proved, result.seconds, *peer)
            ours, theirs = ours + result.seconds, theirs + peer[1]
    row("in all (s)", ours, "Primer (s)", theirs, "ours / Primer", ours / theirs)


if __name__ == "__main__":
    run_sections(__doc__, witness, entailment)
