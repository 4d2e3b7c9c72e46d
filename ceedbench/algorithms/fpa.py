"""Yang 2012, in its standard form; the credit and values are second-hand.

Choices:
- Pollination is global with chance p, as in the paper. Some public copies swap the two chances.
- The Levy flight has the exponent 1.5, and the factor γ of Yang, Karamanoglu and He 2014.
- All flowers move at once. A move is kept only if it is better, at its repaired position.
"""

from typing import Annotated

import numpy as np
from annotated_types import Ge
from numpy.random import Generator

from ceedbench.algorithms.draws import another, mantegna
from ceedbench.algorithms.parameters import Count, Doc, Factor, Share
from ceedbench.model.evaluator import Evaluator

REVISION = 1


def search(
    evaluator: Evaluator,
    rng: Generator,
    *,
    population: Annotated[Count, Ge(2), Doc("n", "number of flowers")] = 25,
    global_rate: Annotated[Share, Doc("p", "chance of global pollination")] = 0.8,
    step: Annotated[Factor, Doc("γ", "factor of the Levy flight")] = 0.1,
) -> None:
    """Flower pollination: a Levy flight toward the best, or a share of a random difference."""
    flowers = evaluator.evaluate(evaluator.sample(rng, population))
    for _ in evaluator.iterations():
        here = flowers.positions
        far = mantegna(rng, here.shape, step) * (flowers.best - here)
        one = rng.integers(population, size=population)
        other = another(rng, population, one)
        share, chance = rng.random((2, population, 1))
        moved = here + np.where(chance < global_rate, far, share * (here[one] - here[other]))
        flowers = flowers.keep_better(evaluator.evaluate(moved))
