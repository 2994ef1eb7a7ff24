import polars

import qimplicant

costs = polars.DataFrame({"name": ["boiler", "heatpump", "stove"], "cost": [2, 9, 3]})
result = qimplicant.solve("heat.cnf", costs=costs, seed=1, prove=True)
print(result.literals, result.cost)
