"""Lower bounds and the global solver."""
