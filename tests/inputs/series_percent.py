import pandas

import qimplicant

chances = pandas.Series({"boiler": 0.8, "heatpump": 0.5, "stove": 0.25}, name="Probability (%)")
cover = qimplicant.enumerate("heat.cnf", probabilities=chances)
list(cover)
print(cover.probability)
