"""Placing a QUBO on a chip: chains, their strength, and diagnostics."""
