"""Cubes that cover all models, and the list of prime implicants."""
