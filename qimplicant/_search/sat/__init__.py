"""SAT solving for the search."""
