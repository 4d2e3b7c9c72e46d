"""Random choices that several algorithms make."""

import numpy as np
from numpy.random import Generator

from ceedbench.model.arrays import Indices, Mask


def another(rng: Generator, size: int, *taken: Indices) -> Indices:
    """For each row, a uniform index below `size` that differs from all those taken in that row."""
    drawn = rng.integers(size - len(taken), size=len(taken[0]))
    for skipped in np.sort(taken, axis=0) if len(taken) > 1 else taken:
        drawn += drawn >= skipped
    return drawn


def crossover_mask(rng: Generator, shape: tuple[int, ...], rate: float | np.ndarray) -> Mask:
    """Binomial crossover: each coordinate at the given rate, and one in each row for certain."""
    mask = rng.random(shape) < rate
    mask[np.arange(shape[0]), rng.integers(shape[1], size=shape[0])] = True
    return mask
