"""Narrowing the units' limits without losing a dispatch that matters.

A limit of 1e9 MW, or a curve that reaches 1e28, drowns every other number in rounding. Such
outputs are ruled out by the demand or by a known dispatch's value before any fine work begins.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ceedbench.model.arrays import Array
from ceedbench.model.balance.losses import KronLoss
from ceedbench.model.curves.base import Curves
from ceedbench.model.curves.formula import Formula
from ceedbench.model.tolerances import ROUNDING

HALVINGS = 40
MOST_ROUNDS = 100


class Ceiling(NamedTuple):
    """The total of the curves is at most `limit`."""

    curves: Curves
    limit: float


def demand_ceilings(loss: KronLoss, demand: float, margin: float, near: Array) -> list[Ceiling]:
    """Two ceilings that hold wherever net output is within `margin` of the demand.

    The first says that no less is delivered, the second that no more is. Both are exact at `near`.
    """
    slope, surplus = 1 - loss.marginal(near), float(loss.net(near)) - demand
    ceilings = []
    for sign, bend in zip((-1, 1), loss.curvature, strict=True):
        # slope·δ − bend·δ² for δ = P − near, multiplied out.
        terms = (-near * (slope + bend * near), slope + 2 * bend * near, -bend)
        ceilings.append(
            Ceiling(Formula.parabolas(*sign * np.array(terms)), margin - sign * surplus)
        )
    return ceilings


@np.errstate(all="ignore")
def narrowed(ceilings: Sequence[Ceiling], lower: Array, upper: Array) -> tuple[Array, Array]:
    """Limits that hold every point within the given ones that is under all the ceilings."""
    for _ in range(MOST_ROUNDS):
        width = upper - lower
        for curves, limit in ceilings:
            least = curves.least(lower, upper)
            room = limit - _of_the_others(least - ROUNDING * abs(least)) + ROUNDING * abs(limit)
            upper = _shaved(curves, room, upper, lower)
            lower = _shaved(curves, room, lower, upper)
        if not (upper - lower < 0.9 * width).any():
            break
    return lower, upper


def _shaved(curves: Curves, room: Array, end: Array, other: Array) -> Array:
    """Move `end` toward `other` as far as each curve is proven to stay above its room."""
    cut = end
    if not (curves.least(end, end) > room).any():
        return end
    for _ in range(HALVINGS):
        middle = (cut + other) / 2
        is_above = curves.least(np.minimum(middle, end), np.maximum(middle, end)) > room
        cut, other = np.where(is_above, middle, cut), np.where(is_above, other, middle)
    return cut


def _of_the_others(values: Array) -> Array:
    """Each entry's sum of all the others. The total less the entry could cancel to nothing."""
    before = np.append(0, np.cumsum(values[:-1]))
    return before + np.append(np.cumsum(values[:0:-1])[::-1], 0)
