"""The floor: a method that does no better has learnt nothing from its evaluations.

Choices:
- Points are uniform in the box before repair, and so not uniform among the feasible dispatches.
"""

from typing import Annotated

from numpy.random import Generator

from ceedbench.algorithms.parameters import Count, Doc
from ceedbench.model.evaluator import Evaluator

REVISION = 1


def search(
    evaluator: Evaluator,
    rng: Generator,
    *,
    population: Annotated[Count, Doc("", "points in an iteration")] = 100,
) -> None:
    """Random search: uniform points, repaired."""
    for _ in evaluator.iterations():
        evaluator.evaluate(evaluator.sample(rng, population))
