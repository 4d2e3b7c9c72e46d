"""Yang and Deb 2009, in the form of the authors' public code; the credit is second-hand.

Choices:
- A flight is a Levy step (exponent 1.5) times a normal number times the distance from the best.
- Discovery changes each coordinate with chance 1 - pa, by a share of the difference of two nests.
  That share is drawn once an iteration.
- Both moves are kept only if they are better, so an iteration costs two evaluations a nest.
- Nests keep their repaired positions.
"""

from typing import Annotated

from annotated_types import Ge
from numpy.random import Generator

from ceedbench.algorithms.draws import mantegna
from ceedbench.algorithms.parameters import Count, Doc, Factor, Share
from ceedbench.model.evaluator import Evaluator

REVISION = 1


def search(
    evaluator: Evaluator,
    rng: Generator,
    *,
    population: Annotated[Count, Ge(2), Doc("n", "number of nests")] = 25,
    discovery_rate: Annotated[Share, Doc("pa", "chance that discovery spares a coordinate")] = 0.25,
    step: Annotated[Factor, Doc("α", "factor of the Levy flight")] = 0.01,
) -> None:
    """Cuckoo search: a Levy flight from each nest, then a step along a random difference."""
    nests = evaluator.evaluate(evaluator.sample(rng, population))
    for _ in evaluator.iterations():
        here = nests.positions
        flight = mantegna(rng, here.shape, step) * rng.standard_normal(here.shape)
        nests = nests.keep_better(evaluator.evaluate(here + flight * (here - nests.best)))

        here = nests.positions
        difference = here[rng.permutation(population)] - here[rng.permutation(population)]
        changed = rng.random(here.shape) > discovery_rate
        nests = nests.keep_better(evaluator.evaluate(here + rng.random() * difference * changed))
