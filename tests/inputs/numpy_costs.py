import numpy

import qimplicant

costs = numpy.array([2.0, 9.0, 3.0])
result = qimplicant.solve("heat.cnf", costs=costs, seed=1, prove=True)
print(result.literals, result.cost)
