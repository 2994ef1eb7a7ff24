import polars

import qimplicant

clauses = polars.DataFrame([[1, 2], [1, 3], [1, 4]], orient="row")
print(qimplicant.solve(clauses, seed=1, prove=True).literals)
