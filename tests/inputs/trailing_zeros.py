import numpy

import qimplicant

clauses = numpy.array([[1, -2, 4, 0], [-2, 3, 0, 0]])
print(qimplicant.solve(clauses, seed=1, prove=True).literals)
