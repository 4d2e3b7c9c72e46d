"""Roy and Bhui 2013, in its standard form; the credit and values are second-hand.

Choices:
- The two phases are those of tlbo.
- A quasi-opposite point is uniform between the middle of the limits and the opposite point.
- The whole class jumps at once, and the best of it and its quasi-opposites stay.
- Quasi-opposite points count as evaluations.
"""

from typing import Annotated

from annotated_types import Ge
from numpy.random import Generator

from ceedbench.algorithms import tlbo
from ceedbench.algorithms.parameters import Count, Doc, Share
from ceedbench.model.evaluator import Evaluator
from ceedbench.model.population import Population

REVISION = 1


def search(
    evaluator: Evaluator,
    rng: Generator,
    *,
    population: Annotated[Count, Ge(2), Doc("Np", "number of learners")] = 50,
    jumping_rate: Annotated[Share, Doc("Jr", "chance that an iteration tries opposites")] = 0.3,
) -> None:
    """Quasi-oppositional TLBO: tlbo, which now and then tries the other side of the box."""
    learners = jump(evaluator, rng, evaluator.evaluate(evaluator.sample(rng, population)))
    for _ in evaluator.iterations():
        learners = tlbo.lesson(evaluator, rng, learners)
        if rng.random() < jumping_rate:
            learners = jump(evaluator, rng, learners)


def jump(evaluator: Evaluator, rng: Generator, learners: Population) -> Population:
    middle = (evaluator.lower + evaluator.upper) / 2
    opposites = middle + rng.random(learners.positions.shape) * (middle - learners.positions)
    return learners.join(evaluator.evaluate(opposites)).top(len(learners))
