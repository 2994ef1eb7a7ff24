"""Formulas in CNF, and circuits with their conversion to it."""
