import numpy

import qimplicant

clauses = numpy.loadtxt(["1 -2", "-2 3"])
print(qimplicant.solve(clauses, seed=1, prove=True).literals)
