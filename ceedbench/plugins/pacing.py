"""Fitting the iterations of an outside optimizer to a budget of evaluations.

Most plan their steps by the share of their iterations that has passed, and many evaluate more than
one point an agent in each. Too many iterations would cut one off before it settles. So it is first
rehearsed, briefly, on a function that tells it nothing about the problem, to count its calls.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from typing import Protocol

import numpy as np

from ceedbench.model.arrays import Array
from ceedbench.model.evaluator import Budget, BudgetSpent, Evaluator

SHORT, LONG = 10, 30
"""The iterations of the two rehearsals."""
MOST_CALLS_AN_AGENT = 200
"""In an iteration. An optimizer that makes more is taken to ignore its iterations."""

Score = Callable[[Array], Array]


class Optimizer(Protocol):
    """It is hashable, and equal to one that makes the same calls."""

    @property
    def agents(self) -> int: ...

    def __hash__(self) -> int: ...

    def minimize(
        self, score: Score, lower: Array, upper: Array, iterations: int, seed: int | None
    ) -> None:
        """`seed` is None in a rehearsal, which prints nothing."""


def run_paced(
    optimizer: Optimizer, evaluator: Evaluator, rng: np.random.Generator, iterations: int | None
) -> None:
    """`iterations` is the user's own number, if they gave one."""
    seed = int(rng.integers(1, 2**31))
    lower, upper, budget = evaluator.lower, evaluator.upper, evaluator.budget
    if iterations is None:
        iterations = _fitted(optimizer, tuple(lower), tuple(upper), Budget(budget.evaluations))
    iterations = min(iterations, budget.iterations or iterations)
    optimizer.minimize(evaluator.score, lower, upper, iterations, seed)


@lru_cache(maxsize=16)
def _fitted(
    optimizer: Optimizer, lower: tuple[float, ...], upper: tuple[float, ...], budget: Budget
) -> int:
    if budget.evaluations is None:
        return 10**15
    at_start, each = 0.0, float(optimizer.agents)
    with suppress(Exception, BudgetSpent):  # Whatever goes wrong will show in the trial itself.
        box = np.array(lower), np.array(upper)
        few, many = (_calls(optimizer, *box, iterations) for iterations in (SHORT, LONG))
        if many > few:
            each = (many - few) / (LONG - SHORT)
            at_start = few - SHORT * each
    return max(1, math.ceil((budget.evaluations - at_start) / each))


def _calls(optimizer: Optimizer, lower: Array, upper: Array, iterations: int) -> int:
    calls, centre = 0, lower + 0.4 * (upper - lower)

    def bowl(points: Array) -> Array:
        nonlocal calls
        calls += len(points)
        if calls > MOST_CALLS_AN_AGENT * optimizer.agents * iterations:
            raise BudgetSpent
        return 1 + ((np.clip(np.nan_to_num(points), lower, upper) - centre) ** 2).sum(axis=1)

    optimizer.minimize(bowl, lower, upper, iterations, None)
    return calls
