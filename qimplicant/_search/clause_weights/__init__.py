"""Local search that weights clauses."""
