"""Core-guided MaxSAT on our own solver."""
