import polars

import qimplicant

model = polars.DataFrame({"name": ["stove", "heatpump", "boiler"], "value": [1, 0, 1]})
print(qimplicant.shrink("heat.cnf", model, seed=1).literals)
