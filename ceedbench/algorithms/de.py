"""Storn and Price 1997, DE/rand/1/bin; the credit is second-hand.

Choices:
- The defaults are ours. A low crossover rate suits dispatch, whose objective is separable.
- A trial vector replaces its target unless it is worse, at its repaired position.
"""

from collections.abc import Iterator
from typing import Annotated

import numpy as np
from annotated_types import Ge, Le
from numpy.random import Generator

from ceedbench.algorithms.draws import another, crossover_mask
from ceedbench.algorithms.parameters import Count, Doc, Factor, Share
from ceedbench.model.arrays import Indices, Mask
from ceedbench.model.evaluator import Evaluator

REVISION = 1

DRAWN_AT_ONCE = 100_000


def search(
    evaluator: Evaluator,
    rng: Generator,
    *,
    population: Annotated[Count, Ge(4), Doc("NP", "number of vectors")] = 50,
    scale: Annotated[Factor, Le(2), Doc("F", "weight of the difference")] = 0.5,
    crossover_rate: Annotated[Share, Doc("CR", "chance of a mutant's coordinate")] = 0.2,
) -> None:
    """Differential evolution: cross each vector with another plus a scaled difference."""
    current = evaluator.evaluate(evaluator.sample(rng, population))
    chance = choices(rng, population, evaluator.dimension, crossover_rate)
    for _, (parents, crossed) in zip(evaluator.iterations(), chance, strict=False):
        base, plus, minus = current.positions.take(parents, axis=0)
        trials = np.where(crossed, base + scale * (plus - minus), current.positions)
        current = evaluator.evaluate(trials).keep_better(current)


def choices(
    rng: Generator, size: int, dimension: int, rate: float
) -> Iterator[tuple[Indices, Mask]]:
    """Each generation's three parents and crossover, drawn many generations at a time for speed."""
    generations = max(1, DRAWN_AT_ONCE // (size * dimension))
    targets = np.tile(np.arange(size), (generations, 1))
    while True:
        base = another(rng, size, targets)
        plus = another(rng, size, targets, base)
        minus = another(rng, size, targets, base, plus)
        crossed = crossover_mask(rng, (generations, size, dimension), rate)
        yield from zip(np.stack([base, plus, minus], axis=1), crossed, strict=True)
