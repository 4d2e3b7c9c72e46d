"""Yang 2008, in its standard form; the credit and values are second-hand.

Choices:
- Distance is measured in the box scaled so that its diagonal is 1, which gives γ = 1 its meaning.
- A firefly moves toward the place that each better-ranked one had, the dimmest of them first, and
  is then scored once. So an iteration is quadratic in the population.
- Each move has its own random step, and the brightest firefly takes one such step.
- The random step falls geometrically over the budget, as in the author's code.
- Every move is taken. Fireflies keep their repaired positions.
"""

from typing import Annotated

import numpy as np
from annotated_types import Ge, Le
from numpy.random import Generator

from ceedbench.algorithms.parameters import Count, Doc, Factor, Share
from ceedbench.model.evaluator import Evaluator

REVISION = 1


def search(
    evaluator: Evaluator,
    rng: Generator,
    *,
    population: Annotated[Count, Ge(2), Le(2_000), Doc("n", "number of fireflies")] = 25,
    attraction: Annotated[Share, Doc("β0", "attraction at no distance")] = 1.0,
    absorption: Annotated[Factor, Doc("γ", "how fast attraction falls with distance")] = 1.0,
    randomness: Annotated[Share, Doc("α", "first random step, as a share of the range")] = 0.2,
    calming: Annotated[Share, Doc("", "last random step, as a share of the first")] = 1e-4,
) -> None:
    """Firefly algorithm: move toward each brighter one, the more strongly the nearer it is."""
    span = evaluator.upper - evaluator.lower
    weights = absorption / (len(span) * np.where(span > 0, span, 1) ** 2)
    fireflies = evaluator.evaluate(evaluator.sample(rng, population))
    for _ in evaluator.iterations():
        lights = fireflies.positions[fireflies.order]
        jitter, moved = randomness * calming**evaluator.progress * span, lights.copy()
        for rank in reversed(range(population - 1)):
            toward = lights[rank] - moved[rank + 1 :]
            pull = attraction * np.exp(-(toward**2 @ weights))[:, None]
            moved[rank + 1 :] += pull * toward + jitter * (rng.random(toward.shape) - 0.5)
        moved[0] += jitter * (rng.random(len(span)) - 0.5)
        fireflies = evaluator.evaluate(moved)
