"""Entailment on projected CNF: public files, and circuits beside their own Tseitin encodings."""

import numpy as np
from common import CORPUS, LARGE, corpus_rows, is_circuit, row, run_sections, shared_rows

import qimplicant

OPTIONS = {"semantics": "entailment", "time_limit": 10}


def projected(seed):
    row("file", "witness minimum", "best known", "ours", "prime", "minimum", "s", "bare check (s)")
    for entry in shared_rows("large"):
        if entry["entailing"]:
            path = LARGE / entry["file"]
            result = qimplicant.solve(path, seed=seed, **OPTIONS)
            bare = qimplicant.check(path, result.literals, semantics="entailment")
            claims = (result.size, result.prime, result.minimum, result.seconds)
            row(entry["file"], entry["best"], entry["entailing"], *claims, bare and bare.seconds)


def shuffled_tseitin(circuit, seed):
    rng, clauses = np.random.default_rng(seed), [[circuit.output]]
    for node, operands in enumerate(circuit.gates, circuit.num_inputs + 1):
        clauses += [[node, *(-x for x in operands)], *([-node, x] for x in operands)]
    count = circuit.num_inputs + len(circuit.gates)
    names = [0, *(rng.permutation(count) + 1).tolist()]
    rows = [[names[x] if x > 0 else -names[-x] for x in clause] for clause in clauses]
    rng.shuffle(rows)
    return qimplicant.Formula(
        rows, num_variables=count, projection=names[1 : circuit.num_inputs + 1]
    )


def tseitin(seed):
    paths = [CORPUS / e["file"] for e in corpus_rows() if is_circuit(e) and e["status"] == "sat"]
    paths += [LARGE / f"{name}-xor.aig.xz" for name in ("bench8", "c2670", "c5315", "priority")]
    row("file", "the circuit", "as Tseitin CNF", "ratio")
    for path in paths:
        formula = qimplicant.read(path)
        forms = (formula, shuffled_tseitin(formula.circuit, seed))
        own, encoded = (qimplicant.solve(each, seed=seed, **OPTIONS).size for each in forms)
        row(path.name, own, encoded, max(encoded, 1) / max(own, 1))


if __name__ == "__main__":
    run_sections(__doc__, projected, tseitin)
