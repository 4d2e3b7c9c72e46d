"""The numba engine: compiled kernels for the repair, the losses and the curves."""
