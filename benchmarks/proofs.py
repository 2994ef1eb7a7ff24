"""Proofs of the corpus's known minima, with PySAT's Primer beside those under entailment."""

import multiprocessing
import time
import warnings

from common import CORPUS, corpus_rows, row, run_sections
from pysat.examples.primer import Primer
from pysat.formula import CNF

import qimplicant

SECONDS = 30


def _prove(entry, seed, semantics):
    warnings.simplefilter("ignore", qimplicant.QimplicantWarning)
    path = CORPUS / entry["file"]
    return qimplicant.solve(path, prove=True, semantics=semantics, time_limit=SECONDS, seed=seed)


def witness(seed):
    runs = [(entry, _prove(entry, seed, "witness")) for entry in corpus_rows() if entry["minimum"]]
    proved = sum(bool(r.minimum) and r.size == int(entry["minimum"]) for entry, r in runs)
    slowest, result = max(runs, key=lambda run: run[1].seconds)
    row("proved", "slowest (s)", "file")
    row(f"{proved}/{len(runs)}", result.seconds, slowest["file"])


def _primer(path, answers):
    """Primer gets the same conversion as we use, for the circuit and for its negation."""
    circuit = qimplicant.read(path).circuit
    positive, negative = (CNF(from_clauses=c.to_cnf()[0]) for c in (circuit, circuit.negated()))
    positive.atoms = lambda: list(range(1, circuit.num_inputs + 1))  # so that labels are hidden
    started = time.perf_counter()
    prime = Primer(positive, negated=negative, implicates=False).compute()
    answers.put((None if prime is None else len(prime), time.perf_counter() - started))


def entailment(seed):
    row("file", "expected", "proved", "seconds", "Primer's size", "Primer (s)", "Primer / ours")
    for entry in corpus_rows():
        if not entry["entailment_minimum"]:
            continue
        result = _prove(entry, seed, "entailment")
        answers = multiprocessing.SimpleQueue()
        peer = multiprocessing.Process(target=_primer, args=(CORPUS / entry["file"], answers))
        peer.start()
        peer.join(SECONDS)
        theirs = ("-", f"over {SECONDS}" if peer.is_alive() else "failed", "-")
        peer.kill()
        if not answers.empty():
            size, seconds = answers.get()
            theirs = (size, seconds, seconds / result.seconds)
        proved = result.size if result.minimum else "no"
        row(entry["file"], entry["entailment_minimum"], proved, result.seconds, *theirs)


if __name__ == "__main__":
    run_sections(__doc__, witness, entailment)
