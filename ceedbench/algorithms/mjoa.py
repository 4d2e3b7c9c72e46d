"""Banerjee and Sarkar 2018, eq. 8 and section V.

Its quality turns on how r3 is drawn, which the paper does not say. Only r3=candidate explains the
paper's results, and its configs select that.

Choices:
- Eq. 8 adds the midpoint of the worst and the candidate, which is the default. The prose says the
  midpoint of the best and the worst: midpoint=prose.
- Step 7 rescales to the demand; the evaluator's repair then adds the losses and does step 8.
  total=previous rescales to the candidate's last total instead, which holds its losses. A test
  function has no demand and is not rescaled.
- The paper gives no population.
- r1 and r2 are drawn for each coordinate of each candidate, and by default r3 is too. r3=variable
  draws one for each variable, as the subscripts read, and r3=candidate one for each candidate.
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
    r3: Annotated[
        Literal["coordinate", "variable", "candidate"],
        Doc("r3", "what one draw serves", is_always_stored=False),
    ] = "coordinate",
    total: Annotated[
        Literal["demand", "previous"], Doc("", "what step 7 rescales to", is_always_stored=False)
    ] = "demand",
) -> None:
    """Modified Jaya: Jaya's move plus a random share of a midpoint, rescaled to the demand."""
    current = evaluator.evaluate(evaluator.sample(rng, population))
    draws = (1 if r3 == "variable" else population, 1 if r3 == "candidate" else evaluator.dimension)
    for _ in evaluator.iterations():
        moved = jaya.move(rng, current)
        other = abs(current.positions) if midpoint == "equation" else current.best
        moved += rng.random(draws) * (current.worst + other) / 2  # eq. 8
        if (wanted := evaluator.demand) is not None:
            hours = len(wanted)
            wanted = wanted if total == "demand" else by_hour(current.positions, hours).sum(axis=-1)
            moved = rescale(by_hour(moved, hours), wanted).reshape(moved.shape)
        current = current.keep_better(evaluator.evaluate(moved))


def by_hour(points: Array, hours: int) -> Array:
    return points.reshape(len(points), hours, -1)


def rescale(outputs: Array, wanted: Array) -> Array:
    """Step 7: in each hour, share the surplus among the units in proportion to their outputs."""
    total = outputs.sum(axis=-1)
    return outputs * np.divide(wanted, total, out=np.ones_like(total), where=total != 0)[..., None]
