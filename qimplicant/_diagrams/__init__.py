"""Exact probabilities and counts, from binary decision diagrams."""
