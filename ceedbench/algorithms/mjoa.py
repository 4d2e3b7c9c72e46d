"""Banerjee and Sarkar 2018, eq. 8 and section V.

As published it is much weaker than plain Jaya, in either reading of its fourth term.

Choices:
- Eq. 8 adds the midpoint of the worst and the candidate, which is the default. The prose says the
  midpoint of the best and the worst: midpoint=prose.
- Step 7 rescales to the demand; the evaluator's repair then adds the losses and does step 8. A test
  function has no demand and is not rescaled.
- The paper gives no population.
- r1, r2 and r3 are drawn for each coordinate of each candidate.
- Candidates keep their repaired positions.
"""

from typing import Annotated, Literal

import numpy as np
from annotated_types import Ge
from numpy.random import Generator

from ceedbench.algorithms import jaya
from ceedbench.algorithms.parameters import Count, Doc
from ceedbench.model.arrays import Array
from ceedbench.model.evaluator import Evaluator

REVISION = 1


def search(
    evaluator: Evaluator,
    rng: Generator,
    *,
    population: Annotated[Count, Ge(2), Doc("k", "number of candidates")] = 50,
    midpoint: Annotated[
        Literal["equation", "prose"], Doc("", "the reading of the fourth term")
    ] = "equation",
) -> None:
    """Modified Jaya: Jaya's move plus a random share of a midpoint, rescaled to the demand."""
    current = evaluator.evaluate(evaluator.sample(rng, population))
    for _ in evaluator.iterations():
        moved = jaya.move(rng, current)
        other = abs(current.positions) if midpoint == "equation" else current.best
        moved += rng.random(moved.shape) * (current.worst + other) / 2  # eq. 8
        current = current.keep_better(evaluator.evaluate(rescale(moved, evaluator.demand)))


def rescale(points: Array, demand: Array | None) -> Array:
    """Step 7: in each hour, share the surplus among the units in proportion to their outputs."""
    if demand is None:
        return points
    outputs = points.reshape(len(points), len(demand), -1)
    total = outputs.sum(axis=-1)
    scale = np.divide(demand, total, out=np.ones_like(total), where=total != 0)
    return (outputs * scale[..., None]).reshape(points.shape)
