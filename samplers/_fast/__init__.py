"""Our own annealer."""
