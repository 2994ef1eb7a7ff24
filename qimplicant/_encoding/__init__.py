"""From a formula to its dual-rail QUBO."""
