"""SAT and MaxSAT solving for the search and the covers. The checker uses none of it."""
