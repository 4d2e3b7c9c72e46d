"""Storn and Price 1997, DE/rand/1/bin; the credit is second-hand.

Choices:
- The defaults are ours. A low crossover rate suits dispatch, whose objective is separable.
- A trial vector replaces its target unless it is worse, at its repaired position.
"""

from typing import Annotated

import numpy as np
from annotated_types import Ge, Le
from numpy.random import Generator

from ceedbench.algorithms.draws import another, crossover_mask
from ceedbench.algorithms.parameters import Count, Doc, Factor, Share
from ceedbench.model.evaluator import Evaluator

REVISION = 1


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
    own = np.arange(population)
    for _ in evaluator.iterations():
        here = current.positions
        base = another(rng, population, own)
        plus = another(rng, population, own, base)
        minus = another(rng, population, own, base, plus)
        mutants = here[base] + scale * (here[plus] - here[minus])
        trials = np.where(crossover_mask(rng, here.shape, crossover_rate), mutants, here)
        current = evaluator.evaluate(trials).keep_better(current)
