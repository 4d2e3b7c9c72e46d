"""A convergence trace that grows only with the logarithm of the budget."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from typing import Generic, TypeVar

STEP = 0.02
"""The evaluation at which a value was first reached is known to within this share."""

Mark = TypeVar("Mark")


class Trace(Generic[Mark]):
    """Improvements, each with its evaluation. Of those within one step, the last is kept.

    The first, the latest and the last up to each checkpoint are always kept. Every point kept
    is a true one.
    """

    def __init__(self, checkpoints: Sequence[int] = ()) -> None:
        self._checkpoints = checkpoints
        self.points: list[tuple[int, Mark]] = []
        self._step = -1

    def record(self, evaluation: int, mark: Mark) -> None:
        step = int(math.log(evaluation) / math.log1p(STEP))
        step += bisect_left(self._checkpoints, evaluation)
        if len(self.points) > 1 and step == self._step:
            self.points.pop()
        self.points.append((evaluation, mark))
        self._step = step
